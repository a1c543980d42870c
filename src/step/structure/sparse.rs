//! J as the phases write it: products with it, and what its entries alone tell of its eigenvalues.

use core::ops::Range;

use super::ordering::fronts;
use super::scatter::Scatter;
use super::vector::{BLOCK, add, any, blocks, dot, less, set, sum};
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
    /// The blocks, in groups that are each coupled only to the one before and the one after.
    pub fronts: Vec<Vec<usize>>,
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
            !a.contains(&ABSENT) && *b == [a[0] + 1, a[1] + 1] && !b[0].is_multiple_of(BLOCK as u32)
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
        let coupled = blocks.iter().enumerate().flat_map(|(own, block)| {
            let ends = block.strips.iter().flat_map(|&([.., first], len)| [first, first + len - 1]);
            let columns = ends.chain(block.singles.iter().map(|single| single[2]));
            columns.map(move |column| [own, column as usize / BLOCK])
        });
        let fronts = fronts(blocks.len(), coupled);
        Self { n, rank, coordinates: coordinates.len(), diagonal, blocks, fronts }
    }

    pub fn entries(&self) -> usize {
        self.coordinates + 2 * self.n * self.rank
    }

    /// How many couplings are not part of a strip, and so are several times slower to multiply by.
    pub fn singles(&self) -> usize {
        self.blocks.iter().map(|block| block.singles.len()).sum()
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

    /// The radii of Gershgorin's discs by rows: the sums of the sizes of the couplings and low-rank terms.
    #[inline(never)]
    pub fn radii<S: Real>(&self, entries: &[S], radii: &mut [S]) {
        vectorized!(S, {
            for (block, at) in self.blocks.iter().zip(blocks(self.n)) {
                let radii = &mut radii[at];
                radii.fill(S::constant(0.0));
                for &([entry, row, _], len) in &block.strips {
                    let strip = &entries[entry as usize..];
                    set!(radii[row as usize..][..len as usize], |sum, strip| sum + strip.abs());
                }
                for &[entry, row, _] in &block.singles {
                    radii[row as usize] += entries[entry as usize].abs();
                }
            }
        });
        self.terms(entries).for_each(|(u, v)| add_sizes(radii, sum!(|v| v.abs()), u));
    }

    /// The verdict that the discs exceed their `bounds` both by rows, whose `radii` are given, and by columns.
    #[inline(never)]
    pub fn exceeds<S: Real>(&self, entries: &[S], bounds: &[S], radii: &mut [S]) -> S {
        let count = |radii: &[S]| sum!(|bounds, radii| less(bounds, radii));
        let rows = count(radii);
        if !any(rows) {
            return rows;
        }
        vectorized!(S, {
            radii.fill(S::constant(0.0));
            for block in &self.blocks {
                for &([entry, _, column], len) in &block.strips {
                    let strip = &entries[entry as usize..];
                    set!(radii[column as usize..][..len as usize], |sum, strip| sum + strip.abs());
                }
                for &[entry, _, column] in &block.singles {
                    radii[column as usize] += entries[entry as usize].abs();
                }
            }
        });
        self.terms(entries).for_each(|(u, v)| add_sizes(radii, sum!(|u| u.abs()), v));
        rows.min(count(radii))
    }
}

/// y += factor · |x|.
#[inline(never)]
fn add_sizes<S: Real>(y: &mut [S], factor: S, x: &[S]) {
    vectorized!(S, set!(y, |y, x| factor.mul_add(x.abs(), y)));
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

    /// Adds the couplings of one block, times `x`, to that block's `sums`.
    #[inline(never)]
    pub fn add_couplings(self, block: usize, x: &[S], sums: &mut [S]) {
        let (block, entries) = (&self.sparse.blocks[block], self.entries);
        vectorized!(S, {
            each_coupling!(block, entries, x, sums, |sum, entry, x| entry.mul_add(x, sum));
        });
    }

    /// y = |b| + |A||x|: the sizes of the terms of each equation.
    #[inline(never)]
    pub fn sizes(self, b: &[S], x: &[S], y: &mut [S]) {
        let Self { sparse, entries, diagonal } = self;
        vectorized!(S, {
            for (block, at) in sparse.blocks.iter().zip(blocks(sparse.n)) {
                let [b, diagonal, own] = [b, diagonal, x].map(|all| &all[at.clone()]);
                let y = &mut y[at];
                set!(y, |_, b, diagonal, own| b.abs() + (diagonal * own).abs());
                each_coupling!(block, entries, x, y, |y, entry, x| y + (entry * x).abs());
            }
            for (u, v) in sparse.terms(entries) {
                add_sizes(y, sum!(|v, x| (v * x).abs()), u);
            }
        });
    }
}
