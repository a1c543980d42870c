//! The orders are real: measured slopes, the law of the drawn integrals, and exact moments.
//!
//! `cargo bench --bench orders` makes the whole table of slopes, of which this has a few.

#[macro_use]
mod models;

mod draws;
mod iterations;
mod law;
mod moments;
mod sampler;
mod slopes;
mod truncation;
mod weak;

#[track_caller]
fn assert_order(slope: f64, order: f64) {
    assert!((slope - order).abs() <= 0.15, "the slope {slope} is not {order}");
}

/// Asserts that an estimate lies within 4.5 standard errors of the truth.
#[track_caller]
fn assert_within(estimate: f64, standard_error: f64, truth: f64, what: &str) {
    assert!(
        (estimate - truth).abs() <= 4.5 * standard_error + 1e-12 * truth.abs(),
        "{what}: {estimate} ± {standard_error} is not {truth}"
    );
}

/// Asserts the same of the mean of `values`.
#[track_caller]
fn assert_mean(values: impl Iterator<Item = f64>, truth: f64, what: &str) {
    let values: Vec<f64> = values.collect();
    let n = values.len() as f64;
    let mean = values.iter().sum::<f64>() / n;
    let variance = values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (n - 1.0);
    assert_within(mean, (variance / n).sqrt(), truth, what);
}
