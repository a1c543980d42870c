//! Models that stay in loops, through the macro.

mod heat;
mod refusals;
mod size;
mod ways;

/// The greatest difference between two states, as a share of the first one's greatest entry.
fn distance(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    assert!(a.iter().chain(b).all(|x| x.is_finite()));
    let size = a.iter().fold(0.0, |size: f64, x| size.max(x.abs()));
    a.iter().zip(b).fold(0.0, |far: f64, (a, b)| far.max((a - b).abs())) / size
}
