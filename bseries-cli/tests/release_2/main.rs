//! What scripts, saved results and users of the interpreter of release 2 rely on.
//!
//! The files of this folder come from release 2 and are never rewritten: mend the command instead.

mod interpreter;

use std::fs;
use std::path::Path;
use std::process::Command;

use bseries_templates::Generator;
use serde_json::Value;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/release_2");
const MODELS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/release_2/models.bseries");

/// Each line is a call, a tab and the JSON that release 2 gave for it, with `"*"` for a value that may improve.
const CALLS: &str = include_str!("calls.tsv");

/// Each line is a file of `saved/`, a tab and the call that gave its 128 paths.
const SAVED: &str = include_str!("saved.tsv");

fn scratch(name: &str) -> String {
    format!("{}/release_2_{name}", env!("CARGO_TARGET_TMPDIR"))
}

/// In a call, `MODELS` is the file of the models, and `@name` is a scratch file.
#[track_caller]
fn output(call: &str) -> String {
    let arguments = call.split(' ').map(|word| match word.strip_prefix('@') {
        Some(name) => scratch(name),
        None => word.replace("MODELS", MODELS),
    });
    let mut command = Command::new(env!("CARGO_BIN_EXE_bseries"));
    let output = command.args(arguments).current_dir(FOLDER).output().unwrap();
    assert!(output.status.success(), "{call}\n{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
fn json(call: &str) -> Value {
    serde_json::from_str(&output(&format!("{call} --format json"))).unwrap()
}

/// Whether `found` holds all that `pinned` does. Both are the value of `key`.
fn holds(key: &str, found: &Value, pinned: &Value) -> bool {
    match (found, pinned) {
        _ if pinned == "*" => true,
        // Another key in a formula would be another term.
        _ if ["explicit", "implicit", "increments", "terms"].contains(&key) => found == pinned,
        (Value::Object(found), Value::Object(pinned)) => (pinned.iter())
            .all(|(key, pinned)| found.get(key).is_some_and(|found| holds(key, found, pinned))),
        (Value::Array(found), Value::Array(pinned)) => {
            found.len() == pinned.len() && found.iter().zip(pinned).all(|(a, b)| holds(key, a, b))
        }
        (Value::Number(found), Value::Number(pinned)) if pinned.is_f64() => {
            // The time of a crossing magnifies rounding.
            let [found, pinned] = [found, pinned].map(|number| number.as_f64().unwrap());
            (found - pinned).abs() <= 1e-9 * pinned.abs().max(1.0)
        }
        _ => found == pinned,
    }
}

#[test]
fn json_keeps_its_keys_and_values() {
    for (call, pinned) in CALLS.lines().map(|line| line.split_once('\t').unwrap()) {
        let (found, pinned) = (json(call), serde_json::from_str(pinned).unwrap());
        assert!(holds("", &found, &pinned), "{call}\ngives {found}\nand gave {pinned}");
    }
}

#[test]
fn the_catalogue_keeps_its_methods() {
    let found = json("methods");
    for line in include_str!("methods.jsonl").lines() {
        let pinned = serde_json::from_str(line).unwrap();
        assert!(found.as_array().unwrap().iter().any(|own| holds("", own, &pinned)), "{line}");
    }
}

#[test]
fn saved_results_merge_with_fresh_parts() {
    for (name, call) in SAVED.lines().map(|line| line.split_once('\t').unwrap()) {
        let saved = fs::read_to_string(format!("{FOLDER}/saved/{name}")).unwrap();
        assert_eq!(serde_json::from_str::<bseries::Ensemble>(&saved).unwrap().paths(), 128);

        json(&format!("{call} --paths 128 --first-path 128 --save @{name}"));
        let merged = json(&format!("merge saved/{name} @{name}"));
        let whole = json(&format!("{call} --paths 256"));
        for key in ["paths", "mean", "variance", "standard_error"] {
            assert!(holds(key, &merged[key], &whole[key]), "{name}: {merged}\nis not {whole}");
        }
        for (output, own) in whole["outputs"].as_object().into_iter().flatten() {
            let found = &merged["outputs"][output];
            assert!(holds("", &found["mean"], &own["mean"]), "{name}: {output}");
            for (by, own) in own["gradient"].as_object().into_iter().flatten() {
                assert!(holds("", &found["gradient"][by]["mean"], &own["mean"]), "{name}: {by}");
            }
        }
    }
}

#[test]
fn an_accuracy_and_chosen_steps_are_near_the_truth() {
    // E x² = exp(2μ + σ²), and the standard error of 4,096 paths is 0.0075.
    for option in ["--accuracy 0.0075", "--paths 4096"] {
        let end = json(&format!("simulate MODELS --method Ready {option}"));
        let mean = end["outputs"]["square"]["mean"].as_f64().unwrap();
        assert!((mean - 0.14_f64.exp()).abs() < 5.0 * 0.0075, "{end}");
    }
}

#[test]
fn levels_keep_their_keys() {
    let level = &json("simulate MODELS --method Ready --accuracy 0.02")["levels"][0];
    assert!(level["paths"].is_u64() && level["steps"].is_u64(), "{level}");
}

#[test]
fn files_keep_their_kinds() {
    let simulate = "simulate MODELS --method Ready --steps 4 --paths 8";
    let compare = "converge MODELS --sde Smooth --method euler,platen --steps 4,8 --paths 8";
    let files: [(&str, &str, &str, &[u8]); 7] = [
        (simulate, "--histogram", "spread.svg", b"<svg"),
        (simulate, "--save", "spread.npz", b"PK"),
        (simulate, "--each-path --every 2 --save", "paths.npy", b"\x93NUMPY"),
        (compare, "--plot", "work.svg", b"<svg"),
        ("merge saved/outputs.json", "--histogram", "merged.svg", b"<svg"),
        ("merge saved/plain.json", "--save", "merged.npz", b"PK"),
        ("merge saved/plain.json", "--save", "merged.json", b"{"),
    ];
    for (call, flag, name, start) in files {
        fs::write(scratch(name), "").unwrap();
        output(&format!("{call} {flag} @{name}"));
        assert!(fs::read(scratch(name)).unwrap().starts_with(start), "{call} {flag}");
    }
}

#[test]
fn other_formats_are_still_written() {
    let calls = [
        "check MODELS",
        "generate MODELS",
        "errors --method euler --format latex",
        "methods --format csv",
        "merge saved/plain.json --format csv",
    ];
    for call in calls {
        assert!(!output(call).is_empty(), "{call}");
    }
}

#[test]
fn a_generator_writes_tree_by_tree() {
    let generator: Generator = Generator::new([Path::new(FOLDER).join("bare.bseries")]);
    let by_tree = generator.clone().by_tree(true).generate().unwrap();
    assert_eq!(by_tree.text(), output("generate bare.bseries --by-tree"));
    assert_ne!(by_tree.text(), generator.generate().unwrap().text());
}
