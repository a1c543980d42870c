//! J as the phases write it: products with it, and what its entries alone tell of its eigenvalues.

use core::ops::Range;

use super::scatter::Scatter;
use super::vector::{BLOCK, add, any, blocks, cut, dot, less, set, sum};
use super::{ABSENT, Pattern};
use crate::Real;
use crate::number::vectorized;

/// A shorter strip is taken entry by entry.
const SHORTEST: usize = 8;

/// The couplings in one block of rows. Each is an entry, its row within the block, and its column.
#[derive(Default)]
struct Couplings {
    /// The first of several that follow each other along a diagonal, and their number.
    strips: Vec<([u32; 3], u32)>,
    singles: Vec<[u32; 3]>,
}

pub struct Sparse {
    pub n: usize,
    pub rank: usize,
    coordinates: usize,
    diagonal: Scatter,
    blocks: Vec<Couplings>,
}

/// Updates each number of `y` with each coupling of its row in a block: `|y, entry, x|` gives the new one.
macro_rules! each_coupling {
    ($block:expr, $entries:expr, $from:expr, $out:expr, |$y:ident, $entry:ident, $x:ident| $value:expr) => {
        for &(first, len) in &$block.strips {
            let [entry, row, column] = first.map(|index| index as usize);
            let ($entry, $x) = (&$entries[entry..], &$from[column..]);
            set!($out[row..row + len as usize], |$y, $entry, $x| $value);
        }
        for single in &$block.singles {
            let [entry, row, column] = single.map(|index| index as usize);
            let own = &mut $out[row];
            let ($y, $entry, $x) = (*own, $entries[entry], $from[column]);
            *own = $value;
        }
    };
}

impl Sparse {
    pub fn new(pattern: &Pattern) -> Self {
        let Pattern { n, ref coordinates, rank } = *pattern;
        let mut blocks: Vec<_> = blocks(n).map(|_| Couplings::default()).collect();
        let follows = |a: &[u32; 2], b: &[u32; 2]| {
            !a.contains(&ABSENT) && *b == [a[0] + 1, a[1] + 1] && b[0] as usize % BLOCK != 0
        };
        let mut entry = 0;
        for strip in coordinates.chunk_by(follows) {
            let ([row, column], len) = (strip[0], strip.len() as u32);
            if row != column && !strip[0].contains(&ABSENT) {
                let (block, row) = (&mut blocks[row as usize / BLOCK], row % BLOCK as u32);
                if strip.len() < SHORTEST {
                    block.singles.extend((0..len).map(|k| [entry + k, row + k, column + k]));
                } else {
                    block.strips.push(([entry, row, column], len));
                }
            }
            entry += len;
        }
        let on_diagonal = |&[i, j]: &[u32; 2]| (i == j && i != ABSENT).then_some(i as usize);
        let diagonal = Scatter::new(coordinates.iter().map(on_diagonal));
        Self { n, rank, coordinates: coordinates.len(), diagonal, blocks }
    }

    pub fn entries(&self) -> usize {
        self.coordinates + 2 * self.n * self.rank
    }

    /// The vectors u and v of each low-rank term.
    pub fn terms<'a, S>(&self, entries: &'a [S]) -> impl Iterator<Item = (&'a [S], &'a [S])> {
        let terms = entries[self.coordinates..self.entries()].chunks_exact(2 * self.n);
        terms.map(|term| term.split_at(term.len() / 2))
    }

    /// The diagonal of shift·I − J, without the low-rank terms.
    #[inline(never)]
    pub fn diagonal<S: Real>(&self, entries: &[S], shift: S, out: &mut [S]) {
        self.diagonal.assemble(entries, out);
        vectorized!(S, set!(out, |own| shift - own));
    }

    /// The verdict that a state amplifies itself at a rate above `limit`.
    #[inline(never)]
    pub fn amplifies<S: Real>(&self, entries: &[S], limit: S, scratch: &mut [S]) -> S {
        let margin = &mut scratch[..self.n];
        self.diagonal(entries, limit, margin);
        for (u, v) in self.terms(entries) {
            vectorized!(S, set!(margin, |margin, u, v| margin - u * v));
        }
        sum!(|margin| less(margin, S::constant(0.0)))
    }

    /// The verdict that a state may inhibit another.
    #[inline(never)]
    pub fn inhibits<S: Real>(&self, entries: &[S]) -> S {
        vectorized!(S, {
            let (zero, mut count) = (S::constant(0.0), S::constant(0.0));
            for block in &self.blocks {
                for &([entry, ..], len) in &block.strips {
                    let strip = &entries[entry as usize..][..len as usize];
                    count += sum!(|strip| less(strip, zero));
                }
                for &[entry, ..] in &block.singles {
                    count += less(entries[entry as usize], zero);
                }
            }
            for (u, v) in self.terms(entries) {
                let negative = sum!(|u, v| less(u.min(v), zero));
                count += negative.min(sum!(|u, v| less(zero, u.max(v))));
            }
            count
        })
    }

    /// The verdict that both a row and a column have couplings whose sizes add up to more than their
    /// number in `bounds`. Elsewhere Gershgorin's discs have at most these radii.
    #[inline(never)]
    pub fn exceeds<S: Real>(&self, entries: &[S], bounds: &[S], scratch: &mut [S]) -> S {
        vectorized!(S, {
            let [radii] = cut(&mut &mut *scratch, self.n);
            radii.fill(S::constant(0.0));
            for (block, at) in self.blocks.iter().zip(blocks(self.n)) {
                let radii = &mut radii[at];
                each_coupling!(block, entries, bounds, radii, |sum, entry, _x| sum + entry.abs());
            }
            let rows = self.beyond(self.terms(entries), bounds, radii);
            if !any(rows) {
                return rows;
            }
            radii.fill(S::constant(0.0));
            for block in &self.blocks {
                let singles = block.singles.iter().map(|&single| (single, 1));
                for ([entry, _, column], len) in block.strips.iter().copied().chain(singles) {
                    let strip = &entries[entry as usize..];
                    set!(radii[column as usize..][..len as usize], |sum, strip| sum + strip.abs());
                }
            }
            rows.min(self.beyond(self.terms(entries).map(|(u, v)| (v, u)), bounds, radii))
        })
    }

    /// Adds the low-rank terms to `radii`, and counts those that are beyond their bounds.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn beyond<'a, S: Real>(
        &self,
        terms: impl Iterator<Item = (&'a [S], &'a [S])>,
        bounds: &[S],
        radii: &mut [S],
    ) -> S {
        for (u, v) in terms {
            let size = sum!(|v| v.abs());
            set!(radii, |radius, u| u.abs().mul_add(size, radius));
        }
        sum!(|bounds, radii| less(bounds, radii))
    }
}

/// The matrix A = shift·I − J, given its [`diagonal`](Sparse::diagonal).
#[derive(Clone, Copy)]
pub struct Operator<'a, S> {
    pub sparse: &'a Sparse,
    pub entries: &'a [S],
    pub diagonal: &'a [S],
}

impl<S: Real> Operator<'_, S> {
    /// y = Ax. Each block is handed to `finish` while it is still in the cache, if it can be.
    #[inline(never)]
    pub fn multiply(self, x: &[S], y: &mut [S], finish: &mut dyn FnMut(Range<usize>, &mut [S])) {
        let Self { sparse, entries, diagonal } = self;
        vectorized!(S, {
            for (block, at) in sparse.blocks.iter().zip(blocks(sparse.n)) {
                let (y, diagonal, own) =
                    (&mut y[at.clone()], &diagonal[at.clone()], &x[at.clone()]);
                set!(y, |_, diagonal, own| diagonal * own);
                each_coupling!(block, entries, x, y, |y, entry, x| (-entry).mul_add(x, y));
                if sparse.rank == 0 {
                    finish(at, y);
                }
            }
        });
        if sparse.rank > 0 {
            sparse.terms(entries).for_each(|(u, v)| add(y, -dot(v, x), u));
            finish(0..sparse.n, y);
        }
    }

    /// y = |b| + |A||x|: the sizes of the terms of each equation.
    #[inline(never)]
    pub fn sizes(self, b: &[S], x: &[S], y: &mut [S]) {
        let Self { sparse, entries, diagonal } = self;
        vectorized!(S, {
            set!(y, |_, b, diagonal, x| b.abs() + (diagonal * x).abs());
            for (block, at) in sparse.blocks.iter().zip(blocks(sparse.n)) {
                let y = &mut y[at];
                each_coupling!(block, entries, x, y, |y, entry, x| y + (entry * x).abs());
            }
            for (u, v) in sparse.terms(entries) {
                let size = sum!(|v, x| (v * x).abs());
                set!(y, |y, u| u.abs().mul_add(size, y));
            }
        });
    }
}
