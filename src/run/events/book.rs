//! Enters the intervals that need no cut in the ledger: the pushes of walls, the records and the sums.

use bseries_data::{Query, detail, screen};

use super::cursor::Reason;
use super::judge::{Occasion, Ruling};
use super::rulebook::{Role, Watched};
use super::sensor::When;
use super::{Crew, Events};
use crate::Cause;
use crate::run::call::Arguments;
use crate::run::mask::{ones, select};

impl Events<'_> {
    /// The least height of a function on a lane's interval. If that ends with the first hit of a parallel
    /// one, the least is at the end.
    fn least(&self, w: usize, lane: usize, occasion: Occasion) -> f64 {
        let (leg, watched) = (self.bridge(w, lane), &self.rules.watched);
        match self.cursors[lane].due {
            Some((Reason::Hit(hit), _))
                if watched[hit].stream == watched[w].stream
                    && self.ledger.sides[hit] >> lane & 1 == 0 =>
            {
                leg.heights[1]
            }
            _ => leg.least(self.uniforms(w, lane, occasion)[0]),
        }
    }

    /// Enters the quiet intervals in the ledger.
    pub(super) fn book(
        &mut self,
        crew: &mut Crew<'_, '_>,
        occasion: Occasion,
        new: &mut [f64],
        ruling: &mut Ruling,
    ) {
        let (rules, width) = (self.rules, self.width);
        for (w, watched) in rules.watched.iter().enumerate() {
            for lane in ones(self.near[w] & ruling.quiet) {
                match watched.role {
                    Role::Wall { state, upper } => {
                        let depth = -self.least(w, lane, occasion);
                        if depth > 0.0 {
                            new[state * width + lane] += if upper { -depth } else { depth };
                            ruling.pushed |= 1 << lane;
                        }
                    }
                    Role::Record => {}
                    _ if self.crosses(w, lane, &self.leg(w, lane)) => {
                        self.ledger.sides[w] ^= 1 << lane;
                        ruling.flipped |= 1 << lane;
                    }
                    _ => {}
                }
            }
        }
        self.confine(crew, new, ruling.pushed);
        self.book_records(crew, occasion, new, *ruling);
        if ruling.pushed != 0 {
            self.sensor.sum(
                crew.stepper,
                When::End,
                new,
                Arguments::Shared(&self.modes),
                &mut self.sums[1],
            );
        }
        for (sum, &origin) in rules.sums.iter().enumerate() {
            let is_rate = sum >= rules.integrals;
            for lane in ones(ruling.quiet) {
                let (gain, rates) = self.gain(sum, lane);
                if !gain.is_finite() || (is_rate && rates[0].min(rates[1]) < 0.0) {
                    self.fail(
                        crew.status,
                        1 << lane,
                        origin,
                        if is_rate { Cause::Rate } else { Cause::Event },
                    );
                }
                self.ledger.sums[sum * width + lane] += if is_rate { -gain.max(0.0) } else { gain };
                if !is_rate && !self.ledger.batches.is_empty() {
                    self.add_to_batch(sum, lane, gain);
                }
            }
        }
        ruling.quiet &= crew.status.live;
    }

    /// Keeps the `pushed` lanes between two walls, of which one may have pushed them through the other. Fails those in
    /// which the walls have passed each other.
    fn confine(&mut self, crew: &mut Crew<'_, '_>, new: &mut [f64], pushed: u64) {
        let (rules, width) = (self.rules, self.width);
        if rules.corridors.is_empty() || pushed == 0 {
            return;
        }
        self.sensor.watch(crew.stepper, (Query::Screen, When::End), new, &mut self.answer);
        let height = |w: usize, lane: usize| self.answer[w * screen::SLOTS * width + lane];
        for &[low, high] in &rules.corridors {
            let closed = select(pushed, |lane| height(low, lane) + height(high, lane) < 0.0);
            self.fail(crew.status, closed, rules.watched[low].origin, Cause::Wall);
            let Role::Wall { state, .. } = rules.watched[low].role else { continue };
            for lane in ones(pushed) {
                new[state * width + lane] +=
                    height(high, lane).min(0.0) - height(low, lane).min(0.0);
            }
        }
    }

    fn book_records(
        &mut self,
        crew: &mut Crew<'_, '_>,
        occasion: Occasion,
        new: &[f64],
        Ruling { quiet, pushed, .. }: Ruling,
    ) {
        let (watched, width) = (&self.rules.watched, self.width);
        let mut records =
            (0..watched.len()).filter(|&w| watched[w].role == Role::Record).peekable();
        if pushed != 0 && records.peek().is_some() {
            self.sensor.watch(crew.stepper, (Query::Detail, When::End), new, &mut self.answer);
        }
        for w in records {
            for lane in ones((self.near[w] | pushed) & quiet) {
                let (at, level) =
                    (w * detail::SLOTS * width + lane, self.ledger.levels[w * width + lane]);
                let mut least =
                    if self.near[w] >> lane & 1 == 1 { self.least(w, lane, occasion) } else { 0.0 };
                if pushed >> lane & 1 == 1 {
                    // A wall holds a parallel function up by as much as it has moved its end.
                    let holds_up = |wall: &Watched| {
                        matches!(wall.role, Role::Wall { .. }) && wall.stream == watched[w].stream
                    };
                    least += if watched.iter().any(holds_up) {
                        self.answer[at] - self.details[1][at]
                    } else {
                        0.0
                    };
                    least = least.min(self.answer[at] - level);
                }
                self.ledger.levels[w * width + lane] += least.min(0.0);
            }
        }
    }
}
