//! A pack of floats as a `Real`: one number for each of several paths.

use bseries_data::Lookup;

use super::functions::{self, lane_by_lane};
use super::macros::{derived_operators, operator, vectorized};
use super::math::Special;
use super::pack::{Doubles, MAX_WIDTH, Pack};
use super::real::{Real, whole_power};

/// A number for each of `WIDTH` paths. No lane's result depends on another lane.
pub trait Lanes: Real {
    /// The number of paths.
    const WIDTH: usize;
    /// Reads a slice of `WIDTH` numbers, rounding them if the lanes are `f32`.
    fn load(from: &[f64]) -> Self;
    /// Writes a slice of `WIDTH` numbers.
    fn store(self, to: &mut [f64]);
}

/// The `Real` on a pack.
///
/// A model's function may be compiled on its own, without the instruction set. Each operation
/// therefore enters the set itself, and costs one call at worst.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub struct Number<P>(pub(super) P);

/// As `vectorized!`, but a scalar skips it: these operations need no special instructions there.
macro_rules! basic {
    ($body:expr) => {
        if const { P::WIDTH == 1 } { $body } else { vectorized!(Self, $body) }
    };
}

macro_rules! arithmetic {
    ($($Op:ident $op:ident $sign:tt),*) => {$(
        operator!([P: Pack] Number<P>, $Op $op, Self, |a, b| basic!(Number(a.0 $sign b.0)));
        operator!([P: Pack] Number<P>, $Op $op, f64, |a, b| basic!(Number(a.0 $sign P::splat(b))));
    )*};
}

arithmetic!(Add add +, Sub sub -, Mul mul *, Div div /);
operator!([P: Pack] Number<P>, Neg, |a| basic!(Number(-a.0)));
derived_operators!([P: Pack] Number<P>);

/// Functions of one argument, in `f64`: by libm, or by `functions` where it has one and can run.
macro_rules! functions {
    ($($name:ident $scalar:path $(| $vector:path)?;)*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn $name(self) -> Self {
            $(if const { P::FUSED } {
                return vectorized!(Self, Number(P::narrow($vector(self.0.widen()))));
            })?
            vectorized!(Self, {
                let x = self.0.widen();
                Number(P::narrow(lane_by_lane(x, x, |x, _| $scalar(x))))
            })
        }
    )*};
}

impl<P: Pack> Real for Number<P> {
    const EPSILON: f64 = P::EPSILON;
    type Across = Number<P::Across>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn spread(self) -> Self::Across {
        vectorized!(Self, Number(self.0.spread()))
    }

    functions! {
        exp libm::exp | functions::exp;
        ln libm::log | functions::ln;
        tan libm::tan | functions::tan;
        sinh libm::sinh | functions::sinh;
        cosh libm::cosh | functions::cosh;
        tanh libm::tanh | functions::tanh;
        sin libm::sin | functions::sin;
        cos libm::cos | functions::cos;
        cbrt libm::cbrt;
        asin libm::asin;
        acos libm::acos;
        atan libm::atan;
        asinh libm::asinh;
        acosh functions::acosh;
        atanh libm::atanh;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sin_cos(self) -> (Self, Self) {
        if const { !P::FUSED } {
            return (self.sin(), self.cos());
        }
        vectorized!(Self, {
            let (sin, cos) = functions::sin_cos(self.0.widen());
            (Number(P::narrow(sin)), Number(P::narrow(cos)))
        })
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn powf(self, exponent: Self) -> Self {
        vectorized!(Self, {
            let (x, y) = (self.0.widen(), exponent.0.widen());
            Number(P::narrow(if const { P::FUSED } {
                functions::powf(x, y)
            } else {
                lane_by_lane(x, y, functions::pow)
            }))
        })
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn constant(value: f64) -> Self {
        basic!(Number(P::splat(value)))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul_add(self, a: Self, b: Self) -> Self {
        vectorized!(Self, Number(self.0.mul_add(a.0, b.0)))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn recip(self) -> Self {
        basic!(Number(P::splat(1.0) / self.0))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sqrt(self) -> Self {
        basic!(Number(self.0.sqrt()))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn abs(self) -> Self {
        basic!(Number(self.0.abs()))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn powi(self, exponent: i32) -> Self {
        basic!(whole_power(self, exponent))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn min(self, other: Self) -> Self {
        let (a, b) = (self.0, other.0);
        basic!(Number(P::select(b.equal(b), P::select(a.less(b), a, b), a)))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn max(self, other: Self) -> Self {
        let (a, b) = (self.0, other.0);
        basic!(Number(P::select(b.equal(b), P::select(b.less(a), a, b), a)))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        basic!(Number(P::select(self.0.less(other.0), then.0, otherwise.0)))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn special(function: Special, a: Self, b: Self) -> Self {
        let scalar: fn(f64, f64) -> f64 = match function {
            Special::Floor => {
                // From this size on every float is whole, so adding it rounds.
                let (size, big) = (a.abs(), Self::constant(P::EPSILON.recip()));
                let rounded = size + big - big;
                let nearest = a.if_less(Self::constant(0.0), -rounded, rounded);
                return size.if_less(big, a.if_less(nearest, nearest - 1.0, nearest), a);
            }
            Special::Log2 => |x, _| libm::log2(x),
            Special::Log10 => |x, _| libm::log10(x),
            Special::Erf => |x, _| libm::erf(x),
            Special::Erfc => |x, _| libm::erfc(x),
            Special::Atan2 => libm::atan2,
            Special::Hypot => libm::hypot,
        };
        vectorized!(Self, Number(P::narrow(lane_by_lane(a.0.widen(), b.0.widen(), scalar))))
    }

    #[inline(never)]
    fn look_up(table: &Lookup<'_>, orders: [u8; 2], [x, y]: [Self; 2], [c, d]: [Self; 2]) -> Self {
        vectorized!(Self, {
            let (mut rows, mut values) = ([[0.0; MAX_WIDTH]; 4], [0.0; MAX_WIDTH]);
            for (number, row) in [x, y, c, d].into_iter().zip(&mut rows) {
                number.store(&mut row[..P::WIDTH]);
            }
            let place =
                |lane: usize| [[rows[0][lane], rows[1][lane]], [rows[2][lane], rows[3][lane]]];
            for lane in 0..P::WIDTH {
                // The lanes mostly share their time.
                values[lane] = match lane > 0 && place(lane) == place(lane - 1) {
                    true => values[lane - 1],
                    false => table.at(orders, place(lane)[0], place(lane)[1]),
                };
            }
            Self::load(&values[..P::WIDTH])
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn any_less(self, other: Self) -> bool {
        basic!(P::any(self.0.less(other.0)))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn vanishes(self) -> bool {
        basic!(P::all(self.0.equal(P::splat(0.0))))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn strong_mul(self, factor: Self) -> Self {
        basic!(Number(P::select(self.0.equal(P::splat(0.0)), P::splat(0.0), self.0 * factor.0)))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn vectorize<R>(f: impl FnOnce() -> R) -> R {
        P::enter(f)
    }
}

impl<P: Pack> Lanes for Number<P> {
    const WIDTH: usize = P::WIDTH;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load(from: &[f64]) -> Self {
        basic!(Number(P::narrow(P::Wide::load(from))))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store(self, to: &mut [f64]) {
        basic!(self.0.widen().store(to))
    }
}
