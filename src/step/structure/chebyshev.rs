//! Jacobi's iteration with Chebyshev's acceleration, for a diagonal that dominates by a good margin.
//!
//! It needs no inner products, so many sweeps can follow each other through the matrix while it is in
//! the cache. It is made for real eigenvalues, as of diffusion, and tells where it has not settled.

use super::sparse::Operator;
use super::vector::{BLOCK, any, cut, less, select, set, sum};
use crate::Real;
use crate::number::vectorized;
use crate::step::across::{greater, greatest};

/// The error that is aimed at, in roundings.
const AIM: f64 = 16.0;

/// If it would take more sweeps, Krylov's method is about as fast, and safer.
const MOST: f64 = 160.0;

/// The most sweeps that follow each other at once. What more of them work on outgrows the second cache.
const WAVE: usize = 8;

/// Solves Ax = b, given the reciprocals of the diagonal, and a `bound` on the eigenvalues of Jacobi's
/// iteration. `memory` has two vectors. Returns the verdict that x is at least near the solution.
#[inline(never)]
pub fn solve<S: Real>(
    a: Operator<'_, S>,
    scales: &[S],
    bound: S,
    b: &[S],
    x: &mut [S],
    mut memory: &mut [S],
) -> S {
    vectorized!(S, {
        let (n, zero, aim) = (b.len(), S::constant(0.0), AIM * S::EPSILON);
        let rate = bound / ((-bound * bound + 1.0).sqrt() + 1.0);
        let usable = less(rate, S::constant(aim.powf(MOST.recip())));
        if a.sparse.rank > 0 || !any(usable) {
            return zero;
        }
        // A side that is small against the terms, which are about 1, needs fewer sweeps.
        let first_error = greatest!(zero.spread(), |most, b| greater(most, b.abs())).min(usable);
        let (mut error, mut own, mut sweeps) = (first_error, zero, 0_usize);
        while S::constant(aim).any_less(error) {
            own += less(S::constant(aim), error) * 2.0;
            (error, sweeps) = (select(usable, error * rate * rate, zero), sweeps + 2);
        }
        let ([other, sums], weight) = (cut(&mut memory, n), rate * rate + 1.0);
        set!(x, |_, b, scales| b * scales);
        other.fill(zero);
        let size = sum!(|x| x.abs());
        for (sweep, front) in order(sweeps, a.sparse.fronts.len()) {
            // It overwrites the sweep before the last.
            let (new, old) = if sweep % 2 == 0 { (&mut *other, &*x) } else { (&mut *x, &*other) };
            let moves = less(S::constant(sweep as f64), own);
            for &block in &a.sparse.fronts[front] {
                let at = block * BLOCK..n.min((block + 1) * BLOCK);
                let (sums, scales) = (&mut sums[..at.len()], &scales[at.clone()]);
                sums.copy_from_slice(&b[at.clone()]);
                a.add_couplings(block, old, sums);
                set!(new[at], |older, sums, scales| {
                    let moved = weight.mul_add(sums.mul_add(scales, -older), older);
                    select(moves, moved, older)
                });
            }
        }
        usable * less(sum!(|x, other| (x - other).abs()) * first_error, size * 1e-3)
    })
}

/// Each sweep with each front. Within a wave, a sweep is one front behind the one before it.
fn order(sweeps: usize, fronts: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..sweeps)
        .step_by(WAVE)
        .flat_map(move |first| {
            let wave = first..sweeps.min(first + WAVE);
            let leads = first..wave.end + fronts;
            leads.flat_map(move |lead| {
                wave.clone().map(move |sweep| (sweep, lead.wrapping_sub(sweep)))
            })
        })
        .filter(move |&(_, front)| front < fronts)
}
