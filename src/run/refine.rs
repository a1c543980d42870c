//! The slow way through one step of the grid, for recovery, tolerances, outputs and events.
//!
//! An interval is tried on all the lanes that need it. Those that pass are done with it, and the
//! others go on to its halves, on the same Brownian path. No lane's result depends on another's.

use super::event::{Crossing, Detector};
use super::grid::Grid;
use super::mask::ones;
use super::setup::Setup;
use super::status::GroupStatus;
use super::stepper::{Integrals, Outcome, Scrutiny, Stepper, copy_lanes};
use super::tolerance::Controller;
use crate::noise::bridge::{Bridge, TICKS};
use crate::noise::source::Variable;
use crate::noise::words::Noise;
use crate::{Cause, Failure};

/// How often a step may be halved near an event. The time of the event is then rounded to as many
/// binary digits of the last part, to find the state there.
const EVENT_DEPTH: u32 = 16;

/// Indices of the states of a [`Pass`]: the current one, and those after the whole step, after its
/// first half, and after both halves.
pub const NOW: usize = 0;
pub const WHOLE: usize = 1;
pub const HALF: usize = 2;
pub const BOTH: usize = 3;
/// The path of the whole steps, while a tolerance keeps their halves.
pub const SHADOW: usize = 4;
/// `BOTH` and `WHOLE` after a further step without noise, which may damp their difference.
pub const DAMPED: [usize; 2] = [5, 6];

type States = [Vec<f64>; 7];

/// The memory of the slow way.
pub struct Refiner {
    bridge: Bridge,
    /// Whether the parts of a step keep the method's order.
    is_exact: bool,
    detector: Option<Detector>,
    pub states: States,
    /// Offsets that give every word the first row of a table.
    pub no_noise: Vec<usize>,
}

impl Refiner {
    pub fn new(setup: &Setup<'_>) -> Self {
        let (plan, rows) = (setup.engine.model.scheme().noise, setup.engine.rows());
        let (event, width) = (setup.settings.event.clone(), setup.engine.width);
        Self {
            bridge: Bridge::new(plan, width),
            is_exact: plan.is_refinable(),
            detector: event.map(|event| Detector::new(event, plan, rows, width)),
            no_noise: vec![0; plan.words.len()],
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
    pub noise: Noise<'p>,
    /// Where the kernel's words begin in the noise.
    pub offsets: &'p [usize],
    pub k: usize,
    pub step: u64,
    /// The times at which the step begins and ends.
    pub ends: [f64; 2],
    /// Whether the bridge has been moved to this step.
    pub entered: bool,
}

/// Sees the time and the state after each part of a step that some lane has accepted.
pub type Accepted<'w> = &'w mut dyn FnMut(f64, &[f64]);

impl Pass<'_, '_> {
    /// Takes those of `lanes` that are live across an interval.
    pub fn cover(
        &mut self,
        controller: &mut Option<Controller>,
        ticks: Ticks,
        lanes: u64,
        accepted: Accepted<'_>,
    ) {
        match controller {
            Some(controller) => self.adapt(controller, (ticks, ticks[1]), lanes, accepted),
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
        let quarter = (to - from) / 4;
        (quarter > 0 && self.length(ticks) > 4.0 * rounding).then(|| {
            let height = ((from + quarter - 1) ^ (to - quarter)).ilog2();
            (to - quarter) >> height << height
        })
    }

    /// Calls `f` with the stepper, the step across `ticks`, and the states.
    fn with_step<R>(
        &mut self,
        ticks @ [from, to]: Ticks,
        f: impl FnOnce(&mut Stepper<'_>, (f64, [f64; 2]), Integrals<'_>, &mut States) -> R,
    ) -> R {
        let when = (self.length(ticks), ticks.map(|tick| self.time(tick)));
        let integrals = if ticks == [0, TICKS] {
            Integrals(&self.noise.rows.data[self.k * self.setup.engine.width..], self.offsets)
        } else {
            let bridge = &mut self.refiner.bridge;
            if !core::mem::replace(&mut self.entered, true) {
                bridge.enter(self.noise, self.k, self.step, self.setup.grid.size(self.step));
            }
            let (integrals, offsets) = bridge.between(self.noise.source, from, to);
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
        self.with_step(ticks, |stepper, when, integrals, all| {
            let [old, new] = all.get_disjoint_mut(states).expect("the states differ");
            stepper.attempt(when, integrals, old, new, lanes, scrutiny)
        })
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

    /// Moves `lanes` on to the state `reached`, or to the event if that comes first. Returns those
    /// that went by the halves of the interval instead, to look for the event more closely.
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
        }
        let when = (self.length(ticks), ticks.map(|tick| self.time(tick)));
        let is_long = ticks[1] - ticks[0] > TICKS >> EVENT_DEPTH;
        let middle = self.middle(ticks).filter(|_| is_long && self.refiner.is_exact);
        let (mut doubted, mut undefined) = (0, 0);
        if let Refiner { detector: Some(detector), states, .. } = &mut *self.refiner {
            detector.survey(self.stepper, when, 0, &states[NOW], lanes);
            if middle.is_some() {
                let ends = [&states[NOW][..], &states[reached]];
                doubted = detector.doubts(self.stepper, when, ends, lanes);
            }
            for lane in ones(lanes ^ doubted) {
                undefined |= u64::from(!self.watch(ticks, reached, lane)) << lane;
            }
        }
        if lanes != doubted {
            self.copy([reached, NOW], lanes ^ doubted);
            accepted(when.1[1], self.refiner.now());
            self.status.each(lanes ^ doubted, |path| path.steps += 1);
        }
        ones(undefined).for_each(|lane| self.fail(ticks[0], lane, Cause::Event));
        if let Some(middle) = middle.filter(|_| doubted != 0) {
            self.step_with_recovery([ticks[0], middle], doubted, 0, accepted);
            self.step_with_recovery([middle, ticks[1]], doubted, 0, accepted);
        }
        doubted
    }

    /// Stops `lane` if it meets the event on its way to `reached`, which then becomes the state
    /// there. Returns whether the event's function is defined.
    fn watch(&mut self, ticks @ [from, to]: Ticks, reached: usize, lane: usize) -> bool {
        let ([t0, t1], source) = (ticks.map(|tick| self.time(tick)), self.noise.source);
        let Refiner { detector: Some(detector), states, is_exact, .. } = &mut *self.refiner else {
            return true;
        };
        let [now, new] = states.get_disjoint_mut([NOW, reached]).expect("the states differ");
        let uniforms = || source.uniforms(Variable::Crossing { step: self.step, tick: from }, lane);
        let share = match detector.check(t1, now, new, lane, uniforms) {
            Crossing::None => return true,
            Crossing::Undefined => return false,
            Crossing::After(share) => share,
        };
        // Step to the time of the event on the true path, since the chord lacks the noise in directions
        // that the function does not see. If that step fails, the point on the chord is kept.
        let grain = ((to - from) >> EVENT_DEPTH).max(1);
        let part = (share * ((to - from) / grain) as f64).round() as u64 * grain;
        if *is_exact && part > 0 {
            self.attempt([from, from + part], [NOW, reached], 1 << lane, Scrutiny::default());
        }
        let time = (t0 + share * (t1 - t0)).min(t1);
        if let Refiner { detector: Some(detector), states, .. } = &mut *self.refiner {
            detector.land(time, &mut states[reached], lane);
        }
        self.status.stop(lane, time);
        true
    }
}
