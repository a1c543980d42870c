//! A group of paths on one grid: it feeds the kernel chunk by chunk, and hands the steps that
//! need more care to `refine`.

use super::outputs::OutputTime;
use super::refine::{Pass, Refiner};
use super::setup::Setup;
use super::status::{GroupStatus, PathStatus};
use super::stepper::{Integrals, Stepper, copy_lanes};
use super::tolerance::Controller;
use super::vary::vary;
use crate::noise::bridge::TICKS;
use crate::noise::rows::{Buffer, vectorized};
use crate::noise::words::{Noise, Words};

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

pub struct Track<'a> {
    pub setup: &'a Setup<'a>,
    /// Whether to show every part of a step that is accepted, in place of the grid. This is for one
    /// lane, whose times are then its own.
    pub show_parts: bool,
    /// Whether to show the grid. At first that is so only if there are no output times.
    pub show_grid: bool,
    stepper: Stepper<'a>,
    /// Made when it is first needed.
    refiner: Option<Box<Refiner>>,
    /// Only under a tolerance.
    controller: Option<Controller>,
    /// The rows of the kernel's words in the noise.
    word_rows: Vec<usize>,
    offsets: Vec<usize>,
    times: Vec<f64>,
    /// The state at each time of a chunk. Between chunks, the first is the current one.
    states: Buffer,
    /// The steps taken before the current chunk.
    step: u64,
    shown: Shown,
    status: GroupStatus,
}

/// How many times of each kind have been shown.
#[derive(Default)]
struct Shown {
    grid: u64,
    outputs: u64,
}

#[derive(Clone, Copy)]
enum ShownTimes<'a> {
    Grid(&'a [f64]),
    Output(f64),
}

/// Shows `states` at the next `times` of the run.
fn show(
    setup: &Setup<'_>,
    shown: &mut Shown,
    status: &[PathStatus],
    times: ShownTimes<'_>,
    states: &[f64],
    watch: Watcher<'_>,
) {
    let (rows, width) = (setup.engine.rows(), setup.engine.width);
    let (outputs, shown, times) = match &times {
        ShownTimes::Grid(times) => (false, &mut shown.grid, *times),
        ShownTimes::Output(time) => (true, &mut shown.outputs, core::slice::from_ref(time)),
    };
    watch(Chunk {
        outputs,
        first: *shown,
        times,
        states: &states[..times.len() * rows * width],
        rows,
        width,
        status,
    });
    *shown += times.len() as u64;
}

impl<'a> Track<'a> {
    /// A track that takes up to `chunk` steps at a time, from noise that holds `words`.
    pub fn new(setup: &'a Setup<'a>, words: &Words, chunk: usize) -> Self {
        let stepper = Stepper::new(setup.engine);
        let plan = setup.engine.model.scheme().noise;
        let row = |word: &&[u16]| words.row(word).expect("the noise holds the method's words");
        let paths = vec![PathStatus::default(); setup.engine.width];
        let status = GroupStatus { first_path: 0, live: 0, stopped: 0, paths };
        Self {
            setup,
            show_parts: false,
            show_grid: setup.outputs.is_empty(),
            refiner: None,
            controller: setup.tolerance.map(|_| Controller::new(setup, &status)),
            word_rows: plan.words.iter().map(row).collect(),
            offsets: vec![0; plan.words.len()],
            times: vec![0.0; chunk + 1],
            states: Buffer::new((chunk + 1) * stepper.stride),
            step: 0,
            shown: Shown::default(),
            status,
            stepper,
        }
    }

    /// Puts the `lanes` of a new group at the start. Returns the rows of their parameters and of their
    /// start values.
    pub fn begin(&mut self, first_path: u64, lanes: u64) -> [&[f64]; 2] {
        let (setup, status) = (self.setup, &mut self.status);
        (self.step, self.shown) = (0, Shown::default());
        (status.first_path, status.live, status.stopped) = (first_path, lanes, 0);
        status.paths.fill(PathStatus::default());
        self.controller.iter_mut().for_each(Controller::begin);
        let start = &mut self.states[..self.stepper.stride];
        let parameters = self.stepper.parameters_mut();
        for (rows, values) in [(&mut *parameters, &setup.parameters), (start, &setup.start)] {
            rows.chunks_exact_mut(setup.engine.width).zip(values).for_each(|(row, &x)| row.fill(x));
        }
        if !setup.places.varied.is_empty() {
            vary(setup, status, parameters, start);
        }
        [parameters, start]
    }

    /// Puts a group that has begun, or has been rehearsed, at its start. Returns whether the way
    /// that follows is another rehearsal.
    pub fn rehearse(&mut self) -> bool {
        let Some(controller) = &mut self.controller else { return false };
        (self.step, self.shown) = (0, Shown::default());
        controller.next_round(self.setup, &mut self.status, &mut self.states[..self.stepper.stride])
    }

    /// Whether any lane has steps left.
    pub fn running(&self) -> bool {
        self.status.live != 0 && self.step < self.setup.grid.steps
    }

    /// The steps of the grid that lie behind.
    pub fn step(&self) -> u64 {
        self.step
    }

    /// The rows of the current state.
    pub fn state(&self) -> &[f64] {
        &self.states[..self.stepper.stride]
    }

    pub fn status(&self) -> &[PathStatus] {
        &self.status.paths
    }

    /// Takes the first `count` steps of `noise`, which have one length, and shows `watch` the states.
    pub fn advance(&mut self, noise: Noise<'_>, count: usize, watch: Watcher<'_>) {
        let (setup, stride) = (self.setup, self.stepper.stride);
        vectorized(
            setup.engine.set,
            #[inline(always)]
            || setup.grid.times(self.step, &mut self.times[..=count]),
        );
        for (offset, row) in self.offsets.iter_mut().zip(&self.word_rows) {
            *offset = row * noise.rows.pitch;
        }
        self.show_outputs(0, watch);
        if self.shown.grid == 0 && self.show_grid {
            show(
                setup,
                &mut self.shown,
                &self.status.paths,
                ShownTimes::Grid(&self.times[..1]),
                &self.states,
                watch,
            );
        }
        let mut done = 0;
        while done < count {
            let plain =
                self.plain_steps(self.step + done as u64).min((count - done) as u64) as usize;
            if plain == 0 {
                self.refine(noise, done, None, watch);
                done += 1;
            } else {
                let integrals =
                    Integrals(&noise.rows.data[done * setup.engine.width..], &self.offsets);
                let (times, states) =
                    (&self.times[done..=done + plain], &mut self.states[done * stride..]);
                let (h, live) = (setup.grid.size(self.step), self.status.live);
                let (taken, outcome) =
                    self.stepper.advance(setup.guard, (h, times), integrals, states, live);
                self.status.each(live, |path| path.steps += taken as u64);
                done += taken;
                if outcome.unsound() != 0 {
                    self.status.each(outcome.unsound(), |path| path.steps -= 1);
                    self.refine(noise, done - 1, Some(outcome.unsound()), watch);
                }
            }
            self.show_outputs(done, watch);
        }
        if self.show_grid && !self.show_parts {
            show(
                setup,
                &mut self.shown,
                &self.status.paths,
                ShownTimes::Grid(&self.times[1..=count]),
                &self.states[stride..],
                watch,
            );
        }
        self.states.copy_within(count * stride..(count + 1) * stride, 0);
        self.step += count as u64;
    }

    /// Shows the times that are left, if some lanes have stopped before them.
    pub fn show_remaining(&mut self, watch: Watcher<'_>) {
        let setup = self.setup;
        if self.status.stopped == 0 {
            return;
        }
        for output in &setup.outputs[self.shown.outputs as usize..] {
            show(
                setup,
                &mut self.shown,
                &self.status.paths,
                ShownTimes::Output(output.time),
                &self.states,
                watch,
            );
        }
        while self.show_grid && self.shown.grid <= setup.grid.steps {
            let time = [setup.grid.time(self.shown.grid)];
            show(
                setup,
                &mut self.shown,
                &self.status.paths,
                ShownTimes::Grid(&time),
                &self.states,
                watch,
            );
        }
    }

    /// How many steps from number `step` on the kernel can take by itself.
    fn plain_steps(&self, step: u64) -> u64 {
        let Setup { settings, outputs, .. } = self.setup;
        if settings.tolerance.is_some() || settings.event.is_some() {
            return 0;
        }
        // Look only one chunk ahead: searching all the outputs each time would be quadratic.
        let mut soon = outputs.iter().skip(self.shown.outputs as usize).take(self.times.len());
        match soon.clone().find(|output| output.tick != 0) {
            Some(inside) => inside.step - step,
            None => soon.next_back().map_or(u64::MAX, |last| last.step - step),
        }
    }

    /// Shows the outputs that lie on the grid, up to `done` steps into the chunk.
    fn show_outputs(&mut self, done: usize, watch: Watcher<'_>) {
        let reached = |at: &&OutputTime| at.tick == 0 && at.step <= self.step + done as u64;
        while let Some(output) = self.setup.outputs.get(self.shown.outputs as usize).filter(reached)
        {
            let states = &self.states[(output.step - self.step) as usize * self.stepper.stride..];
            show(
                self.setup,
                &mut self.shown,
                &self.status.paths,
                ShownTimes::Output(output.time),
                states,
                watch,
            );
        }
    }

    /// Takes step `k` of the chunk the slow way: for the lanes that `failed` it, or else for all.
    #[cold]
    fn refine(&mut self, noise: Noise<'_>, k: usize, failed: Option<u64>, watch: Watcher<'_>) {
        let Self { setup, stepper, status, controller, offsets, shown, show_parts, .. } = self;
        let (setup, step) = (*setup, self.step + k as u64);
        let ends = [self.times[k], self.times[k + 1]];
        let (old, new) =
            self.states[k * stepper.stride..][..2 * stepper.stride].split_at_mut(stepper.stride);
        let refiner = self.refiner.get_or_insert_with(|| Box::new(Refiner::new(setup)));
        refiner.now().copy_from_slice(old);
        let mut pass =
            Pass { setup, stepper, status, refiner, noise, offsets, k, step, ends, entered: false };
        if let Some(failed) = failed {
            pass.cover(controller, [0, TICKS], failed, &mut |_, _| {});
            return copy_lanes(pass.refiner.now(), new, setup.engine.width, failed);
        }
        let mut from = 0;
        while let Some(output) =
            setup.outputs.get(shown.outputs as usize).filter(|at| at.step == step)
        {
            if output.tick > from {
                pass.cover(controller, [from, output.tick], u64::MAX, &mut |_, _| {});
                from = output.tick;
            }
            show(
                setup,
                shown,
                &pass.status.paths,
                ShownTimes::Output(output.time),
                pass.refiner.now(),
                watch,
            );
        }
        pass.cover(controller, [from, TICKS], u64::MAX, &mut |time, state| {
            if *show_parts {
                show(setup, shown, &[], ShownTimes::Grid(&[time]), state, watch);
            }
        });
        new.copy_from_slice(pass.refiner.now());
    }
}
