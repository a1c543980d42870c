//! What the hardware does to a pack of floats. Functions and noise are written once over these
//! traits, so a scalar gets the same bits as each lane of a vector.

use core::fmt::Debug;
use core::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Neg, Shl, Shr, Sub};

use super::macros::operator;

/// The most lanes that a pack has.
pub const MAX_WIDTH: usize = 32;

/// One or more floats. The operations are fast only inside [`enter`](Pack::enter).
pub trait Pack:
    Copy
    + Debug
    + Send
    + Sync
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    const WIDTH: usize;
    /// Whether `mul_add` rounds once.
    const FUSED: bool;
    const EPSILON: f64;
    /// A truth value for each lane.
    type Mask: Copy;
    /// As many lanes of `f64`.
    type Wide: Doubles;
    /// See `Real::Across`.
    type Across: Pack;

    fn spread(self) -> Self::Across;
    /// Runs `f` in a function that is compiled for the pack's instruction set.
    fn enter<R>(f: impl FnOnce() -> R) -> R;
    fn splat(value: f64) -> Self;
    fn widen(self) -> Self::Wide;
    fn narrow(wide: Self::Wide) -> Self;
    fn mul_add(self, a: Self, b: Self) -> Self;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    fn less(self, other: Self) -> Self::Mask;
    fn equal(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, then: Self, otherwise: Self) -> Self;
    fn any(mask: Self::Mask) -> bool;
    fn all(mask: Self::Mask) -> bool;
}

/// A pack of `f64`.
pub trait Doubles: Pack {
    type Bits: Integers;

    /// Reads a slice of `WIDTH` numbers.
    fn load(from: &[f64]) -> Self;
    /// Writes a slice of `WIDTH` numbers.
    fn store(self, to: &mut [f64]);
    fn to_bits(self) -> Self::Bits;
    fn from_bits(bits: Self::Bits) -> Self;
}

/// A pack of `u64`.
pub trait Integers:
    Copy
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    const COUNT: usize;

    fn splat(value: u64) -> Self;
    /// `first`, `first + 1` and so on, wrapping.
    fn counting(first: u64) -> Self;
    fn wrapping_add(self, other: Self) -> Self;
    /// The whole product of the low 32 bits of each.
    fn low_product(self, other: Self) -> Self;
}

/// Two packs, whose instructions alternate so that one runs while the other waits for a result.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Pair<P>(pub P, pub P);

macro_rules! paired {
    ($Bound:ident: $($Op:ident $op:ident),*) => {$(
        operator!([P: $Bound] Pair<P>, $Op $op, Self, |a, b| Pair(a.0.$op(b.0), a.1.$op(b.1)));
    )*};
    ($($name:ident($($argument:ident),*) -> $Output:ty;)*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn $name(self $(, $argument: Self)*) -> $Output {
            Pair(self.0.$name($($argument.0),*), self.1.$name($($argument.1),*))
        }
    )*};
}

paired!(Pack: Add add, Sub sub, Mul mul, Div div);
paired!(Integers: BitAnd bitand, BitOr bitor, BitXor bitxor);
operator!([P: Pack] Pair<P>, Neg, |a| Pair(-a.0, -a.1));
operator!([P: Integers] Pair<P>, Shl shl, u32, |a, n| Pair(a.0 << n, a.1 << n));
operator!([P: Integers] Pair<P>, Shr shr, u32, |a, n| Pair(a.0 >> n, a.1 >> n));

impl<P: Pack> Pack for Pair<P> {
    const WIDTH: usize = 2 * P::WIDTH;
    const FUSED: bool = P::FUSED;
    const EPSILON: f64 = P::EPSILON;
    type Mask = Pair<P::Mask>;
    type Wide = Pair<P::Wide>;
    super::macros::one_at_a_time!();

    paired! {
        widen() -> Self::Wide;
        mul_add(a, b) -> Self;
        sqrt() -> Self;
        abs() -> Self;
        less(other) -> Self::Mask;
        equal(other) -> Self::Mask;
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn enter<R>(f: impl FnOnce() -> R) -> R {
        P::enter(f)
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn splat(value: f64) -> Self {
        let half = P::splat(value);
        Pair(half, half)
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn narrow(wide: Self::Wide) -> Self {
        Pair(P::narrow(wide.0), P::narrow(wide.1))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn select(mask: Self::Mask, then: Self, otherwise: Self) -> Self {
        Pair(P::select(mask.0, then.0, otherwise.0), P::select(mask.1, then.1, otherwise.1))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn any(mask: Self::Mask) -> bool {
        P::any(mask.0) | P::any(mask.1)
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn all(mask: Self::Mask) -> bool {
        P::all(mask.0) & P::all(mask.1)
    }
}

impl<P: Doubles> Doubles for Pair<P> {
    type Bits = Pair<P::Bits>;

    paired! {
        to_bits() -> Self::Bits;
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load(from: &[f64]) -> Self {
        Pair(P::load(&from[..P::WIDTH]), P::load(&from[P::WIDTH..]))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store(self, to: &mut [f64]) {
        self.0.store(&mut to[..P::WIDTH]);
        self.1.store(&mut to[P::WIDTH..]);
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn from_bits(bits: Self::Bits) -> Self {
        Pair(P::from_bits(bits.0), P::from_bits(bits.1))
    }
}

impl<P: Integers> Integers for Pair<P> {
    const COUNT: usize = 2 * P::COUNT;

    paired! {
        wrapping_add(other) -> Self;
        low_product(other) -> Self;
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn splat(value: u64) -> Self {
        let half = P::splat(value);
        Pair(half, half)
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn counting(first: u64) -> Self {
        Pair(P::counting(first), P::counting(first.wrapping_add(P::COUNT as u64)))
    }
}

/// Writes the first `lanes` of a pack, or all of it if it has no more.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn store_first<P: Doubles>(values: P, lanes: usize, to: &mut [f64]) {
    if lanes >= P::WIDTH {
        values.store(&mut to[..P::WIDTH]);
    } else {
        let mut all = [0.0; MAX_WIDTH];
        values.store(&mut all[..P::WIDTH]);
        to[..lanes].copy_from_slice(&all[..lanes]);
    }
}

/// Σ cₖxᵏ by Horner's rule.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn polynomial<P: Pack, const N: usize>(x: P, c: &[f64; N]) -> P {
    let mut sum = P::splat(c[N - 1]);
    for k in 2..N + 1 {
        sum = sum.mul_add(x, P::splat(c[N - k]));
    }
    sum
}

/// (e, m) with x = 2ᵉm and √½ ≤ m < √2, for a positive normal x.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn split_exponent<P: Doubles>(x: P) -> (P, P) {
    const LEAST: u64 = core::f64::consts::FRAC_1_SQRT_2.to_bits();
    // The last bit of 2⁵² is worth 1, so an integer can be written into it.
    const UNITS: f64 = (1u64 << 52) as f64;
    let bits = P::Bits::splat;
    let shifted = x.to_bits().wrapping_add(bits(1f64.to_bits() - LEAST));
    let exponent = P::from_bits((shifted >> 52) | bits(UNITS.to_bits())) - P::splat(UNITS + 1023.0);
    (exponent, P::from_bits((shifted & bits((1 << 52) - 1)).wrapping_add(bits(LEAST))))
}
