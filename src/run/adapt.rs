//! Steps under a tolerance: each is compared with its two halves, which are kept if they agree.

use super::grid::Grid;
use super::mask::{MOST_LANES, ones, select};
use super::refine::{Accepted, BOTH, DAMPED, HALF, NOW, Pass, SHADOW, Ticks, WHOLE};
use super::stepper::{Integrals, Scrutiny, Timing};
use super::tolerance::Controller;
use crate::Cause;

/// A path may take the first of these counts of steps, plus the second times the share of the span that it has
/// covered. So a hopeless tolerance fails early, and not after all the steps that a whole path may have.
const STEPS_AT_START: f64 = (1 << 17) as f64;
const STEPS_OVER_SPAN: f64 = (1 << 23) as f64;

/// An error does not count if an implicit method damps it within this many steps. Otherwise a fast mode would set
/// the steps, as it does for an explicit method.
const DAMPING: f64 = 16.0;

impl Pass<'_, '_> {
    fn controller(&mut self) -> &mut Controller {
        self.controller.as_mut().expect("the run has a tolerance")
    }

    /// Sets `lanes` of a state to a sum of two others.
    fn combine(&mut self, to: usize, [(a, x), (b, y)]: [(f64, usize); 2], lanes: u64) {
        let (states, width) = (&mut self.refiner.states, self.setup.engine.width);
        for at in ones(lanes).flat_map(|lane| (lane..self.stepper.stride).step_by(width)) {
            states[to][at] = a * states[x][at] + b * states[y][at];
        }
    }

    /// Takes `lanes` across `ticks`, on the way to the tick `goal`, where the state is wanted.
    pub fn adapt(&mut self, (ticks, goal): (Ticks, u64), lanes: u64, accepted: Accepted<'_>) {
        let lanes = lanes & self.status.live;
        if lanes == 0 {
            return;
        }
        let (h, Grid { start, end, .. }) = (self.length(ticks), self.setup.grid);
        if (self.step, ticks[0]) == (0, 0) {
            self.combine(SHADOW, [(0.0, NOW); 2], lanes);
        }
        let Some(middle) = self.middle(ticks) else {
            // Too short to split. A sliver beside an output time is accepted. A lane that got here by
            // having longer steps refused cannot meet the tolerance.
            let refused = lanes ^ self.controller().may_try(lanes, 4.0 * h);
            let failed = self.attempt(ticks, [NOW, WHOLE], lanes, Scrutiny::default()).failed;
            self.fail_with_diagnosis(ticks, failed);
            ones(refused & !failed).for_each(|lane| self.fail(ticks[0], lane, Cause::Tolerance));
            self.accept(ticks, WHOLE, lanes, accepted);
            return;
        };
        let halves = [[ticks[0], middle], [middle, ticks[1]]];
        let mut tried = self.controller().may_try(lanes, h);
        let budget =
            STEPS_AT_START + STEPS_OVER_SPAN * (self.time(ticks[0]) - start) / (end - start);
        for lane in ones(select(tried, |lane| self.status.paths[lane].steps as f64 > budget)) {
            self.fail(ticks[0], lane, Cause::Tolerance);
            tried ^= 1 << lane;
        }
        let mut sound = tried;
        for (ticks, states) in
            [(ticks, [NOW, WHOLE]), (halves[0], [NOW, HALF]), (halves[1], [HALF, BOTH])]
        {
            sound ^= self.attempt(ticks, states, sound, self.scrutiny(ticks)).unsound();
        }
        // What an implicit step damps away does no harm, except where the state is wanted.
        let may_damp = ticks[1] != goal && self.setup.engine.model.scheme().solver.is_some();
        let damping = may_damp.then(|| self.length([ticks[1], goal]).min(DAMPING * h));
        let passed = self.judge(ticks, sound, damping);
        self.controller().refuse(tried ^ passed, h);
        if self.controller().measures_errors() && passed != 0 {
            self.combine(DAMPED[0], [(1.0, NOW), (1.0, SHADOW)], passed);
            let lost = self.attempt(ticks, [DAMPED[0], WHOLE], passed, Scrutiny::default()).failed;
            self.copy([BOTH, WHOLE], lost);
            self.combine(SHADOW, [(1.0, WHOLE), (-1.0, BOTH)], passed);
            let (elapsed, states) = (self.time(ticks[1]) - start, &self.refiner.states);
            if let Some(controller) = self.controller.as_mut().filter(|_| !may_damp) {
                controller.measure(passed, elapsed, &states[BOTH], &states[WHOLE]);
            }
        }
        // A lane that meets an event in the first half ends somewhere other than `HALF`, and must take
        // the second half again.
        let strayed = self.accept(halves[0], HALF, passed, accepted);
        self.accept(halves[1], BOTH, passed ^ strayed, accepted);
        self.adapt((halves[1], goal), strayed, accepted);
        for half in halves {
            self.adapt((half, goal), lanes ^ passed, accepted);
        }
    }

    /// Those of `lanes` in which the whole step and its halves differ little enough, if need be
    /// after a further step without noise, of the length `damping`.
    fn judge(&mut self, ticks: Ticks, lanes: u64, damping: Option<f64>) -> u64 {
        if lanes == 0 {
            return 0;
        }
        let (length, from) = (self.length(ticks), self.time(ticks[1]));
        let controller = self.controller.as_mut().expect("the run has a tolerance");
        let (mut errors, states) = ([0.0; MOST_LANES], &self.refiner.states);
        ones(lanes).for_each(|lane| {
            errors[lane] = controller.distance(lane, &states[BOTH], &states[WHOLE])
        });
        let mut passed = select(lanes, |lane| controller.allows(lane, errors[lane]));
        if let Some(length) = damping.filter(|_| passed != lanes) {
            let (mut damped, when) =
                (lanes ^ passed, Timing::Shared(length, &[from, from + length]));
            for pair in [[BOTH, DAMPED[0]], [WHOLE, DAMPED[1]]] {
                let [old, new] = self.refiner.states.get_disjoint_mut(pair).expect("they differ");
                let no_noise = Integrals(&self.refiner.no_noise.0, &self.refiner.no_noise.1);
                damped ^= self
                    .stepper
                    .attempt(when, no_noise, old, new, damped, Scrutiny::default())
                    .failed;
            }
            let [both, whole] = DAMPED.map(|state| &self.refiner.states[state]);
            ones(damped).for_each(|lane| errors[lane] = controller.distance(lane, both, whole));
            passed |= select(damped, |lane| controller.allows(lane, errors[lane]));
        }
        let ends = [NOW, BOTH].map(|state| &self.refiner.states[state][..]);
        controller.accept(passed, length, &errors, ends);
        passed
    }
}
