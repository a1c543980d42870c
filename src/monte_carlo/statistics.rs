//! The moments of paths, with an error bar that is right for antithetic pairs too.

use core::ops::Range;

use super::block::{BLOCK, Block};
use super::moments::Moments;
use super::subtotals::Summary;
use crate::Error;
use crate::run::mask::ones;

#[derive(Clone, Debug, PartialEq)]
pub struct Statistics {
    pub paths: Moments,
    /// Of the means of antithetic pairs, which are independent where the paths are not.
    pub pairs: Option<Moments>,
}

impl Statistics {
    /// The statistics of no paths.
    pub fn new(columns: usize, joint: usize, antithetic: bool) -> Self {
        let pairs = antithetic.then(|| Moments::new(columns, 0));
        Self { paths: Moments::new(columns, joint), pairs }
    }

    pub fn standard_error(&self, column: usize) -> f64 {
        self.pairs.as_ref().unwrap_or(&self.paths).standard_error(column)
    }

    /// Refuses a range that would part a pair.
    pub fn admit(&self, paths: &Range<u64>) -> Result<(), Error> {
        if self.pairs.is_some() && (paths.start | paths.end) % 2 == 1 {
            let problem = "paths 2i and 2i + 1 are a pair: begin and end the range at even numbers";
            return Err(Error::Setting { name: "antithetic", problem });
        }
        Ok(())
    }
}

/// The moments of the mean of each pair that has not failed, in the shape of `empty`.
fn of_pairs(empty: &Moments, block: &Block) -> Moments {
    let good = block.good & (block.good >> 1) & (u64::MAX / 3);
    empty.of_columns(good, |i| {
        let (column, mut means) = (block.column(i), [0.0; BLOCK]);
        ones(good).for_each(|path| means[path] = column[path].midpoint(column[path + 1]));
        means
    })
}

impl Summary for Statistics {
    fn of(&self, block: &Block) -> Self {
        let pairs = self.pairs.as_ref().map(|pairs| of_pairs(pairs, block));
        Self { paths: self.paths.of(block), pairs }
    }

    fn join(&mut self, later: &Self) {
        self.paths.join(&later.paths);
        if let (Some(pairs), Some(later)) = (&mut self.pairs, &later.pairs) {
            pairs.join(later);
        }
    }
}
