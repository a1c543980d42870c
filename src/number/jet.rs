//! Truncated Taylor series: forward automatic differentiation to any order.
//!
//! The chain rule multiplies by `strong_mul`, so a zero direction gives a zero derivative even
//! where the function's own is infinite.
//!
//! Each function takes its value first, outside the code for the other coefficients. The compiler
//! can then share that value between all the jets at one point, however large they are.

use bseries_data::Lookup;

use super::jet_special;
use super::macros::{derived_operators, operator, vectorized};
use super::math::Special;
use super::real::{Real, whole_power};

/// x₀ + x₁ε + … + x_K ε^K, where xₖ is the kth derivative over k!. Comparisons go by x₀.
// Without padding, this is K + 1 numbers in a row: generic steppers rely on that.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Jet<S, const K: usize> {
    value: S,
    rest: [S; K],
}

impl<S: Real, const K: usize> Jet<S, K> {
    /// The jet with this value and the coefficients x₁ to x_K.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub const fn new(value: S, coefficients: [S; K]) -> Self {
        Self { value, rest: coefficients }
    }

    /// The jet that stays at `value`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn lift(value: S) -> Self {
        Self::new(value, [S::constant(0.0); K])
    }

    /// x₀.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub const fn value(self) -> S {
        self.value
    }

    /// x₁ to x_K.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub const fn coefficients(self) -> [S; K] {
        self.rest
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn at(&self, k: usize) -> S {
        if k == 0 { self.value } else { self.rest[k - 1] }
    }
}

/// The jet y with this value, whose other coefficients follow in turn: `|y, k|` gives yₖ.
macro_rules! series {
    ($value:expr, |$y:ident, $k:ident| $coefficient:expr) => {
        vectorized!(S, {
            let mut $y = Jet::<S, K>::lift($value);
            for $k in 1..K + 1 {
                $y.rest[$k - 1] = $coefficient;
            }
            $y
        })
    };
}

/// A sum that starts at `first` and is updated for i = 1, …, k − 1.
macro_rules! inner_sum {
    ($first:expr, $k:expr, |$i:ident, $sum:ident| $next:expr) => {{
        let mut $sum = $first;
        for $i in 1..$k {
            $sum = $next;
        }
        $sum
    }};
}

impl<S: Real, const K: usize> Jet<S, K> {
    /// yₖ for y′ = slope · x′, which is Σᵢ (i/k) xᵢ slopeₖ₋ᵢ. It reads `slope` below order k.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn chain(&self, slope: &Self, k: usize) -> S {
        inner_sum!(self.at(k).strong_mul(slope.value), k, |i, sum| {
            self.at(i).strong_mul(slope.at(k - i)).mul_add(S::constant(i as f64 / k as f64), sum)
        })
    }

    /// The function with this value at x₀, and the derivative `slope`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn integral(self, value: S, slope: Self) -> Self {
        series!(value, |y, k| self.chain(&slope, k))
    }

    /// The functions (s, c) with these values, s′ = c and c′ = `sign` · s.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn rotation(self, values: (S, S), sign: f64) -> (Self, Self) {
        vectorized!(S, {
            let (mut s, mut c) = (Self::lift(values.0), Self::lift(values.1));
            for k in 1..K + 1 {
                s.rest[k - 1] = self.chain(&c, k);
                c.rest[k - 1] = self.chain(&s, k) * sign;
            }
            (s, c)
        })
    }

    /// The function y with this value and y′ = 1 + `sign` · y².
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn tangent(self, value: S, sign: f64) -> Self {
        series!(value, |y, k| self.chain(&(y * y * sign + 1.0), k))
    }

    /// The quotient q with this value, from Σᵢ divisorᵢ qₖ₋ᵢ = xₖ.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn quotient(self, divisor: Self, value: S) -> Self {
        let inverse = divisor.value.recip();
        series!(value, |q, k| {
            let first = self.at(k) - divisor.at(k).strong_mul(q.value);
            inner_sum!(first, k, |i, sum| sum - divisor.at(i).strong_mul(q.at(k - i)))
                .strong_mul(inverse)
        })
    }

    /// The binomial series of xᵖ. `powers` holds x₀ᵖ, x₀ᵖ⁻¹ and so on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn binomial(self, p: S, powers: Self) -> Self {
        let rest = vectorized!(S, {
            let step = Self::new(S::constant(0.0), self.rest);
            let (mut step_power, mut choose) = (step, p);
            let mut sum = [S::constant(0.0); K];
            for k in 1..K + 1 {
                let factor = choose.strong_mul(powers.at(k));
                for (sum, &coefficient) in sum.iter_mut().zip(&step_power.rest).skip(k - 1) {
                    *sum += coefficient.strong_mul(factor);
                }
                step_power = step_power.strong_mul(step);
                choose = choose * (p - k as f64) / (k + 1) as f64;
            }
            sum
        });
        Self::new(powers.value, rest)
    }
}

macro_rules! termwise {
    ($($Op:ident $op:ident $sign:tt),*) => {$(
        operator!([S: Real, const K: usize] Jet<S, K>, $Op $op, Self, |a, b| {
            series!(a.value $sign b.value, |y, k| a.at(k) $sign b.at(k))
        });
        operator!([S: Real, const K: usize] Jet<S, K>, $Op $op, f64, |a, b| {
            series!(a.value $sign b, |y, k| a.at(k))
        });
    )*};
}

termwise!(Add add +, Sub sub -);
operator!([S: Real, const K: usize] Jet<S, K>, Neg, |a| series!(-a.value, |y, k| -a.at(k)));
operator!([S: Real, const K: usize] Jet<S, K>, Mul mul, f64, |a, b| series!(a.value * b, |y, k| a.at(k) * b));
operator!([S: Real, const K: usize] Jet<S, K>, Div div, f64, |a, b| series!(a.value / b, |y, k| a.at(k) / b));
operator!([S: Real, const K: usize] Jet<S, K>, Div div, Self, |a, b| a.quotient(b, a.value / b.value));
operator!([S: Real, const K: usize] Jet<S, K>, Mul mul, Self, |a, b| {
    series!(a.value * b.value, |y, k| {
        inner_sum!(a.value * b.at(k), k + 1, |i, sum| a.at(i).mul_add(b.at(k - i), sum))
    })
});
derived_operators!([S: Real, const K: usize] Jet<S, K>);

/// Functions that are given by their derivative.
macro_rules! integrals {
    ($($name:ident: |$x:ident| $slope:expr;)*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn $name(self) -> Self {
            let $x = self;
            self.integral(self.value.$name(), $slope)
        }
    )*};
}

impl<S: Real, const K: usize> Real for Jet<S, K> {
    const EPSILON: f64 = S::EPSILON;
    super::macros::one_at_a_time!();
    const PARTS: usize = (K + 1) * S::PARTS;

    integrals! {
        ln: |x| x.recip();
        asin: |x| ((-x + 1.0) * (x + 1.0)).sqrt().recip();
        acos: |x| -((-x + 1.0) * (x + 1.0)).sqrt().recip();
        atan: |x| (x * x + 1.0).recip();
        asinh: |x| (x * x + 1.0).sqrt().recip();
        acosh: |x| ((x - 1.0) * (x + 1.0)).sqrt().recip();
        atanh: |x| ((-x + 1.0) * (x + 1.0)).recip();
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn constant(value: f64) -> Self {
        Self::lift(S::constant(value))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul_add(self, a: Self, b: Self) -> Self {
        series!(self.value.mul_add(a.value, b.value), |y, k| {
            let first = self.value.mul_add(a.at(k), b.at(k));
            inner_sum!(first, k + 1, |i, sum| self.at(i).mul_add(a.at(k - i), sum))
        })
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn strong_mul(self, factor: Self) -> Self {
        series!(self.value.strong_mul(factor.value), |y, k| {
            let first = self.value.strong_mul(factor.at(k));
            inner_sum!(first, k + 1, |i, sum| sum + self.at(i).strong_mul(factor.at(k - i)))
        })
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn recip(self) -> Self {
        Self::constant(1.0).quotient(self, self.value.recip())
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        let slope = vectorized!(S, root.recip() * 0.5);
        series!(root, |y, k| inner_sum!(self.at(k), k, |i, sum| sum - y.at(i) * y.at(k - i))
            .strong_mul(slope))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn cbrt(self) -> Self {
        let root = self.value.cbrt();
        let inverse = root.recip();
        let powers = series!(root, |y, k| inverse.powi(3 * k as i32 - 1));
        self.binomial(S::constant(1.0 / 3.0), powers)
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn exp(self) -> Self {
        let value = self.value.exp();
        series!(value, |y, k| self.chain(&y, k))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sin(self) -> Self {
        self.sin_cos().0
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn cos(self) -> Self {
        self.sin_cos().1
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sin_cos(self) -> (Self, Self) {
        self.rotation(self.value.sin_cos(), -1.0)
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn tan(self) -> Self {
        self.tangent(self.value.tan(), 1.0)
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sinh(self) -> Self {
        self.rotation((self.value.sinh(), self.value.cosh()), 1.0).0
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn cosh(self) -> Self {
        self.rotation((self.value.sinh(), self.value.cosh()), 1.0).1
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn tanh(self) -> Self {
        self.tangent(self.value.tanh(), -1.0)
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn abs(self) -> Self {
        series!(self.value.abs(), |y, k| self.value.if_less(
            S::constant(0.0),
            -self.at(k),
            self.at(k)
        ))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn powi(self, exponent: i32) -> Self {
        vectorized!(S, whole_power(self, exponent))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn powf(self, exponent: Self) -> Self {
        let (x, p) = (self.value, exponent.value);
        let value = x.powf(p);
        vectorized!(S, {
            // Each lower power is the last one over x₀. That is cheap, but fails at and near 0, where
            // `powf` is called again.
            let (size, tiny, inverse) = (x.abs(), S::constant(1e-30), x.recip());
            let mut powers = series!(value, |y, k| y.at(k - 1) * inverse);
            if size.any_less(tiny) {
                powers =
                    series!(value, |y, k| size.if_less(tiny, x.powf(p - k as f64), powers.at(k)));
            }
            // xᵖ⁺ᵟ = xᵖ exp(δ ln x). A constant exponent has δ = 0, whatever ln x is, and 0ᵖ does
            // not move with p.
            let zero = Self::constant(0.0);
            let log = zero.if_less(self.abs(), self, Self::constant(1.0)).ln();
            let growth = Self::new(zero.value, exponent.rest).strong_mul(log);
            let factor = series!(S::constant(1.0), |y, k| growth.chain(&y, k));
            Self::new(value, factor.strong_mul(self.binomial(p, powers)).rest)
        })
    }
    // A tie goes to `other`, so max(v, 0) is flat at v = 0. A NaN loses, as it does for the value.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn min(self, other: Self) -> Self {
        let bound = other.value.min(S::constant(f64::INFINITY));
        series!(self.value.min(other.value), |y, k| self.value.if_less(
            bound,
            self.at(k),
            other.at(k)
        ))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn max(self, other: Self) -> Self {
        let bound = other.value.max(S::constant(f64::NEG_INFINITY));
        series!(self.value.max(other.value), |y, k| bound.if_less(
            self.value,
            self.at(k),
            other.at(k)
        ))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        let (a, b) = (self.value, other.value);
        series!(a.if_less(b, then.value, otherwise.value), |y, k| a.if_less(
            b,
            then.at(k),
            otherwise.at(k)
        ))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn special(function: Special, a: Self, b: Self) -> Self {
        jet_special::special(function, a, b)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn look_up(table: &Lookup<'_>, orders: [u8; 2], point: [Self; 2], within: [Self; 2]) -> Self {
        jet_special::look_up(table, orders, point, within)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn any_less(self, other: Self) -> bool {
        self.value.any_less(other.value)
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn part(self, index: usize) -> Self {
        Self::lift(self.at(index / S::PARTS).part(index % S::PARTS))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn with_part(mut self, index: usize, part: Self) -> Self {
        let k = index / S::PARTS;
        let own = if k == 0 { &mut self.value } else { &mut self.rest[k - 1] };
        *own = own.with_part(index % S::PARTS, part.value);
        self
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn vanishes(self) -> bool {
        let mut all = self.value.vanishes();
        for coefficient in self.rest {
            all &= coefficient.vanishes();
        }
        all
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn vectorize<R>(f: impl FnOnce() -> R) -> R {
        S::vectorize(f)
    }
}
