//! The sketch against the sorted values themselves.

use bseries::prelude::*;

use crate::models::*;
use crate::{assert_refused, firsts};

/// Checks the bounds of some quantiles of f(W₁), and returns the greatest distance between them.
fn widest(f: fn(f64) -> f64, paths: u64) -> f64 {
    let run = Euler.solve(Wiener::default()).steps(1).keep_quantiles(true).keep_values(true);
    let ensemble = run.estimate(&at_end(|x| f(x[0])), 0..paths).unwrap();
    let mut sorted = firsts(&ensemble);
    sorted.sort_by(f64::total_cmp);
    let width = |permille: u64| {
        let quantile = ensemble.quantile(permille as f64 / 1000.0).unwrap()[0];
        let right = sorted[(permille * paths).div_ceil(1000).max(1) as usize - 1];
        assert!((quantile.low..=quantile.high).contains(&right), "{quantile:?} misses {right}");
        assert!((quantile.low..=quantile.high).contains(&quantile.value));
        quantile.high - quantile.low
    };
    [0, 1, 25, 70, 300, 500, 975, 999, 1000].into_iter().map(width).fold(0.0, f64::max)
}

#[test]
fn quantiles_are_exact_for_few_paths_or_few_values() {
    assert_eq!(widest(|w| w, 100), 0.0);
    assert_eq!(widest(|w| w, 8000), 0.0);
    assert_eq!(widest(f64::floor, 100_000), 0.0);
}

#[test]
fn bounds_are_narrow_wherever_the_values_lie() {
    assert!(widest(|w| w, 300_000) < 0.01);
    assert!(widest(|w| w.max(0.0), 300_000) < 0.01);
    assert!(widest(|w| 1e9 + w, 300_000) < 0.002);
    assert!(widest(|w| -1e-200 * (1e9 + w), 300_000) < 0.002e-200);
}

#[test]
fn what_was_not_kept_is_refused() {
    let run = Euler.solve(Wiener::default()).steps(1);
    let ensemble = run.ensemble(0..9).unwrap();
    assert_refused(ensemble.quantile(0.5), "keep_quantiles(true)");
    assert_refused(ensemble.values(), "keep_values(true)");
    let ensemble = run.clone().keep_quantiles(true).ensemble(0..9).unwrap();
    for p in [-0.1, 95.0, f64::NAN] {
        assert_refused(ensemble.quantile(p), "from 0 to 1");
    }
    assert_refused(run.keep_values(true).ensemble(0..u64::MAX), "do not fit in memory");
}
