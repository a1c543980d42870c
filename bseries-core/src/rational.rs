//! Exact fractions of any size.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};
use std::str::FromStr;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

/// An exact fraction.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational(Repr);

/// Nearly every coefficient fits a machine word, and a macro runs unoptimised, where `BigRational`
/// is slow even on small values (see `benches/derive.rs`). A value is `Big` only if it has to be.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64, i64),
    Big(Box<BigRational>),
}

impl Rational {
    /// 0.
    pub const ZERO: Self = Self(Repr::Small(0, 1));
    /// 1.
    pub const ONE: Self = Self(Repr::Small(1, 1));
    /// ½.
    pub const HALF: Self = Self(Repr::Small(1, 2));

    /// The fraction in lowest terms.
    ///
    /// # Panics
    /// If `denominator` is 0.
    pub fn new(numerator: i64, denominator: i64) -> Self {
        Self::reduce(numerator.into(), denominator.into())
    }

    fn reduce(mut top: i128, mut bottom: i128) -> Self {
        assert!(bottom != 0, "division by zero");
        if bottom != 1 {
            let divisor = small_gcd(top.abs(), bottom.abs()) * bottom.signum();
            (top, bottom) = (top / divisor, bottom / divisor);
        }
        const MAX: i128 = i64::MAX as i128;
        if top.abs() <= MAX && bottom <= MAX {
            Self(Repr::Small(top as i64, bottom as i64))
        } else {
            Self(Repr::Big(Box::new(BigRational::new_raw(top.into(), bottom.into()))))
        }
    }

    fn reduce_big(top: BigInt, bottom: BigInt) -> Self {
        assert!(!bottom.is_zero(), "division by zero");
        let divisor = gcd(top.abs(), bottom.abs()) * bottom.signum();
        BigRational::new_raw(top / &divisor, bottom / divisor).into()
    }

    fn big_parts(&self) -> (BigInt, BigInt) {
        BigRational::from(self).into_raw()
    }

    /// n!
    pub fn factorial(n: usize) -> Self {
        (1..=n as i64).fold(Self::ONE, |product, k| product * Self::from(k))
    }

    /// Whether this is 0.
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0, _))
    }

    /// Whether this is 1.
    pub fn is_one(&self) -> bool {
        matches!(self.0, Repr::Small(1, 1))
    }

    /// Whether this is below 0.
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Small(top, _) => *top < 0,
            Repr::Big(big) => big.is_negative(),
        }
    }

    /// The numerator and the positive denominator, if they fit.
    pub fn parts(&self) -> Option<(i64, i64)> {
        match self.0 {
            Repr::Small(top, bottom) => Some((top, bottom)),
            Repr::Big(_) => None,
        }
    }

    /// The value, if it is a whole number that fits.
    pub fn to_integer(&self) -> Option<i64> {
        self.parts().and_then(|(top, bottom)| (bottom == 1).then_some(top))
    }

    /// The exact value of a float, if it is finite.
    pub fn from_f64(value: f64) -> Option<Self> {
        BigRational::from_float(value).map(Self::from)
    }

    /// The nearest float.
    pub fn to_f64(&self) -> f64 {
        match self.0 {
            Repr::Small(top, bottom) if top.abs() | bottom < 1 << 53 => top as f64 / bottom as f64,
            _ => BigRational::from(self).to_f64().unwrap_or(f64::NAN),
        }
    }

    /// How many bits the numerator and the denominator take together.
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Repr::Small(top, bottom) => {
                (128 - top.abs().leading_zeros() - bottom.leading_zeros()).into()
            }
            Repr::Big(big) => big.numer().bits() + big.denom().bits(),
        }
    }

    /// The absolute value.
    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// A whole power.
    ///
    /// # Panics
    /// If a negative power of 0 is asked for.
    pub fn pow(&self, exponent: i32) -> Self {
        if exponent.unsigned_abs() > 8 {
            return BigRational::from(self).pow(exponent).into();
        }
        let power = (0..exponent.abs()).fold(Self::ONE, |power, _| &power * self);
        if exponent < 0 { Self::ONE / power } else { power }
    }
}

/// The greatest common divisor of two numbers that are not negative, by Lehmer's algorithm. That of `BigInt` takes
/// a pass over both for each bit, which is most of the time of a proof with long coefficients.
fn gcd(a: BigInt, b: BigInt) -> BigInt {
    let (mut a, mut b) = if a < b { (b, a) } else { (a, b) };
    while !b.is_zero() {
        // Euclid's steps on the leading bits alone, for as long as those decide each quotient.
        let shift = a.bits().saturating_sub(126);
        let [mut x, mut y] = [&a, &b].map(|n| (n >> shift).to_i128().expect("it has 126 bits"));
        let (mut p, mut q, mut r, mut s) = (1, 0, 0, 1);
        while y + r > 0 && y + s > 0 && (x + p) / (y + r) == (x + q) / (y + s) {
            let quotient = (x + p) / (y + r);
            (p, q, r, s) = (r, s, p - quotient * r, q - quotient * s);
            (x, y) = (y, x - quotient * y);
        }
        (a, b) = match q {
            0 => (b.clone(), a % b),
            _ => (&a * p + &b * q, a * r + b * s),
        };
        if let (Some(x), Some(y)) = (a.to_i128(), b.to_i128()) {
            return small_gcd(x, y).into();
        }
    }
    a
}

fn small_gcd(mut a: i128, mut b: i128) -> i128 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

impl From<i64> for Rational {
    fn from(n: i64) -> Self {
        Self::new(n, 1)
    }
}

impl From<BigRational> for Rational {
    fn from(big: BigRational) -> Self {
        match (big.numer().to_i64(), big.denom().to_i64()) {
            (Some(top), Some(bottom)) => Self::new(top, bottom),
            _ => Self(Repr::Big(Box::new(big))),
        }
    }
}

impl From<&Rational> for BigRational {
    fn from(value: &Rational) -> Self {
        match &value.0 {
            Repr::Small(top, bottom) => Self::new_raw(BigInt::from(*top), BigInt::from(*bottom)),
            Repr::Big(big) => (**big).clone(),
        }
    }
}

/// Reads `3` or `-3/4`.
impl FromStr for Rational {
    type Err = num_rational::ParseRatioError;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse::<i64>().map(Self::from).or_else(|_| text.parse::<BigRational>().map(Self::from))
    }
}

macro_rules! operator {
    ($trait:ident $method:ident |$a:ident, $b:ident, $c:ident, $d:ident| $top:expr, $bottom:expr) => {
        impl $trait for &Rational {
            type Output = Rational;
            fn $method(self, other: Self) -> Rational {
                if let (Repr::Small(a, b), Repr::Small(c, d)) = (&self.0, &other.0) {
                    let ($a, $b, $c, $d) = (*a as i128, *b as i128, *c as i128, *d as i128);
                    return Rational::reduce($top, $bottom);
                }
                let (($a, $b), ($c, $d)) = (self.big_parts(), other.big_parts());
                let ($a, $b, $c, $d) = (&$a, &$b, &$c, &$d);
                Rational::reduce_big($top, $bottom)
            }
        }

        impl $trait for Rational {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                (&self).$method(&other)
            }
        }
    };
}

operator!(Add add |a, b, c, d| a * d + c * b, b * d);
operator!(Sub sub |a, b, c, d| a * d - c * b, b * d);
operator!(Mul mul |a, b, c, d| a * c, b * d);
operator!(Div div |a, b, c, d| a * d, b * c);

impl AddAssign<&Rational> for Rational {
    fn add_assign(&mut self, other: &Self) {
        *self = &*self + other;
    }
}

impl Neg for &Rational {
    type Output = Rational;
    fn neg(self) -> Rational {
        &Rational::ZERO - self
    }
}

impl Neg for Rational {
    type Output = Self;
    fn neg(self) -> Self {
        -&self
    }
}

impl Ord for Rational {
    fn cmp(&self, other: &Self) -> Ordering {
        if let (Repr::Small(a, b), Repr::Small(c, d)) = (&self.0, &other.0) {
            return (*a as i128 * *d as i128).cmp(&(*c as i128 * *b as i128));
        }
        BigRational::from(self).cmp(&other.into())
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Repr::Small(whole, 1) => fmt::Display::fmt(&whole, f),
            _ => fmt::Display::fmt(&BigRational::from(self), f),
        }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
