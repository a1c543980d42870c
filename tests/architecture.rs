//! The source has the shape that `docs/architecture.md` gives it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

const PAGE: &str = include_str!("../docs/architecture.md");

/// The modules of `src/`, from the lowest floor up. `error` stands beside them all.
const FLOORS: [&str; 7] = ["number", "sde", "noise", "step", "run", "monte_carlo", "api"];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) if path.extension().is_some_and(|kind| kind != "rs") => Vec::new(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

/// A file without its comments and its tests.
fn code(file: &Path) -> String {
    let text = fs::read_to_string(file).unwrap();
    let lines = text.lines().take_while(|line| *line != "mod tests {");
    lines.map(|line| line.split("//").next().unwrap()).collect::<Vec<_>>().join("\n")
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The first name after each `crate::`, or each name in the braces there.
fn named_from_the_root(code: &str) -> Vec<&str> {
    let names = code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => words(list.split('}').next().unwrap()).collect::<Vec<_>>(),
        None => words(rest).take(1).collect(),
    });
    names.collect()
}

#[test]
fn no_floor_names_one_above_it() {
    let lib = code(&root().join("src/lib.rs"));
    let mut floor_of: BTreeMap<&str, usize> = FLOORS.into_iter().zip(0..).collect();
    for export in lib.split("\npub use ").skip(1) {
        let mut names = words(export.split(';').next().unwrap());
        if let Some(&floor) = floor_of.get(names.next().unwrap()) {
            floor_of.extend(names.filter(|name| !FLOORS.contains(name)).map(|name| (name, floor)));
        }
    }
    assert_eq!((floor_of["Real"], floor_of["Ensemble"], floor_of["Run"]), (0, 5, 6));
    for (floor, module) in FLOORS.into_iter().enumerate() {
        for file in sources(&root().join("src").join(module)) {
            for name in named_from_the_root(&code(&file)) {
                assert!(
                    floor_of.get(name).is_none_or(|&own| own <= floor),
                    "{file:?} names {name}"
                );
            }
        }
    }
}

/// Each crate that the page lists, with its folder and the crates that it may use.
fn crates() -> Vec<(&'static str, &'static str, BTreeSet<&'static str>)> {
    let rows = PAGE.lines().filter(|line| line.starts_with("| `bseries"));
    let cells = rows.map(|row| row.split('`').skip(1).step_by(2).collect::<Vec<_>>());
    let uses = |cells: &[&'static str]| {
        cells.iter().copied().filter(|name| name.starts_with("bseries")).collect()
    };
    cells.map(|cells| (cells[0], cells[1], uses(&cells[2..]))).collect()
}

#[test]
fn each_crate_uses_what_the_page_says() {
    assert_eq!(crates().len(), 8);
    for (name, folder, uses) in crates() {
        let manifest = root().join(folder.trim_end_matches("src/")).join("Cargo.toml");
        // A package's archive holds no other crate.
        let Ok(manifest) = fs::read_to_string(manifest) else { continue };
        let section =
            manifest.split("\n[dependencies]\n").nth(1).unwrap().split("\n[").next().unwrap();
        let all = section.lines().filter_map(|line| line.split(['.', ' ']).next());
        assert_eq!(
            all.filter(|name| name.starts_with("bseries")).collect::<BTreeSet<_>>(),
            uses,
            "{name}"
        );
    }
}

#[test]
fn each_place_on_the_page_exists() {
    let quoted = PAGE.split('`').skip(1).step_by(2);
    let places: Vec<_> =
        quoted.filter(|text| text.ends_with('/') || text.ends_with(".rs")).collect();
    assert!(places.len() > 30);
    for place in places {
        let folders = ["", "src", "bseries-codegen/src", "bseries-interpreter/src"];
        assert!(folders.iter().any(|folder| root().join(folder).join(place).exists()), "{place}");
    }
}

#[test]
fn no_crate_has_two_types_of_one_name() {
    for (_, folder, _) in crates() {
        let mut homes = BTreeMap::new();
        for file in sources(&root().join(folder.trim_end_matches("src/")).join("src")) {
            for line in code(&file).lines().filter(|line| !line.starts_with(' ')) {
                let mut words =
                    words(line).skip_while(|word| ["pub", "crate", "super"].contains(word));
                if let (Some("struct" | "enum" | "trait"), Some(name)) =
                    (words.next(), words.next())
                {
                    let earlier = homes.insert(name.to_owned(), file.clone());
                    assert_eq!(earlier, None, "{name} is also in {file:?}");
                }
            }
        }
    }
}
