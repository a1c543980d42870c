//! Iterative refinement, which makes an inexact solver right or makes it fail.
//!
//! A solution passes if the residual of each equation is rounding beside that equation's own terms,
//! which does not depend on the units of the states. A lane that has passed is no longer changed.

use super::sparse::Operator;
use super::vector::{any, cut, less, select, set, sum, tiny};
use crate::Real;
use crate::number::vectorized;

/// The residual that passes, in roundings of the terms.
const PASSES: f64 = 512.0;

const ROUNDS: i32 = 8;

/// A lane is given up when its inner solver has failed this often.
const FAILURES: f64 = 3.0;

/// How many vectors of memory [`solve`] needs.
pub const VECTORS: usize = 5;

/// Overwrites a residual with a correction, given the size that each equation is to be judged against,
/// and whether this is the first round. Returns the verdict that it has failed. Only the values count,
/// and not their derivatives.
pub type Inner<'a, S> = &'a mut dyn FnMut(&mut [S], &[S], bool) -> S;

/// The b of Ax = b, and any motion that x is to be added to. The terms of that then count among the equation's.
pub type Side<'a, S> = (&'a mut [S], Option<&'a [S]>);

/// Overwrites `b` with the solution of Ax = b, or with NaN.
#[inline(never)]
pub fn solve<S: Real>(
    a: Operator<'_, S>,
    (b, motion): Side<'_, S>,
    mut memory: &mut [S],
    inner: Inner<'_, S>,
) {
    if S::PARTS == 1 {
        return solve_values(a, (b, motion), memory, inner);
    }
    // An iteration's derivatives converge later than its value, or not at all if that is zero. But each
    // derivative solves a system with the same matrix, given the lower ones.
    let [x, side] = cut(&mut memory, b.len());
    x.fill(S::constant(0.0));
    for k in 0..S::PARTS {
        a.multiply(x, side, &mut |_, _| ());
        vectorized!(S, set!(side, |product, b| (b - product).part(k)));
        solve_values(a, (side, None), memory, inner);
        vectorized!(S, set!(x, |x, side| x.with_part(k, side)));
    }
    b.copy_from_slice(x);
}

#[inline(never)]
fn solve_values<S: Real>(
    a: Operator<'_, S>,
    (b, motion): Side<'_, S>,
    mut memory: &mut [S],
    inner: Inner<'_, S>,
) {
    vectorized!(S, {
        let ([x, residual, sizes], share) = (cut(&mut memory, b.len()), 1.0 / b.len() as f64);
        let (zero, one) = (S::constant(0.0), S::constant(1.0));
        let (mut active, mut passed, mut failures) = (one, zero, zero);
        // The inner solver sees terms of about 1, whose squares are safe.
        let terms = sum!(|b| b.abs()) + motion.map_or(zero, |motion| sum!(|motion| motion.abs()));
        let mut unit = terms * share + tiny::<S>();
        let per_b = unit.recip();
        sizes.fill(one);
        set!(residual, |_, b| b * per_b);
        for round in 1..=ROUNDS {
            let failed = inner(residual, sizes, round == 1);
            match round {
                1 => set!(x, |_, residual| residual * unit),
                _ => set!(x, |x, residual| select(active, residual.mul_add(unit, x), x)),
            }
            if let Some(motion) = motion {
                set!(residual, |_, x, motion| x.abs() + motion.abs());
            }
            a.sizes(b, if motion.is_some() { residual } else { x }, sizes);
            a.multiply(x, residual, &mut |at, residual| {
                let b = &b[at];
                vectorized!(S, set!(residual, |product, b| b - product));
            });
            unit = sum!(|sizes| sizes.abs()) * share + tiny::<S>();
            // Without a floor, the far tail of a decaying solution would have to be resolved too. The
            // last rounds allow for a state that is zero only by cancellation.
            let root = S::EPSILON.sqrt();
            let floor = unit * root.powi(if round < ROUNDS - 2 { 3 } else { 2 });
            let bad = sum!(|residual, sizes| less(
                (sizes + floor) * (PASSES * S::EPSILON),
                residual.abs()
            ));
            // A singular matrix has solutions so large that b is lost in their rounding. Such a correction
            // of a motion fails the iteration's own test.
            let lost = match motion {
                None => sum!(|b, sizes| (b * per_b).abs() * (sizes * S::EPSILON - b.abs())),
                Some(_) => zero,
            };
            let (bad, alive) =
                (bad + less(zero, lost), active * less(unit, S::constant(f64::INFINITY)));
            passed += select(bad + failed, zero, alive);
            failures += failed;
            active = select(passed, zero, alive * less(failures, S::constant(FAILURES)));
            if !any(active) {
                break;
            }
            // Sizes below the error of this round are not known yet.
            let (inverse, known) = (unit.recip(), root.powi(round.min(3)));
            set!(sizes, |size| size * inverse + known);
            set!(residual, |residual| select(active, residual * inverse, zero));
        }
        set!(b, |_, x| select(passed, x, S::constant(f64::NAN)));
    });
}
