//! `bseries simulate`.

use std::io::Write;

use bseries_interpreter::{Ensemble, Model, Simulation, Times};
use clap::error::ErrorKind;
use serde_json::json;

use crate::arguments::{Format, Simulate};
use crate::numbers::{counted, rounded};
use crate::plot;
use crate::stop::{Result, Stop};
use crate::table::{self, cell};

/// A plot resolves no more times than these.
const PLOTTED_TIMES: u64 = 1000;
/// An adaptive run is plotted at no fewer intervals than these.
const SMOOTH_TIMES: u64 = 128;
const PLOTTED_PATHS: u64 = 8;

pub fn run(options: &Simulate, out: &mut dyn Write) -> Result {
    let (run, tolerance) = (&options.run, options.tolerance);
    if run.format != Format::Csv && (options.each_path || options.every.is_some()) {
        clap::Error::raw(
            ErrorKind::MissingRequiredArgument,
            "`--each-path` and `--every` need `--format csv`\n",
        )
        .exit();
    }
    let for_csv = Times::Every(options.every.map_or(1, u64::from));
    let kept = match run.format == Format::Csv && !options.each_path {
        true => Some(for_csv.clone()),
        false => run.plot.as_ref().map(|_| Times::AtMost(PLOTTED_TIMES)),
    };
    let request = super::request(run).tolerance(tolerance).check(!options.no_check).times(kept);
    let request = match (options.steps, options.dt) {
        (Some(steps), _) => request.steps(steps),
        (_, Some(h)) => request.dt(h),
        _ => request,
    };
    let request = request.keep_covariance(run.format == Format::Json);
    let simulation = Model::load(&run.selection.input.files)?.simulate(&request)?;
    let (choice, ensemble) = (simulation.choice(), simulation.ensemble());
    super::note_recoveries(ensemble.recoveries());
    ensemble.warnings().iter().for_each(crate::terminal::warn);

    let steps = match tolerance {
        Some(_) => {
            format!("{} steps on average", rounded(ensemble.steps() as f64 / run.paths as f64, 4))
        }
        None => counted(simulation.steps(), "step"),
    };
    let paths = counted(run.paths, "path");
    let title = format!("{} by {}: {paths} of {steps}", choice.sde, choice.method);
    if let Some(path) = &run.plot {
        plot::save(path, &draw(options, &title, &simulation)?, &run.selection.input.files)?;
    }

    match run.format {
        Format::Text => {
            writeln!(out, "{title}, seed {}, at t = {}\n", run.seed, run.until)?;
            text(out, &choice.states, ensemble)
        }
        Format::Csv if options.each_path => {
            each_path(out, &simulation, run.paths, along_paths(options, for_csv).as_ref())
        }
        Format::Csv => spread(out, &choice.states, simulation.times(), ensemble),
        Format::Json => {
            let value = json!({
                "sde": choice.sde,
                "method": choice.method,
                "states": choice.states,
                "paths": ensemble.paths(),
                "seed": run.seed,
                "until": run.until,
                "steps": simulation.steps(),
                "steps_taken": ensemble.steps(),
                "recoveries": ensemble.recoveries(),
                "mean": ensemble.mean(),
                "variance": ensemble.variance(),
                "standard_error": ensemble.standard_error(),
                "step_error": ensemble.step_error(),
                "variance_step_error": ensemble.variance_step_error(),
                "trusted": ensemble.trusted(),
                "warnings": ensemble.warnings(),
                "covariance": ensemble.covariance().map_err(Stop::new)?,
            });
            Ok(table::json(out, &value)?)
        }
    }
}

/// The `times` at which single paths are shown. An adaptive one has the ends of its own steps.
fn along_paths(options: &Simulate, times: Times) -> Option<Times> {
    (options.tolerance.is_none() || options.every.is_some()).then_some(times)
}

fn draw(options: &Simulate, title: &str, simulation: &Simulation) -> Result<String> {
    let (run, states, mut samples) = (&options.run, &simulation.choice().states, Vec::new());
    let times = along_paths(options, Times::AtMost(PLOTTED_TIMES));
    simulation.for_each_path(0..run.paths.min(PLOTTED_PATHS), times.as_ref(), |_, path| {
        samples.push(path);
        Ok::<_, Stop>(())
    })?;
    if options.tolerance.is_none() || simulation.times().len() as u64 > SMOOTH_TIMES {
        return plot::paths(title, states, simulation.times(), simulation.ensemble(), &samples);
    }
    // Outputs between the longest steps change the paths, so the band has its own run.
    let time = |k| run.until * (k as f64 / SMOOTH_TIMES as f64);
    let times: Vec<f64> = (0..=SMOOTH_TIMES).map(time).collect();
    plot::paths(
        title,
        states,
        &times,
        &simulation.ensemble_at(&Times::At(times.clone()))?,
        &samples,
    )
}

fn text(out: &mut dyn Write, states: &[String], ensemble: &Ensemble) -> Result {
    let (mean, error, variance) = (ensemble.mean(), ensemble.standard_error(), ensemble.variance());
    let (of_mean, of_variance) = (ensemble.step_error(), ensemble.variance_step_error());
    let row = |(i, name): (usize, &String)| {
        // Enough digits that a large mean does not hide its standard error.
        let digits = ((mean[i] / error[i]).abs().log10() + 3.0).clamp(6.0, 15.0);
        let digits = if digits.is_nan() { 15 } else { digits as usize };
        vec![
            name.to_string(),
            rounded(mean[i], digits),
            rounded(error[i], 2),
            rounded(of_mean[i], 2),
            rounded(variance[i], 6),
            rounded(of_variance[i], 2),
        ]
    };
    let rows: Vec<_> = states.iter().enumerate().map(row).collect();
    let head = ["state", "mean", "standard error", "step error", "variance", "its step error"];
    Ok(table::text(out, &head, &rows)?)
}

fn spread(out: &mut dyn Write, states: &[String], times: &[f64], ensemble: &Ensemble) -> Result {
    let head = states.iter().flat_map(|name| [format!("mean_{name}"), format!("sd_{name}")]);
    table::csv(out, ["t".to_owned()].into_iter().chain(head))?;
    for ((&t, means), variances) in
        times.iter().zip(ensemble.output_means()).zip(ensemble.output_variances())
    {
        let pairs =
            means.iter().zip(variances).flat_map(|(&mean, variance)| [mean, variance.sqrt()]);
        table::csv(out, [t].into_iter().chain(pairs).map(cell))?;
    }
    Ok(())
}

fn each_path(
    out: &mut dyn Write,
    simulation: &Simulation,
    paths: u64,
    times: Option<&Times>,
) -> Result {
    let states = &simulation.choice().states;
    let mut index = "path".to_owned();
    // A state keeps its name.
    while states.contains(&index) {
        index.push_str("_index");
    }
    table::csv(out, [index, "t".to_owned()].into_iter().chain(states.iter().cloned()))?;
    simulation.for_each_path(0..paths, times, |index, path| {
        for (&t, state) in path.times().iter().zip(path.states()) {
            let cells = [t].into_iter().chain(state.iter().copied()).map(cell);
            table::csv(out, [index.to_string()].into_iter().chain(cells))?;
        }
        Ok(())
    })
}
