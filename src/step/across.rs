//! A maximum over the states, which a path that runs alone takes across the vector unit.

use crate::Real;
use crate::number::pack::MAX_WIDTH;

/// The greater of two numbers, or the first if either is NaN.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn greater<S: Real>(a: S, b: S) -> S {
    a.if_less(b, b, a)
}

/// Hands `raise` the greatest values so far, and the entries of some `vectors` at each place in turn. The
/// compiler would not reorder such a loop by itself.
#[cfg_attr(not(debug_assertions), inline(always))]
#[allow(clippy::needless_range_loop)]
pub fn fold<S: Real, const N: usize, const K: usize>(
    vectors: [&[S]; N],
    mut greatest: [S::Across; K],
    raise: impl Fn([S::Across; K], [S::Across; N]) -> [S::Across; K],
) -> [S; K] {
    let (n, mut entries) = (vectors[0].len(), [greatest[0]; N]);
    let whole = if const { S::ACROSS > 1 } { n / S::ACROSS } else { 0 };
    for vector in 0..whole {
        for k in 0..N {
            entries[k] = S::load_across(&vectors[k][..n][vector * S::ACROSS..]);
        }
        greatest = raise(greatest, entries);
    }
    for i in whole * S::ACROSS..n {
        for k in 0..N {
            entries[k] = vectors[k][i].spread();
        }
        greatest = raise(greatest, entries);
    }
    let mut results = [S::constant(0.0); K];
    for k in 0..K {
        results[k] = greatest_of::<S>(greatest[k]);
    }
    results
}

#[cfg_attr(not(debug_assertions), inline(always))]
#[allow(clippy::needless_range_loop)]
fn greatest_of<S: Real>(vector: S::Across) -> S {
    if const { S::ACROSS == 1 } {
        let mut one = [S::constant(0.0)];
        S::store_across(vector, &mut one);
        return one[0];
    }
    let mut all = [S::constant(0.0); MAX_WIDTH];
    S::store_across(vector, &mut all);
    let mut greatest = all[0];
    for k in 1..S::ACROSS {
        greatest = greater(greatest, all[k]);
    }
    greatest
}

/// `greatest!(start, |so_far, a, b| ..)` is a [`fold`] of one value over the slices `a` and `b`.
macro_rules! greatest {
    ($start:expr, |$so_far:ident $(, $x:ident)*| $raised:expr) => {
        $crate::step::across::fold::<S, _, 1>(
            [$(&$x[..]),*],
            [$start],
            #[cfg_attr(not(debug_assertions), inline(always))]
            |[$so_far], [$($x),*]| [$raised],
        )[0]
    };
}
pub(super) use greatest;
