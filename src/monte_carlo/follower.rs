//! Takes a reader along one track, from group to group.

use super::reader::{Reader, Reading, Stage};
use crate::run::fates::Fate;
use crate::run::forest::ones;
use crate::run::gather::Group;
use crate::run::setup::Setup;
use crate::run::track::{Chunk, Track};
use crate::{Cause, Failure};

pub struct Follower<'a> {
    setup: &'a Setup<'a>,
    reader: Reader<'a>,
    /// The last time and state that the reader has seen.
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
            time: setup.grid.start,
            state: vec![0.0; setup.engine.rows() * width],
            ends: vec![setup.grid.end; width],
            values: vec![0.0; reader.values * width],
        }
    }

    fn read(setup: &Setup<'_>, reader: Reader<'_>, stage: Stage<'_>, values: &mut [f64]) {
        (reader.read)(Reading { set: setup.engine.set, width: setup.engine.width, stage, values });
    }

    fn note_ends(&mut self, fates: &[Fate]) {
        if self.setup.settings.event.is_some() {
            for (end, fate) in self.ends.iter_mut().zip(fates) {
                *end = fate.stopped.unwrap_or(self.setup.grid.end);
            }
        }
    }

    pub fn begin(&mut self, start: &[f64]) {
        if self.reader.name.is_some() {
            self.time = self.setup.grid.start;
            self.state.copy_from_slice(start);
            Self::read(self.setup, self.reader, Stage::Start { state: start }, &mut self.values);
        }
    }

    pub fn watch(&mut self, chunk: Chunk<'_>) {
        // The first time of the grid is the start, which no step leads to.
        let skipped = usize::from(chunk.first == 0);
        let (times, stride) = (&chunk.times[skipped..], self.state.len());
        let (Some(&last), Some(_)) = (times.last(), self.reader.name) else { return };
        self.note_ends(chunk.fates);
        let states = &chunk.states[skipped * stride..];
        let stage =
            Stage::Steps { from: (self.time, &self.state), times, states, ends: &self.ends };
        Self::read(self.setup, self.reader, stage, &mut self.values);
        self.time = last;
        self.state.copy_from_slice(&states[states.len() - stride..]);
    }

    /// Completes the values, and fails the paths where one is not finite.
    pub fn finish(&mut self, group: &mut Group<'_>, track: &Track<'_>) {
        self.note_ends(track.fates());
        let stage = Stage::End { state: track.state(), ends: &self.ends, lanes: group.good() };
        Self::read(self.setup, self.reader, stage, &mut self.values);
        if self.values.iter().fold(true, |all, x| all & x.is_finite()) {
            return;
        }
        for lane in ones(group.good()) {
            let mut own = self.values[lane..].iter().step_by(self.ends.len());
            if let Some(component) = own.position(|x| !x.is_finite()) {
                let (path, time) = (Some(group.first_path + lane as u64), self.ends[lane]);
                let cause = Cause::Quantity;
                group.fail(lane, Failure { path, time, component, name: None, cause });
            }
        }
    }
}
