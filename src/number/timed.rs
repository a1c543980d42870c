//! A number that has no value, and knows only whether the time has gone into it.

use bseries_data::Lookup;

use super::macros::{derived_operators, operator};
use super::math::Special;
use super::real::Real;

/// Whether an expression uses the time. A model cannot branch on a number, so one evaluation with
/// these holds for every time and state.
#[derive(Clone, Copy, Debug)]
pub struct Timed(pub bool);

macro_rules! arithmetic {
    ($($Op:ident $op:ident),*) => {$(
        operator!([] Timed, $Op $op, Self, |a, b| a.max(b));
        operator!([] Timed, $Op $op, f64, |a, _b| a);
    )*};
}

arithmetic!(Add add, Sub sub, Mul mul, Div div);
operator!([] Timed, Neg, |a| a);
derived_operators!([] Timed);

macro_rules! functions {
    ($($name:ident($($argument:ident)*))*) => {$(
        fn $name(self $(, $argument: Self)*) -> Self {
            Self(self.0 $(|| $argument.0)*)
        }
    )*};
}

impl Real for Timed {
    const EPSILON: f64 = f64::EPSILON;

    functions! {
        recip() sqrt() cbrt() exp() ln() sin() cos() tan() sinh() cosh() tanh() asin() acos() atan()
        asinh() acosh() atanh() abs() powf(exponent) min(other) max(other) strong_mul(factor)
        mul_add(a b) if_less(other then otherwise)
    }

    fn constant(_: f64) -> Self {
        Self(false)
    }
    fn sin_cos(self) -> (Self, Self) {
        (self, self)
    }
    fn powi(self, exponent: i32) -> Self {
        Self(self.0 && exponent != 0)
    }
    fn special(_: Special, a: Self, b: Self) -> Self {
        a + b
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
