//! A model that stays in loops, against the same text written out.

mod cases;
mod fronts;
mod random;
mod refusals;
mod size;

use bseries_codegen::Unit;
use bseries_codegen::program::Loops;
use bseries_interpreter::{Error, Model, Request};

const EULER: &str = "order: strong 0.5;";
const TAYLOR: &str = "order: strong 1.5;";
const BACKWARD: &str = "order: strong 0.5; implicit: h*g0;";

fn text(clauses: &str, method: &str) -> String {
    let calculus = if clauses.contains("calculus") { "" } else { "calculus: ito;" };
    format!("sde M {{ {calculus} {clauses} }} method T for M {{ {method} }}")
}

/// The clauses of a model of `n` states `u[i]`, each with this right side, after some `definitions`.
fn row(n: u64, definitions: &str, right: &str) -> String {
    format!(
        "let n = {n}; state u[i in 0..n] = 1 + sin(i)/2; {definitions} for i in 0..n {{ du[i] = {right}; }}"
    )
}

/// The step of a method. It must have stayed in loops.
fn step(clauses: &str, method: &str) -> Loops {
    let text = text(&format!("loops: kept; {clauses}"), method);
    let mut unit =
        Unit::compile(text.parse().unwrap()).unwrap_or_else(|error| panic!("{error}\n{text}"));
    unit.specialisations
        .remove(0)
        .program
        .loops
        .unwrap_or_else(|| panic!("it is written out: {text}"))
}

fn request() -> Request {
    Request::new().until(0.125).steps(2).paths(2).threads(1).check(false)
}

/// The states and the outputs of each path, at each step.
fn paths(text: &str, request: &Request) -> Vec<f64> {
    let mut numbers = Vec::new();
    let ended = Model::new(text).and_then(|model| {
        model.simulate(request)?.for_each_row(|row| {
            numbers.extend(row.state.iter().chain(row.outputs));
            Ok::<_, Error>(())
        })
    });
    ended.unwrap_or_else(|error| panic!("{error}\n{text}"));
    numbers
}

fn assert_agree(clauses: &str, method: &str, request: &Request) {
    step(clauses, method);
    let [looped, whole] = ["kept", "written_out"]
        .map(|form| paths(&text(&format!("loops: {form}; {clauses}"), method), request));
    assert!(!whole.is_empty() && looped.len() == whole.len());
    for (a, b) in looped.into_iter().zip(whole) {
        assert!(
            (a - b).abs() < 1e-11 * (1.0 + b.abs()),
            "{a} is not {b} in {}",
            text(clauses, method)
        );
    }
}
