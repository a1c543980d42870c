//! Runs an ensemble: reads each path, and keeps what the options ask for.

use core::ops::Range;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};

use super::check::{Subject, Swings};
use super::estimator::Estimator;
use super::extremes::{NO_RANGE, including, widen};
use super::follower::Follower;
use super::gather::{Group, Task, gather};
use super::identity::Identity;
use super::kept::Kept;
use super::moments::MOST_JOINT;
use super::output::headings;
use super::reader::Reader;
use super::sketch::{BINS, Sketch};
use super::statistics::{Sampling, Statistics};
use crate::run::driver::Walker;
use crate::run::mask::ones;
use crate::run::threads::{into_inner, lock};
use crate::step::lasting::lasting;
use crate::{Ensemble, Error};

impl Estimator<'_> {
    /// The statistics of the end state.
    pub fn ensemble(&self, paths: Range<u64>) -> Result<Ensemble, Error> {
        self.estimate(Reader::end_state(&self.driver.setup), paths)
    }

    pub(crate) fn estimate(
        &self,
        reader: Reader<'_>,
        paths: Range<u64>,
    ) -> Result<Ensemble, Error> {
        let (setup, options, components) = (&self.driver.setup, self.options, reader.values);
        let rows = setup.engine.rows();
        let columns = reader.columns(setup);
        let outputs = if reader.name.is_none() { headings(setup) } else { Arc::default() };
        let joint = if options.covariance { components - outputs.len() } else { 0 };
        admit_covariance(joint)?;
        let empty = Statistics::new(columns, joint, Sampling::of(setup.settings));
        empty.admit(&paths)?;
        setup.admit(&paths)?;
        let kept = Mutex::new(Kept {
            sketches: vec![Sketch::default(); if options.quantiles { components } else { 0 }],
            values: options.values.then(|| reserve(&paths, components)).transpose()?,
        });
        let extremes = Mutex::new(vec![NO_RANGE; components]);
        let (batched, is_single) = (
            Mutex::new(Vec::new()),
            paths.end.wrapping_sub(paths.start) == 1 && !outputs.is_empty(),
        );
        let task = Task::new(options, paths.clone(), setup.engine, columns, setup.grid.steps);
        let swings = Mutex::new(self.watches_swings.then(|| Swings::new(setup)).flatten());
        let gathered = gather(&task, empty, &|| {
            let mut collector = Collector {
                walker: self.driver.walker(),
                follower: Follower::new(setup, reader),
                components,
                first_path: options.values.then_some(paths.start),
                waiting: vec![Default::default(); if options.quantiles { components } else { 0 }],
                kept: &kept,
                extremes: (vec![NO_RANGE; components], &extremes),
            };
            if is_single {
                collector.walker.track.keep_batches();
            }
            let (batched, swings) = (&batched, &swings);
            Box::new(move |group| {
                let is_watched = self.watches_swings && group.first_path <= paths.start;
                let mut swings = is_watched.then(|| lock(swings));
                collector.run(group, swings.as_mut().and_then(|own| own.as_mut()));
                self.log.iter().for_each(|log| collector.log(group, paths.start, log));
                if is_single {
                    let own = collector.walker.track.batched(group.lanes.trailing_zeros() as usize);
                    *lock(batched) = own;
                }
            })
        })?;
        let mut kept = into_inner(kept);
        if let Some(values) = &mut kept.values {
            // A run that was cancelled has done the first of its paths.
            values.resize(gathered.health.paths as usize * components, f64::INFINITY);
        }
        let done = paths.start..paths.start + gathered.health.paths;
        let identity = Identity::new(setup, options, reader);
        let mut ensemble = Ensemble::new(identity, [components, rows], gathered, kept);
        ensemble.outputs = outputs;
        ensemble.batched = into_inner(batched);
        ensemble.subject = Subject {
            names: setup.engine.model.state_names(),
            is_quantity: reader.name.is_some(),
            steps: if setup.tolerance.is_some() { 0 } else { setup.grid.steps },
            epsilon: setup.engine.epsilon,
        };
        let swings = into_inner(swings);
        if let Some(swings) = swings {
            let warning = swings.warning();
            self.has_grown.store(warning.is_none() && swings.has_grown(), Ordering::Relaxed);
            ensemble.remarks.extend(warning);
        }
        let mut ensemble = ensemble.checked()?;
        // Given increments have no finer grid to be compared on.
        if options.check && setup.settings.increments.is_none() {
            let extremes = into_inner(extremes);
            ensemble.findings = Some(self.check(reader, &done, extremes));
        }
        Ok(ensemble)
    }
}

fn admit_covariance(components: usize) -> Result<(), Error> {
    if components <= MOST_JOINT {
        return Ok(());
    }
    let size = 8.0 * (components as f64).powi(2) / f64::from(1 << 30);
    let problem = format!(
        "the matrix of {components} components would take {size:.0} GiB, and the limit is {MOST_JOINT} \
         components: estimate a quantity of fewer numbers, or take `keep_values`"
    );
    Err(Error::Setting { name: "keep_covariance", problem: lasting(&problem) })
}

fn reserve(paths: &Range<u64>, components: usize) -> Result<Vec<f64>, Error> {
    let count = usize::try_from(paths.end.saturating_sub(paths.start)).unwrap_or(usize::MAX);
    let mut values = Vec::new();
    let problem = "the values do not fit in memory: take fewer paths, or `keep_quantiles`";
    match values.try_reserve_exact(count.saturating_mul(components)) {
        Ok(()) => Ok(values),
        Err(_) => Err(Error::Setting { name: "keep_values", problem }),
    }
}

/// Writes the columns of an [`Ensemble`] on one thread.
struct Collector<'a> {
    walker: Walker<'a>,
    follower: Follower<'a>,
    components: usize,
    /// The first path of the run, if values are kept.
    first_path: Option<u64>,
    /// This thread's sketches, each with the values that it has yet to take in.
    waiting: Vec<(Sketch, Vec<f64>)>,
    kept: &'a Mutex<Kept>,
    /// Of each component: on this thread, and on those that have finished.
    extremes: (Vec<[f64; 2]>, &'a Mutex<Vec<[f64; 2]>>),
}

impl Collector<'_> {
    fn run(&mut self, group: &mut Group<'_>, mut swings: Option<&mut Swings>) {
        let Self { walker, follower, .. } = self;
        walker.track.show_grid = true;
        follower.begin(walker.track.begin(group.first_path, group.lanes)[1]);
        walker.walk(group.first_path, &mut |chunk| {
            if let Some(swings) = &mut swings {
                swings.watch(chunk, group.lanes.trailing_zeros() as usize);
            }
            follower.record(group, 0, chunk);
        });
        walker.track.show_remaining(&mut |chunk| follower.record(group, 0, chunk));
        group.count(walker.track.status());
        follower.finish(group, &walker.track);
        follower.write(group, 0);
        self.keep(group);
    }

    /// Copies the columns of a group to the rows of its paths, which are counted from `first_path`.
    fn log(&self, group: &mut Group<'_>, first_path: u64, log: &Mutex<Vec<f64>>) {
        let (columns, mut log) = (self.follower.columns(), lock(log));
        for lane in ones(group.lanes) {
            let at = (group.first_path + lane as u64 - first_path) as usize * (columns + 1);
            let len = log.len().max(at + columns + 1);
            log.resize(len, 0.0);
            (0..columns).for_each(|i| log[at + i] = group.column(i)[lane]);
            log[at + columns] = f64::from(self.walker.track.status()[lane].stopped.is_some());
        }
    }

    /// Takes in the finished values of a group, for what is kept beside the moments.
    fn keep(&mut self, group: &Group<'_>) {
        let Follower { values, ends, .. } = &self.follower;
        let rows = || values.chunks_exact(ends.len());
        for (extremes, row) in self.extremes.0.iter_mut().zip(rows()) {
            *extremes = including(*extremes, row, group.good());
        }
        for ((sketch, waiting), row) in self.waiting.iter_mut().zip(rows()) {
            waiting.extend(ones(group.good()).map(|lane| row[lane]));
            if waiting.len() >= BINS / 2 {
                sketch.add(waiting);
            }
        }
        let Some(first_path) = self.first_path else { return };
        let mut kept = lock(self.kept);
        let all = kept.values.get_or_insert_default();
        for lane in ones(group.good()) {
            let at = (group.first_path + lane as u64 - first_path) as usize * self.components;
            all.resize(all.len().max(at + self.components), f64::INFINITY);
            all[at..].iter_mut().zip(rows()).for_each(|(value, row)| *value = row[lane]);
        }
    }
}

/// The thread has run its last group.
impl Drop for Collector<'_> {
    fn drop(&mut self) {
        let (own, all) = &self.extremes;
        widen(&mut lock(all), own);
        for (i, (sketch, waiting)) in self.waiting.iter_mut().enumerate() {
            sketch.add(waiting);
            lock(self.kept).sketches[i].merge(sketch);
        }
    }
}
