//! Fires one event: runs its action, counts it, and winds its clock.

use bseries_data::{Query, Rule};

use super::closure::Firing;
use super::rulebook::{Origin, Trigger};
use super::sensor::When;
use super::{Crew, Events};
use crate::Cause;
use crate::noise::source::Variable;
use crate::run::gradient::journal::Deed;
use crate::run::inputs::fine_uniform;
use crate::run::mask::{copy_lanes, not_finite, not_zero, ones, select};

/// The pace of a path's events is measured over so many in a row, or over four for each event of the model if that is more.
const RUN_OF_EVENTS: usize = 1024;

/// They are without end if that pace would give more than both of these.
const MOST_IN_SPAN: f64 = (1 << 26) as f64;
const MOST_IN_STEP: f64 = 4096.0;

impl Events<'_> {
    /// Starts the clock of an event anew, if it is a jump.
    pub(super) fn wind(&mut self, number: usize, lanes: u64) {
        let Trigger::Jump(sum) = self.rules.events[number].trigger else { return };
        for lane in ones(lanes) {
            let variable = Variable::Wait {
                event: number as u32,
                count: self.ledger.counts[number * self.width + lane],
            };
            self.ledger.sums[sum * self.width + lane] =
                -fine_uniform(self.source.uniforms(variable, lane)).ln();
        }
    }

    /// Counts one more event in `lanes`, and fails those in which they come without end.
    pub(super) fn keep_pace(&mut self, crew: &mut Crew<'_, '_>, origin: Origin, lanes: u64) {
        let (grid, run) = (&self.setup.grid, RUN_OF_EVENTS.max(4 * self.rules.events.len()));
        for lane in ones(lanes) {
            let ((count, since), time) = (&mut self.ledger.paces[lane], self.sensor.start(lane));
            *count += 1;
            if *count == run {
                let gap = (time - *since) / run as f64;
                (*count, *since) = (0, time);
                if gap < ((grid.end - grid.start) / MOST_IN_SPAN).min(grid.h / MOST_IN_STEP) {
                    self.fail(crew.status, 1 << lane, origin, Cause::Endless);
                }
            }
        }
    }

    /// Runs an action on `lanes` of `state`, with the random numbers that it had so many firings `ago`.
    /// Returns those that it stops.
    pub(super) fn apply(
        &mut self,
        crew: &mut Crew<'_, '_>,
        (number, ago): (usize, u64),
        state: &mut [f64],
        lanes: u64,
    ) -> u64 {
        let (event, width, n) =
            (&self.rules.events[number], self.width, self.setup.engine.model.states());
        let firing = |lane: usize| Firing {
            time: self.sensor.start(lane),
            source: &*self.source,
            has_drawn: &self.rules.has_drawn,
            lane,
            event: number as u32,
            count: self.ledger.counts[number * width + lane].saturating_sub(ago),
            stops: false,
        };
        if let Origin::Closure(i) = event.origin {
            let (point, mut stops) = (&mut self.answer[..n], 0);
            for lane in ones(lanes) {
                let mut firing = firing(lane);
                point
                    .iter_mut()
                    .zip(state[lane..].iter().step_by(width))
                    .for_each(|(own, x)| *own = *x);
                (self.setup.engine.closures[i].handler.action)(&mut firing, point);
                state[lane..].iter_mut().step_by(width).zip(&*point).for_each(|(x, own)| *x = *own);
                stops |= u64::from(firing.stops) << lane;
            }
            return stops;
        }
        for (random, row) in event.randoms.iter().zip(self.arguments.chunks_exact_mut(width)) {
            for lane in ones(lanes) {
                row[lane] = match *random {
                    Rule::Normal(k) => firing(lane).normal(k as usize),
                    Rule::Uniform(k) => firing(lane).uniform(k as usize),
                    _ => unreachable!("an argument is a random number"),
                };
            }
        }
        let (asked, arguments) = (
            (Query::Action(number as u32), When::Start),
            &self.arguments[..event.randoms.len() * width],
        );
        self.note(crew, Deed::Action(number), state, arguments);
        self.sensor.ask(crew.stepper, asked, state, arguments, (&mut self.answer, n + 1));
        for (from, to) in self.answer.chunks((n + 1) * width).zip(state.chunks_exact_mut(n * width))
        {
            copy_lanes(from, to, width, lanes);
        }
        lanes & not_zero(&self.answer[n * width..][..width])
    }

    /// Fires an event in those of `lanes` that are live.
    pub(super) fn perform(
        &mut self,
        crew: &mut Crew<'_, '_>,
        number: usize,
        state: &mut [f64],
        lanes: u64,
    ) {
        let (lanes, width) = (lanes & crew.status.live, self.width);
        if lanes == 0 {
            return;
        }
        let is_muted = self.ledger.muted.iter().any(|muted| muted & lanes != 0);
        if is_muted {
            self.spare[1].copy_from_slice(state);
        }
        let stops = self.apply(crew, (number, 0), state, lanes);
        if is_muted {
            let changed = select(lanes, |lane| {
                (lane..state.len()).step_by(width).any(|at| state[at] != self.spare[1][at])
            });
            self.ledger
                .muted
                .iter_mut()
                .chain(&mut self.ledger.inert)
                .for_each(|mask| *mask &= !changed);
        }
        let broken = lanes & not_finite(state, width);
        self.fail(crew.status, broken, self.rules.events[number].origin, Cause::Action);
        ones(stops & !broken).for_each(|lane| crew.status.stop(lane, self.sensor.start(lane)));
        let event = &self.rules.events[number];
        // The count only tells random numbers apart.
        if !matches!(
            (event.origin, &event.trigger, &event.randoms[..]),
            (Origin::Model(_), Trigger::Timed, [])
        ) {
            ones(lanes).for_each(|lane| self.ledger.counts[number * width + lane] += 1);
        }
    }
}
