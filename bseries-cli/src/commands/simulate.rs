//! `bseries simulate`.

use std::io::Write;

use bseries_data::Sheet;
use bseries_interpreter::{Choice, Request, Row, Simulation, Times};
use clap::error::ErrorKind;

use crate::arguments::{Format, RunOptions, Simulate};
use crate::arrays::{Array, arrays};
use crate::numpy::{self, Export, Kind};
use crate::plot::Picture;
use crate::report::{MOST_COVARIED, Report};
use crate::stop::{Result, Stop};
use crate::{plot, table};

/// A plot resolves no more times than these.
const PLOTTED_TIMES: u64 = 1000;
/// An adaptive run is plotted at no fewer intervals than these.
const SMOOTH_TIMES: u64 = 128;
const PLOTTED_PATHS: u64 = 8;
/// An image of space against time resolves no more times than these.
const PICTURED_TIMES: u64 = 560;

/// The kind of file that takes the arrays, if one is asked for.
fn array_file(options: &Simulate) -> Option<Kind> {
    options.results.save.as_deref().and_then(Kind::of)
}

/// Exits as for a wrong call, if an option does not go with the format.
fn check_format(options: &Simulate) {
    let problem = match options.run.format == Format::Csv {
        false
            if (options.each_path || options.every.is_some()) && array_file(options).is_none() =>
        {
            "`--each-path` and `--every` need `--format csv`, or `--save` with a .npy or .npz file\n"
        }
        true if !options.results.quantiles.is_empty() => {
            "`--quantiles` needs `--format text` or `--format json`\n"
        }
        _ => return,
    };
    clap::Error::raw(ErrorKind::MissingRequiredArgument, problem).exit();
}

/// The times that the output shows. An adaptive path has the ends of its own steps, but not in an array.
fn shown(options: &Simulate) -> Option<Times> {
    let has_own_times =
        options.each_path && options.tolerance.is_some() && array_file(options).is_none();
    match options.every {
        _ if !options.times.is_empty() => Some(Times::At(options.times.clone())),
        Some(stride) => Some(Times::Every(stride.into())),
        None => (options.run.format == Format::Csv && !has_own_times).then_some(Times::Every(1)),
    }
}

/// Completes a request with what depends on the size of the model, and refuses a file that cannot be written.
fn fit(
    options: &Simulate,
    has_band: bool,
) -> impl Fn(Request, &Choice, [u64; 2]) -> Result<Request, String> + use<> {
    let (shown, kind, format) = (shown(options), array_file(options), options.run.format);
    let (each_path, until) = (options.each_path, options.run.until);
    move |request, Choice { states, .. }, [paths, steps]| {
        let arrays = arrays(states);
        let mut request =
            request.keep_covariance(format == Format::Json && states.len() <= MOST_COVARIED);
        if let Some(kind) = kind {
            let times = match &shown {
                Some(Times::At(times)) => times.len() as u64,
                Some(Times::Every(stride)) => steps.div_ceil(*stride).saturating_add(1),
                _ => 1,
            };
            kind.admit(&arrays)?;
            numpy::admit_size([if each_path { paths } else { 1 }, times, states.len() as u64])?;
            // A single path can be written as it comes, unless the output needs it too.
            request = request.keep_rows(each_path || (paths == 1 && format == Format::Text));
        }
        Ok(request.times(match shown.clone() {
            None if each_path && kind.is_some() => Some(Times::At(vec![until])),
            None if has_band && !arrays.iter().any(Array::is_field) => {
                Some(Times::AtMost(PLOTTED_TIMES))
            }
            shown => shown,
        }))
    }
}

pub fn run(options: &Simulate, out: &mut dyn Write) -> Result {
    check_format(options);
    let (Simulate { run, results, .. }, is_timed) = (options, shown(options).is_some());
    let (model, request, mut inputs) = super::load(run)?;
    // What is saved must not depend on whether it is plotted.
    let serves_plot = run.plot.is_some() && results.save.is_none() && !options.each_path;
    let is_part = results.save.is_some() && array_file(options).is_none();
    let mut request = request
        .tolerance(options.tolerance)
        .check(!options.no_check)
        .antithetic(options.antithetic)
        .first_path(options.first_path.or(is_part.then_some(0)))
        .keep_rows(options.each_path)
        .keep_quantiles(!results.quantiles.is_empty() || results.histogram.is_some())
        .fitted(fit(options, serves_plot));
    request = match (options.steps, options.dt) {
        (Some(steps), _) => request.steps(steps),
        (_, Some(h)) => request.dt(h),
        _ => request,
    };
    if let Some(file) = &options.noise {
        let sheet =
            Sheet::read(file, 1).map_err(|error| Stop::new(format!("`--noise`: {error}")))?;
        request = request.noise(sheet.columns, sheet.numbers);
        inputs.push(file.clone());
    }
    let simulation = model.simulate(&request)?;
    let mut report = Report::new(simulation.ensemble(), results)?;
    let is_csv = run.format == Format::Csv;
    report.shows_times &= is_csv || !options.times.is_empty();
    report.write_files(&inputs, |export| {
        let (ensemble, export) = (simulation.ensemble(), Export { has_times: is_timed, ..export });
        if options.each_path || (is_timed && simulation.times().is_empty()) {
            export.paths(&simulation, options.each_path.then_some(ensemble.paths() as usize))
        } else {
            export.moments(ensemble)
        }
    })?;
    if let Some(path) = &run.plot {
        let svg = match report.arrays.iter().any(Array::is_field) {
            true => draw_fields(options, &report, &simulation),
            false => {
                draw(options, &report.title(), &simulation, serves_plot && options.times.is_empty())
            }
        };
        plot::save(path, &svg?, &inputs)?;
    }
    if options.each_path && is_csv {
        each_path(out, &simulation)
    } else {
        report.print(run.format, out)
    }
}

/// Equal intervals of the span, for a path whose steps are its own.
fn smooth_times(RunOptions { from, until, .. }: &RunOptions) -> Times {
    let time = |k| (from + (until - from) * (k as f64 / SMOOTH_TIMES as f64)).min(*until);
    Times::At((0..=SMOOTH_TIMES).map(time).collect())
}

/// Draws the first path, since a mean would wash its pattern out.
fn draw_fields(options: &Simulate, report: &Report<'_>, simulation: &Simulation) -> Result<String> {
    let (ensemble, mut pictures) = (simulation.ensemble(), Picture::all(&report.arrays));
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

/// Unless the simulation `has_band` at times that will do, the plot has a run of its own.
fn draw(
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

fn each_path(out: &mut dyn Write, simulation: &Simulation) -> Result {
    let outputs = simulation.ensemble().outputs();
    let mut names = simulation.choice().states.clone();
    names.extend(outputs.clone().map(|output| output.name().to_owned()));
    let mut index = "path".to_owned();
    // A state keeps its name.
    while names.contains(&index) {
        index.push_str("_index");
    }
    table::csv(out, [index, "t".to_owned()].into_iter().chain(names))?;
    simulation.for_each_row(|Row { path, time, state, outputs: ends, .. }| {
        write!(out, "{path},{time:?}")?;
        state.iter().chain(ends).try_for_each(|value| write!(out, ",{value:?}"))?;
        (ends.len()..outputs.len()).try_for_each(|_| out.write_all(b","))?;
        Ok(out.write_all(b"\n")?)
    })
}
