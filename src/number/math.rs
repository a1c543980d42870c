//! More functions of a [`Real`], with derivatives of every order. They are libm's, one lane at a time.
//!
//! They are no methods, so that they cannot clash with those of a user's own trait.

use super::real::Real;

/// One of this module's functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[doc(hidden)]
pub enum Special {
    Floor,
    Log2,
    Log10,
    Erf,
    Erfc,
    Atan2,
    Hypot,
}

macro_rules! functions {
    ($($(#[$doc:meta])* $name:ident($($argument:ident),*) = $special:ident($a:ident, $b:ident);)*) => {$(
        $(#[$doc])*
        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn $name<S: Real>($($argument: S),*) -> S {
            S::special(Special::$special, $a, $b)
        }
    )*};
}

functions! {
    /// The greatest whole number that is at most x. Its derivatives are 0.
    floor(x) = Floor(x, x);
    /// The logarithm to the base 2.
    log2(x) = Log2(x, x);
    /// The logarithm to the base 10.
    log10(x) = Log10(x, x);
    /// The error function.
    erf(x) = Erf(x, x);
    /// 1 − erf(x), without the loss of digits.
    erfc(x) = Erfc(x, x);
    /// The angle of the point (x, y). At the origin its derivatives are taken as 0.
    atan2(y, x) = Atan2(y, x);
    /// √(x² + y²), without overflow. At the origin its derivatives are taken as 0.
    hypot(x, y) = Hypot(x, y);
}
