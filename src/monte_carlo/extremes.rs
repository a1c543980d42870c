//! The least and the greatest of some values.

use crate::run::mask::ones;

/// The extremes of no values.
pub const NO_RANGE: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];

#[inline]
fn hull(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0].min(b[0]), a[1].max(b[1])]
}

/// `extremes`, widened to hold the `good` ones of `values`.
#[inline]
pub fn including(extremes: [f64; 2], values: &[f64], good: u64) -> [f64; 2] {
    ones(good).map(|path| [values[path]; 2]).fold(extremes, hull)
}

/// Widens each of `extremes` to hold the one of `others` in its place.
pub fn widen(extremes: &mut [[f64; 2]], others: &[[f64; 2]]) {
    extremes.iter_mut().zip(others).for_each(|(own, &other)| *own = hull(*own, other));
}
