//! The messages that a model gets whether it is written out or stays in loops.

use std::fmt::Display;

pub const NEEDS_CALCULUS: &str = "a model with noise must say what its `dW` means: add `calculus: ito;` or `calculus: stratonovich;`";

pub const STRATONOVICH_JUMP: &str = "a diffusion that jumps with the state has no one meaning in Stratonovich's \
    calculus; use `calculus: ito;`, or make it continuous, as with `min`, `max` or `tanh`";

pub const NOT_A_NUMBER: &str =
    "a `param`'s default must be a number; use `let` for what follows from others";

pub const DIFF_BY: &str = "`diff` differentiates by a state, or by `t`";

pub const RANDOM_RANGE: &str = "random numbers are counted from 0 to 2³² − 1";

pub fn no_state(model: impl Display) -> String {
    format!("`{model}` has no state; declare one, as in `state x = 0;`")
}

pub fn no_equation(state: &str) -> String {
    format!("`{state}` has no equation; add `d{state} = …*dt;`")
}

pub fn second_equation(state: &str) -> String {
    format!("this is the second equation for `{state}`; keep one")
}

pub fn no_entry(length: usize, index: i64) -> String {
    format!("a list of {length} has no entry {index}; the first is 0")
}

/// The entries of a name, from the first and, if there is another, the last.
pub fn entries(first: &str, last: Option<String>) -> String {
    match last {
        Some(last) => format!("there are `{first}` to `{last}`"),
        None => format!("there is only `{first}`"),
    }
}
