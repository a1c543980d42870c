//! The options and the requests of a [`Run`] that concern many paths.

use core::ops::{ControlFlow, Range};
use std::sync::Arc;

use super::numbers::{ForQuantity, ManyPaths, Solitude, WithGradient};
use super::run::Run;
use crate::monte_carlo::convergence::study;
use crate::monte_carlo::estimator::Estimator;
use crate::monte_carlo::multilevel::accuracy::accuracy;
use crate::monte_carlo::multilevel::ladder::{Goal, check, multilevel};
use crate::monte_carlo::options::Options;
use crate::monte_carlo::progress::Reporter;
use crate::monte_carlo::reader::Reader;
use crate::run::engine::Engine;
use crate::run::settings::Settings;
use crate::step::phases::{Solves, Stages};
use crate::{Convergence, Ensemble, Error, Float, Multilevel, Progress, Quantity, Sde};

fn count(paths: &Range<u64>) -> u64 {
    paths.end.saturating_sub(paths.start)
}

impl<K: Solves<E, N, M>, E: Sde<N, M>, const N: usize, const M: usize, F: Float>
    Run<K, E, N, M, F>
{
    /// Uses at most this many threads. The default is all those of rayon's current pool.
    pub fn threads(mut self, threads: usize) -> Self {
        self.options.threads = Some(threads);
        self
    }

    /// Whether an ensemble runs one path in 64 again with steps half as long, for its
    /// [step errors](Ensemble::step_error) and its [verdict](Ensemble::trusted). The default is `true`.
    /// The statistics are the same either way.
    pub fn check(mut self, check: bool) -> Self {
        self.options.check = check;
        self
    }

    /// Whether an ensemble can give [quantiles](Ensemble::quantile) and histograms. They take bounded memory. The
    /// default is `false`.
    pub fn keep_quantiles(mut self, keep: bool) -> Self {
        self.options.quantiles = keep;
        self
    }

    /// Whether an ensemble keeps the [values](Ensemble::values) of every path: its end state, or
    /// the quantity that is estimated. The default is `false`.
    pub fn keep_values(mut self, keep: bool) -> Self {
        self.options.values = keep;
        self
    }

    /// Whether an ensemble keeps the [covariance](Ensemble::covariance) of its components. Time and
    /// memory then grow as the square of their number. The default is `false`.
    pub fn keep_covariance(mut self, keep: bool) -> Self {
        self.options.covariance = keep;
        self
    }

    /// Names the code that this run is given, with all that it captures: a hand-written model, a
    /// quantity, and the functions of events and of `vary`. Ensembles merge only if their labels agree.
    ///
    /// Without a label, merging cannot know whether two runs had the same function or the same values
    /// in it, such as the strike of a payoff: `.label(format!("call at {strike}"))`.
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.options.label = Some(label.into());
        self
    }

    /// The most steps, over all paths, that a request for an [`accuracy`](Run::accuracy) may take. The default is 2³⁵
    /// over the number of states.
    pub fn budget(mut self, steps: u64) -> Self {
        self.options.budget = Some(steps);
        self
    }

    /// Calls `report` as the paths of an ensemble, an estimate or a study are completed: often, and
    /// from one thread at a time. The other threads do not wait for it.
    ///
    /// `ControlFlow::Break(())` cancels the run. The paths that have begun are finished, and the
    /// result is that of the first paths of the range: see [`Ensemble::ranges`].
    pub fn on_progress(
        mut self,
        report: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.options.reporter = Some(Reporter(Arc::new(report)));
        self
    }

    /// Runs these paths on all lanes and threads, and keeps the statistics of their end states and of
    /// the model's outputs.
    ///
    /// # Errors
    ///
    /// If an option is not valid. If paths fail, [`Error::Paths`] counts them and names the first.
    pub fn ensemble(&self, paths: Range<u64>) -> Result<Ensemble, Error> {
        self.with_engine::<ManyPaths, _, _>(
            self.method,
            Solitude::IfBest(count(&paths)),
            |engine| Estimator::new(engine, &self.options)?.ensemble(paths),
        )
    }

    /// As [`ensemble`](Run::ensemble), and each output has its [gradient](crate::Output::gradient): its derivatives
    /// by all the model's parameters and start values. They cost a few runs for each output, however many they are.
    ///
    /// # Errors
    ///
    /// As for [`ensemble`](Run::ensemble), or if a derivative along a path would be wrong for all outputs: as
    /// with a `when`, a `jump`, a wall, or a coefficient that jumps.
    pub fn gradient(&self, paths: Range<u64>) -> Result<Ensemble, Error> {
        let mut options = self.options.clone();
        options.settings.gradient = true;
        self.with_engine::<WithGradient, _, _>(
            self.method,
            Solitude::IfBest(count(&paths)),
            |engine| Estimator::new(engine, &options)?.ensemble(paths),
        )
    }

    /// Measures the error at the end time with each number of `steps`, on the same Brownian paths.
    ///
    /// The reference is the model's exact solution, or else a run 16 times finer than the finest.
    ///
    /// # Errors
    ///
    /// As for [`ensemble`](Run::ensemble), or if the exact solution does not give the start value.
    pub fn convergence(&self, steps: &[usize], paths: Range<u64>) -> Result<Convergence, Error> {
        self.with_engine::<ManyPaths, _, _>(
            self.method,
            Solitude::IfBest(count(&paths)),
            |engine| study(engine, &self.options, steps, None, paths, &mut Vec::new()),
        )
    }

    /// As [`convergence`](Run::convergence), but compares each run with one of the method
    /// `reference` that takes `refinement` steps for each of its own.
    ///
    /// # Errors
    ///
    /// As for [`ensemble`](Run::ensemble).
    pub fn convergence_against<R: Solves<E, N, M>>(
        &self,
        reference: R,
        refinement: usize,
        steps: &[usize],
        paths: Range<u64>,
    ) -> Result<Convergence, Error> {
        // Both methods must have the same lanes, so paths run alone only if those of the reference can.
        let is_large = R::Stages::LARGE || R::Stages::TRACED;
        let alone =
            if is_large { Solitude::IfBest(count(&paths)) } else { Solitude::Exactly(false) };
        self.with_engine::<ManyPaths, _, _>(self.method, alone, |engine| {
            self.with_engine::<ManyPaths, _, _>(
                reference,
                Solitude::Exactly(engine.width == 1),
                |other| {
                    study(
                        engine,
                        &self.options,
                        steps,
                        Some((other, refinement)),
                        paths,
                        &mut Vec::new(),
                    )
                },
            )
        })
    }

    /// As [`ensemble`](Run::ensemble), with the statistics of `quantity` in place of the end state's.
    ///
    /// # Errors
    ///
    /// As for [`ensemble`](Run::ensemble). A path also fails if its quantity is not finite. An
    /// [`Observable`](crate::Observable) is refused a tolerance without `steps` or `dt`.
    pub fn estimate<const C: usize>(
        &self,
        quantity: &impl Quantity<N, C>,
        paths: Range<u64>,
    ) -> Result<Ensemble, Error> {
        let Settings { tolerance, spacing, .. } = self.options.settings;
        if quantity.sees_steps() && tolerance.is_some() && spacing.is_none() {
            let problem = "an `Observable` sees the grid, and not the steps that a tolerance divides \
                           it into: give a grid that is fine enough for it, with `steps` or `dt`";
            return Err(Error::Setting { name: "tolerance", problem });
        }
        self.reading(quantity, count(&paths), |engine, options, reader| {
            Estimator::new(engine, options)?.estimate(reader, paths)
        })
    }

    /// Estimates the mean of `quantity` by multilevel Monte Carlo, so that each of its numbers has
    /// a root-mean-square error of at most `target`, the error of the steps included.
    ///
    /// The run's [`steps`](Run::steps) are those of the coarsest level, so give few. Levels and
    /// paths are added as needed, up to a `budget` of steps over all paths.
    ///
    /// # Errors
    ///
    /// [`Error::Target`] holds the best estimate if the budget runs out or the run is cancelled.
    /// A method whose integrals are approximated is refused, as are tolerances and output times.
    /// Otherwise as for [`estimate`](Run::estimate).
    pub fn multilevel<const C: usize>(
        &self,
        quantity: &impl Quantity<N, C>,
        target: f64,
        budget: u64,
    ) -> Result<Multilevel, Error> {
        self.reading(quantity, u64::MAX, |engine, options, reader| {
            let goal = Goal { target, aimed: 0..reader.values, budget, name: "multilevel" };
            check(engine, options, &goal)?;
            multilevel(engine, options, reader, &goal, None)
        })
    }

    /// Estimates the mean of `quantity` to a root-mean-square error of `target`, the error of the steps included.
    ///
    /// It is a [`multilevel`](Run::multilevel) estimate that chooses its coarsest steps too, unless the run gives
    /// them, and that looks beyond its levels for what they all miss.
    ///
    /// # Errors
    ///
    /// As for [`multilevel`](Run::multilevel), with the run's [`budget`](Run::budget).
    pub fn accuracy<const C: usize>(
        &self,
        quantity: &impl Quantity<N, C>,
        target: f64,
    ) -> Result<Multilevel, Error> {
        self.reading(quantity, u64::MAX, |engine, options, reader| {
            accuracy(engine, options, (reader, 0..reader.values), target)
        })
    }

    /// Calls `work` with all that it takes to read `quantity` on so many `paths`, with the types erased.
    fn reading<Q: Quantity<N, C>, const C: usize, R>(
        &self,
        quantity: &Q,
        paths: u64,
        work: impl FnOnce(&Engine<'_>, &Options, Reader<'_>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        const { assert!(C > 0, "an observable must give at least one number") };
        let mut options = self.options.clone();
        options.settings.by = quantity.by().cloned();
        self.with_engine::<ForQuantity<Q, N, C>, _, _>(
            self.method,
            Solitude::IfBest(paths),
            |engine| {
                let (name, values) = (Some(core::any::type_name::<Q>()), C * engine.parts);
                let own = Reader {
                    name,
                    values,
                    outputs: [0; 2],
                    read: &|reading| quantity.read(reading),
                };
                work(
                    engine,
                    &options,
                    quantity.output().map_or(Ok(own), |name| Reader::output(engine.model, name))?,
                )
            },
        )
    }
}
