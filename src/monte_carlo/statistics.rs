//! The moments of paths, with an error bar that is right for antithetic pairs and Sobol points too.

use core::ops::Range;

use super::block::Block;
use super::moments::Moments;
use super::scramblings::Scramblings;
use super::subtotals::Summary;
use crate::Error;
use crate::run::mask::ones;
use crate::run::settings::Settings;

#[derive(Clone, Debug, PartialEq)]
pub struct Statistics {
    pub paths: Moments,
    /// Of the means of antithetic pairs, which are independent where the paths are not.
    pub pairs: Option<Moments>,
    pub scramblings: Option<Box<Scramblings>>,
}

/// Which paths are independent. The number is saved.
#[derive(Clone, Copy, PartialEq)]
pub enum Sampling {
    Plain = 0,
    Antithetic = 1,
    Sobol = 2,
}

impl Sampling {
    pub fn of(settings: &Settings) -> Self {
        match (settings.antithetic, settings.sobol) {
            (true, _) => Self::Antithetic,
            (_, true) => Self::Sobol,
            _ => Self::Plain,
        }
    }
}

impl Statistics {
    /// The statistics of no paths.
    pub fn new(columns: usize, joint: usize, sampling: Sampling) -> Self {
        Self {
            paths: Moments::new(columns, joint),
            pairs: (sampling == Sampling::Antithetic).then(|| Moments::new(columns, 0)),
            scramblings: (sampling == Sampling::Sobol).then(|| Scramblings::EMPTY.into()),
        }
    }

    pub fn sampling(&self) -> Sampling {
        match (&self.pairs, &self.scramblings) {
            (Some(_), _) => Sampling::Antithetic,
            (_, Some(_)) => Sampling::Sobol,
            _ => Sampling::Plain,
        }
    }

    pub fn standard_error(&self, column: usize) -> f64 {
        match &self.scramblings {
            Some(scramblings) => scramblings.standard_error(column, self.paths.variance(column)),
            None => self.pairs.as_ref().unwrap_or(&self.paths).standard_error(column),
        }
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
    empty.of_columns(good, |i, column| {
        block.read(i, column);
        ones(good).for_each(|path| column[path] = column[path].midpoint(column[path + 1]));
    })
}

impl Summary for Statistics {
    fn of(&self, block: &Block) -> Self {
        let pairs = self.pairs.as_ref().map(|pairs| of_pairs(pairs, block));
        let scramblings = self.scramblings.as_ref().map(|own| own.of(block).into());
        Self { paths: self.paths.of(block), pairs, scramblings }
    }

    fn join(&mut self, later: &Self) {
        self.paths.join(&later.paths);
        if let (Some(pairs), Some(later)) = (&mut self.pairs, &later.pairs) {
            pairs.join(later);
        }
        if let (Some(own), Some(later)) = (&mut self.scramblings, &later.scramblings) {
            own.join(later);
        }
    }
}
