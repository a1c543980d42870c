//! `bseries simulate`.

use std::io::Write;

use bseries_data::Sheet;
use bseries_interpreter::{Row, Simulation, Times};
use clap::error::ErrorKind;

use crate::arguments::{Format, Simulate};
use crate::report::Report;
use crate::stop::{Result, Stop};
use crate::{plot, table};

/// A plot resolves no more times than these.
const PLOTTED_TIMES: u64 = 1000;
/// An adaptive run is plotted at no fewer intervals than these.
const SMOOTH_TIMES: u64 = 128;
const PLOTTED_PATHS: u64 = 8;

/// Exits as for a wrong call, if an option does not go with the format.
fn check_format(options: &Simulate) {
    let problem = match options.run.format == Format::Csv {
        false if options.each_path || options.every.is_some() => {
            "`--each-path` and `--every` need `--format csv`\n"
        }
        true if !options.results.quantiles.is_empty() => {
            "`--quantiles` needs `--format text` or `--format json`\n"
        }
        _ => return,
    };
    clap::Error::raw(ErrorKind::MissingRequiredArgument, problem).exit();
}

/// The times that the output shows. An adaptive path has the ends of its own steps.
fn shown(options: &Simulate) -> Option<Times> {
    let has_own_times = options.each_path && options.tolerance.is_some() && options.every.is_none();
    match options.times.is_empty() {
        false => Some(Times::At(options.times.clone())),
        true if options.run.format != Format::Csv || has_own_times => None,
        true => Some(Times::Every(options.every.map_or(1, u64::from))),
    }
}

pub fn run(options: &Simulate, out: &mut dyn Write) -> Result {
    check_format(options);
    let (Simulate { run, results, .. }, shown) = (options, shown(options));
    let (model, request, mut inputs) = super::load(run)?;
    // What is saved must not depend on whether it is plotted.
    let serves_plot = run.plot.is_some() && results.save.is_none() && !options.each_path;
    let mut request = request
        .tolerance(options.tolerance)
        .check(!options.no_check)
        .antithetic(options.antithetic)
        .first_path(options.first_path.or(results.save.as_ref().map(|_| 0)))
        .times(shown.clone().or(serves_plot.then_some(Times::AtMost(PLOTTED_TIMES))))
        .keep_rows(options.each_path)
        .keep_quantiles(!results.quantiles.is_empty() || results.histogram.is_some())
        .keep_covariance(run.format == Format::Json);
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
    report.shows_times = shown.is_some();
    report.write_files(&inputs)?;
    if let Some(path) = &run.plot {
        let has_band = serves_plot && options.times.is_empty();
        plot::save(path, &draw(options, &report.title(), &simulation, has_band)?, &inputs)?;
    }
    if options.each_path { each_path(out, &simulation) } else { report.print(run.format, out) }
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
    let time =
        |k| (run.from + (run.until - run.from) * (k as f64 / SMOOTH_TIMES as f64)).min(run.until);
    let times = if is_adaptive {
        Times::At((0..=SMOOTH_TIMES).map(time).collect())
    } else {
        Times::AtMost(PLOTTED_TIMES)
    };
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
