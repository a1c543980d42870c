//! Options, choices and exit statuses.

use std::io::{Read, Write};
use std::process::Stdio;

use crate::{Folder, METHODS, PAPER, model};

const COMMANDS: [&str; 7] =
    ["derive", "check", "trees", "generate", "simulate", "converge", "stability"];

#[test]
fn the_help_has_an_example_for_each_command_and_they_work() {
    let folder = Folder::with("");
    let help = folder.text("--help");
    let [from, to] = ["  sde Growth", "Examples:"].map(|mark| help.find(mark).unwrap());
    folder.write("growth.bseries", &help[from..to]);
    std::fs::create_dir(folder.0.join("src")).unwrap();
    for command in COMMANDS {
        let example = format!("  bseries {command} ");
        assert!(folder.text(&format!("{command} --help")).contains(&example), "{command}");
        let line = help.lines().find(|line| line.starts_with(&example)).unwrap();
        folder.run(&line["  bseries".len()..], 0);
    }
}

#[test]
fn a_wrong_call_has_status_2() {
    let folder = Folder::with(model("dx = dW;"));
    for (line, words) in [
        ("", "Usage"),
        ("simulat in.bseries", "simulate"),
        ("derive", "<FILE>"),
        ("derive in.bseries --format csv", "latex"),
        ("trees --order 0.7", "multiple of 1/2"),
        ("generate in.bseries --check", "--output"),
        ("simulate in.bseries --steps 4 --dt 0.1", "cannot be used with"),
        ("simulate in.bseries --steps 2.5", "whole number"),
        ("simulate in.bseries --until nan", "finite number"),
        ("simulate in.bseries --set x", "NAME=VALUE"),
        ("simulate in.bseries --set x=0,5", "a decimal takes a point"),
        ("simulate in.bseries --each-path", "--format csv"),
        ("simulate in.bseries --plot paths.png", ".svg"),
        ("stability in.bseries --at 1", "comma"),
    ] {
        folder.refuses(line, 2, words);
    }
}

#[test]
fn a_run_that_cannot_start_has_status_1() {
    let folder = Folder::with(model("param sigma = 1; dx = sigma*dW; exact x = 1 + sigma*W;"));
    for (line, words) in [
        ("simulate in.bseries --set sigm=2", "named `sigm`; did you mean `sigma`?"),
        ("simulate in.bseries --set other=2", "`--set` takes `x` and `sigma`"),
        ("simulate in.bseries --sde Other", "there is no `sde Other`"),
        ("simulate in.bseries --steps 0", "at least one step"),
        ("simulate in.bseries --paths 0", "`--paths`"),
        ("simulate in.bseries --threads 0", "`--threads`"),
        ("simulate in.bseries --tolerance 0", "`--tolerance`"),
        ("simulate in.bseries --until -1", "later than the start"),
        ("simulate in.bseries --steps 1e9 --format csv", "--every"),
        ("converge in.bseries --dt 0.5,0.3", "do not divide"),
        ("converge in.bseries --set x=2", "the exact solution gives 1"),
        ("derive in.bseries", "no `method` item"),
        ("generate in.bseries --standalone", "has no step"),
        ("trees --order 9", "more than 50000"),
    ] {
        folder.refuses(line, 1, words);
    }
}

#[test]
fn a_method_or_model_is_named_only_where_there_is_a_choice() {
    let folder = Folder::with(PAPER);
    folder.write("methods.bseries", METHODS);
    let chosen = |options: &str| {
        let run = folder.json(&format!("simulate in.bseries {options} --paths 1"));
        format!("{} {}", run["method"], run["sde"]).replace('"', "")
    };
    assert_eq!(chosen("--sde Sinh"), "Half Sinh");
    assert_eq!(chosen("--method KloedenPlaten"), "KloedenPlaten Planar");
    assert_eq!(chosen("methods.bseries --method Family --sde Planar"), "Family Planar");
    folder.refuses("simulate in.bseries", 1, "`Sinh` and `Planar`; make it with `--sde`");
    folder.refuses("simulate in.bseries --sde Planar", 1, "make it with `--method`");
    folder.refuses("simulate in.bseries methods.bseries --method TwoNoises", 1, "`general(2)`");
}

#[test]
fn a_model_without_a_method_gets_one_that_is_named() {
    for (equation, item) in [
        ("dx = x*dt;", "Taylor for A { order: strong 4; }"),
        ("dx = x*dW;", "Taylor for A { order: strong 1.5; }"),
        ("dx = x*dW1 + x/2*dW2;", "Milstein for A { order: strong 1; }"),
        ("dx = x*dW1 + cos(x)*dW2;", "Euler for A { order: strong 0.5; }"),
        ("dx = abs(x)*dW;", "Euler for A { order: strong 0.5; }"),
    ] {
        let [out, note] = Folder::with(model(equation)).run("simulate in.bseries --paths 2", 0);
        assert!(note.contains(item) && out.starts_with(&format!("A by {}", &item[..5])), "{note}");
    }
}

#[test]
fn a_dash_reads_the_standard_input() {
    let folder = Folder::with(PAPER);
    let mut command = folder.command("check -");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(PAPER.as_bytes()).unwrap();
    let summary = folder.text("check in.bseries");
    assert_eq!(child.wait_with_output().unwrap().stdout, summary.as_bytes());
    assert!(summary.contains("method Half: strong order 1.5 and weak order 2"));
    assert!(summary.contains("bounded moments"));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::with(PAPER);
    // Each writes far more than a pipe holds.
    for line in ["trees --order 4", "simulate in.bseries --sde Sinh --format csv --each-path"] {
        let mut command = folder.command(line);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 4]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
}
