//! What to say about a function or a name that a model does not have. Following a hint must never
//! give another model than the one that was meant.

use std::collections::BTreeSet;

use super::call::BUILTINS;
use crate::graph::Function;
use crate::wording::misspelling;

/// Other names of the very same function.
const SYNONYMS: &[(&[&str], &str)] = &[
    (&["arcsin"], "asin"),
    (&["arccos"], "acos"),
    (&["arctan", "arctg"], "atan"),
    (&["arcsinh", "arsinh"], "asinh"),
    (&["arccosh", "arcosh"], "acosh"),
    (&["arctanh", "artanh"], "atanh"),
    (&["fabs"], "abs"),
    (&["fmin"], "min"),
    (&["fmax"], "max"),
    (&["power"], "pow"),
    (&["loge"], "ln"),
    (&["log1p", "ln_1p"], "ln1p"),
    (&["exp_m1"], "expm1"),
    (&["logistic", "expit"], "sigmoid"),
    (&["clip"], "clamp"),
    (&["arctan2"], "atan2"),
    (&["sgn", "signum"], "sign"),
    (&["ceiling"], "ceil"),
];

/// Functions that have an equal formula, and those whose name means different things to people.
const FORMULAS: &[(&[&str], &str)] = &[
    (&["log"], "`ln(x)` for the natural logarithm, or `log10(x)`"),
    (&["heaviside", "step"], "`(x > 0)` or `(x >= 0)`, which is 1 or 0"),
    (&["round"], "`floor(x + 1/2)`, which takes halves up"),
    (&["mod", "fmod"], "`a % b`, which is never negative"),
    (&["ifelse", "where"], "`if c { a } else { b }`"),
    (&["normcdf", "pnorm"], "`erfc(-x/sqrt(2))/2`"),
    (&["randn"], "`normal(0)`"),
    (&["rand"], "`uniform(0)`"),
    (&["exponential"], "`-m*ln(uniform(0))`, which has the mean m"),
    (
        &["geometric"],
        "`floor(ln(uniform(0))/ln(1 - p))`, the failures before a success of chance p",
    ),
    (&["bernoulli"], "`(uniform(0) < p)`, which is 1 or 0"),
    (
        &["binomial"],
        "`sum(k in 0..most, (k < n)*(uniform(k) < p))`, with a whole number for `most` that n never exceeds",
    ),
    (&["poisson"], "a `jump rate r { n += 1; }`, which counts at Poisson times"),
    (&["exp2"], "`2^x`"),
    (&["exp10"], "`10^x`"),
    (&["sec"], "`1/cos(x)`"),
    (&["csc", "cosec"], "`1/sin(x)`"),
    (&["cot"], "`1/tan(x)`"),
    (&["sech"], "`1/cosh(x)`"),
    (&["csch", "cosech"], "`1/sinh(x)`"),
    (&["coth"], "`1/tanh(x)`"),
    (&["logit"], "`ln(x/(1 - x))`"),
    (&["relu"], "`max(x, 0)`"),
    (&["rsqrt"], "`1/sqrt(x)`"),
    (&["square"], "`x^2`"),
    (&["sqr"], "`x^2` for the square, or `sqrt(x)` for the root"),
];

/// Most functions are one letter away from another, so only a letter that is doubled or swapped
/// with the next counts as a slip.
fn is_slip(written: &str, name: &str) -> bool {
    let (written, name) = (written.as_bytes(), name.as_bytes());
    let doubled = |i: usize| [&name[..=i], &name[i..]].concat();
    let swapped = |i: usize| [&name[..i - 1], &[name[i], name[i - 1]], &name[i + 1..]].concat();
    (0..name.len()).map(doubled).chain((1..name.len()).map(swapped)).any(|slip| slip == written)
}

/// The end of the message about an unknown function.
pub fn function(written: &str) -> String {
    let lower = written.to_lowercase();
    let listed = |table: &[(&[&str], &'static str)]| {
        table.iter().find(|(names, _)| names.contains(&&*lower)).map(|entry| entry.1)
    };
    let names = || {
        let plain = Function::ALL.iter().filter(|f| **f != Function::Floor);
        let plain = plain.map(|f| if *f == Function::Pow { "pow" } else { f.name() });
        plain.chain(BUILTINS.iter().map(|builtin| builtin.0))
    };
    let meant = || names().find(|name| *name == lower || is_slip(&lower, name));
    match (listed(FORMULAS), listed(SYNONYMS).or_else(meant)) {
        (Some(formula), _) => format!("; write {formula}"),
        (_, Some(name)) => format!("; did you mean `{name}`?"),
        _ => format!("; there are only {}", names().collect::<Vec<_>>().join(", ")),
    }
}

/// The end of the message about an unknown name. `defined` are the model's own.
pub fn name(written: &str, defined: &BTreeSet<String>) -> String {
    let differential = written.strip_prefix('d').filter(|rest| !rest.is_empty());
    let letter = differential.map(|rest| rest.trim_end_matches(|c: char| c.is_ascii_digit()));
    if differential.is_some_and(|rest| defined.contains(rest)) {
        "; a right side has only `dt` and the `dW`s, so name what equations share with `let`".into()
    } else if matches!(letter, Some("N" | "J")) {
        "; jumps are events, as in `jump rate 2 { x += 1; }`, and Wiener processes are `dW1`, `dW2`, …".into()
    } else if matches!(letter, Some("B" | "Z" | "w" | "L")) {
        "; the only noises are Wiener processes, each with a number of its own: `dW1`, `dW2`, …"
            .into()
    } else if written.eq_ignore_ascii_case("pi") {
        "; π is `pi`, and any other name needs a `state`, `param` or `let`".into()
    } else {
        misspelling(written, defined.iter().map(String::as_str))
            .unwrap_or_else(|| "; define it with `state`, `param` or `let`".into())
    }
}
