//! What a track shows of its paths, and when.

use super::landing::Landing;
use super::setup::Setup;
use super::status::PathStatus;

/// The states of a group of paths at some consecutive times of a run: those of its grid, or its
/// output times.
#[derive(Clone, Copy)]
pub struct Chunk<'a> {
    /// Whether these are output times.
    pub outputs: bool,
    /// How many times of their kind came before these.
    pub first: u64,
    pub times: &'a [f64],
    /// By time, then by row, then by lane. A lane that has stopped keeps the state where it did,
    /// and one that has failed holds anything.
    pub states: &'a [f64],
    pub rows: usize,
    pub width: usize,
    /// What has become of each lane by the last of the times, or later. Empty under `show_parts`.
    pub status: &'a [PathStatus],
}

pub type Watcher<'w> = &'w mut dyn FnMut(Chunk<'_>);

impl<'a> Chunk<'a> {
    /// A row of the state at `times[k]`, with an entry for each lane.
    pub fn row(&self, k: usize, row: usize) -> &'a [f64] {
        &self.states[(k * self.rows + row) * self.width..][..self.width]
    }
}

/// Shows states at the next times of each kind.
#[derive(Clone)]
pub struct Presenter<'a> {
    setup: &'a Setup<'a>,
    /// How many times of the grid, and how many output times, have been shown.
    pub grid: u64,
    outputs: u64,
}

impl<'a> Presenter<'a> {
    pub fn new(setup: &'a Setup<'a>) -> Self {
        Self { setup, grid: 0, outputs: 0 }
    }

    /// The output times that have not been shown.
    pub fn waiting(&self) -> &'a [Landing] {
        &self.setup.outputs[self.outputs as usize..]
    }

    pub fn grid(
        &mut self,
        times: &[f64],
        states: &[f64],
        status: &[PathStatus],
        watch: Watcher<'_>,
    ) {
        watch(self.chunk(false, times, states, status));
        self.grid += times.len() as u64;
    }

    /// Shows `state` at the next output time.
    pub fn output(&mut self, state: &[f64], status: &[PathStatus], watch: Watcher<'_>) {
        watch(self.chunk(true, &[self.waiting()[0].time], state, status));
        self.outputs += 1;
    }

    fn chunk<'c>(
        &self,
        outputs: bool,
        times: &'c [f64],
        states: &'c [f64],
        status: &'c [PathStatus],
    ) -> Chunk<'c> {
        let (rows, width) = (self.setup.engine.rows(), self.setup.engine.width);
        let first = if outputs { self.outputs } else { self.grid };
        Chunk {
            outputs,
            first,
            times,
            states: &states[..times.len() * rows * width],
            rows,
            width,
            status,
        }
    }
}
