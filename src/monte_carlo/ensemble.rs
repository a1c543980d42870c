//! The statistics of the end state over many paths.

use std::sync::{Arc, OnceLock};

use super::check::{Findings, MANY, Subject, Verdict};
use super::gather::Gathered;
use super::health::Health;
use super::identity::Identity;
use super::kept::Kept;
use super::moments::Moments;
use super::statistics::Statistics;
use crate::Error;
use crate::run::events::outputs::Batched;

/// The statistics of the state at the end of a run, or of the quantity that it
/// [estimates](crate::Run::estimate), with an entry for each component. A model's own outputs are read
/// [by name](Self::output).
///
/// They have the same bits for any number of threads. Two ensembles are equal if they hold the same
/// numbers for the same paths. `Display` shows them with their errors, and any warnings; of more than 128
/// components, only the first and the last few.
#[derive(Clone)]
pub struct Ensemble {
    pub(crate) identity: Identity,
    /// The numbers of the end state and the outputs, or of the quantity.
    pub(crate) components: usize,
    /// The numbers at each output time.
    pub(crate) rows: usize,
    pub(crate) gathered: Gathered<Statistics>,
    pub(crate) kept: Kept,
    /// Of the components, the end time, and the state at each output time.
    pub(crate) total: Statistics,
    /// `None` if the check was off.
    pub(crate) findings: Option<Findings>,
    pub(crate) subject: Subject,
    /// The [headings](super::output::headings) of the outputs and their derivatives. These are the last of the components.
    pub(crate) outputs: Arc<[[String; 2]]>,
    /// For each, if there is a single path.
    pub(crate) batched: Vec<Option<Batched>>,
    /// Warnings from looks that the command takes. They are not saved.
    pub(crate) remarks: Vec<String>,
    /// Made when it is first needed. Whatever changes the rest must clear it.
    pub(crate) verdict: OnceLock<Verdict>,
}

impl PartialEq for Ensemble {
    fn eq(&self, other: &Self) -> bool {
        self.gathered == other.gathered && self.kept == other.kept
    }
}

impl Ensemble {
    pub(crate) fn new(
        identity: Identity,
        [components, rows]: [usize; 2],
        gathered: Gathered<Statistics>,
        kept: Kept,
    ) -> Self {
        let (total, findings, subject) = (gathered.subtotals.total(), None, Subject::default());
        let (outputs, batched, remarks, verdict) = Default::default();
        Self {
            identity,
            components,
            rows,
            gathered,
            kept,
            total,
            findings,
            subject,
            outputs,
            batched,
            remarks,
            verdict,
        }
    }

    /// An error if any path failed.
    pub(crate) fn checked(self) -> Result<Self, Error> {
        let Health { paths, failed, first: Some(first), .. } = self.gathered.health else {
            return Ok(self);
        };
        Err(Error::Paths { failed, paths, first, partial: Some(Box::new(self)), level_steps: None })
    }

    /// The components without the outputs.
    pub(crate) fn own(&self) -> usize {
        self.components - self.outputs.len()
    }

    fn each<T>(&self, statistic: impl Fn(&Moments, usize) -> T) -> Vec<T> {
        (0..self.own()).map(|i| statistic(&self.total.paths, i)).collect()
    }

    fn each_output(&self, statistic: fn(&Moments, usize) -> f64) -> Vec<Vec<f64>> {
        let total = &self.total.paths;
        let output = |first| (first..first + self.rows).map(|i| statistic(total, i)).collect();
        (self.components + 1..total.means.len()).step_by(self.rows).map(output).collect()
    }

    /// How many paths the statistics are of.
    pub fn paths(&self) -> u64 {
        self.total.paths.count
    }

    /// How many paths failed and are left out. Only the partial result of an error has any, and
    /// what it is merged into.
    pub fn failed(&self) -> u64 {
        self.gathered.health.failed
    }

    /// The mean.
    pub fn mean(&self) -> Vec<f64> {
        self.each(Moments::mean)
    }

    /// The variance, over n − 1. It is NaN for a single path.
    pub fn variance(&self) -> Vec<f64> {
        self.each(Moments::variance)
    }

    /// The standard error of the mean. It does not include the [error of the steps](Self::step_error).
    pub fn standard_error(&self) -> Vec<f64> {
        self.each(|_, i| self.total.standard_error(i))
    }

    /// The covariance matrix, over n − 1.
    ///
    /// # Errors
    ///
    /// If the run did not [`keep_covariance`](crate::Run::keep_covariance).
    pub fn covariance(&self) -> Result<Vec<Vec<f64>>, Error> {
        if self.total.paths.joint == 0 {
            let problem = "the run kept none: give it `keep_covariance(true)`";
            return Err(Error::Setting { name: "covariance", problem });
        }
        Ok(self.each(|_, i| self.each(|total, j| total.covariance(i, j))))
    }

    /// The mean of the state at each of the times given to [`output_at`](crate::Run::output_at).
    pub fn output_means(&self) -> Vec<Vec<f64>> {
        self.each_output(Moments::mean)
    }

    /// The variance at each of those times, over n − 1.
    pub fn output_variances(&self) -> Vec<Vec<f64>> {
        self.each_output(Moments::variance)
    }

    /// How many paths an event has stopped. Their end state is the state there.
    pub fn stopped(&self) -> u64 {
        self.gathered.health.stopped
    }

    /// The mean of the time at which a path ended: when it stopped, or else the end of the span.
    pub fn mean_end_time(&self) -> f64 {
        self.total.paths.mean(self.components)
    }

    /// The standard error of that mean.
    pub fn end_time_standard_error(&self) -> f64 {
        self.total.standard_error(self.components)
    }

    /// How many steps all the paths are made of.
    pub fn steps(&self) -> u64 {
        self.gathered.health.steps
    }

    /// How many steps, over all paths, were unsound and were recovered.
    pub fn recoveries(&self) -> u64 {
        self.gathered.health.recoveries
    }
}

impl core::fmt::Debug for Ensemble {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let mut all = f.debug_struct("Ensemble");
        all.field("paths", &self.paths());
        if self.own() > MANY {
            all.field("components", &self.own());
        } else {
            all.field("mean", &self.mean()).field("variance", &self.variance());
        }
        all.finish_non_exhaustive()
    }
}
