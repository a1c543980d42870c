//! The statistics of a model's outputs, by name.

use core::fmt::{self, Debug};

use super::sketch::Quantile;
use crate::{Ensemble, Error};

/// Batches whose neighbours are correlated by more than this give no error. Independent ones exceed it
/// once in a thousand paths.
const MOST_CORRELATION: f64 = 0.5;

/// Whether two names are the same but for spaces, as in `y[0, 1]`.
pub fn is_same_name(a: &str, b: &str) -> bool {
    a.chars().filter(|&c| c != ' ').eq(b.chars().filter(|&c| c != ' '))
}

/// The statistics of one `output` of a model. [`Ensemble::output`] gives them.
#[derive(Clone, Copy)]
pub struct Output<'a> {
    ensemble: &'a Ensemble,
    index: usize,
}

impl Ensemble {
    /// The statistics of the `output` with this name, such as `"call"` or `"mass[2]"`.
    ///
    /// # Errors
    ///
    /// If there is none. An [estimate](crate::Run::estimate) of another quantity has no outputs.
    pub fn output(&self, name: &str) -> Result<Output<'_>, Error> {
        let found = self.outputs().find(|output| is_same_name(output.name(), name));
        found.ok_or_else(|| {
            Error::missing("output", name, self.outputs().map(|output| output.name()))
        })
    }

    /// Those of all the outputs, in the order of the text.
    pub fn outputs(&self) -> impl ExactSizeIterator<Item = Output<'_>> + Clone {
        (0..self.outputs.len()).map(|index| Output { ensemble: self, index })
    }
}

impl<'a> Output<'a> {
    fn component(&self) -> usize {
        self.ensemble.own() + self.index
    }

    /// Its name.
    pub fn name(&self) -> &'a str {
        &self.ensemble.outputs[self.index][0]
    }

    /// Its formula, as the model has it.
    pub fn formula(&self) -> &'a str {
        &self.ensemble.outputs[self.index][1]
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        self.ensemble.total.paths.mean(self.component())
    }

    /// The variance, over n − 1. It is NaN for a single path.
    pub fn variance(&self) -> f64 {
        self.ensemble.total.paths.variance(self.component())
    }

    /// The standard error of the mean.
    ///
    /// A single path has one for an output of integrals alone, such as `integral(x^2)/t`. It comes from 32
    /// batches of time, and is NaN if those are too short to be independent.
    pub fn standard_error(&self) -> f64 {
        match self.ensemble.batched.get(self.index) {
            Some(Some(batched)) if !self.is_too_short() => batched.standard_error,
            _ => self.ensemble.total.standard_error(self.component()),
        }
    }

    /// Whether it is a time average over a path whose batches are not independent.
    pub(crate) fn is_too_short(&self) -> bool {
        matches!(self.ensemble.batched.get(self.index), Some(Some(batched)) if batched.correlation > MOST_CORRELATION)
    }

    /// As [`Ensemble::step_error`].
    pub fn step_error(&self) -> f64 {
        self.ensemble.verdict().errors[self.component()][0]
    }

    /// As [`Ensemble::variance_step_error`].
    pub fn variance_step_error(&self) -> f64 {
        self.ensemble.verdict().errors[self.component()][1]
    }

    /// As [`Ensemble::quantile`], with the same errors.
    pub fn quantile(&self, p: f64) -> Result<Quantile, Error> {
        self.ensemble.quantile_of(self.component(), p)
    }

    /// As [`Ensemble::histogram`], with the same errors.
    pub fn histogram(&self, edges: &[f64]) -> Result<Vec<u64>, Error> {
        self.ensemble.histogram_of(self.component(), edges)
    }

    /// As [`Ensemble::values`], with the same errors.
    pub fn values(&self) -> Result<impl Iterator<Item = (u64, f64)> + use<'a>, Error> {
        let component = self.component();
        Ok(self.ensemble.all_values()?.map(move |(path, values)| (path, values[component])))
    }
}

impl Debug for Output<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Output")
            .field("name", &self.name())
            .field("mean", &self.mean())
            .field("standard_error", &self.standard_error())
            .finish_non_exhaustive()
    }
}
