//! Packs of one float, and `f64` as a `Real`.

use super::lanes::{Lanes, Number};
use super::macros::{operator, real_through};
use super::pack::{Doubles, Integers, Pack};
use super::real::{Real, Sealed};

/// One float. With `FUSED` it relies on the machine's fused multiply-add.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub struct OneLane<T, const FUSED: bool>(T);

/// A function of its own, so that the compiler decides on inlining as it does for vectors.
#[inline]
fn call<R>(f: impl FnOnce() -> R) -> R {
    f()
}

macro_rules! scalar {
    ($T:ident, $fma:ident, $sqrt:ident) => {
        operator!([const F: bool] OneLane<$T, F>, Add add, Self, |a, b| OneLane(a.0 + b.0));
        operator!([const F: bool] OneLane<$T, F>, Sub sub, Self, |a, b| OneLane(a.0 - b.0));
        operator!([const F: bool] OneLane<$T, F>, Mul mul, Self, |a, b| OneLane(a.0 * b.0));
        operator!([const F: bool] OneLane<$T, F>, Div div, Self, |a, b| OneLane(a.0 / b.0));
        operator!([const F: bool] OneLane<$T, F>, Neg, |a| OneLane(-a.0));

        impl<const FUSED: bool> Pack for OneLane<$T, FUSED> {
            const WIDTH: usize = 1;
            const FUSED: bool = FUSED;
            const EPSILON: f64 = $T::EPSILON as f64;
            type Mask = bool;
            type Wide = OneLane<f64, FUSED>;
            super::macros::one_at_a_time!();

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn enter<R>(f: impl FnOnce() -> R) -> R {
                #[cfg(target_arch = "x86_64")]
                if FUSED {
                    return <fearless_simd::f64x4<fearless_simd::Avx2>>::enter(f);
                }
                call(f)
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn splat(value: f64) -> Self {
                OneLane(value as $T)
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn widen(self) -> Self::Wide {
                OneLane(self.0.into())
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn narrow(wide: Self::Wide) -> Self {
                Self::splat(wide.0)
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn mul_add(self, a: Self, b: Self) -> Self {
                #[cfg(feature = "std")]
                let fused = $T::mul_add;
                #[cfg(not(feature = "std"))]
                let fused = libm::$fma;
                if FUSED { OneLane(fused(self.0, a.0, b.0)) } else { self * a + b }
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn sqrt(self) -> Self {
                #[cfg(feature = "std")]
                let sqrt = $T::sqrt;
                #[cfg(not(feature = "std"))]
                let sqrt = libm::$sqrt;
                OneLane(sqrt(self.0))
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn abs(self) -> Self {
                OneLane(self.0.abs())
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn less(self, other: Self) -> bool {
                self.0 < other.0
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn equal(self, other: Self) -> bool {
                self.0 == other.0
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn select(mask: bool, then: Self, otherwise: Self) -> Self {
                if mask { then } else { otherwise }
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn any(mask: bool) -> bool {
                mask
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn all(mask: bool) -> bool {
                mask
            }
        }
    };
}

scalar!(f64, fma, sqrt);
scalar!(f32, fmaf, sqrtf);

impl<const FUSED: bool> Doubles for OneLane<f64, FUSED> {
    type Bits = u64;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load(from: &[f64]) -> Self {
        OneLane(from[0])
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store(self, to: &mut [f64]) {
        to[0] = self.0;
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn to_bits(self) -> u64 {
        self.0.to_bits()
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn from_bits(bits: u64) -> Self {
        OneLane(f64::from_bits(bits))
    }
}

impl Integers for u64 {
    const COUNT: usize = 1;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn splat(value: u64) -> u64 {
        value
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn counting(first: u64) -> u64 {
        first
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn wrapping_add(self, other: u64) -> u64 {
        u64::wrapping_add(self, other)
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn low_product(self, other: u64) -> u64 {
        u64::from(self as u32) * u64::from(other as u32)
    }
}

type Portable = Number<OneLane<f64, false>>;

#[cfg_attr(not(debug_assertions), inline(always))]
fn unwrap(number: Portable) -> f64 {
    number.0.0
}

impl Sealed for f64 {}
real_through!(f64, Portable, Portable::constant, unwrap);

impl Lanes for f64 {
    const WIDTH: usize = 1;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load(from: &[f64]) -> f64 {
        from[0]
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store(self, to: &mut [f64]) {
        to[0] = self;
    }
}
