//! The committed files as files.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use bseries_templates::Generator;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn listed(folder: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(ROOT).join(folder)).unwrap();
    entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_file()).collect()
}

fn output(folder: &str, input: &Path) -> PathBuf {
    Path::new(ROOT).join(folder).join(input.file_name().unwrap()).with_extension("rs")
}

#[test]
fn the_committed_output_is_fresh() {
    for (folder, standalone) in [("src", false), ("src/standalone", true)] {
        let inputs = listed("inputs");
        assert_eq!(listed(folder).len(), inputs.len() + 1, "a file for each input, and the index");
        for input in inputs {
            let source = Generator::new([&input]).standalone(standalone).generate().unwrap();
            source.check(output(folder, &input)).expect("run generated-examples/regenerate");
        }
    }
}

#[test]
fn the_committed_step_by_tree_is_fresh() {
    let input = Path::new(ROOT).join("inputs/paper.bseries");
    let source = Generator::new([&input]).by_tree(true).generate().unwrap();
    source.check(output("src/by_tree", &input)).expect("run generated-examples/regenerate");
    assert_eq!(source.text().matches("fn g0_of_g1_g1<").count(), 2, "for `Family` on each model");
}

#[test]
fn the_committed_loops_are_fresh_and_cool_a_rod() {
    use bseries::Method;
    use generated_examples::large::rod::{Implicit, Rod};

    let input = Path::new(ROOT).join("large/rod.bseries");
    let source = Generator::new([&input]).generate().unwrap();
    source.check(output("src/large", &input)).expect("run generated-examples/regenerate");
    let path = Implicit.solve(Rod { sigma: 0.0, ..Rod::default() }).steps(4).path(0).unwrap();
    let rate = 0.1 * (1e4 * (std::f64::consts::PI / 1e4).sin()).powi(2);
    assert!((path.output("middle").unwrap() - (1.0 + rate / 4.0).powi(-4)).abs() < 1e-8);
}

#[test]
fn values_have_names_and_not_numbers() {
    for file in ["src", "src/standalone", "src/by_tree"].into_iter().flat_map(listed) {
        for line in fs::read_to_string(&file).unwrap().lines() {
            let name = line.trim().strip_prefix("let ").unwrap_or("a name");
            assert!(
                !name[1..].starts_with(|c: char| name.starts_with('v') && c.is_ascii_digit()),
                "{line}"
            );
            // A constant is read only to give it a name.
            assert!(!line.contains("constants[") || line.trim().starts_with("let "), "{line}");
        }
    }
}

#[test]
fn a_build_script_writes_the_same_module() {
    for input in listed("inputs") {
        let source = Generator::new([&input]).generate().unwrap();
        source.check(output(env!("OUT_DIR"), &input)).unwrap();
    }
}

#[test]
fn rustc_compiles_each_standalone_file_alone() {
    for input in listed("inputs") {
        for edition in ["2015", "2024"] {
            let rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()))
                .args(["--crate-type=lib", "--emit=metadata", "-Dwarnings", "--edition", edition])
                .args(["--out-dir", env!("CARGO_TARGET_TMPDIR")])
                .arg(output("src/standalone", &input))
                .output()
                .unwrap();
            assert!(rustc.status.success(), "{}", String::from_utf8_lossy(&rustc.stderr));
        }
    }
}
