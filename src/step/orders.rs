//! The shape of a mixed derivative as a type, and the nested jets that compute it.

use core::marker::PhantomData;

use crate::Real;
use crate::number::{Jet, Sealed};

/// `K` derivatives in one direction, then those of `Rest`: g‴(a, a, b) has `D<2, D<1>>`.
#[derive(Clone, Copy, Debug)]
pub struct D<const K: usize, Rest = ()>(PhantomData<Rest>);

/// A list of multiplicities, one for each direction of a derivative.
pub trait Orders: Sealed {
    /// `WIDTH` numbers in a row: the value first, and the coefficient of highest order last.
    type Jet<S: Real>: Real;
    const WIDTH: usize;
    const DIRECTIONS: usize;
    /// The derivative over its Taylor coefficient.
    const FACTORIAL: f64;

    /// Where in the row the first derivative in a direction stands.
    fn position(direction: usize) -> usize;
}

impl Sealed for () {}
impl Orders for () {
    type Jet<S: Real> = S;
    const WIDTH: usize = 1;
    const DIRECTIONS: usize = 0;
    const FACTORIAL: f64 = 1.0;

    #[inline]
    fn position(_: usize) -> usize {
        unreachable!("more directions than multiplicities")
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
    fn position(direction: usize) -> usize {
        if direction == 0 { Rest::WIDTH } else { Rest::position(direction - 1) }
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
