//! Hardware vectors as packs.
//!
//! `Real::constant` has no argument that could carry the proof of an instruction set, so these
//! packs make their own. That is sound because no other crate can name a type that holds them, and
//! in this one only `dispatch` does, after it has found the instruction set on the machine.

use fearless_simd::prelude::*;

use super::pack::{Doubles, Integers, Pack, Pair};

/// The proof that the machine has an instruction set.
macro_rules! token {
    ($Set:ident) => {
        // SAFETY: this code is reached only through `dispatch`: see the head of the file.
        unsafe { $Set::assume_supported() }
    };
}

macro_rules! pack {
    ($Set:ident, $V:ident, $T:ident, $Wide:ty, |$x:ident| $widen:expr, |$w:ident| $narrow:expr) => {
        impl Pack for $V<$Set> {
            const WIDTH: usize = <Self as SimdBase<$Set>>::LEN;
            const FUSED: bool = true;
            const EPSILON: f64 = $T::EPSILON as f64;
            type Mask = <Self as SimdBase<$Set>>::Mask;
            type Wide = $Wide;
            super::macros::one_at_a_time!();

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn enter<R>(f: impl FnOnce() -> R) -> R {
                token!($Set).vectorize(f)
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn splat(value: f64) -> Self {
                SimdBase::splat(token!($Set), value as $T)
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn widen(self) -> $Wide {
                let $x = self;
                $widen
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn narrow($w: $Wide) -> Self {
                $narrow
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn mul_add(self, a: Self, b: Self) -> Self {
                // Equal bits on all sets rest on one rounding, which `mul_add` does not promise.
                SimdFloat::mul_add_precise(self, a, b)
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn sqrt(self) -> Self {
                SimdFloat::sqrt(self)
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn abs(self) -> Self {
                SimdBase::abs(self)
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn less(self, other: Self) -> <Self as Pack>::Mask {
                self.simd_lt(other)
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn equal(self, other: Self) -> <Self as Pack>::Mask {
                self.simd_eq(other)
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn select(mask: <Self as Pack>::Mask, then: Self, otherwise: Self) -> Self {
                mask.select(then, otherwise)
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn any(mask: <Self as Pack>::Mask) -> bool {
                mask.any_true()
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn all(mask: <Self as Pack>::Mask) -> bool {
                mask.all_true()
            }
        }
    };
}

macro_rules! packs {
    ($Set:ident, $F64:ident, $F32:ident, $U64:ident, |$a:ident, $b:ident| $low_product:expr) => {
        use fearless_simd::{$F32, $F64, $Set, $U64};

        pack!($Set, $F64, f64, Self, |x| x, |wide| wide);
        pack!(
            $Set,
            $F32,
            f32,
            Pair<$F64<$Set>>,
            |x| {
                let (low, high) = SimdWiden::widen(x);
                Pair(low, high)
            },
            |wide| SimdNarrow::narrow(wide.0, wide.1)
        );

        impl Doubles for $F64<$Set> {
            type Bits = $U64<$Set>;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn load(from: &[f64]) -> Self {
                Self::from_slice(token!($Set), from)
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn store(self, to: &mut [f64]) {
                self.store_slice(to);
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn to_bits(self) -> $U64<$Set> {
                self.bitcast()
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn from_bits(bits: $U64<$Set>) -> Self {
                bits.bitcast()
            }
        }

        impl Integers for $U64<$Set> {
            const COUNT: usize = <Self as SimdBase<$Set>>::LEN;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn splat(value: u64) -> Self {
                SimdBase::splat(token!($Set), value)
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn counting(first: u64) -> Self {
                Self::from_fn(token!($Set), |lane| lane as u64) + first
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn wrapping_add(self, other: Self) -> Self {
                self + other
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn low_product(self, other: Self) -> Self {
                fearless_simd::kernel!(
                    #[inline]
                    fn product(token: $Set, $a: $U64<$Set>, $b: $U64<$Set>) -> $U64<$Set> {
                        $low_product.simd_into(token)
                    }
                );
                product(token!($Set), self, other)
            }
        }
    };
}

#[cfg(target_arch = "x86_64")]
packs!(Avx512, f64x8, f32x16, u64x8, |a, b| core::arch::x86_64::_mm512_mul_epu32(
    a.into(),
    b.into()
));
#[cfg(target_arch = "x86_64")]
packs!(Avx2, f64x4, f32x8, u64x4, |a, b| core::arch::x86_64::_mm256_mul_epu32(a.into(), b.into()));
#[cfg(target_arch = "aarch64")]
packs!(Neon, f64x2, f32x4, u64x2, |a, b| {
    use core::arch::aarch64::{vmovn_u64, vmull_u32};
    vmull_u32(vmovn_u64(a.into()), vmovn_u64(b.into()))
});
