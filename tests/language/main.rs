//! What `taylor_method!` expands to, tested one step at a time.

mod paper;

use bseries::__private::Solves;
use bseries::prelude::*;

/// One step from t = 0.
fn step<A, E, const N: usize, const M: usize>(
    method: A,
    sde: &E,
    h: f64,
    mut x: [f64; N],
    integrals: impl FnMut(&[u16]) -> f64,
) -> [f64; N]
where
    A: Method + Solves<E, N, M>,
    E: Sde<N, M>,
{
    let mut workspace = vec![0.0; method.workspace(sde)];
    method.step(sde, 0.0, h, &mut x, integrals, &mut workspace).unwrap();
    x
}

#[track_caller]
fn assert_close<const N: usize>(found: [f64; N], right: [f64; N], tolerance: f64) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * b.abs().max(1.0);
    assert!(found.iter().zip(&right).all(is_close), "{found:?} is not {right:?}");
}
