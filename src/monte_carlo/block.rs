//! The values of the paths of one block, in memory that is in proportion to the paths that it has.

use core::ops::Range;

use crate::run::mask::{MOST_LANES, ones};

/// The paths in a block: a multiple of every kernel's width.
pub const BLOCK: usize = MOST_LANES;

/// The values of some neighbouring paths of a block.
#[derive(Clone, Debug, Default)]
pub struct Sheaf {
    pub paths: Range<usize>,
    /// By quantity, and then by path.
    pub values: Vec<f64>,
}

impl Sheaf {
    /// The same without the paths outside `paths`.
    pub fn narrowed(self, paths: Range<usize>) -> Self {
        if paths == self.paths {
            return self;
        }
        let within = paths.start - self.paths.start..paths.end - self.paths.start;
        let columns = self.values.chunks_exact(self.paths.len());
        let mut values = Vec::with_capacity(columns.len() * paths.len());
        columns.for_each(|column| values.extend_from_slice(&column[within.clone()]));
        Self { paths, values }
    }
}

/// The values of the paths `index * BLOCK..(index + 1) * BLOCK`. Path i has bit i of each mask.
#[derive(Clone, Debug)]
pub struct Block {
    pub index: u64,
    /// The paths that were run.
    pub covered: u64,
    /// Those of them that did not fail.
    pub good: u64,
    /// They hold each covered path once, in any order.
    pub sheaves: Vec<Sheaf>,
}

impl Block {
    /// A block of so many quantities, each of which `next` gives in turn.
    #[cfg(any(test, feature = "serde", feature = "mpi"))]
    pub fn from_columns(
        [index, covered, good]: [u64; 3],
        quantities: usize,
        mut next: impl FnMut() -> Option<[f64; BLOCK]>,
    ) -> Option<Self> {
        let (starts, ends) = (covered & !(covered << 1), covered & !(covered >> 1));
        let sheaf = |(first, last)| Sheaf { paths: first..last + 1, values: Vec::new() };
        let mut sheaves: Vec<_> = ones(starts).zip(ones(ends)).map(sheaf).collect();
        for _ in 0..quantities {
            let column = next()?;
            for Sheaf { paths, values } in &mut sheaves {
                values.extend_from_slice(&column[paths.clone()]);
            }
        }
        Some(Self { index, covered, good, sheaves })
    }

    pub fn quantities(&self) -> usize {
        self.sheaves.first().map_or(0, |sheaf| sheaf.values.len() / sheaf.paths.len())
    }

    /// The value of a quantity on each path. Only those of the good paths mean anything.
    #[inline]
    pub fn column(&self, quantity: usize) -> [f64; BLOCK] {
        let mut column = [0.0; BLOCK];
        self.read(quantity, &mut column);
        column
    }

    /// The same in a `column` of the caller's, whose other paths stay as they are.
    #[inline]
    pub fn read(&self, quantity: usize, column: &mut [f64; BLOCK]) {
        for Sheaf { paths, values } in &self.sheaves {
            match &values[quantity * paths.len()..][..paths.len()] {
                &[value] => column[paths.start] = value,
                values => column[paths.clone()].copy_from_slice(values),
            }
        }
    }

    /// Each column, with zeros for the paths that are not good. What those hold would differ by thread.
    pub fn cleared_columns(&self) -> impl Iterator<Item = [f64; BLOCK]> {
        (0..self.quantities()).map(|quantity| {
            let mut column = self.column(quantity);
            ones(self.covered & !self.good).for_each(|path| column[path] = 0.0);
            column
        })
    }

    /// Takes in other paths of the same block.
    pub fn absorb(&mut self, other: Self) {
        self.covered |= other.covered;
        self.good |= other.good;
        self.sheaves.extend(other.sheaves);
    }
}

impl PartialEq for Block {
    fn eq(&self, other: &Self) -> bool {
        (self.index, self.covered, self.good) == (other.index, other.covered, other.good)
            && self.cleared_columns().eq(other.cleared_columns())
    }
}
