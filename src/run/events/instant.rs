//! One instant of each lane: the events that are due there, and then all that those set off.

use bseries_data::{Query, detail, screen};

use super::cursor::{Cursor, DEPTH, Reason};
use super::ledger::Ledger;
use super::rulebook::{Role, Trigger};
use super::schedule::Stop;
use super::sensor::When;
use super::{Crew, Events};
use crate::Cause;
use crate::run::mask::{ones, select, take_alike};

impl Events<'_> {
    /// Puts a lane at an instant, with the switches as they are just before it or just `after`.
    pub(super) fn place_instant(&mut self, lane: usize, time: f64, after: bool) {
        self.sensor.place(lane, [time; 2], self.setup.grid.h, self.beside(time, after));
    }

    /// A time that is just before an instant, or just `after` it.
    fn beside(&self, time: f64, after: bool) -> f64 {
        let grid = &self.setup.grid;
        let rounding = 4.0 * self.setup.engine.epsilon * grid.start.abs().max(grid.end.abs());
        let nudge = rounding.max(grid.h / (1 << 24) as f64);
        if after { time + nudge } else { time - nudge }
    }

    /// Starts a group, whose `state` is at the start of the run, with the `stops` that fall there.
    pub fn begin(&mut self, crew: &mut Crew<'_, '_>, state: &mut [f64], stops: &[Stop]) {
        let (rules, lanes, start) = (self.rules, crew.status.live, self.setup.grid.start);
        self.source.begin(crew.status.first_path);
        self.ledger.clear(start);
        for lane in ones(lanes) {
            self.cursors[lane] = Cursor::default();
            self.place_instant(lane, start, true);
        }
        (0..rules.events.len()).for_each(|number| self.wind(number, lanes));
        self.sensor.watch(crew.stepper, (Query::Detail, When::Start), state, &mut self.details[0]);
        for (w, watched) in rules.watched.iter().enumerate() {
            let value = |lane: usize| self.details[0][w * detail::SLOTS * self.width + lane];
            match watched.role {
                Role::Wall { .. } => self.fail(
                    crew.status,
                    select(lanes, |lane| value(lane) < 0.0),
                    watched.origin,
                    Cause::Wall,
                ),
                Role::Record => ones(lanes)
                    .for_each(|lane| self.ledger.levels[w * self.width + lane] = value(lane)),
                role => self.ledger.sides[w] = select(lanes, |lane| role.holds(value(lane))),
            }
        }
        for (event, held) in rules.events.iter().zip(&mut self.ledger.held) {
            if let Trigger::Touch(w) = event.trigger {
                *held = select(lanes, |lane| {
                    self.details[0][w * detail::SLOTS * self.width + lane] < 0.0
                });
            }
        }
        self.cascade(crew, state, lanes, 0);
        if !stops.is_empty() {
            self.arrive(crew, state, stops);
        }
        if self.setup.tolerance.is_some() {
            self.opening.copy_from(&self.ledger);
        }
    }

    /// Goes back to where [`begin`](Self::begin) left the group.
    pub fn begin_again(&mut self) {
        self.ledger.copy_from(&self.opening);
    }

    /// Ends a step that was taken the slow way.
    pub fn end_step(&mut self) {
        self.ledger.muted.fill(0);
        self.ledger.inert.fill(0);
    }

    /// Acts on `stops`, which have one time, in all the lanes.
    pub fn arrive(&mut self, crew: &mut Crew<'_, '_>, state: &mut [f64], stops: &[Stop]) {
        let (lanes, time) = (crew.status.live, stops[0].time);
        if self.rules.watched.is_empty() {
            self.sensor.place_instants(time, self.beside(time, true));
        } else {
            for lane in ones(lanes) {
                self.cursors[lane] = Cursor::default();
                self.place_instant(lane, time, time == self.setup.grid.start);
            }
            self.remember(crew, state, lanes);
        }
        for number in stops.iter().filter_map(|stop| stop.event) {
            self.perform(crew, number as usize, state, lanes);
        }
        self.cascade(crew, state, lanes, lanes);
    }

    /// Acts on what is due in `lanes`, each of which has been placed just before its instant.
    pub(super) fn fire(&mut self, crew: &mut Crew<'_, '_>, state: &mut [f64], lanes: u64) {
        let rules = self.rules;
        self.remember(crew, state, lanes);
        let (mut waiting, mut acted) = (lanes, 0);
        while let Some((own, alike)) =
            take_alike(&mut waiting, |lane| self.cursors[lane].due.map(|due| due.0))
        {
            match own {
                Some(Reason::Clock(number)) => {
                    self.keep_pace(crew, rules.events[number].origin, alike);
                    self.perform(crew, number, state, alike);
                    self.wind(number, alike);
                    acted |= alike;
                }
                Some(Reason::Crossing(w)) => {
                    self.keep_pace(crew, rules.watched[w].origin, alike);
                    self.ledger.sides[w] ^= alike & !self.grazing(w, alike);
                }
                // From either side, noise that touches a threshold crosses it both ways at once.
                Some(Reason::Hit(w)) => {
                    self.keep_pace(crew, rules.watched[w].origin, alike);
                    let sides = &mut self.ledger.sides;
                    for (event, held) in rules.events.iter().zip(&mut self.ledger.held) {
                        *held &= !alike
                            | event.trigger.holds(|own| if own == w { 0 } else { sides[own] });
                    }
                    sides[w] |= alike;
                }
                None => {}
            }
        }
        self.cascade(crew, state, lanes, acted);
        for lane in ones(lanes & crew.status.live) {
            if let Cursor { due: Some((Reason::Hit(w), _)), has_left: false, .. } =
                self.cursors[lane]
            {
                self.let_pass(crew, w, state, lane);
            }
        }
    }

    /// Those of `lanes` that are on a zero and moving back to their own side, in an interval that is too
    /// short to be halved. Acting there would send a ball whose bounces have died away through its floor.
    fn grazing(&self, w: usize, lanes: u64) -> u64 {
        select(lanes, |lane| {
            let drift = self.details[0][(w * detail::SLOTS + detail::DRIFT) * self.width + lane];
            let is_below = self.ledger.sides[w] >> lane & 1 == 1;
            self.cursors[lane].depth >= DEPTH && if is_below { drift < 0.0 } else { drift > 0.0 }
        })
    }

    /// Reads the watched functions before any action, and goes to just after the instant.
    fn remember(&mut self, crew: &mut Crew<'_, '_>, state: &[f64], lanes: u64) {
        self.sensor.watch(crew.stepper, (Query::Detail, When::Start), state, &mut self.details[0]);
        ones(lanes).for_each(|lane| self.place_instant(lane, self.sensor.start(lane), true));
        let Ledger { muted, inert, .. } = &mut self.ledger;
        muted.iter_mut().zip(inert).for_each(|(muted, inert)| *muted &= !lanes | *inert);
    }

    /// Fires each event whose condition has become true, until none has. Something has `acted` in some of
    /// the `lanes` since they were remembered.
    fn cascade(&mut self, crew: &mut Crew<'_, '_>, state: &mut [f64], lanes: u64, mut acted: u64) {
        let rules = self.rules;
        while !rules.watched.is_empty() && lanes & crew.status.live != 0 {
            self.read_sides(crew, state, lanes, acted);
            let (lanes, ledger) = (lanes & crew.status.live, &mut self.ledger);
            for ((event, held), rising) in
                rules.events.iter().zip(&mut ledger.held).zip(&mut self.rising)
            {
                let holds = event.trigger.holds(|w| ledger.sides[w]);
                let changed = (holds ^ *held) & lanes;
                *rising = if matches!(event.trigger, Trigger::Touch(_)) {
                    changed
                } else {
                    changed & holds
                };
                *held ^= changed;
            }
            if self.rising.iter().all(|&rising| rising == 0) {
                return;
            }
            for (number, event) in rules.events.iter().enumerate() {
                let rising = self.rising[number];
                self.keep_pace(crew, event.origin, rising & acted);
                self.perform(crew, number, state, rising);
            }
            acted = self.rising.iter().fold(acted, |all, rising| all | rising);
        }
    }

    /// Brings the walls, the sides and the records up to date with `state`.
    fn read_sides(&mut self, crew: &mut Crew<'_, '_>, state: &mut [f64], lanes: u64, acted: u64) {
        let (rules, width) = (self.rules, self.width);
        let at = |w: usize, lane: usize| w * detail::SLOTS * width + lane;
        // A push may fall short by rounding. What is still outside then has no room between its walls.
        for pushes_left in (0..3).rev() {
            self.sensor.watch(
                crew.stepper,
                (Query::Detail, When::Start),
                state,
                &mut self.details[1],
            );
            let mut is_inside = true;
            for (w, watched) in rules.watched.iter().enumerate() {
                let Role::Wall { state: i, upper } = watched.role else { continue };
                let outside = select(lanes, |lane| self.details[1][at(w, lane)] < 0.0);
                for lane in ones(outside) {
                    state[i * width + lane] +=
                        self.details[1][at(w, lane)] * if upper { 1.0 } else { -1.0 };
                }
                self.fail(
                    crew.status,
                    if pushes_left == 0 { outside } else { 0 },
                    watched.origin,
                    Cause::Wall,
                );
                is_inside &= outside == 0;
            }
            if is_inside {
                break;
            }
        }
        for (w, watched) in rules.watched.iter().enumerate() {
            for lane in ones(lanes) {
                let (value, bit) = (self.details[1][at(w, lane)], 1 << lane);
                let seen = core::mem::replace(&mut self.details[0][at(w, lane)], value);
                let drift = self.details[1][at(w, lane) + detail::DRIFT * width];
                let has_crossed =
                    self.cursors[lane].is_due(Reason::Crossing(w)) && !self.cursors[lane].has_left;
                let side = match watched.role {
                    _ if !value.is_finite() => {
                        self.fail(crew.status, bit, watched.origin, Cause::Event);
                        continue;
                    }
                    Role::Record => {
                        self.ledger.levels[w * width + lane] =
                            value.min(self.ledger.levels[w * width + lane]);
                        continue;
                    }
                    Role::Wall { .. } => continue,
                    role if value != seen => {
                        self.cursors[lane].has_left |=
                            has_crossed || self.cursors[lane].is_due(Reason::Hit(w));
                        role.holds(value)
                    }
                    // Still on its zero, it takes the side that it now moves to, as a ball that bounces.
                    _ if has_crossed && acted & bit != 0 && drift != 0.0 => drift < 0.0,
                    _ => continue,
                };
                self.ledger.sides[w] = self.ledger.sides[w] & !bit | u64::from(side) << lane;
            }
        }
    }

    /// A path that is left on a threshold crosses it without end. That is sound only if no event would do
    /// anything more, and the threshold is then muted.
    fn let_pass(&mut self, crew: &mut Crew<'_, '_>, w: usize, state: &[f64], lane: usize) {
        let (bit, width, [mut trial, spare]) =
            (1 << lane, self.width, core::mem::take(&mut self.spare));
        let mut inert = bit;
        for (number, event) in self.rules.events.iter().enumerate() {
            let with = |side: u64| {
                event.trigger.holds(|own| if own == w { side } else { self.ledger.sides[own] })
            };
            if event.trigger.compared().all(|own| own != w) {
                continue;
            }
            let matters = (with(0) ^ with(bit)) & bit;
            trial.copy_from_slice(state);
            let mut does_more = self.apply(crew, (number, 1), &mut trial, bit) != 0;
            does_more |= (lane..state.len()).step_by(width).any(|at| trial[at] != state[at]);
            // An action that puts the path back on the threshold changes nothing only while it is on it.
            let variance = self.details[1][(w * detail::SLOTS + detail::VARIANCE) * width + lane];
            let shift = -self.sensor.nudge(lane) / variance.sqrt();
            (lane..state.len())
                .step_by(width)
                .for_each(|at| trial[at] = state[at] + shift * self.direction[at]);
            let [before, after] = [false, true].map(|acts| {
                if acts {
                    self.apply(crew, (number, 1), &mut trial, bit);
                }
                self.sensor.watch(
                    crew.stepper,
                    (Query::Screen, When::Start),
                    &trial,
                    &mut self.answer,
                );
                self.answer[w * screen::SLOTS * width + lane]
            });
            if does_more || (shift.is_finite() && before != after) {
                self.fail(crew.status, matters, event.origin, Cause::Endless);
                inert = 0;
            }
        }
        self.ledger.muted[w] |= bit;
        self.ledger.inert[w] |= inert;
        self.spare = [trial, spare];
    }
}
