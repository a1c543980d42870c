//! The step itself: the iteration for Y = x + G(Y), on the increment z = Y − x.

// Indexed loops over a constant range unroll, which lets a small system stay in registers.
#![allow(clippy::needless_range_loop)]

use super::converged::{Test, is_negligible};
use super::matrix::Matrix;
use super::phases::At;
use super::scheme::Solver;
use super::system::System;
use super::thresholds::GROWTH;
use super::workspace::{Layout, Workspace};
use crate::Real;
use crate::error::Cause;

/// The least sign of the determinant of the last Newton matrix of each equation, if there are such matrices.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn determinant_sign<S: Real>(system: &impl System, memory: &Workspace<'_, S>) -> Option<S> {
    if matches!(system.scheme().solver, None | Some((Solver::FixedPoint, _))) {
        return None;
    }
    let sign = system.matrix().sign(&memory.work[Layout::of(system).matrix()], memory.pivots);
    Some(if system.staging().inner > 0 { sign.min(memory.sign) } else { sign })
}

/// Writes the new state to `next`. Returns 0 in the lanes where the step passes its test, and 1 in
/// the others. The caller tests that the state is finite.
///
/// With fewer `iterations` than the scheme's own only the iterate has a meaning, and with none it
/// is x + G(x).
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn step<S: Real, Y: System>(
    system: &Y,
    at: At<'_, S>,
    iterations: u32,
    next: &mut [S],
    memory: &mut Workspace<'_, S>,
) -> S {
    let (n, staging, zero) = (system.states(), system.staging(), S::constant(0.0));
    let mut failed = zero;
    memory.sign = S::constant(1.0);
    for solve in 0..staging.inner {
        failed = failed.max(equation(system, At { solve, ..at }, iterations, next, memory));
        for i in 0..n {
            memory.work[staging.first + solve * n + i] = next[i] - at.state[i];
        }
        if let Some(sign) = determinant_sign(system, memory) {
            memory.sign = sign;
        }
    }
    let iterations = if staging.ends_explicitly { 0 } else { iterations };
    let verdict = equation(system, At { solve: staging.inner, ..at }, iterations, next, memory);
    if staging.inner > 0 { failed.max(verdict) } else { verdict }
}

/// The same for one equation: that of an implicit stage, or of the result.
#[cfg_attr(not(debug_assertions), inline(always))]
fn equation<S: Real, Y: System>(
    system: &Y,
    at: At<'_, S>,
    iterations: u32,
    next: &mut [S],
    memory: &mut Workspace<'_, S>,
) -> S {
    let (scheme, growth) = (system.scheme(), Layout::of(system).growth());
    if const { Y::LARGE } && system.leap(at, next, memory.work) {
        return S::constant(0.0);
    }
    system.begin(at, memory.work);
    let at_start = if scheme.stiff { memory.work[growth] } else { S::constant(0.0) };
    let mut reversed = S::constant(0.0);
    let verdict = iterate(system, at, iterations, next, memory, &mut reversed);
    let verdict = S::constant(0.0).if_less(reversed, reversed, verdict);
    if !scheme.stiff {
        return verdict;
    }
    S::constant(GROWTH).if_less(at_start.max(memory.work[growth]), S::constant(1.0), verdict)
}

/// The rest of an [`equation`] that has begun. With further iterations, it sets `reversed` to 1 where a
/// matrix has a negative determinant: the root there need not be the one that short steps lead to.
#[cfg_attr(not(debug_assertions), inline(always))]
fn iterate<S: Real, Y: System>(
    system: &Y,
    at: At<'_, S>,
    iterations: u32,
    next: &mut [S],
    memory: &mut Workspace<'_, S>,
    reversed: &mut S,
) -> S {
    let (n, scheme) = (system.states(), system.scheme());
    let (x, next, layout) = (&at.state[..n], &mut next[..n], Layout::of(system));
    let Workspace { work, motion: z, iterate: y, before, pivots, .. } = memory;
    let Some((solver, count)) = scheme.solver.filter(|_| iterations > 0) else {
        for i in 0..n {
            next[i] = x[i] + work[layout.increment()][i];
        }
        return S::constant(0.0);
    };
    correct(system, solver, true, work, pivots, None);
    let first = &work[layout.increment()];
    for i in 0..n {
        (z[i], next[i]) = (first[i], x[i] + first[i]);
        // A large system saves these passes, and reads `z` and `next` for as long as they are the same. A small one
        // could not stay in registers with such a choice.
        if const { !Y::LARGE } {
            (before[i], y[i]) = (z[i], next[i]);
        }
    }
    let (zero, only_measure) = (S::constant(0.0), count == 1 && iterations == 1);
    let rounds = iterations + u32::from(only_measure);
    if rounds == 1 {
        return zero;
    }
    let (renew, strict) = (solver == Solver::Newton && !only_measure, iterations > count);
    let (mut round, mut failed, mut doubtful) = (1, zero, zero);
    // A large system ends its further iterations when all is settled. Until then, a lane that is settled stands
    // still, so that it does not depend on the others.
    let is_large = const { Y::LARGE } && system.is_large();
    let (may_settle, mut unsettled) = (is_large && strict, S::constant(1.0));
    // One loop, so that each phase is compiled once.
    loop {
        if strict && solver != Solver::FixedPoint {
            let sign = system.matrix().sign(&work[layout.matrix()], pivots);
            *reversed = (sign * unsettled).if_less(zero, S::constant(1.0), *reversed);
        }
        let at =
            At { state: if const { Y::LARGE } && round <= iterations { next } else { y }, ..at };
        if renew {
            system.linearise(at, work);
        } else {
            system.evaluate(at, work);
        }
        for i in 0..n {
            work[layout.increment()][i] -= z[i];
        }
        correct(system, solver, renew, work, pivots, Some(z));
        let last = &mut work[layout.increment()];
        round += 1;
        if may_settle && unsettled.any_less(S::constant(1.0)) {
            for i in 0..n {
                last[i] = zero.if_less(unsettled, last[i], zero);
            }
        }
        if round <= iterations {
            for i in 0..n {
                next[i] = x[i] + (z[i] + last[i]);
            }
        }
        // Among very many components, one is always near zero.
        if round == rounds && !strict && !is_large && is_negligible(&z[..n], last) {
            return zero;
        }
        if round >= rounds || may_settle {
            let a = if const { Y::LARGE } && round == 2 { &**z } else { &**before };
            let test = Test::new([x, z, a, last], strict, only_measure);
            if round < rounds {
                unsettled = test.unsettled(renew);
                if !zero.any_less(unsettled) {
                    return zero;
                }
            } else if round > rounds {
                return zero.if_less(doubtful * test.contraction(), doubtful, failed);
            } else if n == 1 {
                return test.whole();
            } else {
                (failed, doubtful) = (test.whole(), test.components());
                if strict || !failed.any_less(doubtful) {
                    return zero.if_less(doubtful, doubtful, failed);
                }
            }
        }
        for i in 0..n {
            (z[i], before[i]) = (z[i] + last[i], last[i]);
        }
        if const { !Y::LARGE } || round > iterations {
            for i in 0..n {
                y[i] = x[i] + z[i];
            }
        }
    }
}

/// Turns the residual in the place of G into a correction of the `motion` so far.
#[cfg_attr(not(debug_assertions), inline(always))]
fn correct<S: Real>(
    system: &impl System,
    solver: Solver,
    new_matrix: bool,
    work: &mut [S],
    pivots: &mut [S],
    motion: Option<&[S]>,
) {
    if solver != Solver::FixedPoint {
        let (matrix, places) = (system.matrix(), Layout::of(system).matrix());
        let (residual, entries) = work[..places.end].split_at_mut(places.start);
        if new_matrix {
            matrix.factor(entries, pivots);
        }
        matrix.solve(entries, pivots, residual, motion);
    }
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
