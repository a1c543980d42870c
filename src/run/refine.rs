//! The slow way through one step of the grid, for recovery, tolerances, outputs and events.
//!
//! An interval is tried on all the lanes that need it. Those that pass are done with it, and the
//! others go on to its halves, on the same Brownian path. No lane's result depends on another's.

use super::events::Events;
use super::gradient::journal::Deed;
use super::grid::Grid;
use super::mask::{copy_lanes, ones};
use super::setup::Setup;
use super::status::GroupStatus;
use super::stepper::{Integrals, Outcome, Scrutiny, Stepper, Timing};
use super::tolerance::Controller;
use crate::noise::bridge::{Bridge, TICKS, middle};
use crate::noise::rows::Rows;
use crate::noise::words::Noise;
use crate::{Cause, Failure};

/// Indices of the states of a [`Pass`]: the current one, and those after the whole step, after its
/// first half, and after both halves.
pub const NOW: usize = 0;
pub const WHOLE: usize = 1;
pub const HALF: usize = 2;
pub const BOTH: usize = 3;
/// How far the path of the whole steps is from the path, while a tolerance keeps their halves. As a
/// difference it carries over events.
pub const SHADOW: usize = 4;
/// `BOTH` and `WHOLE` after a further step without noise, which may damp their difference.
pub const DAMPED: [usize; 2] = [5, 6];

type States = [Vec<f64>; 7];

/// The memory of the slow way.
pub struct Refiner {
    pub bridge: Bridge,
    pub states: States,
    /// A row of zeros, and offsets that give it to every word.
    pub no_noise: (Vec<f64>, Vec<usize>),
}

impl Refiner {
    /// Each step is joined from `ratio` that were drawn, and has at most so many `knots`.
    pub fn new(setup: &Setup<'_>, ratio: u64, knots: usize) -> Self {
        let (plan, rows, width) =
            (setup.engine.model.scheme().noise, setup.engine.rows(), setup.engine.width);
        Self {
            bridge: Bridge::new(plan, setup.noise_width(), ratio, knots),
            no_noise: (vec![0.0; setup.noise_width()], vec![0; plan.words.len()]),
            states: core::array::from_fn(|_| vec![0.0; rows * width]),
        }
    }

    /// The state that the lanes have reached.
    pub fn now(&mut self) -> &mut [f64] {
        &mut self.states[NOW]
    }
}

/// An interval of a step, in ticks.
pub type Ticks = [u64; 2];

/// A way through step number `step` of the run, which is step `k` of `noise`.
pub struct Pass<'p, 'a> {
    pub setup: &'p Setup<'a>,
    pub stepper: &'p mut Stepper<'a>,
    pub status: &'p mut GroupStatus,
    pub refiner: &'p mut Refiner,
    /// Only under a tolerance.
    pub controller: Option<&'p mut Controller>,
    pub events: Option<&'p mut Events<'a>>,
    pub noise: Noise<'p>,
    /// Where the kernel's words begin in the noise.
    pub offsets: &'p [usize],
    pub k: usize,
    pub step: u64,
    /// The times at which the step begins and ends.
    pub ends: [f64; 2],
    /// Whether the bridge has been moved to this step.
    pub entered: bool,
    /// The lanes that are known to fail the first attempt, which the kernel has made already.
    pub hopeless: u64,
}

/// Sees the time and the state after each part of a step that some lane has accepted.
pub type Accepted<'w> = &'w mut dyn FnMut(f64, &[f64]);

impl Pass<'_, '_> {
    /// Takes those of `lanes` that are live across an interval.
    pub fn cover(&mut self, ticks: Ticks, lanes: u64, accepted: Accepted<'_>) {
        match self.controller {
            Some(_) => self.adapt((ticks, ticks[1]), lanes, accepted),
            None => self.step_with_recovery(ticks, lanes, 0, accepted),
        }
    }

    /// Copies `lanes` from one of the states to another.
    pub fn copy(&mut self, states: [usize; 2], lanes: u64) {
        let [from, to] = self.refiner.states.get_disjoint_mut(states).expect("the states differ");
        copy_lanes(from, to, self.setup.engine.width, lanes);
    }

    pub fn time(&self, tick: u64) -> f64 {
        if tick == TICKS { self.ends[1] } else { self.ends[0] + self.length([0, tick]) }
    }

    pub fn length(&self, [from, to]: Ticks) -> f64 {
        self.setup.grid.size(self.step) * ((to - from) as f64 / TICKS as f64)
    }

    /// The roundest tick in the middle half, if the interval can be split.
    pub fn middle(&self, ticks @ [from, to]: Ticks) -> Option<u64> {
        let rounding = Grid::rounding(self.time(from), self.time(to));
        (to - from >= 4 && self.length(ticks) > 4.0 * rounding).then(|| middle(ticks))
    }

    fn enter(&mut self) {
        if !core::mem::replace(&mut self.entered, true) {
            self.refiner.bridge.enter(
                self.noise,
                self.k,
                self.step,
                self.setup.grid.size(self.step),
            );
        }
    }

    /// The modes of the noise across `ticks`.
    pub fn modes(&mut self, [from, to]: Ticks) -> &Rows {
        self.enter();
        self.refiner.bridge.modes(self.noise.source, from, to)
    }

    /// Calls `f` with the stepper, the step across `ticks`, and the states.
    fn with_step<R>(
        &mut self,
        ticks @ [from, to]: Ticks,
        f: impl FnOnce(&mut Stepper<'_>, (f64, [f64; 2]), Integrals<'_>, &mut States) -> R,
    ) -> R {
        let when = (self.length(ticks), ticks.map(|tick| self.time(tick)));
        let integrals = if ticks == [0, TICKS] {
            Integrals(&self.noise.rows.data[self.k * self.setup.noise_width()..], self.offsets)
        } else {
            self.enter();
            let (integrals, offsets) = self.refiner.bridge.between(self.noise.source, from, to);
            Integrals(integrals, offsets)
        };
        f(self.stepper, when, integrals, &mut self.refiner.states)
    }

    /// Steps `lanes` from one of the states to another.
    pub fn attempt(
        &mut self,
        ticks: Ticks,
        states: [usize; 2],
        lanes: u64,
        scrutiny: Scrutiny,
    ) -> Outcome {
        if lanes == 0 {
            return Outcome::default();
        }
        self.with_step(ticks, |stepper, (h, times), integrals, all| {
            let [old, new] = all.get_disjoint_mut(states).expect("the states differ");
            stepper.attempt(Timing::Shared(h, &times), integrals, old, new, lanes, scrutiny)
        })
    }

    /// Notes for a gradient that `lanes` have crossed `ticks` from the state `HALF`.
    pub fn note(&mut self, ticks: Ticks, lanes: u64, further: bool) {
        if lanes == 0 || !self.stepper.journal.is_open {
            return;
        }
        let (width, events) = (self.setup.noise_width(), self.events.take());
        let spared = (self.status.live | self.status.stopped) & !lanes;
        let further = further && self.setup.engine.model.scheme().solver.is_some();
        self.with_step(ticks, |stepper, (length, ends), integrals, states| {
            let rows = [&states[HALF][..]].into_iter().chain(integrals.of_step(0, width));
            let modes = events.as_ref().map(|events| &events.modes[..]);
            stepper.journal.write(Deed::Step { length, ends, further }, spared, rows.chain(modes));
        });
        self.events = events;
    }

    /// Ends the `lanes` that cannot step across `ticks`.
    pub fn fail_with_diagnosis(&mut self, ticks: Ticks, lanes: u64) {
        for lane in ones(lanes) {
            let failure = self.with_step(ticks, |stepper, when, integrals, states| {
                stepper.diagnose(when, integrals, &states[NOW], lane)
            });
            self.status.fail(lane, failure);
        }
    }

    pub fn fail(&mut self, tick: u64, lane: usize, cause: Cause) {
        let time = self.time(tick);
        self.status.fail(lane, Failure { path: None, time, component: 0, name: None, cause });
    }

    /// Moves `lanes` on to the state `reached`, through any events on the way. Returns those that end
    /// anywhere else.
    pub fn accept(
        &mut self,
        ticks: Ticks,
        reached: usize,
        lanes: u64,
        accepted: Accepted<'_>,
    ) -> u64 {
        let lanes = lanes & self.status.live;
        if lanes == 0 {
            return 0;
        } else if self.setup.rules.follows_steps() {
            return self.settle(ticks, reached, lanes, accepted);
        }
        self.copy([reached, NOW], lanes);
        accepted(self.time(ticks[1]), self.refiner.now());
        self.status.each(lanes, |path| path.steps += 1);
        0
    }
}
