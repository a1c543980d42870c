//! Puts a state on the threshold that it was cut at, by moving it the way that it would have got there.

use bseries_data::{Query, detail, screen};

use super::judge::{Occasion, Reason};
use super::rulebook::Origin;
use super::sensor::When;
use super::{Crew, Events};
use crate::run::mask::{MOST_LANES, ones, select, take_alike};
use crate::run::stepper::{Integrals, Timing, copy_lanes};

/// The most rounds of the secant method.
const ROUNDS: usize = 24;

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
        let (width, cursors) = (self.width, &mut self.cursors);
        let slot = |due: Option<(Reason, f64)>| match due {
            Some((Reason::Crossing(w) | Reason::Hit(w), _)) => Some(w * screen::SLOTS * width),
            _ => None,
        };
        ones(lanes).for_each(|lane| cursors[lane].shift = 0.0);
        let landing = select(lanes, |lane| slot(cursors[lane].due).is_some());
        // Of each lane: the shift to try, and the value at the best so far.
        let (mut trials, mut open, trial) = ([[0.0; 2]; MOST_LANES], landing, &mut self.spare[0]);
        for round in 0..ROUNDS {
            if open == 0 {
                break;
            }
            trial.copy_from_slice(state);
            for lane in ones(open) {
                (lane..state.len())
                    .step_by(width)
                    .for_each(|at| trial[at] += trials[lane][0] * self.direction[at]);
            }
            self.sensor.watch(crew.stepper, (Query::Screen, When::End), trial, &mut self.answer);
            for lane in ones(open) {
                let (cursor, [tried, left]) = (&mut cursors[lane], &mut trials[lane]);
                let value = self.answer[slot(cursor.due).expect("it is landing") + lane];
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
        for lane in ones(landing) {
            (lane..state.len())
                .step_by(width)
                .for_each(|at| state[at] += cursors[lane].shift * self.direction[at]);
        }
    }
}
