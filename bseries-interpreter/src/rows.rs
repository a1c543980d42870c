//! The paths of a simulation as rows of a table.

use std::ops::{ControlFlow, Range};
use std::sync::mpsc::sync_channel;
use std::sync::{Mutex, PoisonError};

use bseries::__private::{Driver, Estimator, Options, Settings};

use crate::error::{Error, Result};
use crate::plan::MOST_PATH_CELLS;
use crate::request::LARGE;
use crate::{Simulation, Times};

/// One path at one time.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Row<'a> {
    /// The index of the path.
    pub path: u64,
    /// The time.
    pub time: f64,
    /// The state then.
    pub state: &'a [f64],
    /// The model's outputs if the path ends here, and otherwise nothing.
    pub outputs: &'a [f64],
}

/// A part of a table in which all paths have the same times.
pub enum Filled<'a> {
    /// The state at the next time.
    State(&'a [f64]),
    /// The end of a path, with its outputs if its rows have reached them.
    End(&'a [f64]),
}

/// How many numbers the estimator logs for a path with so many states, outputs and times.
pub fn logged(states: usize, outputs: usize, times: usize) -> usize {
    (1 + times) * states + outputs + 2
}

impl Simulation {
    /// Hands `take` each path at the request's [`times`](crate::Request::times), or else after each of its
    /// steps. The last row of a path that has stopped is at its own time.
    ///
    /// # Errors
    ///
    /// As for [`path`](Self::path), or the first error of `take`.
    pub fn for_each_row<E: From<Error>>(
        &self,
        mut take: impl FnMut(Row<'_>) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        let (paths, names) = (self.ensemble.ranges().remove(0), self.ensemble.outputs());
        let (n, count, until) =
            (self.choice().states.len(), names.len(), self.options.settings.span[1]);
        let is_long = n > LARGE || (self.row_times()?.len() * n) as u64 > MOST_PATH_CELLS / 2;
        if self.times().is_empty() && is_long {
            let times = self.plan.request.times.as_ref();
            return paths.into_iter().try_for_each(|path| self.stream(path, times, &mut take));
        } else if self.times().is_empty() {
            return self.for_each_path(paths, self.plan.request.times.as_ref(), |path, own| {
                let ends: Vec<f64> =
                    names.clone().filter_map(|output| own.output(output.name())).collect();
                let (last, end) = (own.times().len() - 1, own.stopped().unwrap_or(until));
                own.times().iter().zip(own.states()).enumerate().try_for_each(
                    |(k, (&time, state))| {
                        take(Row {
                            path,
                            time,
                            state,
                            outputs: if k == last && time == end { &ends } else { &[] },
                        })
                    },
                )
            });
        }
        // An even number of paths, for antithetic pairs.
        let (width, mut first) = (logged(n, count, self.times().len()), paths.start);
        let batch = (MOST_PATH_CELLS / width as u64 / 2).max(1) * 2;
        while first < paths.end {
            let again;
            let log = if self.log.is_empty() {
                again = self.log_of(first..paths.end.min(first.saturating_add(batch)))?;
                &again
            } else {
                &self.log
            };
            for (path, numbers) in (first..).zip(log.chunks_exact(width)) {
                let (state, outputs, end) =
                    (&numbers[..n], &numbers[n..n + count], numbers[n + count]);
                let (states, stopped) =
                    (numbers[n + count + 1..].chunks_exact(n), numbers[width - 1] != 0.0);
                for (&time, state) in
                    self.times().iter().zip(states).filter(|row| !stopped || *row.0 < end)
                {
                    take(Row {
                        path,
                        time,
                        state,
                        outputs: if time == end { outputs } else { &[] },
                    })?;
                }
                if stopped {
                    take(Row { path, time: end, state, outputs })?;
                }
            }
            first += (log.len() / width) as u64;
        }
        Ok(())
    }

    /// As [`for_each_row`](Self::for_each_row), but each path has a row at each of the request's times: one that
    /// has stopped repeats its last.
    #[doc(hidden)]
    pub fn for_each_filled_row<E: From<Error>>(
        &self,
        take: &mut dyn FnMut(Filled<'_>) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        let count = self.row_times()?.len();
        let (mut current, mut written, mut last, mut ends) = (None, 0, Vec::new(), Vec::new());
        let close = |take: &mut dyn FnMut(Filled<'_>) -> _, written, last: &[f64], ends: &[f64]| {
            (written..count).try_for_each(|_| take(Filled::State(last)))?;
            take(Filled::End(ends))
        };
        self.for_each_row(|Row { path, state, outputs, .. }| {
            if current.replace(path).is_some_and(|before| before != path) {
                let closed: std::result::Result<(), E> =
                    close(take, std::mem::take(&mut written), &last, &ends);
                closed?;
            }
            state.clone_into(&mut last);
            outputs.clone_into(&mut ends);
            written += 1;
            if written <= count { take(Filled::State(state)) } else { Ok(()) }
        })?;
        close(take, written, &last, &ends)
    }

    /// The times of the rows, if the request has any.
    #[doc(hidden)]
    pub fn row_times(&self) -> Result<Vec<f64>> {
        match &self.plan.request.times {
            Some(times) if self.times().is_empty() => self.plan.row_times(times),
            _ => Ok(self.times().to_vec()),
        }
    }

    /// Runs one path again, and hands `take` its rows as they come, so that only a few are held.
    #[doc(hidden)]
    pub fn stream<E: From<Error>>(
        &self,
        path: u64,
        times: Option<&Times>,
        mut take: impl FnMut(Row<'_>) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        let outputs = times.map(|times| self.plan.row_times(times)).transpose()?;
        let settings = Settings { outputs, ..self.options.settings.clone() };
        // The driver may call its visitor on another thread, where `take` cannot go.
        let (sender, rows) = sync_channel(1);
        let run = || {
            let mut visit = move |time, state: &[f64]| match sender.send((time, state.to_vec())) {
                Ok(()) => ControlFlow::Continue(()),
                Err(_) => ControlFlow::Break(()),
            };
            let end = (self.plan.evaluator)
                .with_engine(1, |engine| Driver::new(engine, &settings)?.stream(path, &mut visit));
            end.map_err(|error| self.plan.explain(error))
        };
        std::thread::scope(|scope| {
            let runner = std::thread::Builder::new()
                .spawn_scoped(scope, run)
                .map_err(|error| Error::new(format!("cannot start a thread: {error}")))?;
            // The last row waits for the outputs.
            let mut last: Option<(f64, Vec<f64>)> = None;
            for row in rows {
                if let Some((time, state)) = last.replace(row) {
                    take(Row { path, time, state: &state, outputs: &[] })?;
                }
            }
            let end = runner.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            let Some((time, state)) = last else { return Ok(()) };
            let names = self
                .ensemble
                .outputs()
                .filter(|_| time == end.stopped().unwrap_or(settings.span[1]));
            let outputs = Vec::from_iter(names.filter_map(|output| end.output(output.name())));
            take(Row { path, time, state: &state, outputs: &outputs })
        })
    }

    fn log_of(&self, paths: Range<u64>) -> Result<Vec<f64>> {
        let (settings, threads) = (self.options.settings.clone(), self.options.threads);
        let (options, log) =
            (Options { settings, threads, check: false, ..Options::default() }, Mutex::default());
        let result = self.plan.evaluator.with_engine(paths.end - paths.start, |engine| {
            Estimator { log: Some(&log), ..Estimator::new(engine, &options)? }.ensemble(paths)
        });
        result.map_err(|error| self.plan.explain(error))?;
        Ok(log.into_inner().unwrap_or_else(PoisonError::into_inner))
    }
}
