//! Cyclic reduction, for dᵢxᵢ − lᵢxᵢ₋₁ − uᵢxᵢ₊₁ = bᵢ with indices that wrap around.
//!
//! Each level eliminates the odd states, and leaves a ring of half the size. No operation of a level
//! waits for another, so it is several times faster than elimination along a band. It does not pivot,
//! and is stable where the diagonal dominates the rows or the columns.

// Indexed loops over slices of one length are what the compiler vectorises.
#![allow(clippy::needless_range_loop)]

use super::scatter::{Scatter, TILE};
use super::vector::{BLOCK, any, blocks, cut, less, set, sum};
use crate::Real;
use crate::number::vectorized;

pub struct Ring {
    n: usize,
    /// To l, the diagonal of J and u. Each tile has a block of all three.
    scatter: Scatter,
}

/// Where a row of a ring of `n` has its l, its diagonal and its u.
#[inline]
fn places(n: usize, row: usize) -> [usize; 3] {
    [0, 1, 2].map(|k| row / BLOCK * TILE + k * n.min(BLOCK) + row % BLOCK)
}

impl Ring {
    /// `None` if a coordinate is not one of a ring.
    pub fn new(
        n: usize,
        coordinates: impl Iterator<Item = Option<[usize; 2]>> + Clone,
    ) -> Option<Self> {
        let place = |[row, column]: [usize; 2]| {
            let columns =
                [if row > 0 { row } else { n } - 1, row, if row + 1 < n { row + 1 } else { 0 }];
            [1, 0, 2].into_iter().find(|&k| columns[k] == column).map(|k| places(n, row)[k])
        };
        let fits = n > 1 && coordinates.clone().flatten().all(|at| place(at).is_some());
        fits.then(|| Self { n, scatter: Scatter::new(coordinates.map(|at| place(at?))) })
    }

    /// The length of the factors of a ring of `n`.
    fn factors(n: usize) -> usize {
        if n > 1 { 3 * (n / 2) + 2 * n.div_ceil(2) + Self::factors(n.div_ceil(2)) } else { 1 }
    }

    pub fn memory(n: usize) -> usize {
        Self::factors(n) + 3 * n + 6 * n.min(BLOCK)
    }

    /// Factorises shift·I − J. Returns 0 in the lanes where a positive diagonal dominates, so that the
    /// factors are sound and all minors are positive, and 1 in the others.
    #[inline(never)]
    pub fn factor<S: Real>(&self, entries: &[S], shift: S, memory: &mut [S]) -> S {
        let (mut n, mut weak_rows) = (self.n, S::constant(0.0));
        let (mut factors, scratch) = memory.split_at_mut(Self::factors(n));
        let (tile, rest) = scratch.split_at_mut(3 * n.min(BLOCK));
        let (mut next, mut ring) = rest.split_at_mut(3 * n.div_ceil(2));
        while n > 1 {
            let mut level = Reduction::new(n, &mut factors, next);
            if n == self.n {
                // The whole ring is never stored, which would cost more than the arithmetic.
                for at in blocks(n) {
                    self.scatter.tile(at.start / BLOCK, entries, tile);
                    let [l, d, u] =
                        cut(&mut &mut *tile, n.min(BLOCK)).map(|all| &mut all[..at.len()]);
                    vectorized!(S, set!(d, |own| shift - own));
                    weak_rows += sum!(|l, d, u| less(d, l.abs() + u.abs()));
                    level.take(at.start / 2, [l, d, u]);
                }
            } else {
                level.take(0, cut(&mut &mut *ring, n).map(|all| &*all));
            }
            level.close();
            (ring, next, n) = (next, ring, n.div_ceil(2));
        }
        factors[0] = (ring[1] - ring[0] - ring[2]).recip();
        if !any(weak_rows) {
            return weak_rows;
        }
        less(S::constant(0.5), weak_rows.min(self.weak_columns(entries, shift, scratch)))
    }

    #[inline(never)]
    fn weak_columns<S: Real>(&self, entries: &[S], shift: S, all: &mut [S]) -> S {
        let (n, mut count) = (self.n, S::constant(0.0));
        self.scatter.assemble(entries, all);
        vectorized!(S, {
            let (mut before, mut own) = (places(n, n - 1), places(n, 0));
            for after in (1..n).chain([0]).map(|row| places(n, row)) {
                count += less(shift - all[own[1]], all[before[2]].abs() + all[after[0]].abs());
                (before, own) = (own, after);
            }
        });
        count
    }

    pub fn solve<S: Real>(&self, memory: &mut [S], b: &mut [S]) {
        let (factors, scratch) = memory.split_at_mut(Self::factors(self.n));
        solve(factors, b, scratch);
    }
}

/// What one level writes.
struct Reduction<'a, S> {
    /// The weights that give an odd state from its b, the state before it and the state after it.
    odd: [&'a mut [S]; 3],
    /// The multiples of the row before and the row after that an even row gains.
    even: [&'a mut [S]; 2],
    /// The l, d and u of the ring that is left.
    ring: [&'a mut [S]; 3],
}

impl<'a, S: Real> Reduction<'a, S> {
    fn new<'b: 'a>(n: usize, factors: &mut &'b mut [S], mut ring: &'a mut [S]) -> Self {
        let (odd, even) = (cut(factors, n / 2), cut(factors, n.div_ceil(2)));
        Self { odd, even, ring: cut(&mut ring, n.div_ceil(2)) }
    }

    /// The weights of the odd state before the even state `k`. The first has none until the ring is closed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn before(&self, k: usize) -> [S; 3] {
        match k.checked_sub(1) {
            Some(k) => [self.odd[0][k], self.odd[1][k], self.odd[2][k]],
            None => [S::constant(0.0), S::constant(1.0), S::constant(0.0)],
        }
    }

    /// Eliminates the odd state before the even state `k`, whose l and d are these so far.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn join(&mut self, k: usize, [l, d]: [S; 2], [own, below, above]: [S; 3]) {
        (self.even[0][k], self.ring[0][k], self.ring[1][k]) = (l * own, l * below, d - l * above);
    }

    /// Takes the next rows, of which the first is the even state `first`.
    #[inline(never)]
    fn take(&mut self, first: usize, [l, d, u]: [&[S]; 3]) {
        vectorized!(S, {
            let (pairs, mut before) = (d.len() / 2, self.before(first));
            let Self { odd: [own, below, above], even: [left, right], ring: [new_l, new_d, new_u] } =
                self;
            let at = first..first + pairs;
            let [own, below, above, left, right, new_l, new_d, new_u] =
                [own, below, above, left, right, new_l, new_d, new_u]
                    .map(|all| &mut all[at.clone()]);
            let [l2, d2, u2] = [l, d, u].map(|all| &all.as_chunks::<2>().0[..pairs]);
            for k in 0..pairs {
                let (inverse, l, u) = (d2[k][1].recip(), l2[k][0], u2[k][0]);
                let after = [inverse, l2[k][1] * inverse, u2[k][1] * inverse];
                [own[k], below[k], above[k]] = after;
                (left[k], new_l[k]) = (l * before[0], l * before[1]);
                (right[k], new_u[k]) = (u * after[0], u * after[2]);
                new_d[k] = (-u).mul_add(after[1], (-l).mul_add(before[2], d2[k][0]));
                before = after;
            }
            // With an odd count, the last state and the first both stay, and are still neighbours.
            if d.len() % 2 == 1 {
                (self.even[1][at.end], self.ring[2][at.end]) = (S::constant(0.0), u[2 * pairs]);
                self.join(at.end, [l[2 * pairs], d[2 * pairs]], before);
            }
        });
    }

    fn close(mut self) {
        let pairs = self.odd[0].len();
        if pairs == self.even[0].len() {
            self.join(0, [self.ring[0][0], self.ring[1][0]], self.before(pairs));
        }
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
