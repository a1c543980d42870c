//! The statistics of a model's outputs, by name.

use core::fmt::{self, Debug};
use std::sync::Arc;

use super::sketch::Quantile;
use crate::run::inputs::is_same_name;
use crate::run::setup::Setup;
use crate::step::lasting::lasting;
use crate::{Ensemble, Error};

/// Batches whose neighbours are correlated by more than this give no error. Independent ones exceed it
/// once in a thousand paths.
const MOST_CORRELATION: f64 = 0.5;

/// What the name of a derivative begins with, and no other can.
const BY: char = '∂';

/// The name and the formula of each output. Each derivative then has the name of its input, and why it is not taken.
pub fn headings(setup: &Setup<'_>) -> Arc<[[String; 2]]> {
    let model = setup.engine.model;
    let outputs = setup
        .rules
        .outputs
        .iter()
        .map(|&rule| [rule, rule + 1].map(|at| model.rules()[at].1.to_owned()));
    let derivatives = setup.gradient.iter().flat_map(|plan| {
        (0..plan.derivatives()).map(|k| {
            let input = plan.inputs[k % plan.inputs.len()].describe(model);
            [format!("{BY}{input}"), plan.refusal(k).unwrap_or_default().to_owned()]
        })
    });
    outputs.chain(derivatives).collect()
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
        (0..self.output_count()).map(|index| Output { ensemble: self, index })
    }

    fn output_count(&self) -> usize {
        self.outputs.partition_point(|heading| !heading[0].starts_with(BY))
    }

    /// The derivative that a column holds, if it holds one.
    pub(crate) fn derivative_in(&self, column: usize) -> Option<Derivative<'_>> {
        let index = column.checked_sub(self.own())?;
        (self.output_count()..self.outputs.len())
            .contains(&index)
            .then_some(Derivative(Output { ensemble: self, index }))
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

    /// Whether it has a gradient that is zero on each path, though it differs between them. Rounding leaves
    /// a little of the derivative by the width of a ramp.
    pub(crate) fn is_flat(&self) -> bool {
        let taken = self.gradient().filter(|own| own.refusal().is_none());
        let mut squares = taken.map(|own| own.0.mean().powi(2) + own.0.variance());
        squares.clone().any(|own| own == 0.0) && squares.all(|own| own < 1e-12 * self.variance())
    }

    /// As [`Ensemble::step_error`].
    pub fn step_error(&self) -> f64 {
        self.ensemble.verdict().errors[self.component()][0]
    }

    /// As [`Ensemble::variance_step_error`].
    pub fn variance_step_error(&self) -> f64 {
        self.ensemble.verdict().errors[self.component()][1]
    }

    /// Its derivatives by each parameter, and then by each start value. Only a [`gradient`](crate::Run::gradient) has any.
    pub fn gradient(&self) -> impl ExactSizeIterator<Item = Derivative<'a>> + Clone + use<'a> {
        let (ensemble, outputs) = (self.ensemble, self.ensemble.output_count());
        let each = ensemble.outputs.len() / outputs - 1;
        let first = outputs + self.index * each;
        (first..first + each).map(move |index| Derivative(Output { ensemble, index }))
    }

    /// The derivative by the parameter or the start value of this name.
    ///
    /// # Errors
    ///
    /// If there is none, or it has a [refusal](Derivative::refusal).
    pub fn derivative(&self, input: &str) -> Result<Derivative<'a>, Error> {
        let found = self.gradient().find(|own| is_same_name(own.input(), input));
        let found = found.ok_or_else(|| {
            Error::missing("derivative by", input, self.gradient().map(|own| own.input()))
        })?;
        found.refusal().map_or(Ok(found), |problem| {
            Err(Error::Setting { name: "gradient", problem: lasting(problem) })
        })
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

/// The derivative of the mean of an output by one input. [`Output::gradient`] gives them.
#[derive(Clone, Copy)]
pub struct Derivative<'a>(Output<'a>);

impl<'a> Derivative<'a> {
    /// The name of the parameter, or of the state whose start value it is taken by.
    pub fn input(&self) -> &'a str {
        self.0.name().trim_start_matches(BY)
    }

    /// The output that it is of.
    pub(crate) fn output(&self) -> Output<'a> {
        let (ensemble, outputs) = (self.0.ensemble, self.0.ensemble.output_count());
        Output {
            ensemble,
            index: (self.0.index - outputs) / (ensemble.outputs.len() / outputs - 1),
        }
    }

    /// Why it is not taken, if it would be wrong. Its numbers then are NaN.
    pub fn refusal(&self) -> Option<&'a str> {
        Some(self.0.formula()).filter(|reason| !reason.is_empty())
    }

    fn unless_refused(&self, number: f64) -> f64 {
        if self.refusal().is_some() { f64::NAN } else { number }
    }

    /// The mean of the derivatives along the paths.
    pub fn mean(&self) -> f64 {
        self.unless_refused(self.0.mean())
    }

    /// The standard error of that mean.
    pub fn standard_error(&self) -> f64 {
        self.unless_refused(self.0.standard_error())
    }

    /// As [`Ensemble::step_error`].
    pub fn step_error(&self) -> f64 {
        self.unless_refused(self.0.step_error())
    }
}

impl Debug for Derivative<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Derivative")
            .field("input", &self.input())
            .field("mean", &self.mean())
            .field("standard_error", &self.standard_error())
            .finish_non_exhaustive()
    }
}
