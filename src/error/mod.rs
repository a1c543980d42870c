//! What can go wrong, each with its cause and the way out.

mod failure;
mod message;

pub use failure::{Cause, Failure, Named};

use crate::NoiseClass;
#[cfg(feature = "std")]
use crate::{Ensemble, Multilevel, Trajectory};

/// Why a step or a run was refused, or failed.
#[derive(Clone)]
#[non_exhaustive]
pub enum Error {
    /// The run has neither a step size nor a number of steps.
    NoStepSize,
    /// The number of steps is zero, or so large that time would not advance.
    #[non_exhaustive]
    Steps {
        /// The number asked for.
        steps: u64,
    },
    /// The step size is not positive and finite, or so small that time would not advance.
    #[non_exhaustive]
    StepSize {
        /// The size asked for.
        h: f64,
    },
    /// The span of time is empty, backward or not finite.
    #[non_exhaustive]
    Span {
        /// The first time.
        start: f64,
        /// The last time.
        end: f64,
    },
    /// Neither the run nor the model has a start value.
    NoStart,
    /// The start value is not finite.
    #[non_exhaustive]
    Start {
        /// The index of the component.
        component: usize,
        /// Its name, unless the model is hand-written.
        name: Option<&'static str>,
        /// Its value.
        value: f64,
    },
    /// A parameter of the model or the method is not finite.
    #[non_exhaustive]
    Parameter {
        /// Its name.
        name: &'static str,
        /// Its value.
        value: f64,
    },
    /// The correlations between the Wiener processes do not form a valid matrix.
    Correlation,
    /// The method's proof does not cover the model's class of noise.
    #[non_exhaustive]
    NoiseClass {
        /// The method's name.
        method: &'static str,
        /// The widest class that its proof covers.
        proven: NoiseClass,
        /// The model's class.
        declared: NoiseClass,
    },
    /// A hand-written model is not of the class that it declares.
    #[non_exhaustive]
    FalseClass {
        /// The model's `CLASS`.
        declared: NoiseClass,
        /// The Wiener processes that show it, counted from 1.
        processes: [usize; 2],
    },
    /// The integrals of one step would take too many random numbers.
    #[non_exhaustive]
    NoiseCost {
        /// How many normals a step would take.
        normals: f64,
        /// How many it may take.
        limit: u64,
    },
    /// A part of a large system would take too much memory.
    #[non_exhaustive]
    Memory {
        /// Which part.
        what: &'static str,
        /// What it would take for one path.
        bytes: u64,
        /// What it may take.
        limit: u64,
    },
    /// The workspace of a single step is too short.
    #[non_exhaustive]
    Workspace {
        /// The length that is needed.
        needed: usize,
        /// The length that was given.
        given: usize,
    },
    /// An integral that was given to a single step is not finite.
    #[non_exhaustive]
    Integral {
        /// Its indices.
        word: &'static [u16],
        /// Its value.
        value: f64,
    },
    /// An option of a run is not valid, or does not go with the method or with another option.
    #[non_exhaustive]
    Setting {
        /// The name of the option.
        name: &'static str,
        /// What is wrong, and what to do.
        problem: &'static str,
    },
    /// The model's exact solution does not give the start value at the start time.
    #[non_exhaustive]
    Exact {
        /// The index of the component.
        component: usize,
        /// Its start value.
        start: f64,
        /// What the solution gives.
        exact: f64,
    },
    /// A single step failed.
    Step(Failure),
    /// A path failed.
    #[cfg(feature = "std")]
    #[non_exhaustive]
    Path {
        /// Where and why.
        failure: Failure,
        /// The path up to there.
        partial: Box<Trajectory>,
    },
    /// Some paths of an ensemble, a study or a level failed.
    #[cfg(feature = "std")]
    #[non_exhaustive]
    Paths {
        /// How many failed.
        failed: u64,
        /// How many were run.
        paths: u64,
        /// Where and why the one with the lowest index failed.
        first: Failure,
        /// For an ensemble, the statistics of the other paths. Leaving paths out biases them.
        partial: Option<Box<Ensemble>>,
        /// For a multilevel estimate or an accuracy, the steps of the level that the paths belong to.
        level_steps: Option<u64>,
    },
    /// The model has no such parameter or state.
    #[cfg(feature = "std")]
    #[non_exhaustive]
    Input {
        /// What was asked for.
        given: String,
        /// What there is.
        known: String,
    },
    /// The model has no such table or output, or the table takes another number of arguments.
    #[cfg(feature = "std")]
    #[non_exhaustive]
    Missing {
        /// What was asked for, such as "output `call`".
        wanted: String,
        /// What there is.
        known: String,
    },
    /// Two ensembles cannot be merged, because their runs differ.
    #[cfg(feature = "std")]
    #[non_exhaustive]
    Mismatch {
        /// What differs, such as "seed".
        aspect: String,
        /// What it is in the ensemble that was to take the other in.
        this: String,
        /// What it is in the other.
        other: String,
    },
    /// Two ensembles cannot be merged, because they have paths in common.
    #[cfg(feature = "std")]
    #[non_exhaustive]
    Overlap {
        /// The first stretch of such paths.
        paths: core::ops::Range<u64>,
    },
    /// A multilevel estimate stopped short of its target.
    #[cfg(feature = "std")]
    #[non_exhaustive]
    Target {
        /// The error that was asked for.
        target: f64,
        /// Why it stopped, and what to do.
        reason: &'static str,
        /// The estimate so far, with its own error.
        best: Box<Multilevel>,
    },
    /// A rank of a cluster could not run its paths.
    #[cfg(feature = "mpi")]
    #[non_exhaustive]
    Rank {
        /// The first such rank.
        rank: usize,
        /// What went wrong there.
        message: String,
    },
}

impl Error {
    /// The error for a thing of this `kind` that is not among the `known`.
    #[cfg(feature = "std")]
    pub(crate) fn missing<'a>(
        kind: &str,
        name: &str,
        known: impl Iterator<Item = &'a str>,
    ) -> Self {
        let mut known: Vec<String> = known.take(13).map(|name| format!("`{name}`")).collect();
        known.iter_mut().skip(12).for_each(|name| *name = "…".to_owned());
        let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
        Self::Missing { wanted: format!("{kind} `{name}`"), known }
    }

    /// Where and why a step failed, if that is the error. Of several paths, this is the first.
    pub fn failure(&self) -> Option<Failure> {
        match self {
            Self::Step(failure) => Some(*failure),
            #[cfg(feature = "std")]
            Self::Path { failure, .. } | Self::Paths { first: failure, .. } => Some(*failure),
            _ => None,
        }
    }
}
