//! `bseries simulate`.

mod conflicts;
mod draw;

use std::io::Write;

use bseries_data::Sheet;
use bseries_interpreter::{Choice, Request, Row, Simulation, Times};

use crate::arguments::{Format, Simulate};
use crate::numpy::{self, Export, Kind};
use crate::report::{MOST_COVARIED, Report};
use crate::stop::{Result, Stop};
use crate::summary::is_field;
use crate::{columns, plot, table};

/// The kind of file that takes the arrays, if one is asked for.
fn array_file(options: &Simulate) -> Option<Kind> {
    options.results.save.as_deref().and_then(Kind::of)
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
        let arrays = states.arrays();
        let mut request =
            request.keep_covariance(format == Format::Json && states.len() <= MOST_COVARIED);
        if let Some(kind) = kind {
            let times = match &shown {
                Some(Times::At(times)) => times.len() as u64,
                Some(Times::Every(stride)) => steps.div_ceil(*stride).saturating_add(1),
                _ => 1,
            };
            kind.admit(arrays)?;
            numpy::admit_size([if each_path { paths } else { 1 }, times, states.len() as u64])?;
            // A single path can be written as it comes, unless the output needs it too.
            request = request.keep_rows(each_path || (paths == 1 && format == Format::Text));
        }
        Ok(request.times(match shown.clone() {
            None if each_path && kind.is_some() => Some(Times::At(vec![until])),
            None if has_band && !arrays.iter().any(is_field) => {
                Some(Times::AtMost(draw::PLOTTED_TIMES))
            }
            shown => shown,
        }))
    }
}

pub fn run(options: &Simulate, out: &mut dyn Write) -> Result {
    conflicts::check(options);
    let (Simulate { run, results, .. }, is_timed) = (options, shown(options).is_some());
    let (model, request, mut inputs) = super::load(run)?;
    // What is saved must not depend on whether it is plotted.
    let serves_plot = run.plot.is_some() && results.save.is_none() && !options.each_path;
    let is_part = results.save.is_some() && array_file(options).is_none();
    let mut request = request
        .tolerance(options.tolerance)
        .check(!options.no_check)
        .antithetic(options.antithetic)
        .sobol(options.sobol)
        .gradient(options.gradient)
        .budget(options.budget)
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
    for (name, file) in &options.vary {
        let refuse = |problem: &dyn std::fmt::Display| Stop::new(format!("`--vary`: {problem}"));
        let sheet = Sheet::read(file, 1).map_err(|error| refuse(&error))?;
        if sheet.columns != 1 {
            let (file, columns) = (file.display(), sheet.columns);
            return Err(refuse(&format!(
                "`{file}` has {columns} columns; give `{name}` a file with one"
            )));
        }
        // A first value that is mistyped looks like a heading, and would shift all the others.
        if let Some(line @ 3..) = sheet.lines.first() {
            let file = file.display();
            crate::terminal::warn(format!("the values in `{file}` are taken from row {line} on."));
        }
        request = request.vary(name, sheet.numbers);
        inputs.push(file.clone());
    }
    if let Some(accuracy) = options.accuracy {
        return crate::accuracy::print(&model.accuracy(&request, accuracy)?, (run, accuracy), out);
    }
    let simulation = model.simulate(&request)?;
    let mut report = Report::new(simulation.ensemble(), results)?;
    let is_csv = run.format == Format::Csv;
    report.shows_times &= is_csv || !options.times.is_empty();
    super::write_files(&report, results, &inputs, |export| {
        let (ensemble, export) = (simulation.ensemble(), Export { has_times: is_timed, ..export });
        if options.each_path || (is_timed && simulation.times().is_empty()) {
            export.paths(&simulation, options.each_path.then_some(ensemble.paths() as usize))
        } else {
            export.moments(ensemble)
        }
    })?;
    if let Some(path) = &run.plot {
        let has_band = serves_plot && options.times.is_empty();
        plot::save(path, &draw::draw(options, &report, &simulation, has_band)?, &inputs)?;
    }
    if options.each_path && is_csv {
        each_path(out, &simulation)
    } else {
        report.print(run.format, out)
    }
}

fn each_path(out: &mut dyn Write, simulation: &Simulation) -> Result {
    let states = &simulation.choice().states;
    let outputs = columns::outputs_of(states, simulation.ensemble());
    let names = Vec::from_iter(states.iter().chain(outputs.iter().cloned()));
    table::csv(out, [columns::path(&names), "t".to_owned()].into_iter().chain(names))?;
    simulation.for_each_row(|Row { path, time, state, outputs: ends, .. }| {
        write!(out, "{path},{time:?}")?;
        state.iter().chain(ends).try_for_each(|value| write!(out, ",{value:?}"))?;
        (ends.len()..outputs.len()).try_for_each(|_| out.write_all(b","))?;
        Ok(out.write_all(b"\n")?)
    })
}
