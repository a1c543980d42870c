//! A simulation: its steps, its statistics and its paths.

use std::fmt::{self, Debug};
use std::ops::Range;

use bseries::__private::{Driver, Estimator, Options, Settings, Spacing};
use bseries::{Ensemble, Trajectory};

use crate::error::{Error, Result};
use crate::evaluator::Evaluator;
use crate::plan::{MOST_PATH_CELLS, Plan, Room};
use crate::request::Callback;
use crate::search::{self, CHECKED, Job};
use crate::{Choice, Request, Times, noise, rows, varied};

/// A part of a larger run with at most so many states and outputs keeps its quantiles and its covariance,
/// so that these can be asked for after merging.
const KEPT_IN_PARTS: usize = 32;

/// The steps that a search begins with: without a tolerance, and with one.
const FIRST_STEPS: [u64; 2] = [256, 16];

/// The statistics of many paths, and the means to run any of those again.
pub struct Simulation {
    pub(crate) plan: Plan,
    pub(crate) ensemble: Ensemble,
    /// The numbers of each path, if they were kept.
    pub(crate) log: Vec<f64>,
    /// Those of the ensemble, with the steps that were found.
    pub(crate) options: Options,
    steps: u64,
}

impl Simulation {
    pub(crate) fn new(evaluator: Evaluator, request: &Request) -> Result<Self> {
        let (states, outputs) = (evaluator.choice.states.len(), evaluator.outputs().count());
        let mut request = request.for_states(states);
        varied::assign(&mut request)?;
        noise::divide(&mut request, evaluator.noises)?;
        let Settings { spacing: given, tolerance, .. } = request.options.settings;
        let (paths, first_steps) =
            (request.range()?, FIRST_STEPS[usize::from(tolerance.is_some())]);
        let spacing = given.or(Some(Spacing::Steps(first_steps)));
        let first = Settings { spacing, ..request.options.settings.clone() };
        if let Some(Callback(fit)) = request.fitter.take() {
            let steps = first.grid().map_err(|error| request.explain(error, &[]))?.steps;
            let size = [paths.end - paths.start, steps];
            request = fit(request, &evaluator.choice, size).map_err(Error::new)?;
        }
        if request.keeps_rows && first.gradient {
            let option = request.spelling.of("gradient");
            return Err(Error::new(format!(
                "{option}: it is of means, and has no rows for single paths; ask for those in a run of their own"
            )));
        }
        let mut options = Options { settings: first.clone(), ..request.options.clone() };
        if request.first_path.is_some() && states + outputs <= KEPT_IN_PARTS {
            options.quantiles |= !first.gradient;
            options.covariance = true;
        }
        let plan = Plan { evaluator, request, first };
        let (request, mut room) = (&plan.request, plan.room(paths.end - paths.start));
        if request.keeps_rows {
            room.cells = room.cells.min(MOST_PATH_CELLS / 4);
        }
        options.settings.outputs =
            match request.times.as_ref().map(|times| (times, plan.resolve(times, room))) {
                // Rows alone can be had from single paths, which hold more times.
                Some((times, Err(_))) if request.keeps_rows => {
                    plan.row_times(times).map(|_| None)?
                }
                other => other.map(|own| own.1).transpose()?,
            };
        let fits = |times: &Vec<f64>| {
            paths.end - paths.start
                <= MOST_PATH_CELLS / rows::logged(states, outputs, times.len()) as u64
        };
        let logs = request.keeps_rows && options.settings.outputs.as_ref().is_some_and(fits);

        let result = plan.evaluator.with_engine(paths.end - paths.start, |engine| {
            let job = Job { engine, request, paths, logs };
            let searches = given.is_none() && options.check && request.first_path.is_none();
            let logged = if searches && job.is_few_of_many() {
                match tolerance {
                    None => search::piloted(
                        &job,
                        &plan.evaluator.choice.states,
                        &mut options,
                        first_steps,
                    )?,
                    Some(_) => search::attempt(&job, &options)?.0,
                }
            } else if searches && (outputs == 0 || job.paths.end >= CHECKED) {
                search::shorten(&job, &mut options, first_steps)?
            } else {
                // A time average over few paths takes the steps that enough for a verdict need.
                if searches {
                    search::shorten(
                        &Job { paths: 0..CHECKED, logs: false, ..job },
                        &mut options,
                        first_steps,
                    )?;
                }
                search::given(&job, &plan.evaluator.choice.states, &options)?
            };
            Ok((logged, options.settings.grid()?.steps))
        });
        let ((ensemble, log), steps) = result.map_err(|error| plan.explain(error))?;
        Ok(Self { plan, ensemble, log, options, steps })
    }

    /// The method and the equation that ran.
    pub fn choice(&self) -> &Choice {
        &self.plan.evaluator.choice
    }

    /// The statistics of the end state and of the outputs, with their errors and the verdict.
    pub fn ensemble(&self) -> &Ensemble {
        &self.ensemble
    }

    /// The steps of the grid. Under a tolerance they are the longest ones.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The [`times`](Request::times) of the request, at which the ensemble has the state.
    pub fn times(&self) -> &[f64] {
        self.options.settings.outputs.as_deref().unwrap_or_default()
    }

    fn settings_at(&self, times: Option<&Times>, room: Room) -> Result<Settings> {
        let outputs = times.map(|times| self.plan.resolve(times, room)).transpose()?;
        Ok(Settings { outputs, gradient: false, ..self.options.settings.clone() })
    }

    /// Runs path number `index` again, and keeps its state after each step.
    ///
    /// # Errors
    ///
    /// If it fails, or does not fit in memory.
    pub fn path(&self, index: u64) -> Result<Trajectory> {
        let driven = |driver: &Driver<'_>| driver.path(index).map_err(|e| self.plan.explain(e));
        self.with_driver(None, driven)
    }

    /// Runs `paths` again, and hands each to `take` with its index. They hold the state at `times`, or
    /// else after each step.
    ///
    /// # Errors
    ///
    /// As for [`path`](Self::path), or the first error of `take`.
    #[doc(hidden)]
    pub fn for_each_path<E: From<Error>>(
        &self,
        mut paths: Range<u64>,
        times: Option<&Times>,
        mut take: impl FnMut(u64, Trajectory) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        self.with_driver(times, |driver| {
            paths.try_for_each(|i| take(i, driver.path(i).map_err(|e| self.plan.explain(e))?))
        })
    }

    fn with_driver<R, E: From<Error>>(
        &self,
        times: Option<&Times>,
        work: impl FnOnce(&Driver<'_>) -> std::result::Result<R, E>,
    ) -> std::result::Result<R, E> {
        let settings = self.settings_at(times, Room::PATH)?;
        self.plan.evaluator.with_engine(1, |engine| {
            work(&Driver::new(engine, &settings).map_err(|error| self.plan.explain(error))?)
        })
    }

    /// Runs all the paths again, without the check, for their statistics at other `times`.
    ///
    /// # Errors
    ///
    /// If the times are not valid, or a path fails.
    #[doc(hidden)]
    pub fn ensemble_at(&self, times: &Times) -> Result<Ensemble> {
        let paths = self.plan.request.range()?;
        let settings = self.settings_at(Some(times), self.plan.room(paths.end - paths.start))?;
        let options = Options { settings, check: false, ..self.options.clone() };
        let result = (self.plan.evaluator).with_engine(paths.end - paths.start, |engine| {
            Estimator::new(engine, &options)?.ensemble(paths)
        });
        result.map_err(|error| self.plan.explain(error))
    }
}

impl Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation")
            .field("choice", self.choice())
            .field("steps", &self.steps)
            .field("ensemble", &self.ensemble)
            .finish_non_exhaustive()
    }
}
