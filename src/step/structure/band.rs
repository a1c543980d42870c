//! Gaussian elimination within a band, where each lane has its own pivots.

// An index serves several slices here.
#![allow(clippy::needless_range_loop)]

use super::ordering::Narrowed;
use super::ring::Ring;
use super::scatter::Scatter;
use super::vector::{any, cut, flush, less, select, set};
use crate::Real;
use crate::number::vectorized;

/// What a factorisation tells of the signs of the minors.
#[derive(Clone, Copy)]
pub struct Minors<S> {
    /// The sign of the whole determinant.
    pub determinant: S,
    /// How many pivots are negative. Without exchanges, each is a change of sign in the leading minors.
    pub negative: S,
}

/// Row i is stored from column i − `reach` to i + 2·`reach`, since exchanges widen the upper part.
pub struct Band {
    /// The row of each state.
    places: Vec<u32>,
    reach: usize,
    scatter: Scatter,
    /// A faster way, for the lanes in which it is sound.
    ring: Option<Ring>,
}

/// The numbers before the factors: the lanes that use the band, and whether any exchanged rows.
const FLAGS: usize = 2;

impl Band {
    pub fn new(
        Narrowed { places, reach }: Narrowed,
        coordinates: impl Iterator<Item = Option<[usize; 2]>>,
        ring: Option<Ring>,
    ) -> Self {
        let place = |[row, column]: [usize; 2]| {
            places[row] as usize * 3 * reach + reach + places[column] as usize
        };
        let scatter = Scatter::new(coordinates.map(|at| at.map(place)));
        Self { places, reach, scatter, ring }
    }

    pub fn memory_for(n: usize, reach: usize, is_ring: bool) -> u64 {
        let ring = if is_ring { Ring::memory(n) } else { 0 };
        (FLAGS + ring) as u64 + n as u64 * (3 * reach as u64 + 3)
    }

    pub fn memory(&self) -> usize {
        Self::memory_for(self.places.len(), self.reach, self.ring.is_some()) as usize
    }

    /// The flags, the rows, how far below it each pivot was found, a vector, and the ring's memory.
    fn divide<'a, S>(&self, mut memory: &'a mut [S]) -> [&'a mut [S]; 5] {
        let n = self.places.len();
        let ([flags], [rows]) =
            (cut(&mut memory, FLAGS), cut(&mut memory, n * (3 * self.reach + 1)));
        let [pivots, x] = cut(&mut memory, n);
        [flags, rows, pivots, x, memory]
    }

    /// Factorises shift·I − J. Without `pivoting`, only the signs are of use.
    pub fn factor<S: Real>(
        &self,
        entries: &[S],
        shift: S,
        pivoting: bool,
        memory: &mut [S],
    ) -> Minors<S> {
        let ([flags, rows, pivots, _, rest], one) = (self.divide(memory), S::constant(1.0));
        let needed = self.ring.as_ref().map_or(one, |ring| ring.factor(entries, shift, rest));
        let mut signs = Minors { determinant: one, negative: S::constant(0.0) };
        flags[0] = needed;
        if any(needed) {
            self.scatter.assemble(entries, rows);
            let (own, exchanged) = eliminate(self.reach, shift, pivoting, rows, pivots);
            flags[1] = S::constant(f64::from(u8::from(exchanged)));
            signs.determinant = select(needed, own.determinant, one);
            signs.negative = select(needed, own.negative, signs.negative);
        }
        signs
    }

    #[inline(never)]
    pub fn solve<S: Real>(&self, memory: &mut [S], b: &mut [S]) {
        let [flags, rows, pivots, x, rest] = self.divide(memory);
        let needed = flags[0];
        if any(needed) {
            self.places.iter().zip(&*b).for_each(|(&place, &b)| x[place as usize] = b);
            substitute(self.reach, any(flags[1]), rows, pivots, x);
        }
        if let Some(ring) = self.ring.as_ref().filter(|_| needed.any_less(S::constant(0.5))) {
            ring.solve(rest, b);
        }
        if any(needed) {
            vectorized!(S, {
                for (&place, b) in self.places.iter().zip(b) {
                    *b = select(needed, x[place as usize], *b);
                }
            });
        }
    }
}

/// Exchanges two slices in the lanes whose pivot is this far `below`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn exchange<S: Real>(pivot: S, below: usize, upper: &mut [S], lower: &mut [S]) {
    let chosen = less((pivot - below as f64).abs(), S::constant(0.5));
    if any(chosen) {
        for (a, b) in upper.iter_mut().zip(lower) {
            (*a, *b) = (select(chosen, *b, *a), select(chosen, *a, *b));
        }
    }
}

/// Overwrites J with the factors of shift·I − J. A row then holds the multipliers of its column, the
/// reciprocal of its pivot, and the rest of U. Also tells whether any rows were exchanged.
#[inline(never)]
fn eliminate<S: Real>(
    reach: usize,
    shift: S,
    pivoting: bool,
    rows: &mut [S],
    pivots: &mut [S],
) -> (Minors<S>, bool) {
    vectorized!(S, {
        let (n, zero, down) = (pivots.len(), S::constant(0.0), 3 * reach);
        set!(rows, |entry| -entry);
        for k in 0..n {
            rows[k * (down + 1) + reach] += shift;
        }
        let (mut determinant, mut negative, mut exchanged) = (S::constant(1.0), zero, false);
        for k in 0..n {
            // From the diagonal, a step of `down` leads to the same column of the next row.
            let (multipliers, rest) = rows[k * (down + 1)..].split_at_mut(reach);
            let count = reach.min(n - 1 - k);
            let (mut pivot, mut largest) = (zero, rest[0].abs());
            for i in 1..if pivoting { count + 1 } else { 0 } {
                let size = rest[i * down].abs();
                pivot = largest.if_less(size, S::constant(i as f64), pivot);
                largest = largest.if_less(size, size, largest);
            }
            pivots[k] = pivot;
            if any(pivot) {
                (exchanged, determinant) = (true, select(pivot, -determinant, determinant));
                for i in 1..count + 1 {
                    let (upper, lower) = rest.split_at_mut(i * down);
                    exchange(pivot, i, &mut upper[..2 * reach + 1], lower);
                }
            }
            determinant = rest[0].if_less(zero, -determinant, determinant);
            negative += less(rest[0], zero);
            let (inverse, len) = (rest[0].recip(), if exchanged { 2 * reach } else { reach });
            rest[0] = inverse;
            set!(rest[1..len + 1], |entry| flush(entry));
            for i in 1..count + 1 {
                let (upper, lower) = rest.split_at_mut(i * down);
                let (upper, multiplier) = (&upper[1..], flush(-lower[0]) * inverse);
                multipliers[i - 1] = multiplier;
                set!(lower[1..len + 1], |lower, upper| multiplier.mul_add(upper, lower));
            }
        }
        (Minors { determinant, negative }, exchanged)
    })
}

#[inline(never)]
fn substitute<S: Real>(reach: usize, exchanged: bool, rows: &[S], pivots: &[S], x: &mut [S]) {
    vectorized!(S, {
        let (n, down) = (x.len(), 3 * reach);
        for k in 0..n {
            let (multipliers, x) = (&rows[k * (down + 1)..], &mut x[k..n.min(k + reach + 1)]);
            if exchanged && any(pivots[k]) {
                for i in 1..x.len() {
                    let (upper, lower) = x.split_at_mut(i);
                    exchange(pivots[k], i, &mut upper[..1], lower);
                }
            }
            let known = flush(x[0]);
            set!(x[1..], |x, multipliers| multipliers.mul_add(known, x));
        }
        let len = if exchanged { 2 * reach } else { reach };
        for k in (0..n).rev() {
            let x = &mut x[k..n.min(k + len + 1)];
            let (row, mut sum) = (&rows[k * (down + 1) + reach..][..x.len()], x[0]);
            // The newest number comes last, so that the others need not wait for it.
            for c in (1..x.len()).rev() {
                sum = (-row[c]).mul_add(x[c], sum);
            }
            x[0] = flush(sum * row[0]);
        }
    });
}
