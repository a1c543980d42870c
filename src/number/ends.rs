//! A number at both ends of a step, which notices how much a divisor changes between them.

use bseries_data::Lookup;

use super::macros::{derived_operators, operator};
use super::math::Special;
use super::real::{Real, whole_power};

/// Two values of one expression.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Ends<S> {
    old: S,
    new: S,
    /// The least ab/(a² + b²) of a divisor in it that goes from a to b. Infinite if it has none.
    pub crossing: S,
}

impl<S: Real> Ends<S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(old: S, new: S) -> Self {
        Self { old, new, crossing: S::constant(f64::INFINITY) }
    }

    /// Views each three numbers of a workspace as one of these.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn view(numbers: &mut [S]) -> &mut [Self] {
        // SAFETY: `Ends` is `repr(C)`, holds three `S` and has no invariant. The result lies within
        // `numbers`, and takes over its borrow.
        unsafe { core::slice::from_raw_parts_mut(numbers.as_mut_ptr().cast(), numbers.len() / 3) }
    }

    /// The same, having also been made from `other`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn and(self, other: Self) -> Self {
        let crossing = other.crossing.if_less(self.crossing, other.crossing, self.crossing);
        Self { crossing, ..self }
    }

    /// The same, having been divided by `divisor`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn over(self, divisor: Self) -> Self {
        let (Self { old, new, .. }, one) = (divisor, S::constant(1.0));
        let likeness = old * new / new.mul_add(new, old * old);
        self.and(Self { crossing: likeness.if_less(one, likeness, one), ..self })
    }
}

/// Applies an expression in the named numbers to each end.
macro_rules! both {
    (|$x:ident $(, $other:ident)*| $body:expr) => {
        Ends {
            old: { let ($x, $($other,)*) = ($x.old, $($other.old,)*); $body },
            new: { let ($x, $($other,)*) = ($x.new, $($other.new,)*); $body },
            crossing: $x.crossing,
        }$(.and($other))*
    };
}

macro_rules! arithmetic {
    ($($Op:ident $op:ident $sign:tt),*) => {$(
        operator!([S: Real] Ends<S>, $Op $op, Self, |a, b| both!(|a, b| a $sign b));
        operator!([S: Real] Ends<S>, $Op $op, f64, |a, b| both!(|a| a $sign b));
    )*};
}

arithmetic!(Add add +, Sub sub -, Mul mul *);
operator!([S: Real] Ends<S>, Div div, Self, |a, b| both!(|a, b| a / b).over(b));
operator!([S: Real] Ends<S>, Div div, f64, |a, b| both!(|a| a / b));
operator!([S: Real] Ends<S>, Neg, |a| both!(|a| -a));
derived_operators!([S: Real] Ends<S>);

/// Functions of `x` and further arguments, each with its divisor, if it may have one.
macro_rules! functions {
    ($x:ident; $($name:ident($($argument:ident)*) $(| $divisor:expr)?;)*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn $name(self $(, $argument: Self)*) -> Self {
            let $x = self;
            both!(|$x $(, $argument)*| $x.$name($($argument),*))$(.over($divisor))?
        }
    )*};
}

impl<S: Real> Real for Ends<S> {
    const EPSILON: f64 = S::EPSILON;
    super::macros::one_at_a_time!();

    functions! {
        x;
        exp(); sin(); cos(); sinh(); cosh(); tanh(); atan(); asinh(); cbrt(); abs();
        min(other); max(other); strong_mul(factor); mul_add(a b);
        sqrt(); ln(); asin(); acos(); acosh(); atanh();
        recip() | x; powf(exponent) | x; tan() | x.cos();
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn constant(value: f64) -> Self {
        Self::new(S::constant(value), S::constant(value))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sin_cos(self) -> (Self, Self) {
        (self.sin(), self.cos())
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn powi(self, exponent: i32) -> Self {
        let power = whole_power(self, exponent);
        if exponent < 0 { power.over(self) } else { power }
    }
    /// The divisors of a branch count only if it is taken at both ends.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        let (a, b, one) = (self, other, S::constant(1.0));
        let [first, second] = [then.crossing, otherwise.crossing];
        let unused = first.max(one).min(second.max(one));
        let crossing = a.old.if_less(
            b.old,
            a.new.if_less(b.new, first.min(unused), unused),
            a.new.if_less(b.new, unused, second.min(unused)),
        );
        let chosen = both!(|a, b, then, otherwise| a.if_less(b, then, otherwise));
        Self { crossing, ..chosen }.and(a).and(b)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn special(function: Special, a: Self, b: Self) -> Self {
        both!(|a, b| S::special(function, a, b))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn look_up(table: &Lookup<'_>, orders: [u8; 2], [x, y]: [Self; 2], [c, d]: [Self; 2]) -> Self {
        both!(|x, y, c, d| S::look_up(table, orders, [x, y], [c, d]))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn any_less(self, other: Self) -> bool {
        self.old.any_less(other.old) || self.new.any_less(other.new)
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn vanishes(self) -> bool {
        self.old.vanishes() && self.new.vanishes()
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn vectorize<R>(f: impl FnOnce() -> R) -> R {
        S::vectorize(f)
    }
}
