//! The statistics of the end state over many paths.

use core::ops::Range;

use super::driver::{Driver, Watch};
use super::gather::{Gathered, Group};
use super::moments::Moments;
use super::setup::Setup;
use super::track::{Chunk, Track};
use crate::Error;

/// The statistics of the state at the end of a run, with an entry for each component.
///
/// They have the same bits for any number of threads.
#[derive(Clone, PartialEq)]
pub struct Ensemble {
    gathered: Gathered<Moments>,
    /// Of the end state, the end time, and the state at each output time.
    total: Moments,
}

impl Ensemble {
    fn new(gathered: Gathered<Moments>) -> Self {
        Self { total: gathered.forest.total(), gathered }
    }

    fn each<T>(&self, statistic: impl Fn(&Moments, usize) -> T) -> Vec<T> {
        (0..self.total.joint).map(|i| statistic(&self.total, i)).collect()
    }

    fn each_output(&self, statistic: fn(&Moments, usize) -> f64) -> Vec<Vec<f64>> {
        let firsts = (self.total.joint + 1..self.total.means.len()).step_by(self.total.joint);
        firsts.map(|first| self.each(|total, i| statistic(total, first + i))).collect()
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

    /// The mean at each of the times given to [`output_at`](crate::Run::output_at).
    pub fn output_means(&self) -> Vec<Vec<f64>> {
        self.each_output(Moments::mean)
    }

    /// The variance at each of those times, over n − 1.
    pub fn output_variances(&self) -> Vec<Vec<f64>> {
        self.each_output(Moments::variance)
    }

    /// How many paths reached the barrier or event. Their end state is the state there.
    pub fn stopped(&self) -> u64 {
        self.gathered.health.stopped
    }

    /// The mean of the time at which a path ended: when it stopped, or else the end of the span.
    pub fn mean_end_time(&self) -> f64 {
        self.total.mean(self.total.joint)
    }

    /// The standard error of that mean.
    pub fn end_time_standard_error(&self) -> f64 {
        self.total.standard_error(self.total.joint)
    }

    /// How many steps all the paths are made of.
    pub fn steps(&self) -> u64 {
        self.gathered.health.steps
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

/// Writes the columns of an [`Ensemble`].
struct States {
    outputs: bool,
}

impl Watch for States {
    fn watch(&mut self, group: &mut Group<'_>, chunk: Chunk<'_>) {
        for k in 0..if self.outputs { chunk.times.len() } else { 0 } {
            let first = (chunk.first as usize + k + 1) * chunk.rows + 1;
            (0..chunk.rows).for_each(|i| group.column(first + i).copy_from_slice(chunk.row(k, i)));
        }
    }

    fn finish(&mut self, group: &mut Group<'_>, track: &Track<'_>) {
        let Setup { engine, grid, .. } = track.setup;
        for (i, row) in track.state().chunks_exact(engine.width).enumerate() {
            group.column(i).copy_from_slice(row);
        }
        for (time, fate) in group.column(engine.rows()).iter_mut().zip(track.fates()) {
            *time = fate.stopped.unwrap_or(grid.end);
        }
    }
}

impl Driver<'_> {
    pub fn ensemble(&self, paths: Range<u64>) -> Result<Ensemble, Error> {
        let (n, outputs) = (self.setup.engine.rows(), self.setup.outputs.len());
        let columns = (1 + outputs) * n + 1;
        let watch = || -> Box<dyn Watch> { Box::new(States { outputs: outputs > 0 }) };
        let gathered = self.gather(paths, columns, Moments::new(columns, n), &watch)?;
        let ensemble = Ensemble::new(gathered);
        ensemble.gathered.health.check(|| Some(ensemble.clone()))?;
        Ok(ensemble)
    }
}
