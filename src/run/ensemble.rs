//! The statistics of the end state over many paths.

use core::ops::Range;

use super::driver::{Driver, Watch};
use super::gather::{Gathered, Group};
use super::moments::Moments;
use super::track::Track;
use crate::Error;

/// The statistics of the state at the end of a run, with an entry for each component.
///
/// They have the same bits for any number of threads.
#[derive(Clone, PartialEq)]
pub struct Ensemble {
    gathered: Gathered<Moments>,
    total: Moments,
}

impl Ensemble {
    fn new(gathered: Gathered<Moments>) -> Self {
        Self { total: gathered.forest.total(), gathered }
    }

    fn each<T>(&self, statistic: impl Fn(&Moments, usize) -> T) -> Vec<T> {
        (0..self.total.joint).map(|i| statistic(&self.total, i)).collect()
    }

    /// How many paths the statistics are of.
    pub fn paths(&self) -> u64 {
        self.total.count
    }

    /// The mean.
    pub fn mean(&self) -> Vec<f64> {
        self.each(Moments::mean)
    }

    /// The variance, over n − 1. It is NaN for a single path.
    pub fn variance(&self) -> Vec<f64> {
        self.each(Moments::variance)
    }

    /// The standard error of the mean. It does not include the error of the steps.
    pub fn standard_error(&self) -> Vec<f64> {
        self.each(Moments::standard_error)
    }

    /// The covariance matrix, over n − 1.
    pub fn covariance(&self) -> Vec<Vec<f64>> {
        self.each(|_, i| self.each(|total, j| total.covariance(i, j)))
    }

    /// How many steps, over all paths, failed their test and were recovered.
    pub fn recoveries(&self) -> u64 {
        self.gathered.health.recoveries
    }
}

impl core::fmt::Debug for Ensemble {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Ensemble")
            .field("paths", &self.paths())
            .field("mean", &self.mean())
            .field("variance", &self.variance())
            .finish_non_exhaustive()
    }
}

struct EndState;

impl Watch for EndState {
    fn finish(&mut self, group: &mut Group<'_>, track: &Track<'_>) {
        for (i, row) in track.state().chunks_exact(track.setup.engine.width).enumerate() {
            group.column(i).copy_from_slice(row);
        }
    }
}

impl Driver<'_> {
    pub fn ensemble(&self, paths: Range<u64>) -> Result<Ensemble, Error> {
        let n = self.setup.engine.rows();
        let gathered = self.gather(paths, n, Moments::new(n, n), &|| Box::new(EndState))?;
        let ensemble = Ensemble::new(gathered);
        ensemble.gathered.health.check(|| Some(ensemble.clone()))?;
        Ok(ensemble)
    }
}
