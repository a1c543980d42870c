//! Methods × models × requests × ways in. Each combination gives the exact answer, or is refused for a
//! reason that `docs/combinations.md` lists.

mod models;
mod ways;

use std::f64::consts::FRAC_2_PI;

use Ask::*;
use bseries::prelude::*;
use models::*;
use ways::{Answer, Outcome, STEPS};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Ask {
    Tolerance,
    Sobol,
    Antithetic,
    Gradient,
    Accuracy,
    Merge,
}

/// No request, each alone, and each pair.
fn requests() -> Vec<Vec<Ask>> {
    let all = [Tolerance, Sobol, Antithetic, Gradient, Accuracy, Merge];
    let pairs = (0..all.len()).flat_map(|i| (0..i).map(move |j| vec![all[j], all[i]]));
    [vec![]].into_iter().chain(all.map(|ask| vec![ask])).chain(pairs).collect()
}

#[derive(Clone, Copy, Debug)]
struct Case<'a> {
    method: &'a str,
    sde: &'a str,
    asks: &'a [Ask],
}

impl Case<'_> {
    fn has(&self, ask: Ask) -> bool {
        self.asks.contains(&ask)
    }

    /// The mean of `y` at t = 1, and its derivative by `a`.
    fn truth(&self) -> [f64; 2] {
        // Each is c·exp(−aR) + d, where R is the integral of the table.
        let (c, integral, d): (f64, f64, f64) = match self.sde {
            "Smooth" => (2.0, 1.2, 0.5),
            // The chance that W reaches 1 is 2(1 − Φ(1)).
            "Threshold" => (1.0, 1.0, 0.317_310_507_862_914),
            // Two jumps are expected, and each takes a quarter.
            "Jumps" => ((-0.5_f64).exp(), 1.4, 0.0),
            // Both have the law of |W|.
            "Wall" | "Peak" => (1.0, 1.0, FRAC_2_PI.sqrt()),
            "Ring" => (1.0, 1.2, 0.0),
            _ => (1.0, 1.0, 0.0),
        };
        let decayed = c * (-0.5 * integral).exp();
        [decayed + d, -integral * decayed]
    }

    /// For each reason to refuse it, some words of the message, and words of its row in the manual.
    fn refusals(&self) -> Vec<(&'static str, [&'static str; 2])> {
        let both = |a, b| self.has(a) && self.has(b);
        let has_events = ["Threshold", "Jumps", "Wall"].contains(&self.sde);
        let rules = [
            (
                self.has(Gradient) && has_events,
                "do not flow",
                ["gradient", "`when`, `jump`, a wall"],
            ),
            (self.has(Gradient) && self.sde == "Peak", "maximum", ["gradient", "`maximum`"]),
            (both(Gradient, Tolerance), "tolerance", ["gradient", "A tolerance"]),
            (both(Accuracy, Tolerance), "tolerance", ["accuracy", "A tolerance"]),
            (both(Accuracy, Gradient), "gradient", ["accuracy", "a gradient"]),
            (both(Accuracy, Merge), "its own paths", ["accuracy", "a first path"]),
            (both(Sobol, Antithetic), "ntithetic", ["Sobol points", "Each other"]),
            (
                self.has(Accuracy) && self.method == "Areas",
                "Lévy areas",
                ["accuracy", "Lévy areas"],
            ),
            (
                self.has(Tolerance) && self.method == "Areas",
                "Lévy areas",
                ["tolerance", "cannot be refined"],
            ),
            (
                self.has(Tolerance) && self.method == "Euler",
                "strong order 1",
                ["tolerance", "strong order 1"],
            ),
        ];
        rules.into_iter().filter(|rule| rule.0).map(|rule| (rule.1, rule.2)).collect()
    }

    #[track_caller]
    fn judge(&self, way: &str, outcome: &Outcome) {
        let refusals = self.refusals();
        match outcome {
            Ok(Answer { numbers, trusted }) => {
                assert!(refusals.is_empty() && *trusted, "{self:?} by {way}: {outcome:?}");
                assert_eq!(numbers.len(), 1 + usize::from(self.has(Gradient)));
                // The means are smooth, and their derivatives are of size 1 or less.
                let order = if self.sde == "Twisted" { 1 } else { 2 };
                let bias = (STEPS as f64).powi(-order);
                for ([mean, error], truth) in numbers.iter().zip(self.truth()) {
                    let is_right = (mean - truth).abs() <= 4.5 * error + bias && *error < 0.025;
                    assert!(is_right, "{self:?} by {way}: {mean} ± {error} is not {truth}");
                }
            }
            Err(message) => {
                let row = refusals.iter().find(|refusal| message.contains(refusal.0));
                let (_, row) = row.unwrap_or_else(|| panic!("{self:?} by {way}: {message}"));
                assert!(is_in_the_manual(*row), "{row:?}");
            }
        }
    }
}

/// A row with an empty first cell continues the one above.
fn is_in_the_manual([this, with]: [&str; 2]) -> bool {
    let mut subject = "";
    include_str!("../../../docs/combinations.md").lines().any(|line| {
        let [_, first, second, ..] = line.split('|').collect::<Vec<_>>()[..] else { return false };
        subject = if first.trim().is_empty() { subject } else { first };
        subject.contains(this) && second.contains(with)
    })
}

/// `library` gives nothing where Rust has no way to ask, and else the outcome of each way.
fn try_all(method: &str, sde: &str, library: &dyn Fn(Case<'_>) -> Vec<Outcome>) {
    for asks in requests() {
        let case = Case { method, sde, asks: &asks };
        let (compiled, command) = (library(case), ways::command(case));
        case.judge("the command", &command);
        compiled.iter().for_each(|outcome| case.judge("the library", outcome));
        // The command also estimates the states to an accuracy, which may change its levels.
        if let (Some(Ok(a)), Ok(b), false) = (compiled.first(), &command, case.has(Accuracy)) {
            let mut pairs = a.numbers.as_flattened().iter().zip(b.numbers.as_flattened());
            assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-9), "{case:?}: {a:?} and {b:?}");
        }
    }
}

macro_rules! tests {
    ($($name:ident: $sde:ident by $($method:ident),+;)+) => {$(
        #[test]
        fn $name() {
            $(try_all(stringify!($method), stringify!($sde), &|case| {
                ways::library($method.solve($sde::default()), case)
            });)+
        }
    )+};
}

tests! {
    a_table_a_date_and_an_integral: Smooth by Explicit, Implicit, Staged;
    a_threshold: Threshold by Explicit, Implicit, Staged;
    jumps_and_a_step_table: Jumps by Explicit, Implicit, Staged;
    a_wall: Wall by Explicit, Implicit, Staged;
    a_maximum: Peak by Explicit, Implicit, Staged;
    a_lattice_in_loops: Ring by Explicit, Implicit, Staged;
    noise_that_does_not_commute: Twisted by Euler, Areas;
}
