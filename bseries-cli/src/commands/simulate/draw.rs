//! The paths and the times that the plot of a simulation shows.

use bseries_interpreter::{Row, Simulation, Times};

use crate::arguments::{RunOptions, Simulate};
use crate::plot::{self, Picture};
use crate::report::Report;
use crate::stop::{Result, Stop};
use crate::summary::is_field;

/// A plot resolves no more times than these.
pub const PLOTTED_TIMES: u64 = 1000;
/// An adaptive run is plotted at no fewer intervals than these.
const SMOOTH_TIMES: u64 = 128;
const PLOTTED_PATHS: u64 = 8;
/// An image of space against time resolves no more times than these.
const PICTURED_TIMES: u64 = 560;

/// The plot, as SVG. Unless the simulation `has_band` at times that will do, the band takes a run of its own.
pub fn draw(
    options: &Simulate,
    report: &Report<'_>,
    simulation: &Simulation,
    has_band: bool,
) -> Result<String> {
    match report.arrays().iter().any(is_field) {
        true => fields(options, report, simulation),
        false => paths(options, &report.title(), simulation, has_band),
    }
}

/// Equal intervals of the span, for a path whose steps are its own.
fn smooth_times(RunOptions { from, until, .. }: &RunOptions) -> Times {
    let time = |k| (from + (until - from) * (k as f64 / SMOOTH_TIMES as f64)).min(*until);
    Times::At((0..=SMOOTH_TIMES).map(time).collect())
}

/// Draws the first path, since a mean would wash its pattern out.
fn fields(options: &Simulate, report: &Report<'_>, simulation: &Simulation) -> Result<String> {
    let (ensemble, mut pictures) = (simulation.ensemble(), Picture::all(report.arrays()));
    let (path, shows_time) = (ensemble.ranges()[0].start, pictures.iter().any(Picture::shows_time));
    if ensemble.paths() == 1 && !shows_time {
        let end = ensemble.mean();
        pictures.iter_mut().for_each(|picture| picture.see(ensemble.mean_end_time(), &end));
    } else {
        let times = match options.tolerance {
            _ if !shows_time => Times::AtMost(1),
            Some(_) => smooth_times(&options.run),
            None => Times::AtMost(PICTURED_TIMES),
        };
        simulation.stream(path, Some(&times), |Row { time, state, .. }| {
            pictures.iter_mut().for_each(|picture| picture.see(time, state));
            Ok::<_, Stop>(())
        })?;
    }
    plot::fields(&report.title(), path, &pictures)
}

fn paths(
    options: &Simulate,
    title: &str,
    simulation: &Simulation,
    has_band: bool,
) -> Result<String> {
    let (run, states, mut samples) = (&options.run, &simulation.choice().states, Vec::new());
    let is_adaptive = options.tolerance.is_some();
    let times = (!is_adaptive || options.every.is_some()).then_some(Times::AtMost(PLOTTED_TIMES));
    let all = simulation.ensemble().ranges().remove(0);
    let paths = all.start..all.end.min(all.start.saturating_add(PLOTTED_PATHS));
    simulation.for_each_path(paths, times.as_ref(), |_, path| {
        samples.push(path);
        Ok::<_, Stop>(())
    })?;
    if has_band && (!is_adaptive || simulation.times().len() as u64 > SMOOTH_TIMES) {
        return plot::paths(title, states, simulation.times(), simulation.ensemble(), &samples);
    }
    // Under a tolerance these times change the paths, which is why the result is not taken from this run.
    let times = if is_adaptive { smooth_times(run) } else { Times::AtMost(PLOTTED_TIMES) };
    let band = simulation.ensemble_at(&times)?;
    plot::paths(title, states, &band.description().expect("it has just run").times, &band, &samples)
}
