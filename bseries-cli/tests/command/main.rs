//! The command, run as a user runs it.

mod answers;
mod arrays;
mod calls;
mod catalogue;
mod defaults;
mod events;
mod files;
mod formulas;
mod functions;
mod gallery;
mod generated;
mod input;
mod jobs;
mod large;
mod manual;
mod names;
mod plots;
mod runs;
mod sites;
mod stability;
mod stable;
mod studies;
mod tables;
mod trust;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;

const PAPER: &str = include_str!("../../../tests/cases/paper.bseries");
const METHODS: &str = include_str!("../../../tests/cases/methods.bseries");

/// A test's own folder, in which the command runs.
struct Folder(PathBuf);

impl Folder {
    /// It holds `text` as the file `in.bseries`.
    fn with(text: impl AsRef<[u8]>) -> Self {
        let test = std::thread::current().name().unwrap().replace(':', "_");
        let folder = Self([env!("CARGO_TARGET_TMPDIR"), "command", &test].iter().collect());
        let _ = fs::remove_dir_all(&folder.0);
        fs::create_dir_all(&folder.0).unwrap();
        folder.write("in.bseries", text);
        folder
    }

    fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        fs::write(self.0.join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.join(name)).unwrap()
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bseries"));
        command.args(line.split_whitespace()).current_dir(&self.0);
        command
    }

    /// The standard output and the standard error of a call that must end with `status`.
    #[track_caller]
    fn run(&self, line: &str, status: i32) -> [String; 2] {
        let Output { status: found, stdout, stderr } = self.command(line).output().unwrap();
        let [out, error] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(found.code(), Some(status), "bseries {line}\n{error}");
        [out, error]
    }

    #[track_caller]
    fn text(&self, line: &str) -> String {
        let [out, _] = self.run(line, 0);
        out
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{line} --format json"))).unwrap()
    }

    /// The message of a call that must fail with `status`, say `words`, and give no result.
    #[track_caller]
    fn refuses(&self, line: &str, status: i32, words: &str) -> String {
        let [out, error] = self.run(line, status);
        assert!(out.is_empty() && error.contains(words), "bseries {line}\n{out}{error}");
        error
    }
}

/// A model with one state, whose equation is on line 4.
fn model(equation: &str) -> String {
    format!("sde A {{\n    calculus: ito;\n    state x = 1;\n    {equation}\n}}\n")
}

/// The numbers in a value, however they are nested.
fn numbers(value: &Value) -> Vec<f64> {
    match value.as_array() {
        Some(list) => list.iter().flat_map(numbers).collect(),
        None => vec![value.as_f64().unwrap()],
    }
}

#[track_caller]
fn assert_close(found: &[f64], right: &[f64]) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-12 * b.abs().max(1.0);
    let all = found.len() == right.len() && found.iter().zip(right).all(is_close);
    assert!(all, "{found:?} is not {right:?}");
}

/// Asserts that the mean of an output or a state is within 4.5 standard errors of the truth.
#[track_caller]
fn assert_estimate(result: &Value, name: &str, truth: f64) {
    let state = result["states"].as_array().unwrap().iter().position(|own| own == name);
    let [mean, error] = ["mean", "standard_error"].map(|key| {
        state.map_or(&result["outputs"][name][key], |i| &result[key][i]).as_f64().unwrap()
    });
    assert!((mean - truth).abs() <= 4.5 * error, "{name}: {mean} ± {error} is not {truth}");
}
