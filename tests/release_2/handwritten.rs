//! A user's own equation, in which each process moves one state.

use bseries::prelude::*;

/// Decay of `N` states, with noise on the last `M`.
pub struct Driven<const N: usize, const M: usize>;

impl<const N: usize, const M: usize> Sde<N, M> for Driven<N, M> {
    type Calculus = Ito;
    const CLASS: NoiseClass = NoiseClass::Additive;
    const DRIVES: Option<fn(usize) -> usize> = Some(|j| N - M + j - 1);

    fn drift<S: Real>(&self, _t: S, x: &[S; N], out: &mut [S; N]) {
        for i in 0..N {
            out[i] = x[(i + 1) % N] * 0.5 - x[i];
        }
    }

    fn diffusions<S: Real>(&self, _t: S, _x: &[S; N], out: &mut [S; N]) {
        out[N - M..].fill(S::constant(0.1));
    }
}
