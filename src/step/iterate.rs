//! The step itself: the iteration for Y = x + G(Y), and the test that it has converged.
//!
//! A fixed count is not meant to reach rounding error, so the error that is left is judged against
//! the step's own motion z = Y − x. If the last two corrections have the sizes a and b, about
//! b²/(a − b) is left. That must be below a bound, or else b below a sixteenth of it:
//!
//! - in the maximum norm, with the bound 0.1|z| + 256ε|x|;
//! - and for each component, so that a large one cannot hide a small one, with the bound
//!   0.1|zᵢ| + 0.01|xᵢ|. A correction below 16ε(|x| + |z|) is rounding, and always passes.
//!
//! A count of one is followed by a correction that is only measured, and ab/(a − b) is left.
//!
//! Recovery takes more iterations than the method's own. An iteration that wanders would pass the
//! test above now and then by chance, so there b must be below 10⁻⁵|z|, and likewise by component.

// Indexed loops over a constant range unroll, which lets a small system stay in registers.
#![allow(clippy::needless_range_loop)]

use super::lu;
use super::scheme::Solver;
use super::stages::At;
use super::system::{Model, System};
use crate::Real;
use crate::error::Cause;

/// The length of the `space` that [`step`] needs.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn space(model: &impl Model) -> usize {
    let scheme = model.scheme();
    scheme.work + if scheme.solver.is_some() { 4 * model.states() } else { 0 }
}

/// Writes the new state to `next`. Returns 0 in the lanes where the iteration has converged, and 1
/// in the others. The caller tests that the state is finite.
///
/// With fewer `iterations` than the scheme's own only the iterate has a meaning, and with none it
/// is x + G(x).
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn step<S: Real, Y: System>(
    system: &Y,
    at: At<'_, S>,
    iterations: u32,
    next: &mut [S],
    space: &mut [S],
) -> S {
    let (n, scheme) = (system.states(), system.scheme());
    let (x, next) = (&at.state[..n], &mut next[..n]);
    let (work, space) = space.split_at_mut(scheme.work);
    system.begin(at, work);
    let Some((solver, count)) = scheme.solver.filter(|_| iterations > 0) else {
        for i in 0..n {
            next[i] = x[i] + work[i];
        }
        return S::constant(0.0);
    };
    let (z, space) = space.split_at_mut(n);
    let (last, space) = space.split_at_mut(n);
    let (before, pivots) = space.split_at_mut(n);

    last.copy_from_slice(&work[..n]);
    correct(solver, true, n, work, pivots, last);
    for i in 0..n {
        (z[i], before[i], next[i]) = (last[i], last[i], x[i] + last[i]);
    }

    let only_measure = count == 1 && iterations == 1;
    for _ in 1..iterations + u32::from(only_measure) {
        let renew = solver == Solver::Newton && !only_measure;
        let at = At { state: &*next, ..at };
        if renew {
            system.linearise(at, work);
        } else {
            system.evaluate(at, work);
        }
        for i in 0..n {
            (before[i], last[i]) = (last[i], work[i] - z[i]);
        }
        correct(solver, renew, n, work, pivots, last);
        if !only_measure {
            for i in 0..n {
                z[i] += last[i];
                next[i] = x[i] + z[i];
            }
        }
    }
    let shares = if iterations > count { [0.0, 1e-5] } else { [0.1, 0.1 / 16.0] };
    unconverged(n, [x, z, before, last], shares, only_measure)
}

/// Turns a residual into a correction.
#[cfg_attr(not(debug_assertions), inline(always))]
fn correct<S: Real>(
    solver: Solver,
    new_matrix: bool,
    n: usize,
    work: &mut [S],
    pivots: &mut [S],
    residual: &mut [S],
) {
    if solver != Solver::FixedPoint {
        let matrix = &mut work[n..n + n * n];
        if new_matrix {
            lu::factor(n, matrix, pivots);
        }
        lu::solve(n, matrix, pivots, residual);
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn unconverged<S: Real>(
    n: usize,
    [x, z, a, b]: [&[S]; 4],
    [for_left, for_last]: [f64; 2],
    only_measured: bool,
) -> S {
    // The tests are strict, so that NaN fails them; this lets a state at rest at zero pass.
    let least = S::constant(if S::EPSILON > 1e-10 { 1e-36 } else { 1e-300 });
    let (for_left, for_last) = (S::constant(for_left), S::constant(for_last));
    let (size_x, size_z) = (norm(n, x), norm(n, z));
    let rounding = size_x.mul_add(S::constant(16.0 * S::EPSILON), least);
    let (bound, small) =
        (size_z.mul_add(for_left, rounding * 16.0), size_z.mul_add(for_last, rounding));
    let mut failed = judge(norm(n, a), norm(n, b), bound, small, only_measured, S::constant(0.0));
    if n > 1 {
        let rounding = size_z.mul_add(S::constant(16.0 * S::EPSILON), rounding);
        for i in 0..n {
            let scale = x[i].abs().mul_add(S::constant(0.1), z[i].abs());
            let (bound, small) = (scale * for_left, scale.mul_add(for_last, rounding));
            failed = judge(a[i].abs(), b[i].abs(), bound, small, only_measured, failed);
        }
    }
    failed
}

/// `passed` where b < `small` or the error that is left is below `bound`, and 1 elsewhere.
#[cfg_attr(not(debug_assertions), inline(always))]
fn judge<S: Real>(a: S, b: S, bound: S, small: S, only_measured: bool, passed: S) -> S {
    let left = b * if only_measured { a } else { b };
    b.if_less(small, passed, left.if_less(bound * (a - b), passed, S::constant(1.0)))
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn norm<S: Real>(n: usize, v: &[S]) -> S {
    let mut largest = v[0].abs();
    for i in 1..n {
        let size = v[i].abs();
        largest = largest.if_less(size, size, largest);
    }
    largest
}

/// Finds out why a step from `old` failed, and in which component, by taking it again:
/// `iterate(k, out)` writes the state after k iterations. `spare` has room for two states.
pub fn diagnose(
    solver: Option<(Solver, u32)>,
    old: &[f64],
    spare: [&mut [f64]; 2],
    iterate: &mut dyn FnMut(u32, &mut [f64]),
) -> (Cause, usize) {
    let [y, further] = spare;
    let mut not_finite = |k| {
        iterate(k, y);
        y.iter().position(|y| !y.is_finite())
    };
    let explicit = not_finite(0);
    let (None, Some((solver, count))) = (explicit, solver) else {
        return (Cause::NotFinite, explicit.unwrap_or(0));
    };
    if let Some(i) = not_finite(1).filter(|_| solver != Solver::FixedPoint) {
        return (Cause::Singular, i);
    }
    // The component that one more iteration moves the most, for its size.
    iterate(count, y);
    iterate(count + 1, further);
    let mut worst = (0.0, 0);
    for i in 0..old.len() {
        let size = (y[i] - old[i]).abs() + 0.1 * old[i].abs() + f64::MIN_POSITIVE;
        let moved = (further[i] - y[i]).abs() / size;
        if !moved.is_finite() {
            return (Cause::NotConverged, i);
        } else if moved > worst.0 {
            worst = (moved, i);
        }
    }
    (Cause::NotConverged, worst.1)
}
