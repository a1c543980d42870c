//! Cyclic reduction, for dᵢxᵢ − lᵢxᵢ₋₁ − uᵢxᵢ₊₁ = bᵢ with indices that wrap around.
//!
//! Each level eliminates the odd states, and leaves a ring of half the size. No operation of a level
//! waits for another, so it is several times faster than elimination along a band. It does not pivot,
//! and is stable where the diagonal dominates the rows or the columns.

// Indexed loops over slices of one length are what the compiler vectorises.
#![allow(clippy::needless_range_loop)]

use super::scatter::Scatter;
use super::vector::{any, cut, less, set};
use crate::Real;
use crate::number::vectorized;

pub struct Ring {
    n: usize,
    /// To l, the diagonal and u, one after the other.
    scatter: Scatter,
}

impl Ring {
    /// `None` if a coordinate is not one of a ring.
    pub fn new(
        n: usize,
        coordinates: impl Iterator<Item = Option<[usize; 2]>> + Clone,
    ) -> Option<Self> {
        let place = |[row, column]: [usize; 2]| match () {
            () if column == row => Some(n + row),
            () if column + 1 == row || [row, column] == [0, n - 1] => Some(row),
            () if column == row + 1 || [row, column] == [n - 1, 0] => Some(2 * n + row),
            () => None,
        };
        let fits = n > 0 && coordinates.clone().flatten().all(|at| place(at).is_some());
        fits.then(|| Self { n, scatter: Scatter::new(coordinates.map(|at| place(at?))) })
    }

    /// The length of the factors of a ring of `n`, and of the rings that are left after each level.
    fn lengths(mut n: usize) -> [usize; 2] {
        let (mut factors, mut left) = (1, 0);
        while n > 1 {
            (factors, left) = (factors + 3 * (n / 2) + 2 * n.div_ceil(2), left + n.div_ceil(2));
            n = n.div_ceil(2);
        }
        [factors, left]
    }

    pub fn memory(n: usize) -> usize {
        Self::lengths(n)[0] + 3 * n + 3 * n.div_ceil(2)
    }

    /// Factorises shift·I − J. Returns 0 in the lanes where a positive diagonal dominates, so that the
    /// factors are sound and all minors are positive, and 1 in the others.
    #[inline(never)]
    pub fn factor<S: Real>(&self, entries: &[S], shift: S, mut memory: &mut [S]) -> S {
        let mut n = self.n;
        let [mut factors] = cut(&mut memory, Self::lengths(n)[0]);
        let (mut ring, mut next) = memory.split_at_mut(3 * n);
        self.scatter.assemble(entries, ring);
        let unsound = dominance(cut(&mut &mut *ring, n), shift);
        while n > 1 {
            let [l, d, u] = cut(&mut &mut *ring, n);
            let (odd, even) = (cut(&mut factors, n / 2), cut(&mut factors, n.div_ceil(2)));
            n = n.div_ceil(2);
            reduce([l, d, u], odd, even, cut(&mut &mut *next, n));
            (ring, next) = (next, ring);
        }
        factors[0] = (ring[1] - ring[0] - ring[2]).recip();
        unsound
    }

    pub fn solve<S: Real>(&self, memory: &mut [S], b: &mut [S]) {
        let (factors, scratch) = memory.split_at_mut(Self::lengths(self.n)[0]);
        solve(factors, b, scratch);
    }
}

/// Turns the diagonal of J into d, and gives the verdict of [`Ring::factor`].
#[inline(never)]
fn dominance<S: Real>([l, d, u]: [&mut [S]; 3], shift: S) -> S {
    vectorized!(S, {
        let n = d.len();
        let (l, u, mut is_weak) = (&l[..n], &u[..n], false);
        for i in 0..n {
            d[i] = shift - d[i];
            is_weak |= d[i].any_less(l[i].abs() + u[i].abs());
        }
        let (mut rows, mut columns) = (S::constant(0.0), S::constant(0.0));
        if is_weak {
            for i in 0..n {
                let (before, after) =
                    (if i > 0 { i - 1 } else { n - 1 }, if i + 1 < n { i + 1 } else { 0 });
                rows += less(d[i], l[i].abs() + u[i].abs());
                columns += less(d[i], l[after].abs() + u[before].abs());
            }
        }
        if any(rows) { less(S::constant(0.5), rows.min(columns)) } else { rows }
    })
}

/// One level. An odd state is `inverse`·b + `below`·(the state before) + `above`·(the one after), and an
/// even row gains `left` times the row before and `right` times the row after.
#[inline(never)]
fn reduce<S: Real>(
    [l, d, u]: [&[S]; 3],
    [inverse, below, above]: [&mut [S]; 3],
    [left, right]: [&mut [S]; 2],
    [new_l, new_d, new_u]: [&mut [S]; 3],
) {
    vectorized!(S, {
        let (n, pairs) = (d.len(), inverse.len());
        let [l2, d2, u2] = [l, d, u].map(|all| &all.as_chunks::<2>().0[..pairs]);
        set_odd(inverse, d2, below, l2, above, u2);
        for k in 0..pairs {
            right[k] = u2[k][0] * inverse[k];
            new_u[k] = u2[k][0] * above[k];
            new_d[k] = (-u2[k][0]).mul_add(below[k], d2[k][0]);
        }
        // With an odd count, the first and the last state both stay, and are still neighbours.
        let (l_last, last) = if n % 2 == 0 { (l[0], 0) } else { (l[n - 1], pairs) };
        if n % 2 == 1 {
            (right[last], new_u[last], new_d[last]) = (S::constant(0.0), u[n - 1], d[n - 1]);
            (left[0], new_l[0]) = (S::constant(0.0), l[0]);
        }
        (left[last], new_l[last]) = (l_last * inverse[pairs - 1], l_last * below[pairs - 1]);
        new_d[last] -= l_last * above[pairs - 1];
        let (left, new_l, new_d) =
            (&mut left[1..pairs], &mut new_l[1..pairs], &mut new_d[1..pairs]);
        let l2 = &l2[1..];
        for k in 0..pairs - 1 {
            (left[k], new_l[k]) = (l2[k][0] * inverse[k], l2[k][0] * below[k]);
            new_d[k] = (-l2[k][0]).mul_add(above[k], new_d[k]);
        }
    });
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn set_odd<S: Real>(
    inverse: &mut [S],
    d: &[[S; 2]],
    below: &mut [S],
    l: &[[S; 2]],
    above: &mut [S],
    u: &[[S; 2]],
) {
    for k in 0..inverse.len() {
        inverse[k] = d[k][1].recip();
        (below[k], above[k]) = (l[k][1] * inverse[k], u[k][1] * inverse[k]);
    }
}

/// Takes `b` down the levels, and the solution up again.
#[inline(never)]
fn solve<S: Real>(mut factors: &mut [S], b: &mut [S], scratch: &mut [S]) {
    let (n, pairs) = (b.len(), b.len() / 2);
    if n == 1 {
        return set!(b, |b, factors| b * factors);
    }
    let [inverse, below, above] = cut(&mut factors, pairs);
    let [left, right] = cut(&mut factors, n - pairs);
    let (even, scratch) = scratch.split_at_mut(n - pairs);
    vectorized!(S, {
        even[0] = left[0].mul_add(b[n - 1], right[0].mul_add(b[1], b[0]));
        if n % 2 == 1 {
            even[pairs] = left[pairs].mul_add(b[n - 2], b[n - 1]);
        }
        let b = &b.as_chunks::<2>().0[..pairs];
        let (even, left, right, own) =
            (&mut even[1..pairs], &left[1..pairs], &right[1..pairs], &b[1..]);
        for k in 0..pairs - 1 {
            even[k] = left[k].mul_add(b[k][1], right[k].mul_add(own[k][1], own[k][0]));
        }
    });
    solve(factors, even, scratch);
    vectorized!(S, {
        let (last, end) = (pairs - 1, even[pairs % even.len()]);
        let odd = above[last]
            .mul_add(end, below[last].mul_add(even[last], inverse[last] * b[2 * last + 1]));
        (b[n - 1], b[2 * last]) = (end, even[last]);
        b[2 * last + 1] = odd;
        let (b, after) = (&mut b.as_chunks_mut::<2>().0[..last], &even[1..pairs]);
        let (inverse, below, above, even) =
            (&inverse[..last], &below[..last], &above[..last], &even[..last]);
        for k in 0..last {
            b[k] = [
                even[k],
                above[k].mul_add(after[k], below[k].mul_add(even[k], inverse[k] * b[k][1])),
            ];
        }
    });
}
