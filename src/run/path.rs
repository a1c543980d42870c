//! One path, with all its states.

use super::inputs::is_same_name;
use crate::Float;

/// All that is known of a path beside its times and states.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Ending {
    pub steps: u64,
    pub recoveries: u64,
    pub unresolved: u64,
    pub stopped: Option<f64>,
    pub outputs: Vec<(String, f64)>,
}

impl Ending {
    fn output(&self, name: &str) -> Option<f64> {
        self.outputs.iter().find(|output| is_same_name(&output.0, name)).map(|output| output.1)
    }
}

/// One path of an equation with `N` states.
#[derive(Clone, Debug, PartialEq)]
pub struct Path<const N: usize, F = f64> {
    times: Vec<f64>,
    states: Vec<F>,
    ending: Ending,
}

impl<const N: usize, F: Float> Path<N, F> {
    pub(crate) fn new(Trajectory { times, states, ending, .. }: Trajectory) -> Self {
        Self { times, states: states.into_iter().map(F::from_f64).collect(), ending }
    }

    /// The times: the output times if the run has any, and otherwise the start and the end of
    /// each step.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The state at each of the times.
    pub fn states(&self) -> &[[F; N]] {
        self.states.as_chunks().0
    }

    /// When an event stopped the path, if one did. That is then its last time.
    pub fn stopped(&self) -> Option<f64> {
        self.ending.stopped
    }

    /// The value of one of the model's `output`s, if the path has reached its end.
    pub fn output(&self, name: &str) -> Option<f64> {
        self.ending.output(name)
    }

    /// How many steps the path is made of.
    pub fn steps(&self) -> u64 {
        self.ending.steps
    }

    /// How many steps were unsound, and were recovered.
    pub fn recoveries(&self) -> u64 {
        self.ending.recoveries
    }

    /// How many parts of steps halving could not make sound. If there are any, the path may have
    /// reached a pole, and means little from there on.
    pub fn unresolved(&self) -> u64 {
        self.ending.unresolved
    }
}

/// A [`Path`] whose dimension is not part of its type, as an [`Error`](crate::Error) holds it.
#[derive(Clone, Debug, PartialEq)]
pub struct Trajectory {
    pub(super) times: Vec<f64>,
    pub(super) states: Vec<f64>,
    pub(super) dimension: usize,
    pub(super) ending: Ending,
}

impl Trajectory {
    /// The times.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The state at each of the times.
    pub fn states(&self) -> impl DoubleEndedIterator<Item = &[f64]> + ExactSizeIterator {
        self.states.chunks_exact(self.dimension)
    }

    /// When an event stopped the path, if one did. That is then its last time.
    pub fn stopped(&self) -> Option<f64> {
        self.ending.stopped
    }

    /// The value of one of the model's `output`s, if the path has reached its end.
    pub fn output(&self, name: &str) -> Option<f64> {
        self.ending.output(name)
    }

    /// How many steps the path is made of.
    pub fn steps(&self) -> u64 {
        self.ending.steps
    }

    /// How many steps were unsound, and were recovered.
    pub fn recoveries(&self) -> u64 {
        self.ending.recoveries
    }

    /// How many parts of steps halving could not make sound. If there are any, the path may have
    /// reached a pole, and means little from there on.
    pub fn unresolved(&self) -> u64 {
        self.ending.unresolved
    }
}
