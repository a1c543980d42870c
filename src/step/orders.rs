//! The shape of a mixed derivative as a type, and the nested jets that compute it.

use core::marker::PhantomData;

use crate::Real;
use crate::number::{Jet, Sealed};

/// `K` derivatives in one direction, then those of `Rest`: g‴(a, a, b) has `D<2, D<1>>`.
#[derive(Clone, Copy, Debug)]
pub struct D<const K: usize, Rest = ()>(PhantomData<Rest>);

/// A list of multiplicities, one for each direction of a derivative.
#[doc(hidden)]
pub trait Orders: Sealed {
    /// One level of jets for each direction: `WIDTH` numbers in all.
    type Jet<S: Real>: Real;
    const WIDTH: usize;
    const DIRECTIONS: usize;
    /// The derivative over its Taylor coefficient.
    const FACTORIAL: f64;

    /// `value`, moving along each direction at the rate that `rate` gives for it.
    fn seed<S: Real, V>(value: S, directions: &[V], rate: impl Fn(&V) -> S) -> Self::Jet<S>;
    /// The coefficient of highest order.
    fn top<S: Real>(jet: Self::Jet<S>) -> S;
    /// `value`, at rest.
    fn lift<S: Real>(value: S) -> Self::Jet<S>;
}

impl Sealed for () {}
impl Orders for () {
    type Jet<S: Real> = S;
    const WIDTH: usize = 1;
    const DIRECTIONS: usize = 0;
    const FACTORIAL: f64 = 1.0;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn seed<S: Real, V>(value: S, _: &[V], _: impl Fn(&V) -> S) -> S {
        value
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn top<S: Real>(jet: S) -> S {
        jet
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lift<S: Real>(value: S) -> S {
        value
    }
}

impl<const K: usize, Rest: Orders> Sealed for D<K, Rest> {}
impl<const K: usize, Rest: Orders> Orders for D<K, Rest> {
    type Jet<S: Real> = Jet<Rest::Jet<S>, K>;
    const WIDTH: usize = (K + 1) * Rest::WIDTH;
    const DIRECTIONS: usize = 1 + Rest::DIRECTIONS;
    const FACTORIAL: f64 = {
        assert!(K > 0, "a direction needs a derivative");
        let (mut product, mut k) = (Rest::FACTORIAL, K);
        while k > 1 {
            product *= k as f64;
            k -= 1;
        }
        product
    };

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn seed<S: Real, V>(value: S, directions: &[V], rate: impl Fn(&V) -> S) -> Self::Jet<S> {
        let mut coefficients = [Real::constant(0.0); K];
        coefficients[0] = Rest::lift(rate(&directions[0]));
        Jet::new(Rest::seed(value, &directions[1..], rate), coefficients)
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn top<S: Real>(jet: Self::Jet<S>) -> S {
        Rest::top(jet.coefficients()[K - 1])
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lift<S: Real>(value: S) -> Self::Jet<S> {
        Jet::lift(Rest::lift(value))
    }
}

/// Views each `O::WIDTH` numbers of a workspace as one jet.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn as_jets<O: Orders, S: Real>(numbers: &mut [S]) -> &mut [O::Jet<S>] {
    const {
        assert!(size_of::<O::Jet<S>>() == O::WIDTH * size_of::<S>());
        assert!(align_of::<O::Jet<S>>() == align_of::<S>());
    }
    // SAFETY: `Orders` is sealed, so `O::Jet<S>` is `S` or a nest of `Jet`s of `S`. `Jet` is
    // `repr(C)`, holds nothing else and has no invariant, so any `O::WIDTH` numbers are a jet and
    // the reverse. The result lies within `numbers`, and takes over its borrow.
    unsafe {
        core::slice::from_raw_parts_mut(numbers.as_mut_ptr().cast(), numbers.len() / O::WIDTH)
    }
}
