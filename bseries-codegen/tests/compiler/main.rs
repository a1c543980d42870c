//! The compiler, without expanding a macro.

mod cases;
mod cost;
mod messages;
mod size;
mod stages;

use bseries_codegen::{Unit, program::Program};

#[track_caller]
fn compile(text: &str) -> Unit {
    Unit::compile(text.parse().unwrap()).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn refusal(text: &str) -> String {
    Unit::compile(text.parse().unwrap()).err().expect("this should be refused").to_string()
}

/// The step of a method with these clauses, for the model `M` with those.
#[track_caller]
fn program(model: &str, method: &str) -> Program {
    compile(&format!("sde M {{ {model} }} method T for M {{ {method} }}"))
        .specialisations
        .remove(0)
        .program
}
