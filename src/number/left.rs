//! Makes `0.5 * x` compile wherever `x` is a `Real`.
//!
//! That needs a bound on `f64`. A `where` clause would have to be repeated by every user, but a bound on
//! an associated type of a supertrait holds wherever the trait does.

use core::ops::{Add, Div, Mul, Sub};

/// The four operators, with `S` on the right and as the result.
pub trait Before<S>:
    Add<S, Output = S> + Sub<S, Output = S> + Mul<S, Output = S> + Div<S, Output = S>
{
}

impl<S, T> Before<S> for T where
    T: Add<S, Output = S> + Sub<S, Output = S> + Mul<S, Output = S> + Div<S, Output = S>
{
}

/// Gives every type `f64` as an associated type.
pub trait HasFloat {
    type PlainFloat;
}

impl<S> HasFloat for S {
    type PlainFloat = f64;
}

/// States that `PlainFloat` is `f64`: for a type parameter, the compiler does not use the impl above.
pub trait KnowsFloat: HasFloat<PlainFloat = f64> {}

impl<S> KnowsFloat for S {}

/// A number that may stand on the right of an `f64`.
///
/// Without `Before<f64>`, generic code would infer `Self` for the right operand of every `f64`. The
/// bounds are not on `Real` itself, because no associated type could then be declared a `Real`.
pub trait AfterFloat: Sized + KnowsFloat<PlainFloat: Before<Self> + Before<f64>> {}

impl<S> AfterFloat for S where f64: Before<S> {}
