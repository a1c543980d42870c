//! A number with one derivative, for the parameters of a model.

use core::fmt::{self, Debug};

use super::jet::Jet;
use super::macros::{derived_operators, operator, real_through};
use super::real::{Real, Sealed};

/// A value and its derivative with respect to one chosen input.
///
/// ```
/// use bseries::{Dual, Real};
///
/// let x = Dual::variable(3.0);
/// let y = x.powi(2) + x * 0.5;
/// assert_eq!((y.value(), y.derivative()), (10.5, 6.5));
/// ```
#[derive(Clone, Copy)]
pub struct Dual(Jet<f64, 1>);

impl Dual {
    /// The number with this value and this derivative.
    pub const fn new(value: f64, derivative: f64) -> Self {
        Self(Jet::new(value, [derivative]))
    }

    /// The input to differentiate by: its derivative is 1.
    pub const fn variable(value: f64) -> Self {
        Self::new(value, 1.0)
    }

    /// The value.
    pub const fn value(self) -> f64 {
        self.0.value()
    }

    /// The derivative.
    pub const fn derivative(self) -> f64 {
        self.0.coefficients()[0]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn jet(self) -> Jet<f64, 1> {
        self.0
    }
}

/// A constant: its derivative is 0.
impl From<f64> for Dual {
    fn from(value: f64) -> Self {
        Self::new(value, 0.0)
    }
}

/// Compares both the value and the derivative.
impl PartialEq for Dual {
    fn eq(&self, other: &Self) -> bool {
        self.parts() == other.parts()
    }
}

impl Debug for Dual {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dual")
            .field("value", &self.value())
            .field("derivative", &self.derivative())
            .finish()
    }
}

macro_rules! arithmetic {
    ($($Op:ident $op:ident $sign:tt),*) => {$(
        operator!([] Dual, $Op $op, Self, |a, b| Dual(a.0 $sign b.0));
        operator!([] Dual, $Op $op, f64, |a, b| Dual(a.0 $sign b));
    )*};
}

arithmetic!(Add add +, Sub sub -, Mul mul *, Div div /);
operator!([] Dual, Neg, |a| Dual(-a.0));
derived_operators!([] Dual);
real_through!(Dual, Jet<f64, 1>, Dual::jet, Dual);

/// The type of a model's parameters: `f64`, or [`Dual`] for sensitivities.
pub trait Parameter: Sealed + Real + From<f64> + PartialEq {
    /// The value and the derivative.
    #[doc(hidden)]
    fn parts(self) -> [f64; 2];
}

impl Parameter for f64 {
    #[inline]
    fn parts(self) -> [f64; 2] {
        [self, 0.0]
    }
}

impl Parameter for Dual {
    #[inline]
    fn parts(self) -> [f64; 2] {
        [self.value(), self.derivative()]
    }
}
