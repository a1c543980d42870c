//! Convergence studies: the error at the end time for several step sizes, on the same paths.

use core::ops::Range;
use std::sync::Mutex;

use super::gather::{Group, Task, gather};
use super::moments::Moments;
use super::options::Options;
use crate::run::coupled::{Coupled, Tracks};
use crate::run::engine::Engine;
use crate::run::mask::ones;
use crate::run::setup::Setup;
use crate::run::threads::{into_inner, lock};
use crate::{Cause, Error, Failure};

/// Without an exact solution, the reference takes this many steps for each of the finest run's. Even at order ½,
/// its own error is then a quarter of that run's.
pub const REFINEMENT: usize = 16;

/// The errors of a method at the end time. Each list has an entry for each number of steps.
#[derive(Clone, Debug, PartialEq)]
pub struct Convergence {
    steps: Vec<usize>,
    step_sizes: Vec<f64>,
    errors: Vec<f64>,
    standard_errors: Vec<f64>,
    weak_errors: Vec<Vec<f64>>,
    weak_standard_errors: Vec<Vec<f64>>,
    steps_taken: Vec<f64>,
    exact: bool,
    paths: u64,
    recoveries: u64,
}

impl Convergence {
    /// The numbers of steps, as they were given.
    pub fn steps(&self) -> &[usize] {
        &self.steps
    }

    /// The steps that a path has taken on average. If events or recovery make them many more than those
    /// of the grid, its error says little of its step size.
    pub fn steps_taken(&self) -> &[f64] {
        &self.steps_taken
    }

    /// The step sizes.
    pub fn step_sizes(&self) -> &[f64] {
        &self.step_sizes
    }

    /// The strong errors: the mean Euclidean distance from the reference.
    pub fn errors(&self) -> &[f64] {
        &self.errors
    }

    /// The standard errors of the strong errors.
    pub fn standard_errors(&self) -> &[f64] {
        &self.standard_errors
    }

    /// The weak errors: for each component, the mean of the result less the reference.
    pub fn weak_errors(&self) -> &[Vec<f64>] {
        &self.weak_errors
    }

    /// The standard errors of the weak errors.
    pub fn weak_standard_errors(&self) -> &[Vec<f64>] {
        &self.weak_standard_errors
    }

    /// The measured strong order: the least-squares slope of log error against log h. It is NaN
    /// if there is only one step size, or an error is zero.
    pub fn slope(&self) -> f64 {
        let centred = |values: &[f64]| {
            let mean = values.iter().map(|x| x.ln()).sum::<f64>() / values.len() as f64;
            values.iter().map(|x| x.ln() - mean).collect::<Vec<_>>()
        };
        let (x, y) = (centred(&self.step_sizes), centred(&self.errors));
        x.iter().zip(&y).map(|(x, y)| x * y).sum::<f64>() / x.iter().map(|x| x * x).sum::<f64>()
    }

    /// Whether the reference is the model's exact solution, and not a finer run.
    pub fn against_exact(&self) -> bool {
        self.exact
    }

    /// How many paths the errors are of: the first of the range, if the study was cancelled.
    pub fn paths(&self) -> u64 {
        self.paths
    }

    /// How many steps, over all runs and paths, were unsound and were recovered.
    pub fn recoveries(&self) -> u64 {
        self.recoveries
    }
}

/// Whether the model has an exact solution. It is an error to have one that starts elsewhere.
fn has_exact(setup: &Setup<'_>) -> Result<bool, Error> {
    let (model, t0) = (setup.engine.model, setup.grid.start);
    let mut exact = vec![0.0; model.states()];
    // It knows nothing of what a program adds.
    if !setup.engine.closures.is_empty()
        || !model.exact(t0, t0, &setup.start, &vec![0.0; model.noises()], &mut exact)
    {
        return Ok(false);
    }
    for (component, (&start, &exact)) in setup.start.iter().zip(&exact).enumerate() {
        if !exact.is_finite() || (exact - start).abs() > 1e-9 * start.abs() + 1e-13 {
            return Err(Error::Exact { component, start, exact });
        }
    }
    Ok(true)
}

/// Measures the error of `engine` with each number of `steps`.
///
/// A `reference` is an engine of the same number type, and how many of its steps make each step.
/// Without one it is the model's exact solution, or else one finer run.
///
/// Numbers of steps that are in `left_out` get no row, but the Brownian paths and the reference stay as
/// if they had one. At least one number must remain, and with a `reference` none may be left out. If a
/// path fails, the numbers of steps that it fails with are added to `left_out`.
pub fn study(
    engine: &Engine<'_>,
    options: &Options,
    steps: &[usize],
    reference: Option<(&Engine<'_>, usize)>,
    paths: Range<u64>,
    left_out: &mut Vec<(usize, Failure)>,
) -> Result<Convergence, Error> {
    let Some(&most) = steps.iter().max() else {
        return Err(Error::Setting { name: "steps", problem: "give at least one number of steps" });
    };
    let settings = &options.settings;
    if settings.antithetic || settings.sobol || !settings.varied.is_empty() {
        let problem = "a study takes independent paths of one problem: leave out `antithetic`, `sobol` and `vary`";
        return Err(Error::Setting { name: "convergence", problem });
    } else if settings.gradient {
        return Err(Error::Setting {
            name: "gradient",
            problem: "a study compares end states, and takes none",
        });
    }
    let mut tracks: Vec<_> = steps.iter().map(|&steps| (engine, steps)).collect();
    match reference {
        Some((_, 0)) => {
            return Err(Error::Setting { name: "refinement", problem: "it must be at least 1" });
        }
        Some((other, factor)) => {
            tracks.extend(steps.iter().map(|steps| (other, steps.saturating_mul(factor))));
        }
        None if has_exact(&Coupled::new(&tracks, settings)?.setups[0])? => {}
        None => tracks.push((engine, most.saturating_mul(REFINEMENT))),
    }
    let exact = tracks.len() == steps.len();
    let mut coupled = Coupled::new(&tracks, settings)?;
    let is_kept = |steps: usize| left_out.iter().all(|out| out.0 != steps);
    coupled.setups.retain(|setup| is_kept(setup.grid.steps as usize));
    let steps: Vec<_> = steps.iter().copied().filter(|&steps| is_kept(steps)).collect();

    // For each number of steps: the distance, then the difference in each component. After them all,
    // the steps that each run has taken.
    let (n, runs) = (engine.rows(), steps.len());
    let columns = runs * (n + 2);
    let task = Task::new(options, paths, engine, columns, coupled.finest.steps);
    let failures = Mutex::new(vec![None; runs]);
    let gathered = gather(&task, Moments::new(columns, 0), &|| {
        let (mut tracks, failures) = (coupled.tracks(), &failures);
        Box::new(move |group| {
            compare(&mut tracks, runs, group);
            if group.good() != group.lanes {
                keep_first_failures(&tracks, group.lanes, failures);
            }
        })
    });
    let gathered = gathered.and_then(|gathered| gathered.health.check().map(|()| gathered));
    // Which later paths were run depends on the threads, so only the first failed one counts.
    let first = gathered.as_ref().err().and_then(|error| error.failure()?.path);
    let failures = into_inner(failures);
    left_out.extend(steps.iter().zip(failures).filter_map(|(&steps, failure)| {
        Some((steps, failure.filter(|failure| failure.path == first)?))
    }));
    let gathered = gathered?;

    let total = gathered.subtotals.total();
    let strong =
        |of: fn(&Moments, usize) -> f64| (0..runs).map(|r| of(&total, r * (n + 1))).collect();
    let weak = |of: fn(&Moments, usize) -> f64| {
        (0..runs).map(|r| (1..=n).map(|i| of(&total, r * (n + 1) + i)).collect()).collect()
    };
    Ok(Convergence {
        steps,
        step_sizes: coupled.setups[..runs].iter().map(|setup| setup.grid.h).collect(),
        errors: strong(Moments::mean),
        standard_errors: strong(Moments::standard_error),
        weak_errors: weak(Moments::mean),
        weak_standard_errors: weak(Moments::standard_error),
        steps_taken: (0..runs).map(|r| total.mean(runs * (n + 1) + r)).collect(),
        exact,
        paths: gathered.health.paths,
        recoveries: gathered.health.recoveries,
    })
}

/// Keeps, for each run, the failure with the lowest path index.
fn keep_first_failures(all: &Tracks<'_>, lanes: u64, firsts: &Mutex<Vec<Option<Failure>>>) {
    let mut firsts = lock(firsts);
    for (first, track) in firsts.iter_mut().zip(&all.tracks) {
        let failures = ones(lanes).filter_map(|lane| track.status()[lane].failure);
        *first = failures.chain(*first).min_by_key(|failure| failure.path);
    }
}

/// Runs a group, and writes the errors of the first `runs` tracks. The others are the references.
fn compare(all: &mut Tracks<'_>, runs: usize, group: &mut Group<'_>) {
    for track in &mut all.tracks {
        track.begin(group.first_path, group.lanes);
    }
    let starts = all.tracks[0].setup.varies().then(|| all.tracks[0].state().to_vec());
    all.walk(group.first_path, &mut |_, _| {});
    all.tracks.iter().for_each(|track| group.count(track.status()));
    let (tracks, references) = all.tracks.split_at(runs);
    let (n, width) = (tracks[0].setup.engine.rows(), tracks[0].setup.engine.width);
    let exact = references
        .is_empty()
        .then(|| exact_ends(tracks[0].setup, starts.as_deref(), &all.wiener, group));
    for (run, track) in tracks.iter().enumerate() {
        let reference = match &exact {
            Some(exact) => exact,
            None => references[run % references.len()].state(),
        };
        for lane in 0..width {
            let mut distance = 0.0_f64;
            for i in 0..n {
                let difference = track.state()[i * width + lane] - reference[i * width + lane];
                group.column(run * (n + 1) + 1 + i)[lane] = difference;
                distance = distance.hypot(difference);
            }
            group.column(run * (n + 1))[lane] = distance;
            group.column(runs * (n + 1) + run)[lane] = track.status()[lane].steps as f64;
        }
    }
}

/// The rows of the exact solution at the end, from the rows of `starts` if each path has its own.
fn exact_ends(
    setup: &Setup<'_>,
    starts: Option<&[f64]>,
    wiener: &[f64],
    group: &mut Group<'_>,
) -> Vec<f64> {
    let (model, width, grid) = (setup.engine.model, setup.engine.width, setup.grid);
    let (mut w, mut x) = (vec![0.0; model.noises()], vec![0.0; model.states()]);
    let (mut rows, mut start) = (vec![0.0; x.len() * width], setup.start.clone());
    for lane in ones(group.lanes) {
        w.iter_mut().enumerate().for_each(|(j, w)| *w = wiener[j * width + lane]);
        start
            .iter_mut()
            .enumerate()
            .for_each(|(i, x)| *x = starts.map_or(*x, |rows| rows[i * width + lane]));
        if !model.exact(grid.start, grid.end, &start, &w, &mut x) {
            x.fill(f64::NAN);
        }
        x.iter().enumerate().for_each(|(i, &x)| rows[i * width + lane] = x);
        if let Some(component) = x.iter().position(|x| !x.is_finite()) {
            let (path, name) =
                (Some(group.first_path + lane as u64), model.lasting_state_name(component));
            group
                .fail(lane, Failure { path, time: grid.end, component, name, cause: Cause::Exact });
        }
    }
    rows
}
