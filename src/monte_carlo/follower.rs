//! Takes a reader along one track, from group to group.

use super::gather::Group;
use super::reader::{Reader, Reading, Stretch};
use crate::run::events::rulebook::Origin;
use crate::run::mask::ones;
use crate::run::setup::Setup;
use crate::run::show::Chunk;
use crate::run::status::PathStatus;
use crate::run::track::Track;
use crate::{Cause, Failure};

pub struct Follower<'a> {
    setup: &'a Setup<'a>,
    reader: Reader<'a>,
    /// The reader sees one in so many times of the grid.
    every: u64,
    /// The last time and state that the reader has seen, unless it reads only the end state.
    time: f64,
    state: Vec<f64>,
    /// When each lane ends, as far as is known.
    pub ends: Vec<f64>,
    /// A row for each of the reader's numbers.
    pub values: Vec<f64>,
}

impl<'a> Follower<'a> {
    pub fn new(setup: &'a Setup<'a>, reader: Reader<'a>) -> Self {
        let width = setup.engine.width;
        Self {
            setup,
            reader,
            every: 1,
            time: setup.grid.start,
            state: vec![0.0; reader.name.map_or(0, |_| setup.engine.rows() * width)],
            ends: vec![setup.grid.end; width],
            values: vec![0.0; reader.values * width],
        }
    }

    /// Shows the reader only the times of a grid of so many `steps`, which the track's own refines.
    pub fn on_grid_of(self, steps: u64) -> Self {
        Self { every: self.setup.grid.steps / steps, ..self }
    }

    pub fn columns(&self) -> usize {
        self.reader.columns(self.setup)
    }

    fn read(setup: &Setup<'_>, reader: Reader<'_>, stretch: Stretch<'_>, values: &mut [f64]) {
        (reader.read)(Reading {
            set: setup.engine.set,
            width: setup.engine.width,
            stretch,
            values,
        });
    }

    fn note_ends(&mut self, status: &[PathStatus]) {
        if self.setup.rules.acts() {
            for (end, path) in self.ends.iter_mut().zip(status) {
                *end = path.stopped.unwrap_or(self.setup.grid.end);
            }
        }
    }

    pub fn begin(&mut self, start: &[f64]) {
        if self.reader.name.is_some() {
            self.time = self.setup.grid.start;
            self.state.copy_from_slice(start);
            Self::read(self.setup, self.reader, Stretch::Start { state: start }, &mut self.values);
        }
    }

    pub fn watch(&mut self, chunk: Chunk<'_>) {
        if self.reader.name.is_none() {
            return;
        }
        self.note_ends(chunk.status);
        let stride = self.state.len();
        // The first time of the grid is the start, which no step leads to.
        let first = (chunk.first.max(1).next_multiple_of(self.every) - chunk.first) as usize;
        let len = if self.every == 1 { chunk.times.len() - first } else { 1 };
        for k in (first..chunk.times.len()).step_by(len.max(self.every as usize)) {
            let (times, states) =
                (&chunk.times[k..][..len], &chunk.states[k * stride..][..len * stride]);
            let stretch =
                Stretch::Steps { from: (self.time, &self.state), times, states, ends: &self.ends };
            Self::read(self.setup, self.reader, stretch, &mut self.values);
            self.time = times[len - 1];
            self.state.copy_from_slice(&states[states.len() - stride..]);
        }
    }

    /// Watches a chunk of the grid, or writes one of outputs to the columns that begin at `first`.
    pub fn record(&mut self, group: &mut Group<'_>, first: usize, chunk: Chunk<'_>) {
        if !chunk.outputs {
            return self.watch(chunk);
        }
        for k in 0..chunk.times.len() {
            let first = first + self.reader.values + 1 + (chunk.first as usize + k) * chunk.rows;
            (0..chunk.rows).for_each(|i| group.column(first + i).copy_from_slice(chunk.row(k, i)));
        }
    }

    /// Writes the finished values and the end times to the columns that begin at `first`.
    pub fn write(&self, group: &mut Group<'_>, first: usize) {
        let rows = self.values.chunks_exact(self.ends.len()).chain([&self.ends[..]]);
        (first..).zip(rows).for_each(|(i, row)| group.column(i).copy_from_slice(row));
    }

    /// Completes the values, and fails the paths where one is not finite.
    pub fn finish(&mut self, group: &mut Group<'_>, track: &Track<'_>) {
        self.note_ends(track.status());
        let stretch = Stretch::End { state: track.state(), ends: &self.ends, lanes: group.good() };
        Self::read(self.setup, self.reader, stretch, &mut self.values);
        let ([first, end], width) = (self.reader.outputs, self.ends.len());
        let own = self.reader.values - (end - first);
        self.values[own * width..].copy_from_slice(&track.outputs()[first * width..end * width]);
        if self.values.iter().fold(true, |all, x| all & x.is_finite()) {
            return;
        }
        for lane in ones(group.good()) {
            let mut values = self.values[lane..].iter().step_by(width);
            let (Some(component), time) = (values.position(|x| !x.is_finite()), self.ends[lane])
            else {
                continue;
            };
            let failure = match component.checked_sub(own) {
                None => Failure { path: None, time, component, name: None, cause: Cause::Quantity },
                Some(i) => {
                    let outputs = &self.setup.rules.outputs;
                    let (output, cause) =
                        match (&self.setup.gradient, (first + i).checked_sub(outputs.len())) {
                            (Some(plan), Some(derivative)) => {
                                (derivative / plan.inputs.len(), Cause::Derivative)
                            }
                            _ => (first + i, Cause::Output),
                        };
                    self.setup.failure(time, Origin::Model(outputs[output]), cause)
                }
            };
            group.fail(lane, Failure { path: Some(group.first_path + lane as u64), ..failure });
        }
    }
}
