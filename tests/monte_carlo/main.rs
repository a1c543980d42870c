//! Monte Carlo as a user's crate would do it, against closed forms and against single paths.

mod accuracy;
mod callbacks;
mod estimates;
mod gradients;
mod inputs;
mod large;
mod merging;
mod models;
mod multilevel;
mod quantiles;
#[cfg(feature = "mpi")]
mod ranks;
#[cfg(feature = "serde")]
mod saving;
mod sensitivities;
mod sobol;

use bseries::{Ensemble, Error};

/// Asserts that the mean of a component lies within four standard errors of `right`.
#[track_caller]
fn assert_mean(ensemble: &Ensemble, i: usize, right: f64) {
    let (mean, error) = (ensemble.mean()[i], ensemble.standard_error()[i]);
    assert!((mean - right).abs() <= 4.0 * error, "{mean} ± {error} is not {right}");
}

#[track_caller]
fn assert_close(found: f64, right: f64, tolerance: f64) {
    assert!((found - right).abs() <= tolerance * right.abs().max(1.0), "{found} is not {right}");
}

#[track_caller]
fn assert_refused<T>(result: Result<T, Error>, words: &str) {
    let message = result.err().expect("it is refused").to_string();
    assert!(message.contains(words), "{message}");
}

/// The first value of each path.
fn firsts(ensemble: &Ensemble) -> Vec<f64> {
    ensemble.values().unwrap().map(|(_, values)| values[0]).collect()
}
