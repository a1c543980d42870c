//! An estimate to an accuracy as text, CSV or JSON.

use std::io::Write;

use bseries_interpreter::{Estimate, Level};
use serde_json::{Map, Value, json};

use crate::arguments::{Format, RunOptions};
use crate::numbers::{counted, digits_beside, rounded};
use crate::stop::Result;
use crate::summary::{average, is_field};
use crate::table::{self, cell};
use crate::{columns, terminal};

/// The keys in JSON, and the headings in text.
const FIGURES: [[&str; 2]; 5] = [
    ["mean", "mean"],
    ["error", "error"],
    ["standard_error", "standard error"],
    ["step_error", "step error"],
    ["variance", "variance"],
];

struct Findings<'a> {
    estimate: &'a Estimate,
    run: &'a RunOptions,
    /// Each of the [`FIGURES`], for the states and then for the outputs.
    figures: [Vec<f64>; 5],
    states: usize,
}

pub fn print(
    estimate: &Estimate,
    (run, accuracy): (&RunOptions, f64),
    out: &mut dyn Write,
) -> Result {
    let all = estimate.multilevel();
    let figures = [all.mean(), all.error(), all.standard_error(), all.bias(), all.variance()];
    let findings = Findings { estimate, run, figures, states: estimate.choice().states.len() };
    terminal::note_recoveries(findings.sum(|level| level.recoveries));
    estimate.warning().into_iter().for_each(terminal::warn);
    match run.format {
        Format::Text => findings.text(out),
        Format::Csv => findings.csv(out),
        Format::Json => Ok(table::json(out, &findings.json(accuracy))?),
    }
}

impl Findings<'_> {
    fn levels(&self) -> &[Level] {
        self.estimate.multilevel().levels()
    }

    fn sum(&self, of: fn(&Level) -> u64) -> u64 {
        self.levels().iter().map(of).sum()
    }

    fn finest(&self) -> u64 {
        self.levels().last().map_or(0, |level| level.steps)
    }

    fn of(&self, number: usize) -> [f64; 5] {
        self.figures.each_ref().map(|all| all[number])
    }

    fn text(&self, out: &mut dyn Write) -> Result {
        let (choice, RunOptions { seed, until, .. }) = (self.estimate.choice(), self.run);
        let (paths, levels) = (counted(self.sum(|level| level.paths), "path"), self.levels().len());
        let (steps, finest) = (self.levels()[0].steps, self.finest());
        writeln!(
            out,
            "{} by {}: {paths} on {levels} levels of {steps} to {finest} steps, seed {seed}, at t = {until}",
            choice.sde, choice.method
        )?;
        let row = |name: String, figures: [f64; 5]| {
            let digits = [digits_beside(figures[0], figures[1]), 2, 2, 2, 3];
            [name]
                .into_iter()
                .chain(figures.into_iter().zip(digits).map(|(x, digits)| rounded(x, digits)))
                .collect()
        };
        let states = choice.states.arrays().iter().flat_map(|array| match is_field(array) {
            true => {
                let averages = self
                    .figures
                    .each_ref()
                    .map(|all| average(all[array.states.clone()].iter().copied()));
                vec![row(format!("{}, on average", array.name), averages)]
            }
            false => array
                .states
                .clone()
                .zip(choice.states.within(array.states.clone()))
                .map(|(i, name)| row(name, self.of(i)))
                .collect(),
        });
        let outputs = (self.states..)
            .zip(self.estimate.outputs())
            .map(|(i, name)| row(name.clone(), self.of(i)));
        for (kind, rows) in [("state", Vec::from_iter(states)), ("output", outputs.collect())] {
            if !rows.is_empty() {
                writeln!(out)?;
                table::text(
                    out,
                    &Vec::from_iter([kind].into_iter().chain(FIGURES.map(|own| own[1]))),
                    &rows,
                )?;
            }
        }
        Ok(())
    }

    fn csv(&self, out: &mut dyn Write) -> Result {
        let (states, outputs) = (&self.estimate.choice().states, self.estimate.outputs().iter());
        let names = states.iter().chain(columns::outputs(states, outputs.map(String::as_str)));
        let head =
            names.flat_map(|name| ["mean", "sd", "error"].map(|figure| format!("{figure}_{name}")));
        table::csv(out, ["t".to_owned()].into_iter().chain(head))?;
        let numbers = (0..self.figures[0].len())
            .map(|i| self.of(i))
            .flat_map(|[mean, error, .., variance]| [mean, variance.sqrt(), error]);
        Ok(table::csv(out, [self.run.until].into_iter().chain(numbers).map(cell))?)
    }

    fn json(&self, accuracy: f64) -> Value {
        let Self { estimate, run, figures, states } = self;
        let output = |(i, name): (usize, &String)| {
            let own = FIGURES.iter().zip(self.of(i)).map(|(key, x)| (key[0].to_owned(), json!(x)));
            (name.clone(), Value::Object(own.collect()))
        };
        let levels =
            self.levels().iter().map(|level| json!({ "steps": level.steps, "paths": level.paths }));
        let mut value = json!({
            "sde": estimate.choice().sde,
            "method": estimate.choice().method,
            "states": Value::from_iter(estimate.choice().states.iter()),
            "accuracy": accuracy,
            "paths": self.sum(|level| level.paths),
            "seed": run.seed,
            "from": run.from,
            "until": run.until,
            "steps": self.finest(),
            "steps_taken": estimate.multilevel().cost(),
            "levels": Value::from_iter(levels),
            "recoveries": self.sum(|level| level.recoveries),
            "trusted": estimate.warning().is_none(),
            "warnings": Value::from_iter(estimate.warning()),
            "outputs": Map::from_iter((*states..).zip(estimate.outputs()).map(output)),
        });
        FIGURES.iter().zip(figures).for_each(|(key, all)| value[key[0]] = json!(all[..*states]));
        value
    }
}
