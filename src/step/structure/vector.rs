//! Loops over whole vectors, written so that the compiler vectorises them across states.
//!
//! A sum has the same order for every number type, so a path has the same bits alone as in a lane.

use core::ops::Range;

use crate::Real;
use crate::number::vectorized;

/// Several operations are done on this many states at a time, while they are in the nearest cache.
pub const BLOCK: usize = 512;

/// How many partial sums are in flight.
const SUMS: usize = 16;

pub fn blocks(n: usize) -> impl Iterator<Item = Range<usize>> {
    (0..n).step_by(BLOCK).map(move |start| start..n.min(start + BLOCK))
}

/// Cuts `N` vectors of `n` numbers from the start of `memory`.
#[inline]
pub fn cut<'a, S, const N: usize>(memory: &mut &'a mut [S], n: usize) -> [&'a mut [S]; N] {
    core::array::from_fn(|_| memory.split_off_mut(..n).expect("the memory is as long as was asked"))
}

/// A number a little above the subnormal ones.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn tiny<S: Real>() -> S {
    S::constant(if S::EPSILON > 1e-10 { 1e-30 } else { 1e-280 })
}

/// Rounds what is nearly subnormal to zero, and keeps its derivatives. What decays along a band would
/// otherwise stay subnormal for ever, which many processors are very slow at.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn flush<S: Real>(x: S) -> S {
    x + tiny::<S>() - tiny::<S>()
}

/// Whether a verdict, which is 0 or at least 1, holds in any lane.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn any<S: Real>(verdict: S) -> bool {
    S::constant(0.5).any_less(verdict)
}

/// `then` in the lanes where a verdict holds.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn select<S: Real>(verdict: S, then: S, otherwise: S) -> S {
    S::constant(0.5).if_less(verdict, then, otherwise)
}

/// The verdict that a < b.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn less<S: Real>(a: S, b: S) -> S {
    a.if_less(b, S::constant(1.0), S::constant(0.0))
}

/// `set!(y, |y, a, b| ..)` sets each number of `y` from those at its place in `y`, `a` and `b`.
macro_rules! set {
    ($out:expr, |$y:pat_param $(, $x:ident)*| $value:expr) => {{
        let out: &mut [S] = &mut $out[..];
        $(let $x = &$x[..out.len()];)*
        #[allow(clippy::needless_range_loop)]
        for i in 0..out.len() {
            let ($y, $($x),*) = (out[i], $($x[i]),*);
            out[i] = $value;
        }
    }};
}

/// `sum!(|a, b| ..)` adds up a term for each place in the slices `a` and `b`.
macro_rules! sum {
    (|$($x:ident),*| $term:expr) => {
        $crate::step::structure::vector::add_up::<S, _>(
            [$(&$x[..]),*],
            #[cfg_attr(not(debug_assertions), inline(always))]
            |[$($x),*]: [S; _]| $term,
        )
    };
}

pub(super) use {set, sum};

#[inline(never)]
#[allow(clippy::needless_range_loop)]
pub fn add_up<S: Real, const N: usize>(vectors: [&[S]; N], term: impl Fn([S; N]) -> S) -> S {
    vectorized!(S, {
        let (n, zero) = (vectors[0].len(), S::constant(0.0));
        let (mut sums, mut numbers) = ([zero; SUMS], [zero; N]);
        for start in (0..n / SUMS).map(|chunk| chunk * SUMS) {
            let mut chunks = vectors;
            for chunk in &mut chunks {
                *chunk = &chunk[start..start + SUMS];
            }
            for i in 0..SUMS {
                for k in 0..N {
                    numbers[k] = chunks[k][i];
                }
                sums[i] += term(numbers);
            }
        }
        let mut total = zero;
        for i in n / SUMS * SUMS..n {
            for k in 0..N {
                numbers[k] = vectors[k][i];
            }
            total += term(numbers);
        }
        for sum in sums {
            total += sum;
        }
        total
    })
}

pub fn dot<S: Real>(a: &[S], b: &[S]) -> S {
    sum!(|a, b| a * b)
}

/// y += factor · x.
#[inline(never)]
pub fn add<S: Real>(y: &mut [S], factor: S, x: &[S]) {
    vectorized!(S, set!(y, |y, x| factor.mul_add(x, y)));
}
