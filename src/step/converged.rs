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

use super::across::{fold, greater, greatest};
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

/// What the last two corrections tell of the step z from x.
pub struct Test<'a, S> {
    /// x, z without its last correction, and the corrections a and b.
    vectors: [&'a [S]; 4],
    /// The maximum norms of z, a and b.
    sizes: [S; 3],
    /// How far b is above its bound, among the components in which too much is left.
    excess: S,
    /// The rounding of x, but never zero: the comparisons are strict, so that NaN fails them.
    rounding: S,
    /// The shares of the motion that are allowed for what is left, and for the last correction.
    shares: [S; 2],
    only_measured: bool,
}

impl<'a, S: Real> Test<'a, S> {
    /// It reads the vectors once, since those of a large system come from memory.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(vectors @ [x, z, a, b]: [&'a [S]; 4], strict: bool, only_measured: bool) -> Self {
        let (for_left, for_last) = if strict { (0.0, STRICT) } else { (LEFT, LAST) };
        let shares @ [for_left, for_last] = [S::constant(for_left), S::constant(for_last)];
        let (zero, infinity) = (S::Across::constant(0.0), S::Across::constant(f64::INFINITY));
        let [size_x, size_z, size_a, size_b, excess] = fold(
            vectors,
            [size(x[0]), size(z[0] + b[0]), size(a[0]), size(b[0]), zero],
            #[cfg_attr(not(debug_assertions), inline(always))]
            |[size_x, size_z, size_a, size_b, excess], [x, z, a, b]| {
                let (z, a, b) = (z + b, a.abs(), b.abs());
                let scale = scale(x, z);
                let over = (-scale).mul_add(for_last.spread(), b);
                let over = over.if_less(infinity, over, infinity);
                let over =
                    if_little_left([a, b], scale * for_left.spread(), only_measured, zero, over);
                let (size_x, size_z) = (greater(size_x, x.abs()), greater(size_z, z.abs()));
                [size_x, size_z, greater(size_a, a), greater(size_b, b), greater(excess, over)]
            },
        );
        let rounding = size_x.mul_add(S::constant(ROUNDING * S::EPSILON), underflow());
        Self { vectors, sizes: [size_z, size_a, size_b], excess, rounding, shares, only_measured }
    }

    /// Judges the corrections in the maximum norm.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn whole(&self) -> S {
        let ([z, a, b], [for_left, for_last]) = (self.sizes, self.shares);
        let (zero, bound) = (S::constant(0.0), z.mul_add(for_left, self.rounding * MARGIN));
        let verdict = if_little_left([a, b], bound, self.only_measured, zero, S::constant(1.0));
        b.if_less(z.mul_add(for_last, self.rounding), zero, verdict)
    }

    /// The rounding of x + z.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn rounding_of_end(&self) -> S {
        self.sizes[0].mul_add(S::constant(ROUNDING * S::EPSILON), self.rounding)
    }

    /// Judges each component by itself.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn components(&self) -> S {
        self.excess.if_less(self.rounding_of_end(), S::constant(0.0), S::constant(1.0))
    }

    /// Judges whether no further iteration could change more than the last digits. Each correction shrinks as b
    /// did against a, or by the square of that if the iteration `is_quadratic`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn unsettled(&self, is_quadratic: bool) -> S {
        let ([_, a, b], rounding, one) = (self.sizes, self.rounding_of_end(), S::constant(1.0));
        let ratio = (b / (a + rounding)).min(one);
        let left = b * ratio * if is_quadratic { ratio } else { one };
        left.if_less(rounding, self.whole().max(self.components()), one)
    }

    /// Judges whether b is much smaller than a in each component.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn contraction(&self) -> S {
        let ([x, z, a, b], rounding) = (self.vectors, self.rounding_of_end());
        greatest!(Real::constant(0.0), |verdict, x, z, a, b| {
            let small = scale(x, z + b).mul_add(self.shares[1].spread(), rounding.spread());
            let bound = a.abs().mul_add(Real::constant(CONTRACTION), small);
            b.abs().if_less(bound, verdict, Real::constant(1.0))
        })
    }
}

/// Whether the last correction `b` of `z` is so small that every lane passes every test. Most steps end
/// here, for a fraction of the work.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn is_negligible<S: Real>(z: &[S], b: &[S]) -> bool {
    let verdict = greatest!(Real::constant(0.0), |verdict, z, b| {
        b.abs().if_less((z + b).abs() * LAST, verdict, Real::constant(1.0))
    });
    !S::constant(0.0).any_less(verdict)
}

/// `then` where the error that is left is below `bound`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn if_little_left<S: Real>(
    [a, b]: [S; 2],
    bound: S,
    only_measured: bool,
    then: S,
    otherwise: S,
) -> S {
    let left = b * if only_measured { a } else { b };
    left.if_less(bound * (a - b), then, otherwise)
}

/// What a component is judged against.
#[cfg_attr(not(debug_assertions), inline(always))]
fn scale<S: Real>(x: S, z: S) -> S {
    x.abs().mul_add(S::constant(OF_STATE), z.abs())
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn size<S: Real>(x: S) -> S::Across {
    x.abs().spread()
}
