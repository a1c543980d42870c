//! Puts a state on the threshold that it was cut at, by moving it the way that it would have got there.

use bseries_data::{Query, detail, screen};

use super::cursor::Reason;
use super::judge::Occasion;
use super::rulebook::{Origin, Role};
use super::sensor::When;
use super::{Crew, Events};
use crate::run::mask::{MOST_LANES, copy_lanes, ones, select, take_alike};
use crate::run::stepper::{Integrals, Timing};

/// The most rounds of the secant method.
const ROUNDS: usize = 24;

/// The most pushes across a threshold that rounding has kept a state short of. Each is four times the last.
const PUSHES: i32 = 16;

impl Events<'_> {
    /// Finds the direction and the slope for each of `lanes` that has a cut at a watched function. The
    /// intervals from `old` to `new` have just been judged.
    pub(super) fn aim(
        &mut self,
        crew: &mut Crew<'_, '_>,
        occasion: Occasion,
        [old, new]: [&[f64]; 2],
        mut lanes: u64,
    ) {
        let width = self.width;
        while let Some((own, alike)) =
            take_alike(&mut lanes, |lane| self.cursors[lane].cut.map(|cut| cut.reason))
        {
            for lane in ones(alike) {
                self.direction[lane..].iter_mut().step_by(width).for_each(|entry| *entry = 0.0);
            }
            match own {
                Some(Reason::Crossing(w)) => {
                    for lane in ones(alike) {
                        (lane..old.len())
                            .step_by(width)
                            .for_each(|at| self.direction[at] = new[at] - old[at]);
                        let at = w * detail::SLOTS * width + lane;
                        self.cursors[lane].slope = self.details[1][at] - self.details[0][at];
                    }
                }
                Some(Reason::Hit(w)) => self.aim_along_noise(crew, occasion, w, old, alike),
                _ => {}
            }
        }
    }

    fn aim_along_noise(
        &mut self,
        crew: &mut Crew<'_, '_>,
        occasion: Occasion,
        w: usize,
        old: &[f64],
        lanes: u64,
    ) {
        let (width, is_closure) =
            (self.width, matches!(self.rules.watched[w].origin, Origin::Closure(_)));
        if is_closure {
            self.survey(crew, w, old, lanes);
        } else {
            let out = (&mut self.answer[..], self.direction.len() / width);
            self.sensor.ask(crew.stepper, (Query::Direction(w as u32), When::Start), old, &[], out);
            copy_lanes(&self.answer, &mut self.direction, width, lanes);
        }
        for lane in ones(lanes) {
            let variance: f64 = self.direction[old.len() + lane..]
                .iter()
                .step_by(width)
                .map(|loading| loading * loading)
                .sum();
            self.cursors[lane].slope = variance;
            if is_closure && variance > 0.0 {
                let [_, rest @ ..] = self.uniforms(w, lane, occasion);
                let leg =
                    self.leg(w, lane).with_deviation(variance.sqrt() * self.sensor.root(lane));
                self.cursors[lane]
                    .cut
                    .iter_mut()
                    .for_each(|cut| cut.share = leg.hitting_share(rest));
            }
        }
    }

    /// The direction of a closure. A step of no length moves the state by gⱼΔWⱼ. Release 1 measured it
    /// so, and the times at which its paths stop depend on that.
    fn survey(&mut self, crew: &mut Crew<'_, '_>, w: usize, old: &[f64], lanes: u64) {
        let (width, mut times) = (self.width, [0.0; 2 * MOST_LANES]);
        for lane in ones(lanes) {
            (times[lane], times[width + lane]) = (self.sensor.start(lane), self.sensor.start(lane));
        }
        let ((table, offsets), [moved, _]) = (&mut self.nudges, &mut self.spare);
        for spot @ (i, column) in self.cutter.spots(0) {
            let nudged = self.setup.noise_width() + column;
            ones(lanes).for_each(|lane| table[nudged + lane] = self.sensor.nudge(lane));
            crew.stepper.guess(
                Timing::Own(&[0.0; MOST_LANES], &times),
                Integrals(table, &offsets[i]),
                old,
                moved,
            );
            self.sensor.watch(crew.stepper, (Query::Screen, When::Start), moved, &mut self.answer);
            for lane in ones(lanes) {
                let before = self.details[0][w * detail::SLOTS * width + lane];
                let nudge = core::mem::take(&mut table[nudged + lane]);
                let loading = (self.answer[w * screen::SLOTS * width + lane] - before) / nudge;
                for at in (lane..old.len()).step_by(width) {
                    self.direction[at] += loading * (moved[at] - old[at]) / nudge;
                }
                self.direction[old.len() + self.cutter.place(spot) + lane] = loading;
            }
        }
    }

    /// Moves those of `lanes` that are due at a watched function onto its zero, at the ends of the
    /// sensor's intervals.
    pub(super) fn land(&mut self, crew: &mut Crew<'_, '_>, state: &mut [f64], lanes: u64) {
        ones(lanes).for_each(|lane| self.cursors[lane].shift = 0.0);
        let landing = select(lanes, |lane| self.cursors[lane].landing().is_some());
        // Of each lane: the shift to try, and the value at the best so far.
        let (mut trials, mut values, mut open) = ([0.0; MOST_LANES], [0.0; MOST_LANES], landing);
        for round in 0..ROUNDS {
            if open == 0 {
                break;
            }
            self.try_shifts(crew, state, &trials, open);
            for lane in ones(open) {
                let value = self.tried(lane);
                let (cursor, tried, left) =
                    (&mut self.cursors[lane], &mut trials[lane], &mut values[lane]);
                let is_stuck = round > 0 && value == *left;
                if round == 0 {
                    *left = value;
                } else if value.abs() < left.abs() {
                    (cursor.slope, cursor.shift, *left) =
                        ((value - *left) / (*tried - cursor.shift), *tried, value);
                } else {
                    cursor.slope *= 2.0;
                }
                *tried = cursor.shift - *left / cursor.slope;
                open &=
                    !(u64::from(is_stuck || *tried == cursor.shift || !tried.is_finite()) << lane);
            }
        }
        self.push_across(crew, state, &values, landing);
        for lane in ones(landing) {
            (lane..state.len())
                .step_by(self.width)
                .for_each(|at| state[at] += self.cursors[lane].shift * self.direction[at]);
        }
    }

    /// Makes each comparison of the model that has become true hold in the landed state too, where an action or
    /// an output may read it. The functions have these `values` there, which rounding may have left on either side.
    fn push_across(&mut self, crew: &mut Crew<'_, '_>, state: &[f64], values: &[f64], lanes: u64) {
        let (rules, epsilon) = (self.rules, self.setup.engine.epsilon);
        let (mut short, mut pushes, mut trials) = (0, [0.0; MOST_LANES], [0.0; MOST_LANES]);
        for lane in ones(lanes) {
            let (w, value) = (self.landing(lane), values[lane]);
            let (watched, height) =
                (&rules.watched[w], self.details[0][w * detail::SLOTS * self.width + lane]);
            let is_own = matches!(
                (watched.origin, watched.role),
                (Origin::Model(_), Role::Threshold { .. })
            );
            let has_landed =
                self.ledger.sides[w] >> lane & 1 == 0 && value <= epsilon.sqrt() * height;
            pushes[lane] = value.max(epsilon * height) / self.cursors[lane].slope;
            if is_own && has_landed && !watched.role.holds(value) && pushes[lane].is_finite() {
                short |= 1 << lane;
            }
        }
        for push in 0..PUSHES {
            if short == 0 {
                break;
            }
            for lane in ones(short) {
                trials[lane] = self.cursors[lane].shift - pushes[lane] * 4.0_f64.powi(push);
            }
            self.try_shifts(crew, state, &trials, short);
            let across = select(short, |lane| {
                rules.watched[self.landing(lane)].role.holds(self.tried(lane))
            });
            ones(across).for_each(|lane| self.cursors[lane].shift = trials[lane]);
            short ^= across;
        }
    }

    fn landing(&self, lane: usize) -> usize {
        self.cursors[lane].landing().expect("the lane is landing")
    }

    /// Reads the watched functions with `lanes` moved along their directions by `shifts`.
    fn try_shifts(&mut self, crew: &mut Crew<'_, '_>, state: &[f64], shifts: &[f64], lanes: u64) {
        let trial = &mut self.spare[0];
        trial.copy_from_slice(state);
        for lane in ones(lanes) {
            (lane..state.len())
                .step_by(self.width)
                .for_each(|at| trial[at] += shifts[lane] * self.direction[at]);
        }
        self.sensor.watch(crew.stepper, (Query::Screen, When::End), trial, &mut self.answer);
    }

    /// What that has read of the function that a lane lands on.
    fn tried(&self, lane: usize) -> f64 {
        self.answer[self.landing(lane) * screen::SLOTS * self.width + lane]
    }
}
