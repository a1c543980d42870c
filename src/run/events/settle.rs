//! Takes lanes across an interval that has been stepped, through all the events in it.
//!
//! In each round every lane is judged on an interval of its own. One that is cut steps to the cut, and is
//! judged again on that part. One that is quiet acts on what is due, and steps the rest anew. The lanes
//! keep their own times, so they share the work even where each has many events in a step.

use super::cursor::{Cursor, DEPTH, Reason};
use super::judge::Occasion;
use super::rulebook::Origin;
use super::{Crew, Events};
use crate::noise::bridge::TICKS;
use crate::run::mask::{ones, select};
use crate::run::refine::{Accepted, NOW, Pass, Ticks};
use crate::run::stepper::{Integrals, Outcome, Scrutiny};

/// An interval that is being settled.
#[derive(Clone, Copy)]
struct Interval {
    ticks: Ticks,
    /// The state that holds each lane's end.
    reached: usize,
    /// The lanes whose noise the cutter has.
    has_noise: u64,
}

impl<'a> Pass<'_, 'a> {
    /// Moves `lanes` across `ticks`, where a plain step has `reached` a state. Returns those that end
    /// anywhere else.
    pub(in crate::run) fn settle(
        &mut self,
        ticks: Ticks,
        reached: usize,
        lanes: u64,
        accepted: Accepted<'_>,
    ) -> u64 {
        let events = self.events.take().expect("the run has events");
        let interval = Interval { ticks, reached, has_noise: 0 };
        let [strayed, left] = self.rounds(events, interval, lanes, accepted);
        let untouched = select(left, |lane| events.cursors[lane].ticks[0] == ticks[0]);
        self.events = Some(events);
        self.look_closer(ticks, untouched, accepted);
        ones(left ^ untouched).for_each(|lane| self.finish_alone(ticks[1], lane, accepted));
        strayed | left
    }

    /// Covers the halves of an interval. Nested intervals shrink, so the depth of the calls is bounded.
    fn look_closer(&mut self, ticks: Ticks, lanes: u64, accepted: Accepted<'_>) {
        match self.middle(ticks) {
            _ if lanes == 0 => {}
            Some(middle) => {
                self.cover([ticks[0], middle], lanes, accepted);
                self.cover([middle, ticks[1]], lanes, accepted);
            }
            None => self.step_with_recovery(ticks, lanes, 0, accepted),
        }
    }

    /// Takes one lane from its last cut to `end`, on a bridge that has the noise which is left to it.
    fn finish_alone(&mut self, end: u64, lane: usize, accepted: Accepted<'_>) {
        let events = self.events.take().expect("the run has events");
        let Cursor { ticks: [from, _], is_off_tree, .. } = events.cursors[lane];
        let (ticks, width, first) = ([from, end], self.setup.noise_width(), events.tilts.len());
        if is_off_tree {
            // Each place holds what a process lacks, until that has been added to its tilt.
            let (length, modes, cutter) = (self.length(ticks), self.modes(ticks), &events.cutter);
            let lacking = |spot @ (i, column)| cutter.left(spot) - modes.row(2 * i, width)[column];
            events.tilts.extend(cutter.spots(lane).map(lacking));
            for ((i, column), saved) in cutter.spots(lane).zip(&mut events.tilts[first..]) {
                let tilt = &mut self.refiner.bridge.tilts[i * width + column];
                (*saved, *tilt) = (*tilt, *tilt + *saved / length);
            }
        }
        self.events = Some(events);
        self.look_closer(ticks, 1 << lane, accepted);
        let events = self.events.as_mut().expect("the run has events");
        for ((i, column), saved) in events.cutter.spots(lane).zip(events.tilts.drain(first..)) {
            self.refiner.bridge.tilts[i * width + column] = saved;
        }
    }

    /// Returns the lanes that have strayed from the plain step, and those that have not reached the end.
    fn rounds(
        &mut self,
        events: &mut Events<'a>,
        mut interval: Interval,
        lanes: u64,
        accepted: Accepted<'_>,
    ) -> [u64; 2] {
        let (Interval { ticks, reached, .. }, mut pending, mut strayed, mut left) =
            (interval, lanes, 0, 0);
        for lane in ones(lanes) {
            events.cursors[lane] = Cursor { ticks, depth: self.depth(ticks), ..Cursor::default() };
            self.place(events, lane);
        }
        if events.rules.has_noisy_sums {
            self.give_noise(events, &mut interval, lanes);
        }
        for round in 0.. {
            if pending == 0 {
                break;
            }
            events.read_modes(pending);
            let occasion = Occasion { step: self.step, tick: ticks[0], round };
            let [now, new] =
                self.refiner.states.get_disjoint_mut([NOW, reached]).expect("they differ");
            let crew = &mut Crew { stepper: self.stepper, status: self.status };
            let ruling = events.judge(crew, occasion, (now, new), pending);
            events.aim(crew, occasion, [now, new], ruling.cut);
            for lane in ones(ruling.refused) {
                let cursor = &mut events.cursors[lane];
                (cursor.ticks[1], cursor.refusals) = (cursor.uncut, cursor.refusals + 1);
                events.cutter.undo(lane);
            }
            let cut = ruling.cut | ruling.refused;
            if cut != 0 {
                self.give_noise(events, &mut interval, cut);
                self.cut(events, (interval, round), cut);
            }

            self.copy([reached, NOW], ruling.quiet);
            self.status.each(ruling.quiet, |path| path.steps += 1);
            let due = select(ruling.quiet, |lane| events.cursors[lane].due.is_some())
                | (ruling.flipped & ruling.quiet);
            let time = |lane: usize, pass: &Self, events: &Events<'_>| {
                let cursor = &events.cursors[lane];
                cursor.due.map_or(pass.time(cursor.ticks[1]), |due| due.1)
            };
            if due != 0 {
                ones(due)
                    .for_each(|lane| events.place_instant(lane, time(lane, self, events), false));
                events.fire(
                    &mut Crew { stepper: self.stepper, status: self.status },
                    &mut self.refiner.states[NOW],
                    due,
                );
            }
            if let Some(lane) = ones(ruling.quiet).next() {
                accepted(time(lane, self, events), &self.refiner.states[NOW]);
            }
            let going = select(ruling.quiet & self.status.live, |lane| {
                events.cursors[lane].ticks[1] < ticks[1]
            });
            let alone = self.go_on(events, interval, going);
            (strayed, left) =
                (strayed | ruling.cut | ruling.pushed | due, left | ruling.halved | alone);
            pending = (cut | (going ^ alone)) & self.status.live;
        }
        [strayed, left & self.status.live]
    }

    /// How often a step has been halved to give an interval this short.
    fn depth(&self, ticks: Ticks) -> u32 {
        self.middle(ticks).map_or(DEPTH, |_| (TICKS / (ticks[1] - ticks[0])).ilog2())
    }

    /// Shows the sensor a lane's interval.
    fn place(&self, events: &mut Events<'a>, lane: usize) {
        let Cursor { ticks, due, .. } = events.cursors[lane];
        let [start, end] = ticks.map(|tick| self.time(tick));
        events.sensor.place(
            lane,
            [start, due.map_or(end, |due| due.1)],
            self.length(ticks),
            start.midpoint(end),
        );
    }

    fn give_noise(&mut self, events: &mut Events<'a>, interval: &mut Interval, lanes: u64) {
        let lanes = lanes & !interval.has_noise;
        if lanes != 0 {
            let modes = self.modes(interval.ticks);
            ones(lanes).for_each(|lane| events.cutter.begin(lane, modes));
            interval.has_noise |= lanes;
        }
    }

    /// Shortens the intervals of `lanes` to their cuts, and steps there.
    fn cut(&mut self, events: &mut Events<'a>, (interval, round): (Interval, u32), lanes: u64) {
        let mut has_drawn = false;
        for lane in ones(lanes) {
            let Cursor { ticks: ticks @ [from, to], cut, is_off_tree, .. } = events.cursors[lane];
            let (reason, share) =
                cut.map(|cut| (cut.reason, cut.share)).expect("the lane has a cut");
            // Landing moves the noise off the tree in any case. A closure keeps to it, as in release 1,
            // unless landing decides the whole state.
            let (is_hit, keeps_to_tree) = match reason {
                Reason::Hit(w) => {
                    let is_closure = matches!(events.rules.watched[w].origin, Origin::Closure(_));
                    (true, is_closure && self.setup.engine.rows() > 1)
                }
                _ => (false, events.shares_path),
            };
            let grain = if is_hit && keeps_to_tree { ((to - from) >> DEPTH).max(1) } else { 1 };
            let tick = from + (share * ((to - from) / grain) as f64).round() as u64 * grain;
            if keeps_to_tree && !is_off_tree {
                events.cutter.take(lane, self.modes([from, tick]));
            } else {
                if !core::mem::replace(&mut has_drawn, true) {
                    events.cutter.draw(self.noise.source, self.step, interval.ticks, round);
                }
                events.cutter.split(
                    lane,
                    self.length(ticks),
                    (tick - from) as f64 / (to - from).max(1) as f64,
                );
            }
            let ([start, end], cursor) =
                (ticks.map(|tick| self.time(tick)), &mut events.cursors[lane]);
            (cursor.due, cursor.uncut) =
                (Some((reason, (start + share * (end - start)).min(end))), to);
            (cursor.ticks[1], cursor.is_off_tree) = (tick, is_off_tree || is_hit || !keeps_to_tree);
            // If the step to the cut fails, the point on the chord is kept.
            let [now, new] =
                self.refiner.states.get_disjoint_mut([NOW, interval.reached]).expect("they differ");
            (lane..now.len())
                .step_by(events.width)
                .for_each(|at| new[at] = now[at] + share * (new[at] - now[at]));
        }
        self.step_each(events, interval.reached, lanes, Scrutiny::default());
        events.land(
            &mut Crew { stepper: self.stepper, status: self.status },
            &mut self.refiner.states[interval.reached],
            lanes,
        );
    }

    /// Steps `lanes` from their last cuts to the end. Returns those for which one step will not do.
    fn go_on(
        &mut self,
        events: &mut Events<'a>,
        Interval { ticks: [_, end], reached, .. }: Interval,
        lanes: u64,
    ) -> u64 {
        let (mut alone, loadings) = (0, self.stepper.stride);
        for lane in ones(lanes) {
            let Cursor { ticks: [from, cut], is_off_tree, shift, .. } = events.cursors[lane];
            let landing = |place: usize| shift * events.direction[loadings + place];
            events.cutter.go_on(lane, (cut - from) as f64 / (end - from) as f64, landing);
            let ticks = [cut, end];
            events.cursors[lane] =
                Cursor { ticks, depth: self.depth(ticks), is_off_tree, ..Cursor::default() };
            alone |= u64::from(self.controller.is_some() && self.middle(ticks).is_some()) << lane;
        }
        // Under the strictest limits, since halving has the milder ones of short parts.
        alone | self.step_each(events, reached, lanes ^ alone, self.scrutiny([0, TICKS])).unsound()
    }

    /// Steps each of `lanes` over its own interval.
    fn step_each(
        &mut self,
        events: &mut Events<'a>,
        reached: usize,
        lanes: u64,
        scrutiny: Scrutiny,
    ) -> Outcome {
        if lanes == 0 {
            return Outcome::default();
        }
        for lane in ones(lanes) {
            self.place(events, lane);
            events.cutter.evaluate(lane, events.sensor.root(lane));
        }
        let (integrals, offsets) = events.cutter.integrals();
        let [now, new] = self.refiner.states.get_disjoint_mut([NOW, reached]).expect("they differ");
        self.stepper.attempt(
            events.sensor.timing(),
            Integrals(integrals, offsets),
            now,
            new,
            lanes,
            scrutiny,
        )
    }
}

impl Events<'_> {
    fn read_modes(&mut self, lanes: u64) {
        for lane in ones(if self.rules.has_noisy_sums { lanes } else { 0 }) {
            for spot in self.cutter.spots(lane) {
                self.modes[self.cutter.place(spot)] = self.cutter.part(spot)[1];
            }
        }
    }
}
