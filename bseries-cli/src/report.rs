//! An ensemble as text, CSV or JSON.

use std::io::Write;

use bseries::__private::Description;
use bseries::{Ensemble, Error, Output};
use bseries_data::Array;
use bseries_interpreter::__private::{describe, warnings};
use serde_json::{Map, Value, json};

use crate::arguments::{Format, Results};
use crate::numbers::{counted, digits_beside, rounded};
use crate::stop::{Result, Stop};
use crate::summary::is_field;
use crate::table::{self, cell};
use crate::{columns, gradient, summary, terminal};

/// JSON has no covariance of more states than these.
pub const MOST_COVARIED: usize = 2000;

/// The statistics of a state at the end time, or of an output.
struct Line {
    name: String,
    mean: f64,
    standard_error: f64,
    variance: f64,
    /// Of the mean and of the variance.
    step_errors: [f64; 2],
    quantiles: Vec<f64>,
}

pub struct Report<'a> {
    pub ensemble: &'a Ensemble,
    options: &'a Results,
    pub run: Description,
    /// Whether text and JSON show the state at the output times.
    pub shows_times: bool,
    /// For each share, by state.
    quantiles: Vec<Vec<f64>>,
    /// Those that are not in a field.
    states: Vec<Line>,
    outputs: Vec<Line>,
}

pub fn lacks_distribution(_: Error) -> Stop {
    Stop::new("the runs kept no distribution; run them again with `--quantiles`")
}

impl<'a> Report<'a> {
    /// Also gives the notes and the warnings.
    pub fn new(ensemble: &'a Ensemble, options: &'a Results) -> Result<Self> {
        let run = describe(ensemble)?;
        terminal::note_recoveries(ensemble.recoveries());
        warnings(ensemble).iter().for_each(terminal::warn);
        let (shares, step_errors) = (&options.quantiles, ensemble.all_step_errors());
        let quantiles = shares.iter().map(|&p| ensemble.quantile(p).map_err(lacks_distribution));
        let quantiles = quantiles.map(|all| Ok(all?.iter().map(|own| own.value).collect()));
        let quantiles = quantiles.collect::<Result<Vec<Vec<_>>>>()?;
        let (mean, error, variance) =
            (ensemble.mean(), ensemble.standard_error(), ensemble.variance());
        let listed = run.names.arrays().iter().filter(|array| !is_field(array));
        let states = listed.flat_map(|array| array.states.clone()).map(|i| Line {
            name: run.names.get(i).unwrap_or_default(),
            mean: mean[i],
            standard_error: error[i],
            variance: variance[i],
            step_errors: step_errors[i],
            quantiles: quantiles.iter().map(|all| all[i]).collect(),
        });
        let outputs =
            ensemble.outputs().zip(&step_errors[mean.len()..]).map(|(output, &step_errors)| Line {
                name: output.name().to_owned(),
                mean: output.mean(),
                standard_error: output.standard_error(),
                variance: output.variance(),
                step_errors,
                quantiles: shares
                    .iter()
                    .flat_map(|&p| output.quantile(p))
                    .map(|own| own.value)
                    .collect(),
            });
        let (states, outputs) = (states.collect(), outputs.collect());
        Ok(Self {
            ensemble,
            options,
            shows_times: !run.times.is_empty(),
            run,
            quantiles,
            states,
            outputs,
        })
    }

    pub fn arrays(&self) -> &[Array] {
        self.run.names.arrays()
    }

    pub fn title(&self) -> String {
        let (Self { ensemble, run, .. }, paths) = (self, self.ensemble.paths());
        let steps = match run.is_adaptive {
            true => {
                format!("{} steps on average", rounded(ensemble.steps() as f64 / paths as f64, 4))
            }
            false => counted(run.steps, "step"),
        };
        format!("{} by {}: {} of {steps}", run.sde, run.method, counted(paths, "path"))
    }

    pub fn print(&self, format: Format, out: &mut dyn Write) -> Result {
        match format {
            Format::Text => self.text(out),
            Format::Csv => self.csv(out),
            Format::Json => Ok(table::json(out, &self.json())?),
        }
    }

    fn text(&self, out: &mut dyn Write) -> Result {
        let Self { ensemble, run, .. } = self;
        writeln!(out, "{}, seed {}, at t = {}\n", self.title(), run.seed, run.span[1])?;
        let row = |line: &Line| {
            let [of_mean, of_variance] = line.step_errors;
            let moments = [
                (line.mean, digits_beside(line.mean, line.standard_error)),
                (line.standard_error, 2),
                (of_mean, 2),
                (line.variance, 6),
                (of_variance, 2),
            ];
            let cells = moments.into_iter().chain(line.quantiles.iter().map(|&value| (value, 6)));
            [line.name.clone()]
                .into_iter()
                .chain(cells.map(|(value, digits)| rounded(value, digits)))
                .collect()
        };
        let shares: Vec<_> =
            self.options.quantiles.iter().map(|p| format!("{}%", rounded(100.0 * p, 10))).collect();
        let head = |kind| {
            let moments =
                [kind, "mean", "standard error", "step error", "variance", "its step error"];
            moments.into_iter().chain(shares.iter().map(String::as_str)).collect::<Vec<_>>()
        };
        let fields = Vec::from_iter(self.arrays().iter().filter(|array| is_field(array)));
        if !fields.is_empty() {
            let quantiles = shares.iter().zip(&self.quantiles).map(|(head, all)| (&**head, &**all));
            summary::write(out, ensemble, &fields, &Vec::from_iter(quantiles))?;
        }
        if !self.states.is_empty() {
            write!(out, "{}", if fields.is_empty() { "" } else { "\n" })?;
            table::text(out, &head("state"), &Vec::from_iter(self.states.iter().map(row)))?;
        }
        if !self.outputs.is_empty() {
            writeln!(out)?;
            table::text(out, &head("output"), &Vec::from_iter(self.outputs.iter().map(row)))?;
        }
        gradient::text(out, ensemble)?;
        if ensemble.stopped() > 0 {
            let (stopped, mean) =
                (counted(ensemble.stopped(), "path"), rounded(ensemble.mean_end_time(), 6));
            writeln!(
                out,
                "\n{stopped} stopped, and count with the state there; over all paths, the mean end time is {mean}"
            )?;
        }
        if self.shows_times {
            let (head, rows) = self.spread(is_field);
            let rows = rows.iter().map(|row| row.iter().map(|&value| rounded(value, 6)).collect());
            writeln!(out)?;
            table::text(
                out,
                &Vec::from_iter(head.iter().map(String::as_str)),
                &Vec::from_iter(rows),
            )?;
        }
        Ok(())
    }

    /// The head and the rows of the states' means and deviations: at each output time, or else at the end.
    /// An array that `is_summed_up` has the average and the spread of its means instead.
    fn spread(&self, is_summed_up: fn(&Array) -> bool) -> (Vec<String>, Vec<Vec<f64>>) {
        let Self { ensemble, run, .. } = self;
        let (times, means, variances) = match run.times.is_empty() {
            true => (&run.span[1..], vec![ensemble.mean()], vec![ensemble.variance()]),
            false => (&run.times[..], ensemble.output_means(), ensemble.output_variances()),
        };
        let row = |((&t, means), variances): ((&f64, Vec<f64>), Vec<f64>)| {
            let mut row = vec![t];
            for array in self.arrays() {
                let states = array.states.clone();
                match is_summed_up(array) {
                    true => row.extend(summary::average_and_spread(&means[states])),
                    false => row.extend(states.flat_map(|i| [means[i], variances[i].sqrt()])),
                }
            }
            row
        };
        let head = self.arrays().iter().flat_map(|array| match is_summed_up(array) {
            true => ["average", "spread"].map(|figure| format!("{figure}_{}", array.name)).to_vec(),
            false => {
                run.names.within(array.states.clone()).flat_map(|name| mean_and_sd(&name)).collect()
            }
        });
        let head = ["t".to_owned()].into_iter().chain(head);
        (head.collect(), times.iter().zip(means).zip(variances).map(row).collect())
    }

    fn csv(&self, out: &mut dyn Write) -> Result {
        let (head, rows) = self.spread(|_| false);
        let is_end = |row: &Vec<f64>| row[0] == self.run.span[1];
        let outputs = if rows.iter().any(is_end) { &self.outputs[..] } else { &[] };
        let derivatives = gradient::columns(self.ensemble).filter(|_| !outputs.is_empty());
        let ends = outputs.iter().zip(columns::outputs_of(&self.run.names, self.ensemble));
        let ends = ends.flat_map(|(line, name)| {
            mean_and_sd(&name).into_iter().zip([line.mean, line.variance.sqrt()])
        });
        let (names, ends): (Vec<String>, Vec<f64>) = ends.chain(derivatives).unzip();
        table::csv(out, head.into_iter().chain(names))?;
        for row in &rows {
            let ends = ends.iter().map(|&value| if is_end(row) { value } else { f64::NAN });
            table::csv(out, row.iter().copied().chain(ends).map(cell))?;
        }
        Ok(())
    }

    fn json(&self) -> Value {
        let Self { ensemble, run, options, .. } = self;
        let output = |(line, own): (&Line, Output<'_>)| {
            let mut value = json!({
                "mean": line.mean,
                "standard_error": line.standard_error,
                "variance": line.variance,
                "step_error": line.step_errors[0],
                "variance_step_error": line.step_errors[1],
            });
            if !options.quantiles.is_empty() {
                value["quantiles"] = json!(line.quantiles);
            }
            if own.gradient().len() > 0 {
                value["gradient"] = gradient::json(own);
            }
            (line.name.clone(), value)
        };
        let mut value = json!({
            "sde": run.sde,
            "method": run.method,
            "states": Value::from_iter(run.names.iter()),
            "paths": ensemble.paths(),
            "seed": run.seed,
            "from": run.span[0],
            "until": run.span[1],
            "steps": run.steps,
            "steps_taken": ensemble.steps(),
            "recoveries": ensemble.recoveries(),
            "stopped": ensemble.stopped(),
            "mean_end_time": ensemble.mean_end_time(),
            "mean": ensemble.mean(),
            "variance": ensemble.variance(),
            "standard_error": ensemble.standard_error(),
            "step_error": ensemble.step_error(),
            "variance_step_error": ensemble.variance_step_error(),
            "trusted": ensemble.trusted(),
            "warnings": warnings(ensemble),
            "covariance": (run.names.len() <= MOST_COVARIED).then(|| ensemble.covariance().ok()),
            "outputs": Map::from_iter(self.outputs.iter().zip(ensemble.outputs()).map(output)),
        });
        if !options.quantiles.is_empty() {
            value["probabilities"] = json!(options.quantiles);
            value["quantiles"] = (0..run.names.len())
                .map(|i| Value::from_iter(self.quantiles.iter().map(|all| all[i])))
                .collect();
        }
        if self.shows_times {
            value["times"] = json!(run.times);
            value["means"] = json!(ensemble.output_means());
            value["variances"] = json!(ensemble.output_variances());
        }
        value
    }
}

fn mean_and_sd(name: &str) -> [String; 2] {
    ["mean", "sd"].map(|statistic| format!("{statistic}_{name}"))
}
