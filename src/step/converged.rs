//! The test that an iteration has converged. Each verdict is 0 in the lanes that pass, and 1 in the
//! others.
//!
//! A fixed count is not meant to reach rounding error, so the error that is left is judged against
//! the step's own motion z = Y − x. If the last two corrections have the sizes a and b, about
//! b²/(a − b) is left. That must be below a bound, or else b below the bound over `MARGIN`:
//!
//! - in the maximum norm, where the bound is `LEFT`·|z| beyond rounding;
//! - and for each component, so that a large one cannot hide a small one. There the bound is
//!   `LEFT`·(|zᵢ| + `OF_STATE`·|xᵢ|), and a correction that is rounding always passes.
//!
//! A count of one is followed by a correction that is only measured, and ab/(a − b) is left.
//!
//! A component that is near zero by chance, or starts there, has no size to be judged against. So
//! if only the second test fails, one more correction is measured, and the step passes if that one
//! is small, or below `CONTRACTION`·b, in every component.
//!
//! Recovery takes more iterations than the method's own. An iteration that wanders would pass the
//! test above now and then by chance, so there b must be below `STRICT`·|z|, and likewise by component.

use super::across::{greater, greatest};
use super::thresholds::{CONTRACTION, LEFT, MARGIN, OF_STATE, ROUNDING, UNDERFLOW};
use crate::Real;

/// A last correction below this share of the motion passes, unless the test is strict.
const LAST: f64 = LEFT / MARGIN;

/// The same share where it is.
const STRICT: f64 = 1e-5;

/// A size below which differences mean nothing, in the precision of `S`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn underflow<S: Real>() -> S {
    S::constant(if S::EPSILON > 1e-10 { 1e-36 } else { UNDERFLOW })
}

/// The bounds for the step z from x.
pub struct Test<'a, S> {
    x: &'a [S],
    z: &'a [S],
    size_z: S,
    /// The rounding of x, but never zero: the comparisons are strict, so that NaN fails them.
    rounding: S,
    /// The shares of the motion that are allowed for what is left, and for the last correction.
    for_left: S,
    for_last: S,
}

impl<'a, S: Real> Test<'a, S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(n: usize, x: &'a [S], z: &'a [S], strict: bool) -> Self {
        let (x, z) = (&x[..n], &z[..n]);
        let rounding = norm(x).mul_add(S::constant(ROUNDING * S::EPSILON), underflow());
        let (for_left, for_last) = if strict { (0.0, STRICT) } else { (LEFT, LAST) };
        let (for_left, for_last) = (S::constant(for_left), S::constant(for_last));
        Self { x, z, size_z: norm(z), rounding, for_left, for_last }
    }

    /// Judges the corrections `a` and `b` in the maximum norm.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn whole(&self, a: &[S], b: &[S], only_measured: bool) -> S {
        let bound = self.size_z.mul_add(self.for_left, self.rounding * MARGIN);
        let small = self.size_z.mul_add(self.for_last, self.rounding);
        judge([norm(a), norm(b)], [bound, small], only_measured, S::constant(0.0))
    }

    /// The bounds of a component: for what is left, and for the last correction.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn bounds(&self, x: S::Across, z: S::Across) -> [S::Across; 2] {
        let rounding = self.size_z.mul_add(S::constant(ROUNDING * S::EPSILON), self.rounding);
        let scale = x.abs().mul_add(Real::constant(OF_STATE), z.abs());
        [scale * self.for_left.spread(), scale.mul_add(self.for_last.spread(), rounding.spread())]
    }

    /// Judges each component by itself.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn components(&self, a: &[S], b: &[S], only_measured: bool) -> S {
        let Self { x, z, .. } = *self;
        greatest!(Real::constant(0.0), |verdict, x, z, a, b| {
            judge([a.abs(), b.abs()], self.bounds(x, z), only_measured, verdict)
        })
    }

    /// Judges whether no further iteration could change more than the last digits. Each correction shrinks as `b`
    /// did against `a`, or by the square of that if the iteration `is_quadratic`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn unsettled(&self, a: &[S], b: &[S], is_quadratic: bool) -> S {
        let (last, rounding) =
            (norm(b), self.size_z.mul_add(S::constant(ROUNDING * S::EPSILON), self.rounding));
        let ratio = (last / (norm(a) + rounding)).min(S::constant(1.0));
        let left = last * ratio * if is_quadratic { ratio } else { S::constant(1.0) };
        let verdict = self.whole(a, b, false).max(self.components(a, b, false));
        left.if_less(rounding, verdict, S::constant(1.0))
    }

    /// Judges whether the correction `c`, which followed `b`, is much smaller in each component.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn contraction(&self, b: &[S], c: &[S]) -> S {
        let Self { x, z, .. } = *self;
        greatest!(Real::constant(0.0), |verdict, x, z, b, c| {
            let bound = b.abs().mul_add(Real::constant(CONTRACTION), self.bounds(x, z)[1]);
            c.abs().if_less(bound, verdict, Real::constant(1.0))
        })
    }
}

/// Whether the last correction `b` is so small that every lane passes every test. Most steps end
/// here, for a fraction of the work.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn is_negligible<S: Real>(n: usize, z: &[S], b: &[S]) -> bool {
    let z = &z[..n];
    let verdict = greatest!(Real::constant(0.0), |verdict, z, b| {
        b.abs().if_less(z.abs() * LAST, verdict, Real::constant(1.0))
    });
    !S::constant(0.0).any_less(verdict)
}

/// `passed` where b < `small` or the error that is left is below `bound`, and 1 elsewhere.
#[cfg_attr(not(debug_assertions), inline(always))]
fn judge<S: Real>([a, b]: [S; 2], [bound, small]: [S; 2], only_measured: bool, passed: S) -> S {
    let left = b * if only_measured { a } else { b };
    b.if_less(small, passed, left.if_less(bound * (a - b), passed, S::constant(1.0)))
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn norm<S: Real>(v: &[S]) -> S {
    greatest!(v[0].abs().spread(), |largest, v| greater(largest, v.abs()))
}
