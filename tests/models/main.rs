//! Models that switch, jump and stop, from the macro and by hand.

mod closures;
mod combinations;
mod orders;
mod outputs;
mod tables;
mod thresholds;
mod whole_jobs;

#[path = "../cases/answers.rs"]
mod answers;
#[path = "../cases/jobs.rs"]
mod jobs;
#[path = "../sampling/mod.rs"]
mod sampling;

use bseries::{Ensemble, Error};
use sampling::{assert_mean, assert_within};

#[track_caller]
fn assert_state(end: &Ensemble, state: usize, truth: f64) {
    assert_within(end.mean()[state], end.standard_error()[state], truth, "the state");
}

#[track_caller]
fn assert_output(end: &Ensemble, name: &str, truth: f64) {
    let output = end.output(name).unwrap();
    assert_within(output.mean(), output.standard_error(), truth, name);
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, Error>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}
