//! Runs a single path, and keeps or shows its states.

use core::ops::ControlFlow;
use std::sync::{Mutex, OnceLock};

use super::driver::Driver;
use super::path::{Ending, Trajectory};
use super::show::Chunk;
use super::status::PathStatus;
use super::threads::{lock, on_threads};
use crate::{Error, Failure};

impl Trajectory {
    fn unless(self, failure: Option<Failure>) -> Result<Self, Error> {
        match failure {
            None => Ok(self),
            Some(failure) => Err(Error::Path { failure, partial: Box::new(self) }),
        }
    }
}

/// Sees each time of a path, with the state there.
pub type Visitor<'v> = &'v mut (dyn FnMut(f64, &[f64]) -> ControlFlow<()> + Send);

impl Driver<'_> {
    /// Runs path number `index`. Any engine gives the same path, and a scalar one is the fastest.
    pub fn path(&self, index: u64) -> Result<Trajectory, Error> {
        let (dimension, mut times, mut states) = (self.setup.engine.rows(), Vec::new(), Vec::new());
        // A path that may stop need not be long.
        let len = match self.setup.rules.acts() {
            true => 0,
            false => usize::try_from(self.setup.shown()).unwrap_or(usize::MAX),
        };
        let mut fits = times.try_reserve_exact(len).is_ok()
            && states.try_reserve_exact(len.saturating_mul(dimension)).is_ok();
        let ended = fits.then(|| {
            self.follow(index, &mut |chunk| {
                fits = times.try_reserve(chunk.times.len()).is_ok()
                    && states.try_reserve(chunk.states.len()).is_ok();
                if !fits {
                    return ControlFlow::Break(());
                }
                times.extend_from_slice(chunk.times);
                match chunk.width {
                    1 => states.extend_from_slice(chunk.states),
                    width => states.extend(chunk.states.iter().step_by(width)),
                }
                ControlFlow::Continue(())
            })
        });
        let problem =
            "the path does not fit in memory: take fewer, run an ensemble, or `stream` it";
        let (ending, failure) =
            ended.filter(|_| fits).ok_or(Error::Setting { name: "steps", problem })??;
        Trajectory { times, states, dimension, ending }.unless(failure)
    }

    /// Runs path number `index`, and shows `visit` each of its states. The result holds only the last.
    pub fn stream(&self, index: u64, visit: Visitor<'_>) -> Result<Trajectory, Error> {
        let dimension = self.setup.engine.rows();
        let (mut time, mut state) = (None, vec![0.0; dimension]);
        let (ending, failure) = self.follow(index, &mut |chunk| {
            for (k, &t) in chunk.times.iter().enumerate() {
                state.iter_mut().enumerate().for_each(|(i, x)| *x = chunk.row(k, i)[0]);
                time = Some(t);
                visit(t, &state)?;
            }
            ControlFlow::Continue(())
        })?;
        state.truncate(if time.is_some() { dimension } else { 0 });
        Trajectory { times: Vec::from_iter(time), states: state, dimension, ending }.unless(failure)
    }

    /// Shows `take` the states of a path up to where it ends, fails or is halted.
    fn follow(
        &self,
        index: u64,
        take: &mut (dyn FnMut(Chunk<'_>) -> ControlFlow<()> + Send),
    ) -> Result<(Ending, Option<Failure>), Error> {
        self.setup.admit(&(index..index.saturating_add(1)))?;
        let (result, take) = (OnceLock::new(), Mutex::new(take));
        on_threads(1, &|| {
            result.get_or_init(|| self.walk_one(index, &mut **lock(&take)));
        });
        Ok(result.into_inner().expect("the work has run"))
    }

    fn walk_one(
        &self,
        index: u64,
        take: &mut dyn FnMut(Chunk<'_>) -> ControlFlow<()>,
    ) -> (Ending, Option<Failure>) {
        let (setup, mut walker) = (&self.setup, self.walker());
        let (rows, width, halted) =
            (setup.engine.rows(), setup.engine.width, walker.halted.clone());
        walker.track.show_parts = setup.tolerance.is_some() && setup.outputs.is_empty();
        walker.track.begin(index, 1);
        let mut last = None;
        walker.walk(index, &mut |chunk| {
            let PathStatus { failure, stopped, .. } =
                chunk.status.first().copied().unwrap_or_default();
            let valid =
                |&t: &f64| failure.is_none_or(|f| t <= f.time) && stopped.is_none_or(|at| t < at);
            let count = if halted.get() { 0 } else { chunk.times.partition_point(valid) };
            let (times, states) = (&chunk.times[..count], &chunk.states[..count * rows * width]);
            last = times.last().copied().or(last);
            halted.set(halted.get() || take(Chunk { times, states, ..chunk }).is_break());
        });
        let (track, is_whole) = (&walker.track, !halted.get());
        let PathStatus { failure, stopped, steps, recoveries, unresolved, .. } = track.status()[0];
        if let Some(time) = stopped.filter(|&time| is_whole && last != Some(time)) {
            let (times, states) = (&[time], track.state());
            let _ =
                take(Chunk { outputs: false, first: 0, times, states, rows, width, status: &[] });
        }
        let names =
            setup.rules.outputs.iter().map(|&rule| setup.engine.model.rules()[rule].1.to_owned());
        let outputs = names.zip(track.outputs().iter().step_by(width).copied());
        let outputs = outputs.filter(|_| is_whole && failure.is_none()).collect();
        let stopped = stopped.filter(|_| is_whole);
        (Ending { steps, recoveries, unresolved, stopped, outputs }, failure.filter(|_| is_whole))
    }
}
