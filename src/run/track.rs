//! A group of paths on one grid: it feeds the kernel chunk by chunk, and looks after the lanes that
//! fail.

use super::forest::ones;
use super::gather::Group;
use super::setup::Setup;
use super::stepper::{Integrals, Stepper};
use crate::Failure;
use crate::noise::rows::Buffer;
use crate::noise::words::{Noise, Words};

/// The states of a group of paths at some consecutive times of a run.
#[derive(Clone, Copy)]
pub struct Chunk<'a> {
    /// How many times came before these.
    pub first: u64,
    pub times: &'a [f64],
    /// By time, then by row, then by lane. The lanes that have failed hold anything.
    pub states: &'a [f64],
    pub rows: usize,
    pub width: usize,
}

impl<'a> Chunk<'a> {
    /// A row of the state at `times[k]`, with an entry for each lane.
    pub fn row(&self, k: usize, row: usize) -> &'a [f64] {
        &self.states[(k * self.rows + row) * self.width..][..self.width]
    }
}

/// What has become of one path.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fate {
    pub failure: Option<Failure>,
    pub recoveries: u64,
}

pub struct Track<'a> {
    pub setup: &'a Setup<'a>,
    stepper: Stepper<'a>,
    /// The rows of the kernel's words in the noise.
    word_rows: Vec<usize>,
    offsets: Vec<usize>,
    times: Vec<f64>,
    /// The state at each time of a chunk. Between chunks, the first is the current one.
    states: Buffer,
    first_path: u64,
    /// The steps taken so far.
    step: u64,
    /// The lanes that are still running.
    live: u64,
    fates: Vec<Fate>,
}

impl<'a> Track<'a> {
    /// A track that takes up to `chunk` steps at a time, from noise that holds `words`.
    pub fn new(setup: &'a Setup<'a>, words: &Words, chunk: usize) -> Self {
        let stepper = Stepper::new(setup.engine);
        let plan = setup.engine.model.scheme().noise;
        let row = |word: &&[u16]| words.row(word).expect("the noise holds the method's words");
        Self {
            setup,
            word_rows: plan.words.iter().map(row).collect(),
            offsets: vec![0; plan.words.len()],
            times: vec![0.0; chunk + 1],
            states: Buffer::new((chunk + 1) * stepper.stride),
            first_path: 0,
            step: 0,
            live: 0,
            fates: vec![Fate::default(); setup.engine.width],
            stepper,
        }
    }

    /// Puts the `lanes` of a new group at the start. Returns the rows of their parameters and of
    /// their start values, which the caller may change.
    pub fn begin(&mut self, first_path: u64, lanes: u64) -> [&mut [f64]; 2] {
        (self.first_path, self.step, self.live) = (first_path, 0, lanes);
        self.fates.fill(Fate::default());
        let (setup, start) = (self.setup, &mut self.states[..self.stepper.stride]);
        let parameters = self.stepper.parameters_mut();
        for (rows, values) in [(&mut *parameters, &setup.parameters), (start, &setup.start)] {
            rows.chunks_exact_mut(setup.engine.width).zip(values).for_each(|(row, &x)| row.fill(x));
        }
        [parameters, start]
    }

    /// Whether any lane has steps left.
    pub fn running(&self) -> bool {
        self.live != 0 && self.step < self.setup.grid.steps
    }

    /// The steps taken so far.
    pub fn step(&self) -> u64 {
        self.step
    }

    /// The rows of the current state.
    pub fn state(&self) -> &[f64] {
        &self.states[..self.stepper.stride]
    }

    pub fn fates(&self) -> &[Fate] {
        &self.fates
    }

    /// Tells `group` of the failures and recoveries.
    pub fn report(&self, group: &mut Group<'_>) {
        for lane in ones(group.lanes) {
            let fate = &self.fates[lane];
            group.count(fate.recoveries);
            if let Some(failure) = fate.failure {
                group.fail(lane, failure);
            }
        }
    }

    /// Takes the first `count` steps of `noise`, which have one length, and shows `watch` the states.
    pub fn advance(&mut self, noise: Noise<'_>, count: usize, watch: &mut dyn FnMut(Chunk<'_>)) {
        let (grid, stride) = (&self.setup.grid, self.stepper.stride);
        let (rows, width) = (self.setup.engine.rows(), self.setup.engine.width);
        grid.times(self.step, &mut self.times[..=count]);
        for (offset, row) in self.offsets.iter_mut().zip(&self.word_rows) {
            *offset = row * noise.rows.pitch;
        }
        let mut done = 0;
        while done < count && self.live != 0 {
            let integrals = Integrals(&noise.rows.data[done * width..], &self.offsets);
            let (times, states) = (&self.times[done..=count], &mut self.states[done * stride..]);
            let h = grid.size(self.step);
            let (taken, failed) = self.stepper.advance(h, times, integrals, states, self.live);
            done += taken;
            if failed != 0 {
                self.recover(noise, done - 1, failed);
            }
        }
        // The start is shown with the first chunk.
        let skip = usize::from(self.step > 0);
        let states = &self.states[skip * stride..(count + 1) * stride];
        let (first, times) = (self.step + skip as u64, &self.times[skip..=count]);
        watch(Chunk { first, times, states, rows, width });
        self.states.copy_within(count * stride..(count + 1) * stride, 0);
        self.step += count as u64;
    }

    /// Takes step `k` of the chunk again for the lanes that `failed` it, or ends them.
    #[cold]
    fn recover(&mut self, noise: Noise<'_>, k: usize, mut failed: u64) {
        let (stride, width) = (self.stepper.stride, self.setup.engine.width);
        let (old, new) = self.states[k * stride..][..2 * stride].split_at_mut(stride);
        let integrals = Integrals(&noise.rows.data[k * width..], &self.offsets);
        let (h, times) = (self.setup.grid.size(self.step), [self.times[k], self.times[k + 1]]);
        if self.setup.settings.recovery {
            let left = self.stepper.iterate_further(h, times, integrals, old, new, failed);
            ones(failed ^ left).for_each(|lane| self.fates[lane].recoveries += 1);
            failed = left;
        }
        for lane in ones(failed) {
            let failure = self.stepper.diagnose(h, times, integrals, old, lane);
            let path = Some(self.first_path + lane as u64);
            self.fates[lane].failure = Some(Failure { path, ..failure });
        }
        self.live ^= failed;
    }
}
