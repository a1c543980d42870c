//! The outputs of a path, and the error of a time average over a single one.

use bseries_data::{Query, Rule};

use super::ledger::BATCHES;
use super::rulebook::Role;
use super::sensor::When;
use super::{Crew, Events};
use crate::run::gradient::journal::Deed;
use crate::run::mask::ones;

/// What the batches of one path say of an output.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Batched {
    pub standard_error: f64,
    /// Between neighbouring batches. The error holds only if this is small.
    pub correlation: f64,
}

impl Events<'_> {
    /// Keeps the integrals of each batch from now on, for a group with a single path.
    pub fn keep_batches(&mut self) {
        if self.rules.integrals > 0 {
            self.ledger.batches = vec![0.0; BATCHES * (1 + self.rules.integrals)];
        }
    }

    /// Adds what an integral has gained on a lane's interval.
    pub(super) fn add_to_batch(&mut self, integral: usize, lane: usize, gain: f64) {
        let (grid, length) = (&self.setup.grid, self.sensor.length(lane));
        let share = (self.sensor.start(lane) + length / 2.0 - grid.start) / (grid.end - grid.start);
        let at = ((share * BATCHES as f64) as usize).min(BATCHES - 1) * (1 + self.rules.integrals);
        self.ledger.batches[at] += if integral == 0 { length } else { 0.0 };
        self.ledger.batches[at + 1 + integral] += gain;
    }

    /// Writes a row for each output, for paths that have ended in `state`.
    pub fn outputs(&mut self, crew: &mut Crew<'_, '_>, state: &[f64], out: &mut [f64]) {
        let (rules, width) = (self.rules, self.width);
        if rules.outputs.is_empty() {
            return;
        }
        let end = self.setup.grid.end;
        self.sensor.place_all([end; 2], 0.0, end);
        let (stopped, rest) = self.arguments.split_at_mut(width);
        stopped.fill(0.0);
        for lane in ones(crew.status.stopped) {
            let time = crew.status.paths[lane].stopped.unwrap_or(end);
            self.sensor.place(lane, [time; 2], 0.0, time);
            stopped[lane] = 1.0;
        }
        let levels = rules.watched.iter().zip(self.ledger.levels.chunks_exact(width));
        let records = levels.filter(|own| own.0.role == Role::Record).map(|own| own.1);
        let rows = self.ledger.sums.chunks_exact(width).take(rules.integrals).chain(records);
        rest.chunks_exact_mut(width)
            .zip(rows)
            .for_each(|(argument, row)| argument.copy_from_slice(row));
        let state = &state[..crew.stepper.stride];
        self.note(crew, Deed::Outputs, state, &self.arguments[..(1 + rules.integrals) * width]);
        self.read_outputs(crew, state, out);
    }

    fn read_outputs(&self, crew: &mut Crew<'_, '_>, state: &[f64], out: &mut [f64]) {
        self.sensor.ask(
            crew.stepper,
            (Query::Outputs, When::End),
            state,
            &self.arguments,
            (out, self.rules.outputs.len()),
        );
    }

    /// For each output of the one path, after [`outputs`](Self::outputs): its error by the jackknife, which
    /// leaves out one batch at a time. `None` unless it is an average over a whole path.
    pub fn batched(
        &mut self,
        crew: &mut Crew<'_, '_>,
        state: &[f64],
        lane: usize,
    ) -> Vec<Option<Batched>> {
        let (rules, width, batches) = (self.rules, self.width, self.ledger.batches.clone());
        let batches = || batches.chunks_exact(1 + rules.integrals);
        if batches().len() == 0 || crew.status.live == 0 || batches().any(|batch| batch[0] == 0.0) {
            return vec![None; rules.outputs.len()];
        }
        let (span, mut out) =
            (batches().map(|batch| batch[0]).sum::<f64>(), vec![0.0; rules.outputs.len() * width]);
        let mut values = vec![Vec::new(); rules.outputs.len()];
        for batch in batches() {
            for (i, own) in batch[1..].iter().enumerate() {
                let others = self.ledger.sums[i * width + lane] - own;
                self.arguments[(1 + i) * width + lane] = others * span / (span - batch[0]);
            }
            self.read_outputs(crew, state, &mut out);
            values
                .iter_mut()
                .zip(out[lane..].iter().step_by(width))
                .for_each(|(list, value)| list.push(*value));
        }
        let batched = |(&rule, values): (&usize, Vec<f64>)| {
            let mean = values.iter().sum::<f64>() / BATCHES as f64;
            let lagged = |lag: usize| {
                values.iter().zip(&values[lag..]).map(|(a, b)| (a - mean) * (b - mean)).sum::<f64>()
            };
            let standard_error = (lagged(0) * (1.0 - 1.0 / BATCHES as f64)).sqrt();
            let correlation =
                if standard_error > 1e-13 * mean.abs() { lagged(1) / lagged(0) } else { 0.0 };
            (self.setup.engine.model.rules()[rule].0 == Rule::Output { average: true })
                .then_some(Batched { standard_error, correlation })
        };
        rules.outputs.iter().zip(values).map(batched).collect()
    }
}
