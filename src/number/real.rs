//! The one trait that models and steps are generic over.

use core::fmt::Debug;
use core::iter::Sum;
use core::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use bseries_data::Lookup;

use super::left::AfterFloat;
use super::math::Special;

/// Keeps other crates from implementing this crate's traits that require it.
pub trait Sealed {}

/// A real number as a model sees it: one value, one for each of several paths, or a value with
/// derivatives.
///
/// An `f64` may stand on either side of an operator: `1.0 - 0.5 * x`. There are no comparisons,
/// because paths that share a vector may disagree; use [`if_less`](Real::if_less).
///
/// Mark a generic function of your own `#[inline(always)]`. It then becomes part of the vectorised
/// step; compiled apart, it gives the same bits but pays a call for each operation.
///
/// # Accuracy
///
/// Over the whole range of `f64`, `sin`, `cos`, `exp`, `ln` and `powf` are within 2 ulp of the
/// standard library's, and `tan`, `sinh`, `cosh` and `tanh` within 4. In `f32` they are within 1.
/// NaN, infinities, subnormal numbers and signed zeros are treated as there. `cbrt` and the inverse
/// functions are libm's, one lane at a time, and so several times slower.
///
/// # Derivatives
///
/// A constant has the derivative 0, even under a function whose own derivative is infinite:
/// `v.max(S::constant(0.0)).sqrt()` has the derivative 0 for v ≤ 0. At a tie, `a.min(b)` and `a.max(b)`
/// have the derivative of `b`.
pub trait Real:
    Sealed
    + Copy
    + Debug
    + Send
    + Sync
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
    + DivAssign
    + Sum
    + AfterFloat
{
    /// The number `value`.
    fn constant(value: f64) -> Self;
    /// `self * a + b`, with one rounding where the hardware has the instruction.
    fn mul_add(self, a: Self, b: Self) -> Self;
    /// 1/x.
    fn recip(self) -> Self;
    /// The square root.
    fn sqrt(self) -> Self;
    /// The real cube root.
    fn cbrt(self) -> Self;
    /// eˣ.
    fn exp(self) -> Self;
    /// The natural logarithm.
    fn ln(self) -> Self;
    /// The sine.
    fn sin(self) -> Self;
    /// The cosine.
    fn cos(self) -> Self;
    /// The tangent.
    fn tan(self) -> Self;
    /// The hyperbolic sine.
    fn sinh(self) -> Self;
    /// The hyperbolic cosine.
    fn cosh(self) -> Self;
    /// The hyperbolic tangent.
    fn tanh(self) -> Self;
    /// The inverse sine.
    fn asin(self) -> Self;
    /// The inverse cosine.
    fn acos(self) -> Self;
    /// The inverse tangent.
    fn atan(self) -> Self;
    /// The inverse hyperbolic sine.
    fn asinh(self) -> Self;
    /// The inverse hyperbolic cosine.
    fn acosh(self) -> Self;
    /// The inverse hyperbolic tangent.
    fn atanh(self) -> Self;
    /// The absolute value.
    fn abs(self) -> Self;
    /// The sine and the cosine, for little more than the price of one.
    fn sin_cos(self) -> (Self, Self);
    /// A whole power.
    fn powi(self, exponent: i32) -> Self;
    /// Any power.
    fn powf(self, exponent: Self) -> Self;
    /// The lesser of the two.
    fn min(self, other: Self) -> Self;
    /// The greater of the two.
    fn max(self, other: Self) -> Self;
    /// `then` where `self < other`, and `otherwise` elsewhere, NaN included.
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self;

    /// The relative spacing of the underlying floats.
    #[doc(hidden)]
    const EPSILON: f64;
    /// Whether `self < other` for any path.
    #[doc(hidden)]
    fn any_less(self, other: Self) -> bool;
    /// Whether `self` is zero for every path, with all its derivatives.
    #[doc(hidden)]
    fn vanishes(self) -> bool;
    /// `self * factor`, except that zero times anything is zero: the chain rule's product.
    #[doc(hidden)]
    fn strong_mul(self, factor: Self) -> Self;
    /// A function of [`math`](super::math). One of a single argument ignores `b`.
    #[doc(hidden)]
    fn special(function: Special, a: Self, b: Self) -> Self;

    /// How many numbers make up one: the value, and then each derivative after those it depends on.
    #[doc(hidden)]
    const PARTS: usize = 1;
    /// One of them, as a constant.
    #[doc(hidden)]
    #[inline(always)]
    fn part(self, _index: usize) -> Self {
        self
    }
    /// `self` with one of them replaced by the value of `part`.
    #[doc(hidden)]
    #[inline(always)]
    fn with_part(self, _index: usize, part: Self) -> Self {
        part
    }

    /// As `Lookup::at`.
    #[doc(hidden)]
    fn look_up(table: &Lookup<'_>, orders: [u8; 2], point: [Self; 2], within: [Self; 2]) -> Self;

    /// [`ACROSS`](Self::ACROSS) of these that are neighbours in memory, as one number with the same layout.
    /// That is `Self`, but for a path that runs alone on a vector unit.
    #[doc(hidden)]
    type Across: Real;
    #[doc(hidden)]
    const ACROSS: usize = size_of::<Self::Across>() / size_of::<Self>();
    /// `self` in each place of an [`Across`](Self::Across).
    #[doc(hidden)]
    fn spread(self) -> Self::Across;
    /// The first numbers of a slice.
    #[doc(hidden)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load_across(from: &[Self]) -> Self::Across {
        // SAFETY: the slice has the length of an `Across`, which is made of such numbers alone.
        unsafe { from[..Self::ACROSS].as_ptr().cast::<Self::Across>().read_unaligned() }
    }
    /// Writes the first numbers of a slice.
    #[doc(hidden)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store_across(value: Self::Across, to: &mut [Self]) {
        // SAFETY: as for `load_across`.
        unsafe { to[..Self::ACROSS].as_mut_ptr().cast::<Self::Across>().write_unaligned(value) }
    }

    /// Runs `f` in a function that is compiled for this type's instruction set.
    #[doc(hidden)]
    fn vectorize<R>(f: impl FnOnce() -> R) -> R;
}

/// A whole power by repeated squaring, which unrolls for a constant exponent.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn whole_power<S: Real>(mut base: S, exponent: i32) -> S {
    let mut rest = exponent.unsigned_abs();
    if rest == 0 {
        return S::constant(1.0);
    }
    for _ in 0..rest.trailing_zeros() {
        base *= base;
    }
    rest >>= rest.trailing_zeros();
    let mut power = base;
    for bit in 1..=rest.ilog2() {
        base *= base;
        if rest >> bit & 1 == 1 {
            power *= base;
        }
    }
    if exponent < 0 { power.recip() } else { power }
}
