//! Numbers as a reader wants them.

pub use bseries_interpreter::__private::analysis::rounded;
pub use bseries_interpreter::__private::counted;

/// Enough digits that a large mean does not hide its error.
pub fn digits_beside(mean: f64, error: f64) -> usize {
    let digits = ((mean / error).abs().log10() + 3.0).clamp(6.0, 15.0);
    if digits.is_nan() { 15 } else { digits as usize }
}
