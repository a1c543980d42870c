//! One path, with all its states.

use std::sync::OnceLock;

use super::driver::Driver;
use super::status::PathStatus;
use super::threads::on_threads;
use crate::{Error, Float};

/// One path of an equation with `N` states.
#[derive(Clone, Debug, PartialEq)]
pub struct Path<const N: usize, F = f64> {
    times: Vec<f64>,
    states: Vec<F>,
    steps: u64,
    recoveries: u64,
    unresolved: u64,
    stopped: Option<f64>,
}

impl<const N: usize, F: Float> Path<N, F> {
    pub(crate) fn new(trajectory: Trajectory) -> Self {
        let Trajectory { times, states, steps, recoveries, unresolved, stopped, .. } = trajectory;
        Self {
            times,
            states: states.into_iter().map(F::from_f64).collect(),
            steps,
            recoveries,
            unresolved,
            stopped,
        }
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

    /// When the path reached the barrier or event, if it did. That is then its last time.
    pub fn stopped(&self) -> Option<f64> {
        self.stopped
    }

    /// How many steps the path is made of.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// How many steps were unsound, and were recovered.
    pub fn recoveries(&self) -> u64 {
        self.recoveries
    }

    /// How many parts of steps halving could not make sound. If there are any, the path may have
    /// reached a pole, and means little from there on.
    pub fn unresolved(&self) -> u64 {
        self.unresolved
    }
}

/// A [`Path`] whose dimension is not part of its type, as an [`Error`] holds it.
#[derive(Clone, Debug, PartialEq)]
pub struct Trajectory {
    times: Vec<f64>,
    states: Vec<f64>,
    dimension: usize,
    steps: u64,
    recoveries: u64,
    unresolved: u64,
    stopped: Option<f64>,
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

    /// When the path reached the barrier or event, if it did. That is then its last time.
    pub fn stopped(&self) -> Option<f64> {
        self.stopped
    }

    /// How many steps the path is made of.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// How many steps were unsound, and were recovered.
    pub fn recoveries(&self) -> u64 {
        self.recoveries
    }

    /// How many parts of steps halving could not make sound. If there are any, the path may have
    /// reached a pole, and means little from there on.
    pub fn unresolved(&self) -> u64 {
        self.unresolved
    }
}

impl Driver<'_> {
    /// Runs path number `index`. Any engine gives the same path, and a scalar one is the fastest.
    pub fn path(&self, index: u64) -> Result<Trajectory, Error> {
        let result = OnceLock::new();
        on_threads(1, &|| {
            result.get_or_init(|| self.record(index));
        });
        result.into_inner().expect("the work has run")
    }

    fn record(&self, index: u64) -> Result<Trajectory, Error> {
        let (dimension, width) = (self.setup.engine.rows(), self.setup.engine.width);
        let (mut times, mut states) = (Vec::new(), Vec::new());
        let len = match self.setup.settings.event {
            Some(_) => 0,
            None => usize::try_from(self.setup.shown()).unwrap_or(usize::MAX),
        };
        if times.try_reserve_exact(len).is_err()
            || states.try_reserve_exact(len.saturating_mul(dimension)).is_err()
        {
            let problem = "the path does not fit in memory: take fewer, or run an ensemble";
            return Err(Error::Setting { name: "steps", problem });
        }
        let mut walker = self.walker();
        walker.track.show_parts =
            self.setup.settings.tolerance.is_some() && self.setup.outputs.is_empty();
        walker.track.begin(index, 1);
        walker.walk(index, &mut |chunk| {
            times.extend_from_slice(chunk.times);
            if width == 1 {
                states.extend_from_slice(chunk.states);
            } else {
                states.extend(chunk.states.iter().step_by(width));
            }
        });
        let PathStatus { failure, stopped, steps, recoveries, unresolved, .. } =
            walker.track.status()[0];
        let valid =
            |&t: &f64| failure.is_none_or(|f| t <= f.time) && stopped.is_none_or(|at| t < at);
        times.truncate(times.partition_point(valid));
        states.truncate(times.len() * dimension);
        if let Some(time) = stopped {
            times.push(time);
            states.extend(walker.track.state().iter().step_by(width));
        }
        let trajectory =
            Trajectory { times, states, dimension, steps, recoveries, unresolved, stopped };
        match failure {
            None => Ok(trajectory),
            Some(failure) => Err(Error::Path { failure, partial: Box::new(trajectory) }),
        }
    }
}
