//! Assertions on estimates that have a sampling error.

/// Asserts that an estimate lies within 4.5 standard errors of the truth.
#[track_caller]
pub fn assert_within(estimate: f64, standard_error: f64, truth: f64, what: &str) {
    assert!(
        (estimate - truth).abs() <= 4.5 * standard_error + 1e-12 * truth.abs(),
        "{what}: {estimate} ± {standard_error} is not {truth}"
    );
}

/// Asserts the same of the mean of `values`.
#[track_caller]
pub fn assert_mean(values: impl IntoIterator<Item = f64>, truth: f64, what: &str) {
    let values: Vec<f64> = values.into_iter().collect();
    let n = values.len() as f64;
    let mean = values.iter().sum::<f64>() / n;
    let variance = values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (n - 1.0);
    assert_within(mean, (variance / n).sqrt(), truth, what);
}
