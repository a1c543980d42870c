//! One request, put to the compiled library and to the command.

use std::fs;
use std::process::Command;

use bseries::{Ensemble, Error, Multilevel, Run, Sde, Solves};
use serde_json::Value;

use crate::Ask::*;
use crate::Case;

pub const STEPS: usize = 16;
const SEED: u64 = 19;
const TOLERANCE: f64 = 0.03;
const ACCURACY: f64 = 0.02;

#[derive(Debug)]
pub struct Answer {
    /// The mean of `y` with its error, and under a gradient the same of its derivative.
    pub numbers: Vec<[f64; 2]>,
    pub trusted: bool,
}

/// An answer, or the message of a refusal.
pub type Outcome = Result<Answer, String>;

/// Where the first of two parts ends, and the second: enough for errors that are small against each feature's effect.
fn paths(case: Case<'_>) -> [u64; 2] {
    match case.sde {
        "Ring" => [46, 64],
        "Smooth" => [346, 4096],
        _ => [346, 1024],
    }
}

/// The steps, and the budget of an accuracy. That runs thousands of paths, which are costly on the lattice.
fn effort(case: Case<'_>) -> (usize, u64) {
    if case.sde == "Ring" && case.has(Accuracy) { (4, 1 << 17) } else { (STEPS, 1 << 30) }
}

pub fn library<K: Solves<E, N, M>, E: Sde<N, M>, const N: usize, const M: usize>(
    run: Run<K, E, N, M>,
    case: Case<'_>,
) -> Vec<Outcome> {
    let mut run = run.seed(SEED).sobol(case.has(Sobol)).antithetic(case.has(Antithetic));
    let (steps, budget) = effort(case);
    run = run.steps(steps).budget(budget);
    if case.has(Tolerance) {
        run = run.tolerance(TOLERANCE);
    }
    let answers = if !case.has(Accuracy) {
        let part =
            |paths| if case.has(Gradient) { run.gradient(paths) } else { run.ensemble(paths) };
        vec![ensemble(case, &part)]
    } else if case.has(Gradient) || case.has(Merge) {
        Vec::new()
    } else {
        let y = bseries::output("y");
        let answer = |end: Multilevel| Answer {
            numbers: vec![[end.mean()[0], end.error()[0]]],
            trusted: true,
        };
        vec![
            run.accuracy(&y, ACCURACY).map(answer),
            run.multilevel(&y, ACCURACY, budget).map(answer),
        ]
    };
    answers.into_iter().map(|answer| answer.map_err(|error| error.to_string())).collect()
}

fn ensemble(
    case: Case<'_>,
    part: &dyn Fn(std::ops::Range<u64>) -> Result<Ensemble, Error>,
) -> Result<Answer, Error> {
    let [middle, end] = paths(case);
    let whole = part(0..end)?;
    if case.has(Merge) {
        let mut merged = part(middle..end)?;
        merged.merge(&part(0..middle)?)?;
        assert_eq!(merged, whole, "{case:?}");
    }
    let y = whole.output("y")?;
    let mut numbers = vec![[y.mean(), y.standard_error()]];
    if case.has(Gradient) {
        numbers.push(y.derivative("a").map(|by_a| [by_a.mean(), by_a.standard_error()])?);
    }
    Ok(Answer { numbers, trusted: whole.trusted() == Some(true) })
}

/// The model and the method of a case, since each call of the command checks all of its file.
fn text(Case { method, sde, .. }: Case<'_>) -> String {
    let after = |start: String| include_str!("models.rs").split_once(&start).unwrap().1;
    let model = after(format!("sde {sde} ")).split_once("\n\n").unwrap().0;
    let settings = after(format!("method {method} for ")).split(['{', '}']).nth(1).unwrap();
    format!("sde {sde} {model}\nmethod {method} for {sde} {{{settings}}}")
}

pub fn command(case @ Case { method, sde, .. }: Case<'_>) -> Outcome {
    let folder = format!("{}/combinations/{sde}", env!("CARGO_TARGET_TMPDIR"));
    fs::create_dir_all(&folder).unwrap();
    fs::write(format!("{folder}/in.bseries"), text(case)).unwrap();
    let call = |line: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bseries"));
        let done = command
            .args(line.split(' '))
            .args(["--format", "json"])
            .current_dir(&folder)
            .output()
            .unwrap();
        let message = String::from_utf8(done.stderr).unwrap();
        assert!(matches!(done.status.code(), Some(0..=2)), "{line}: {message}");
        if done.status.success() {
            Ok(serde_json::from_slice::<Value>(&done.stdout).unwrap())
        } else {
            Err(message)
        }
    };

    let (steps, budget) = effort(case);
    let mut line =
        format!("simulate in.bseries --sde {sde} --method {method} --seed {SEED} --steps {steps}");
    for ask in case.asks {
        line += &match ask {
            Tolerance => format!(" --tolerance {TOLERANCE}"),
            Accuracy => format!(" --accuracy {ACCURACY} --budget {budget}"),
            Merge => String::new(),
            flag => format!(" --{flag:?}").to_lowercase(),
        };
    }
    let [middle, end] = paths(case);
    let result = if case.has(Merge) {
        call(&format!("{line} --first-path {middle} --paths {} --save b.json", end - middle))?;
        call(&format!("{line} --first-path 0 --paths {middle} --save a.json"))?;
        call("merge a.json b.json")?
    } else if case.has(Accuracy) {
        call(&line)?
    } else {
        call(&format!("{line} --paths {end}"))?
    };

    let error = if case.has(Accuracy) { "error" } else { "standard_error" };
    let y = &result["outputs"]["y"];
    let found = [y, &y["gradient"]["a"]].into_iter().filter(|own| !own.is_null());
    let numbers = found.map(|own| ["mean", error].map(|key| own[key].as_f64().unwrap())).collect();
    Ok(Answer { numbers, trusted: result["trusted"] == true })
}
