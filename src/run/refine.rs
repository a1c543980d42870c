//! The slow way through one step of the grid, for recovery, tolerances, outputs and events.
//!
//! An interval is tried on all the lanes that need it. Those that pass are done with it, and the
//! others go on to its halves, on the same Brownian path. No lane's result depends on another's.

use super::event::{Crossing, Detector};
use super::fates::Fates;
use super::forest::ones;
use super::grid::Grid;
use super::setup::Setup;
use super::stepper::{Integrals, Stepper, copy_lanes};
use crate::noise::bridge::{Bridge, Refinable, TICKS};
use crate::noise::source::{Source, Variable};
use crate::noise::words::Noise;
use crate::{Cause, Failure};

/// How often recovery may halve a step.
const HALVINGS: u32 = 20;

/// For this many halvings a root that is far away is not kept. Not for all of them, because in a
/// badly scaled equation a sound root can look far.
const WARY: u32 = 3;

/// Under a tolerance a path may take the first number of steps, and the second times the share of
/// the span that it has covered. A hopeless tolerance thus fails early.
const BUDGET: [f64; 2] = [(1 << 17) as f64, (1 << 23) as f64];

/// How often a step may be halved near an event. The time of the event is then rounded to as many
/// binary digits of the last part, to find the state there.
const EVENT_DEPTH: u32 = 16;

/// The states that a [`Pass`] works with.
const NOW: usize = 0;
const WHOLE: usize = 1;
const HALF: usize = 2;
const BOTH: usize = 3;

/// The memory of the slow way.
pub struct Refiner {
    /// `None` if the method's integrals cannot be refined.
    bridge: Option<Bridge>,
    detector: Option<Detector>,
    states: [Vec<f64>; 4],
}

impl Refiner {
    pub fn new(setup: &Setup<'_>, source: Source) -> Self {
        let (plan, rows) = (setup.engine.model.scheme().noise, setup.engine.rows());
        let event = setup.settings.event.clone();
        Self {
            bridge: Refinable::new(plan).map(|plan| Bridge::new(plan, source)),
            detector: event.map(|event| Detector::new(event, plan, rows, source.width)),
            states: core::array::from_fn(|_| vec![0.0; rows * source.width]),
        }
    }

    /// The state that the lanes have reached.
    pub fn now(&mut self) -> &mut [f64] {
        &mut self.states[NOW]
    }
}

/// An interval of a step, in ticks.
type Ticks = [u64; 2];

/// A way through step number `step` of the run, which is step `k` of `noise`.
pub struct Pass<'p, 'a> {
    pub setup: &'p Setup<'a>,
    pub stepper: &'p mut Stepper<'a>,
    pub fates: &'p mut Fates,
    pub refiner: &'p mut Refiner,
    pub noise: Noise<'p>,
    /// Where the kernel's words begin in the noise.
    pub offsets: &'p [usize],
    pub k: usize,
    pub step: u64,
    /// Whether the bridge has been moved to this step.
    pub entered: bool,
}

/// Sees the time and the state after each part of a step that some lane has accepted.
pub type Accepted<'w> = &'w mut dyn FnMut(f64, &[f64]);

/// Those of `lanes` that are `wanted`.
fn select(lanes: u64, wanted: impl Fn(usize) -> bool) -> u64 {
    ones(lanes).filter(|&lane| wanted(lane)).fold(0, |lanes, lane| lanes | 1 << lane)
}

impl Pass<'_, '_> {
    /// Takes those of `lanes` that are live across an interval.
    pub fn cover(&mut self, ticks: Ticks, lanes: u64, accepted: Accepted<'_>) {
        match self.setup.settings.tolerance {
            Some(tolerance) => self.adapt(ticks, lanes, tolerance, accepted),
            None => self.insist(ticks, lanes, 0, accepted),
        }
    }

    fn time(&self, tick: u64) -> f64 {
        let grid = &self.setup.grid;
        match tick {
            TICKS => grid.time(self.step + 1),
            _ => grid.time(self.step) + self.length([0, tick]),
        }
    }

    fn length(&self, [from, to]: Ticks) -> f64 {
        self.setup.grid.size(self.step) * ((to - from) as f64 / TICKS as f64)
    }

    /// The roundest tick in the middle half, if the interval can be split.
    fn middle(&self, ticks @ [from, to]: Ticks) -> Option<u64> {
        let rounding = Grid::rounding(self.time(from), self.time(to));
        let quarter = (to - from) / 4;
        (self.refiner.bridge.is_some() && quarter > 0 && self.length(ticks) > 4.0 * rounding).then(
            || {
                let height = ((from + quarter - 1) ^ (to - quarter)).ilog2();
                (to - quarter) >> height << height
            },
        )
    }

    /// Calls `f` with the stepper, the step across `ticks`, and the states.
    fn with_step<R>(
        &mut self,
        ticks @ [from, to]: Ticks,
        f: impl FnOnce(&mut Stepper<'_>, (f64, [f64; 2]), Integrals<'_>, &mut [Vec<f64>; 4]) -> R,
    ) -> R {
        let when = (self.length(ticks), ticks.map(|tick| self.time(tick)));
        let integrals = match &mut self.refiner.bridge {
            Some(bridge) if ticks != [0, TICKS] => {
                if !core::mem::replace(&mut self.entered, true) {
                    bridge.enter(self.noise, self.k, self.step, self.setup.grid.size(self.step));
                }
                let (integrals, offsets) = bridge.between(from, to);
                Integrals(integrals, offsets)
            }
            _ => Integrals(&self.noise.rows.data[self.k * self.noise.source.width..], self.offsets),
        };
        f(self.stepper, when, integrals, &mut self.refiner.states)
    }

    /// Steps `lanes` from one of the states to another. Returns those that fail.
    fn attempt(&mut self, ticks: Ticks, states: [usize; 2], lanes: u64, further: bool) -> u64 {
        if lanes == 0 {
            return 0;
        }
        self.with_step(ticks, |stepper, when, integrals, all| {
            let [old, new] = all.get_disjoint_mut(states).expect("the states differ");
            stepper.attempt(when, integrals, old, new, lanes, further)
        })
    }

    /// Ends the `lanes` that cannot step across `ticks`.
    fn give_up(&mut self, ticks: Ticks, lanes: u64) {
        for lane in ones(lanes) {
            let failure = self.with_step(ticks, |stepper, when, integrals, states| {
                stepper.diagnose(when, integrals, &states[NOW], lane)
            });
            self.fates.fail(lane, failure);
        }
    }

    fn fail(&mut self, tick: u64, lane: usize, cause: Cause) {
        let time = self.time(tick);
        self.fates.fail(lane, Failure { path: None, time, component: 0, name: None, cause });
    }

    /// Moves `lanes` on to the state `reached`, or to the event if that comes first. Returns those
    /// that went by the halves of the interval instead, to look for the event more closely.
    fn accept(&mut self, ticks: Ticks, reached: usize, lanes: u64, accepted: Accepted<'_>) -> u64 {
        let lanes = lanes & self.fates.live;
        if lanes == 0 {
            return 0;
        }
        let when = (self.length(ticks), ticks.map(|tick| self.time(tick)));
        let middle = self.middle(ticks).filter(|_| ticks[1] - ticks[0] > TICKS >> EVENT_DEPTH);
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
            let states = &mut self.refiner.states;
            let [now, new] = states.get_disjoint_mut([NOW, reached]).expect("the states differ");
            copy_lanes(new, now, self.noise.source.width, lanes ^ doubted);
            accepted(when.1[1], now);
            self.fates.each(lanes ^ doubted, |fate| fate.steps += 1);
        }
        ones(undefined).for_each(|lane| self.fail(ticks[0], lane, Cause::Event));
        if let Some(middle) = middle.filter(|_| doubted != 0) {
            self.insist([ticks[0], middle], doubted, 0, accepted);
            self.insist([middle, ticks[1]], doubted, 0, accepted);
        }
        doubted
    }

    /// Stops `lane` if it meets the event on its way to `reached`, which then becomes the state
    /// there. Returns whether the event's function is defined.
    fn watch(&mut self, ticks @ [from, to]: Ticks, reached: usize, lane: usize) -> bool {
        let ([t0, t1], source) = (ticks.map(|tick| self.time(tick)), self.noise.source);
        let Refiner { detector: Some(detector), states, bridge } = &mut *self.refiner else {
            return true;
        };
        let [now, new] = states.get_disjoint_mut([NOW, reached]).expect("the states differ");
        let uniforms = || source.uniforms(Variable::Crossing { step: self.step, tick: from }, lane);
        let share = match detector.check(t1, now, new, lane, uniforms) {
            Crossing::None => return true,
            Crossing::Undefined => return false,
            Crossing::After(share) => share,
        };
        // The chord lacks the noise that the function does not see. It stays if this step fails.
        let grain = ((to - from) >> EVENT_DEPTH).max(1);
        let part = (share * ((to - from) / grain) as f64).round() as u64 * grain;
        if bridge.is_some() && part > 0 {
            self.attempt([from, from + part], [NOW, reached], 1 << lane, false);
        }
        let time = (t0 + share * (t1 - t0)).min(t1);
        if let Refiner { detector: Some(detector), states, .. } = &mut *self.refiner {
            detector.land(time, &mut states[reached], lane);
        }
        self.fates.stop(lane, time);
        true
    }

    /// One step, and recovery where it fails: further iterations, then its halves.
    fn insist(&mut self, ticks: Ticks, lanes: u64, depth: u32, accepted: Accepted<'_>) {
        let lanes = lanes & self.fates.live;
        // An explicit step fails only if its start is out of range, which no halving can mend.
        let implicit = self.setup.engine.model.scheme().solver.is_some();
        let recovery = self.setup.settings.recovery && implicit;
        // The parts of a step that has failed once are all held to the stricter test.
        let troubled =
            if depth == 0 { self.attempt(ticks, [NOW, WHOLE], lanes, false) } else { lanes };
        let mut failed =
            if recovery { self.attempt(ticks, [NOW, WHOLE], troubled, true) } else { troubled };
        let middle = self.middle(ticks);
        if middle.is_some() && depth < WARY {
            failed |= self.far_roots(ticks, troubled ^ failed);
        }
        self.accept(ticks, WHOLE, lanes ^ failed, accepted);
        match middle {
            Some(middle) if failed != 0 && recovery && depth < HALVINGS => {
                self.insist([ticks[0], middle], failed, depth + 1, accepted);
                self.insist([middle, ticks[1]], failed, depth + 1, accepted);
            }
            _ => self.give_up(ticks, failed),
        }
        if depth == 0 {
            self.fates.each(troubled, |fate| fate.recoveries += u64::from(fate.failure.is_none()));
        }
    }

    /// The `lanes` whose motion z has z·G(x) < z·z/2. Stiffness and rotation give z·z or more. A
    /// solve that lengthens or reverses the step is near a singular matrix or past one, and its
    /// root is of no use.
    fn far_roots(&mut self, ticks: Ticks, lanes: u64) -> u64 {
        if lanes == 0 {
            return 0;
        }
        let (n, width) = (self.setup.engine.model.states(), self.setup.engine.width);
        self.with_step(ticks, |stepper, when, integrals, [now, root, guess, _]| {
            stepper.guess(when, integrals, now, guess);
            select(lanes, |lane| {
                let excess = (lane..n * width).step_by(width).map(|at| {
                    let (z, g) = (root[at] - now[at], guess[at] - now[at]);
                    z * (z - 2.0 * g)
                });
                excess.sum::<f64>() > 0.0
            })
        })
    }

    /// Compares one step with its two halves, and keeps those if they differ little enough.
    fn adapt(&mut self, ticks: Ticks, lanes: u64, tolerance: f64, accepted: Accepted<'_>) {
        let mut lanes = lanes & self.fates.live;
        if lanes == 0 {
            return;
        }
        let Some(middle) = self.middle(ticks) else {
            // This is either a sliver beside an output time, or all that is left after refusals.
            let h = self.length(ticks);
            let refused = select(lanes, |lane| self.fates.of[lane].longest <= 4.0 * h);
            let failed = self.attempt(ticks, [NOW, WHOLE], lanes, false);
            self.give_up(ticks, failed);
            ones(refused & !failed).for_each(|lane| self.fail(ticks[0], lane, Cause::Tolerance));
            self.accept(ticks, WHOLE, lanes, accepted);
            return;
        };
        let (h, halves) = (self.length(ticks), [[ticks[0], middle], [middle, ticks[1]]]);
        let tried = select(lanes, |lane| h <= self.fates.of[lane].longest);
        let mut sound = tried ^ self.attempt(ticks, [NOW, WHOLE], tried, false);
        sound ^= self.attempt(halves[0], [NOW, HALF], sound, false);
        sound ^= self.attempt(halves[1], [HALF, BOTH], sound, false);

        // Local errors add up as a random walk does, so each may be √(h/span) of the tolerance. It
        // gets a quarter of that, because the estimate is random and may be small by chance.
        let Grid { start, end, .. } = self.setup.grid;
        let bound =
            (0.25 * tolerance * (h / (end - start)).sqrt()).max(4.0 * self.setup.engine.epsilon);
        let budget = BUDGET[0] + BUDGET[1] * (self.time(ticks[0]) - start) / (end - start);
        let mut passed = 0;
        for lane in ones(tried) {
            let error = self.difference(lane);
            let fate = &mut self.fates.of[lane];
            if fate.steps as f64 > budget {
                self.fail(ticks[0], lane, Cause::Tolerance);
            } else if sound >> lane & 1 == 0 || error > bound {
                fate.longest = 0.75 * h;
            } else {
                // Steps grow by one doubling at a time: a long one may agree with its halves by chance.
                passed |= 1 << lane;
                fate.longest = fate.longest.max(if error < 0.25 * bound { 2.0 * h } else { h });
            }
        }
        // A lane that took the first half in parts has not arrived where the second one began.
        let strayed = self.accept(halves[0], HALF, passed, accepted);
        self.accept(halves[1], BOTH, passed ^ strayed, accepted);
        if strayed != 0 {
            self.insist(halves[1], strayed, 0, accepted);
        }
        lanes ^= passed;
        halves.into_iter().for_each(|half| self.adapt(half, lanes, tolerance, accepted));
    }

    /// The largest difference between a step and its halves, against 1 + |x|. Derivatives count too.
    fn difference(&self, lane: usize) -> f64 {
        let (states, width) = (&self.refiner.states, self.noise.source.width);
        let difference = |i: usize| {
            let [now, whole, both] =
                [NOW, WHOLE, BOTH].map(|state| states[state][i * width + lane]);
            (whole - both).abs() / (1.0 + now.abs().min(both.abs()))
        };
        (0..self.setup.engine.rows()).map(difference).fold(0.0, f64::max)
    }
}
