//! A number that has no value, and knows only whether some input has gone into it.

use bseries_data::Lookup;

use super::macros::{derived_operators, operator};
use super::math::Special;
use super::real::Real;

/// How an expression uses an input. A model cannot branch on a number, so one evaluation with these holds
/// for every time and state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Dependence {
    Free,
    Continuous,
    /// Through a comparison or a `floor`, so that it may jump.
    Broken,
}

impl Dependence {
    fn and(self, other: Self) -> Self {
        Ord::max(self, other)
    }

    fn broken(self) -> Self {
        if self == Self::Free { self } else { Self::Broken }
    }
}

macro_rules! arithmetic {
    ($($Op:ident $op:ident),*) => {$(
        operator!([] Dependence, $Op $op, Self, |a, b| a.and(b));
        operator!([] Dependence, $Op $op, f64, |a, _b| a);
    )*};
}

arithmetic!(Add add, Sub sub, Mul mul, Div div);
operator!([] Dependence, Neg, |a| a);
derived_operators!([] Dependence);

macro_rules! functions {
    ($($name:ident($($argument:ident)*))*) => {$(
        fn $name(self $(, $argument: Self)*) -> Self {
            self $(.and($argument))*
        }
    )*};
}

impl Real for Dependence {
    const EPSILON: f64 = f64::EPSILON;
    super::macros::one_at_a_time!();

    functions! {
        recip() sqrt() cbrt() exp() ln() sin() cos() tan() sinh() cosh() tanh() asin() acos() atan()
        asinh() acosh() atanh() abs() powf(exponent) min(other) max(other) strong_mul(factor)
        mul_add(a b)
    }

    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        (self + other).broken() + then + otherwise
    }
    fn constant(_: f64) -> Self {
        Self::Free
    }
    fn sin_cos(self) -> (Self, Self) {
        (self, self)
    }
    fn powi(self, exponent: i32) -> Self {
        if exponent == 0 { Self::Free } else { self }
    }
    fn special(function: Special, a: Self, b: Self) -> Self {
        if matches!(function, Special::Floor) { a.broken() } else { a + b }
    }

    fn look_up(_: &Lookup<'_>, _: [u8; 2], [x, y]: [Self; 2], _: [Self; 2]) -> Self {
        x + y
    }

    fn any_less(self, _: Self) -> bool {
        true
    }
    fn vanishes(self) -> bool {
        false
    }
    fn vectorize<R>(f: impl FnOnce() -> R) -> R {
        f()
    }
}
