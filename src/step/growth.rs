//! Whether a matrix has an eigenvalue whose real part is above a limit. Each verdict is 1 in the
//! lanes where it has, and 0 in the others.
//!
//! The tests use minors and traces, which do not depend on the units of the states. An eigenvalue
//! solver would cost many times the step, and could not run on lanes.

use super::lu;
use crate::Real;

/// Up to this many states, a growing oscillation is found however many of them take part. That
/// costs `SQUARINGS` products of matrices.
const SMALL: usize = 8;
const SQUARINGS: usize = 12;

/// The length of the memory that [`exceeds`] needs.
pub fn spare(n: usize) -> usize {
    if n <= SMALL { 2 * n * n + 2 * n } else { n * n }
}

/// A verdict that is never wrongly 0, and exact if no state inhibits another. It overwrites `a`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn may_exceed<S: Real>(n: usize, a: &mut [S], limit: S) -> S {
    // No mode outgrows that of the matrix whose couplings all excite.
    for i in 0..n {
        for j in 0..n {
            a[i * n + j] = if i == j { a[i * n + j] } else { a[i * n + j].abs() };
        }
    }
    has_negative_minor(n, a, limit)
}

/// A verdict that finds a state that amplifies itself, a real mode, and in a small system any mode.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn exceeds<S: Real>(n: usize, a: &[S], limit: S, spare: &mut [S]) -> S {
    spare[..n * n].copy_from_slice(a);
    let mut verdict = has_negative_minor(n, &mut spare[..n * n], limit);
    for i in 0..n {
        verdict = limit.if_less(a[i * n + i], S::constant(1.0), verdict);
    }
    if (3..=SMALL).contains(&n) { verdict.max(spirals_out(n, a, limit, spare)) } else { verdict }
}

/// Whether a leading minor of limit·I − A is negative, so that the first few states have a real mode
/// above the limit. It eliminates without pivoting, in place.
#[cfg_attr(not(debug_assertions), inline(always))]
fn has_negative_minor<S: Real>(n: usize, a: &mut [S], limit: S) -> S {
    let mut verdict = S::constant(0.0);
    for k in 0..n {
        let pivot = limit - a[k * n + k];
        verdict = pivot.if_less(S::constant(0.0), S::constant(1.0), verdict);
        let inverse = pivot.recip();
        for i in k + 1..n {
            if n > SMALL && a[i * n + k].vanishes() {
                continue;
            }
            let multiplier = a[i * n + k] * inverse;
            for c in k + 1..n {
                a[i * n + c] = multiplier.mul_add(a[k * n + c], a[i * n + c]);
            }
        }
    }
    verdict
}

/// Cayley's transform C maps the modes above the limit outside the unit circle, and only they can
/// make the trace of a power of C exceed n.
#[cfg_attr(not(debug_assertions), inline(always))]
fn spirals_out<S: Real>(n: usize, a: &[S], limit: S, spare: &mut [S]) -> S {
    // C = 2·POLE·((limit + POLE)·I − A)⁻¹ − I tells modes apart best where they are about this large.
    const POLE: f64 = 8.0;
    let (mut square, rest) = spare.split_at_mut(n * n);
    let (mut power, pivots) = rest.split_at_mut(n * n);
    for at in 0..n * n {
        square[at] = if at % (n + 1) == 0 { limit + POLE - a[at] } else { -a[at] };
    }
    lu::factor(n, square, pivots);
    // The transpose has the same traces, and its rows can be solved for in place.
    for (i, row) in power.chunks_exact_mut(n).enumerate() {
        row.fill(S::constant(0.0));
        row[i] = S::constant(2.0 * POLE);
        lu::solve(n, square, pivots, row);
        row[i] = row[i] - 1.0;
    }
    let mut verdict = S::constant(0.0);
    for _ in 0..SQUARINGS {
        let mut trace = S::constant(0.0);
        for i in 0..n {
            for j in 0..n {
                let mut sum = S::constant(0.0);
                for k in 0..n {
                    sum = power[i * n + k].mul_add(power[k * n + j], sum);
                }
                square[i * n + j] = sum;
            }
            trace += square[i * n + i];
        }
        verdict = S::constant(n as f64 + 1.0).if_less(trace.abs(), S::constant(1.0), verdict);
        (power, square) = (square, power);
    }
    verdict
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use super::*;

    fn verdicts(n: usize, a: &[f64]) -> [f64; 2] {
        [may_exceed(n, &mut a.to_vec(), 0.5), exceeds(n, a, 0.5, &mut vec![0.0; spare(n)])]
    }

    #[test]
    fn a_ring_of_inhibitors_grows_where_its_eigenvalues_say() {
        // The eigenvalues of −d·I − c·(a cyclic shift of three) have the real parts −d − c and −d + c/2.
        for unit in [1.0, 1e9] {
            for (d, c, grows) in
                [(1.0, 2.8, 0.0), (1.0, 3.2, 1.0), (40.0, 80.0, 0.0), (40.0, 90.0, 1.0)]
            {
                let ring = [-d, -c * unit, 0.0, 0.0, -d, -c, -c / unit, 0.0, -d];
                assert_eq!(verdicts(3, &ring), [1.0, grows], "{d}, {c}");
            }
        }
    }

    #[test]
    fn two_growing_pairs_do_not_hide_each_other() {
        let n = 12;
        for (c, grows) in [(1.4, 0.0), (1.6, 1.0)] {
            let entry = |at: usize| match (at / n, at % n) {
                (i, j) if i == j => -1.0,
                (i, j) if i / 2 == j / 2 => c,
                _ => 0.0,
            };
            assert_eq!(verdicts(n, &(0..n * n).map(entry).collect::<Vec<_>>()), [grows; 2]);
        }
    }

    #[test]
    fn a_fast_rotation_does_not_grow() {
        assert_eq!(verdicts(3, &[0.0, 1e3, 0.0, -1e3, 0.0, 0.0, 1.0, 0.0, -1e6]), [1.0, 0.0]);
    }
}
