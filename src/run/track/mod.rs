//! A group of paths on one grid, from its start to its outputs.

mod advance;
mod retrace;

use super::events::outputs::Batched;
use super::events::schedule::Timetable;
use super::events::{Crew, Events};
use super::gradient::segments::Adjoint;
use super::refine::Refiner;
use super::setup::Setup;
use super::show::Presenter;
use super::status::{GroupStatus, PathStatus};
use super::stepper::Stepper;
use super::tolerance::Controller;
use super::vary::vary;
use crate::noise::rows::Buffer;
use crate::noise::words::Words;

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
    shown: Presenter<'a>,
    /// Only if the run has any.
    events: Option<Box<Events<'a>>>,
    stops: Timetable<'a>,
    /// How many drawn steps make up each of its own, as far as its bridge follows them.
    ratio: u64,
    /// Whether its bridge has knots. Tracks on other grids would not round them alike.
    has_knots: bool,
    /// A row for each of the model's outputs and their derivatives, once the group has ended.
    outputs: Vec<f64>,
    status: GroupStatus,
    /// Some lanes, and the steps of each that `status` does not hold yet.
    uncounted: (u64, u64),
    /// Only for a gradient.
    adjoint: Option<Adjoint<'a>>,
}

impl<'a> Track<'a> {
    /// A track that takes up to `chunk` steps at a time, from noise that holds `words`. Tracks that share
    /// their paths name the steps of the grid that is `drawn`.
    pub fn new(setup: &'a Setup<'a>, words: &Words, chunk: usize, drawn: Option<u64>) -> Self {
        let (stepper, has_events) = (Stepper::new(setup.engine), !setup.rules.is_empty());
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
            shown: Presenter::new(setup),
            events: has_events.then(|| {
                Box::new(Events::new(setup, chunk, drawn.is_some() || setup.tolerance.is_some()))
            }),
            stops: Timetable::new(setup),
            ratio: drawn.filter(|_| setup.is_cut()).map_or(1, |steps| steps / setup.grid.steps),
            has_knots: drawn.is_none() && !setup.rules.stops.is_empty(),
            outputs: vec![0.0; setup.readings() * setup.engine.width],
            adjoint: Adjoint::new(setup),
            uncounted: (0, 0),
            status,
            stepper,
        }
    }

    /// Puts the `lanes` of a new group at the start. Returns the rows of their parameters and of their
    /// start values.
    pub fn begin(&mut self, first_path: u64, lanes: u64) -> [&[f64]; 2] {
        let (setup, status) = (self.setup, &mut self.status);
        (self.step, self.shown) = (0, Presenter::new(self.setup));
        (status.first_path, status.live, status.stopped) = (first_path, lanes, 0);
        status.paths.fill(PathStatus::default());
        self.controller.iter_mut().for_each(Controller::begin);
        self.stepper.journal.truncate(0);
        self.stepper.journal.is_open = self.adjoint.is_some();
        let start = &mut self.states[..self.stepper.stride];
        let parameters = self.stepper.parameters_mut();
        for (rows, values) in [(&mut *parameters, &setup.parameters), (start, &setup.start)] {
            rows.chunks_exact_mut(setup.engine.width).zip(values).for_each(|(row, &x)| row.fill(x));
        }
        if setup.varies() {
            vary(setup, status, parameters, start);
        }
        if let Some(events) = &mut self.events {
            events.begin(
                &mut Crew { stepper: &mut self.stepper, status },
                start,
                self.stops.rewind(),
            );
        }
        [self.stepper.parameters(), start]
    }

    /// Puts a group that has begun, or has been rehearsed, at its start. Returns whether the way
    /// that follows is another rehearsal.
    pub fn rehearse(&mut self) -> bool {
        let Some(controller) = &mut self.controller else { return false };
        (self.step, self.shown) = (0, Presenter::new(self.setup));
        self.events.iter_mut().for_each(|events| events.begin_again());
        self.stops.rewind();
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

    /// The rows of the model's outputs, after [`conclude`](Self::conclude).
    pub fn outputs(&self) -> &[f64] {
        &self.outputs
    }

    /// How often an event that has no time has fired in each lane.
    pub fn firings(&self, event: usize) -> &[u64] {
        let width = self.setup.engine.width;
        self.events.as_ref().map_or(&[], |events| &events.ledger.counts[event * width..][..width])
    }

    /// Reads the outputs of a group that has ended.
    pub fn conclude(&mut self) {
        if let Some(events) = &mut self.events {
            let crew = &mut Crew { stepper: &mut self.stepper, status: &mut self.status };
            events.outputs(crew, &self.states, &mut self.outputs);
        }
    }

    /// Prepares for [`batched`](Self::batched), before a single path begins.
    pub fn keep_batches(&mut self) {
        self.events.iter_mut().for_each(|events| events.keep_batches());
    }

    /// What the batches of the path in `lane` say of each output.
    pub fn batched(&mut self, lane: usize) -> Vec<Option<Batched>> {
        let crew = &mut Crew { stepper: &mut self.stepper, status: &mut self.status };
        self.events
            .as_mut()
            .map_or_else(Vec::new, |events| events.batched(crew, &self.states, lane))
    }
}
