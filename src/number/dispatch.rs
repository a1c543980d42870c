//! Choosing the number type at run time. This is the only way to the vector types.

use core::fmt::{self, Debug, Display};

use fearless_simd::Level;
#[cfg(target_arch = "x86_64")]
use fearless_simd::{Avx2, Avx512, f32x8, f32x16, f64x4, f64x8};
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
use fearless_simd::{Neon, f32x4, f64x2};

use super::lanes::{Lanes, Number};
use super::pack::Doubles;
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_feature = "neon")))]
use super::pack::Pair;
use super::real::Sealed;
use super::scalar::OneLane;

/// The vector instructions that a run may use, from the narrowest to the widest.
///
/// All sets agree to rounding. All but `Portable` give the same bits for each operation and normal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum InstructionSet {
    /// One path at a time, without fused multiply-add.
    Portable,
    /// NEON, on 64-bit Arm.
    Neon,
    /// AVX2 with fused multiply-add (x86-64-v3).
    Avx2,
    /// AVX-512 as on Ice Lake, Zen 4 and later.
    Avx512,
}

impl InstructionSet {
    /// The widest set that this machine has. Without `std`, the widest that the build assumes.
    pub fn best() -> Self {
        Self::Avx512.capped()
    }

    /// The sets that this machine has, from the narrowest to the widest.
    pub fn available() -> impl DoubleEndedIterator<Item = Self> + Clone {
        [Self::Portable, Self::Neon, Self::Avx2, Self::Avx512].into_iter().filter(|set| set.found())
    }

    /// The widest set up to this one that the machine has: what a request for this one gets.
    pub fn capped(self) -> Self {
        Self::available().rfind(|&set| set <= self).unwrap_or(Self::Portable)
    }

    fn found(self) -> bool {
        match (self, Level::try_detect().unwrap_or(Level::baseline())) {
            (Self::Portable, _) => true,
            #[cfg(target_arch = "x86_64")]
            (Self::Avx2, level) => level.as_avx2().is_some(),
            #[cfg(target_arch = "x86_64")]
            (Self::Avx512, level) => level.as_avx512().is_some(),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
            (Self::Neon, level) => level.as_neon().is_some(),
            _ => false,
        }
    }
}

impl Display for InstructionSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Portable => "portable",
            Self::Neon => "NEON",
            Self::Avx2 => "AVX2",
            Self::Avx512 => "AVX-512",
        })
    }
}

/// Work that is generic over the number type.
#[doc(hidden)]
pub trait Job {
    type Output;

    /// Does the work. It enters the instruction set with `S::vectorize`.
    fn run<S: Lanes>(self) -> Self::Output;
}

/// The precision of a run: `f64` or `f32`.
pub trait Float: Sealed + Copy + Debug + PartialEq + PartialOrd + Send + Sync + 'static {
    /// The nearest number to `value`.
    fn from_f64(value: f64) -> Self;
    /// The same number as an `f64`.
    fn to_f64(self) -> f64;

    /// Runs `job` on the lanes of `set`, capped to the machine.
    #[doc(hidden)]
    fn wide<J: Job>(set: InstructionSet, job: J) -> J::Output;
    /// Runs `job` on the scalar that has the same bits as each lane of `wide`.
    #[doc(hidden)]
    fn scalar<J: Job>(set: InstructionSet, job: J) -> J::Output;
    /// The same on a scalar whose [`Across`](crate::Real::Across) is the lanes of `wide`.
    #[doc(hidden)]
    fn across<J: Job>(set: InstructionSet, job: J) -> J::Output;
}

#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_feature = "neon")))]
type Site<T, V> = Number<super::alone::Alone<OneLane<T, true>, Pair<V>>>;

macro_rules! float {
    ($T:ident, $Portable:ty, $avx512:ident, $avx2:ident, $neon:ident) => {
        impl Float for $T {
            #[inline]
            fn from_f64(value: f64) -> Self {
                value as $T
            }
            #[inline]
            fn to_f64(self) -> f64 {
                self.into()
            }
            fn wide<J: Job>(set: InstructionSet, job: J) -> J::Output {
                match set.capped() {
                    #[cfg(target_arch = "x86_64")]
                    InstructionSet::Avx512 => job.run::<Number<Pair<$avx512<Avx512>>>>(),
                    #[cfg(target_arch = "x86_64")]
                    InstructionSet::Avx2 => job.run::<Number<Pair<$avx2<Avx2>>>>(),
                    #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
                    InstructionSet::Neon => job.run::<Number<Pair<$neon<Neon>>>>(),
                    _ => job.run::<$Portable>(),
                }
            }
            fn across<J: Job>(set: InstructionSet, job: J) -> J::Output {
                match set.capped() {
                    #[cfg(target_arch = "x86_64")]
                    InstructionSet::Avx512 => job.run::<Site<$T, $avx512<Avx512>>>(),
                    #[cfg(target_arch = "x86_64")]
                    InstructionSet::Avx2 => job.run::<Site<$T, $avx2<Avx2>>>(),
                    #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
                    InstructionSet::Neon => job.run::<Site<$T, $neon<Neon>>>(),
                    _ => job.run::<$Portable>(),
                }
            }
            fn scalar<J: Job>(set: InstructionSet, job: J) -> J::Output {
                match set.capped() {
                    InstructionSet::Portable => job.run::<$Portable>(),
                    _ => job.run::<Number<OneLane<$T, true>>>(),
                }
            }
        }
    };
}

impl Sealed for f32 {}
float!(f64, f64, f64x8, f64x4, f64x2);
float!(f32, Number<OneLane<f32, false>>, f32x16, f32x8, f32x4);

/// As `f64::wide`, on twice the lanes.
#[cfg(feature = "std")]
pub(crate) fn doubled<J: Job>(set: InstructionSet, job: J) -> J::Output {
    match set.capped() {
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx512 => job.run::<Number<Pair<Pair<f64x8<Avx512>>>>>(),
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx2 => job.run::<Number<Pair<Pair<f64x4<Avx2>>>>>(),
        #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
        InstructionSet::Neon => job.run::<Number<Pair<Pair<f64x2<Neon>>>>>(),
        _ => job.run::<f64>(),
    }
}

/// Work on the bits of packs, as the noise does.
pub(crate) trait PackJob {
    /// Does the work, inside the instruction set.
    fn run<P: Doubles>(self);
}

/// Runs `job` on the `f64` pack of `set`, capped to the machine.
pub(crate) fn with_packs(set: InstructionSet, job: impl PackJob) {
    fn enter<P: Doubles>(job: impl PackJob) {
        P::enter(
            #[cfg_attr(not(debug_assertions), inline(always))]
            || job.run::<P>(),
        );
    }
    match set.capped() {
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx512 => enter::<Pair<f64x8<Avx512>>>(job),
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx2 => enter::<Pair<f64x4<Avx2>>>(job),
        #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
        InstructionSet::Neon => enter::<Pair<f64x2<Neon>>>(job),
        _ => enter::<OneLane<f64, false>>(job),
    }
}
