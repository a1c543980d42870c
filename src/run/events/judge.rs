//! Decides what happens on each lane's interval: nothing, a cut, or a closer look.

use bseries_data::{Query, detail, sums};

use super::cursor::{Cursor, DEPTH, Reason};
use super::leg::{Leg, Misfit, both, is_near, reach, root};
use super::rulebook::{Origin, Role, Trigger, Watched};
use super::sensor::When;
use super::skim::increment;
use super::{Crew, Events};
use crate::Cause;
use crate::noise::source::Variable;
use crate::run::call::Arguments;
use crate::run::mask::{ones, select};

/// Two functions that are not independent are told apart by halving, if both have more than this chance
/// to reach their levels.
const RIVAL: f64 = 1e-3;

/// The most often that the noise up to one hit is drawn again.
const REFUSALS: u32 = 256;

/// The lanes of each kind. Any other has failed.
#[derive(Clone, Copy, Default)]
pub struct Ruling {
    /// Their intervals are in the ledger.
    pub quiet: u64,
    /// Those of them that a wall has pushed, and those in which a comparison has changed.
    pub pushed: u64,
    pub flipped: u64,
    pub cut: u64,
    pub halved: u64,
    /// Their last cut stands, but the noise up to it is to be drawn again.
    pub refused: u64,
}

/// What tells the random numbers of an interval from those of any other.
#[derive(Clone, Copy)]
pub struct Occasion {
    pub step: u64,
    pub tick: u64,
    pub round: u32,
}

impl Events<'_> {
    /// A function that is near its level, on the interval that is being judged.
    #[inline]
    pub(super) fn leg(&self, w: usize, lane: usize) -> Leg {
        self.legs[w * self.width + lane]
    }

    /// A closure has no skew. It keeps the volatility of the start, and so the paths of release 1.
    pub(super) fn bridge(&self, w: usize, lane: usize) -> Leg {
        let leg = self.leg(w, lane);
        match self.rules.watched[w].origin {
            Origin::Closure(_) => leg.with_deviation(leg.deviation()),
            Origin::Model(_) => leg,
        }
    }

    pub(super) fn uniforms(
        &self,
        w: usize,
        lane: usize,
        Occasion { step, tick, round }: Occasion,
    ) -> [f64; 4] {
        self.source.uniforms(
            Variable::Crossing { stream: self.rules.watched[w].stream, round, step, tick },
            lane,
        )
    }

    /// Whether a function without noise ends on the other side of its zero.
    pub(super) fn crosses(&self, w: usize, lane: usize, leg: &Leg) -> bool {
        let is_closed =
            (self.ledger.sides[w] >> lane & 1 == 1) != self.rules.watched[w].role.holds(0.0);
        leg.heights[1] < 0.0 || (is_closed && leg.heights[1] == 0.0 && leg.heights[0] > 0.0)
    }

    /// Judges `lanes` on the sensor's intervals, from `old` to `new`. Walls push `new`.
    pub(super) fn judge(
        &mut self,
        crew: &mut Crew<'_, '_>,
        occasion: Occasion,
        (old, new): (&[f64], &mut [f64]),
        lanes: u64,
    ) -> Ruling {
        self.measure(crew, [old, new], lanes);
        let lanes = lanes & crew.status.live;
        // What has been drawn stands: an interval that ends with a hit is only booked.
        let fresh =
            select(lanes, |lane| !matches!(self.cursors[lane].due, Some((Reason::Hit(_), _))));
        let refused = self.overtaken(occasion, lanes & !fresh);
        ones(lanes & !refused).for_each(|lane| self.cursors[lane].cut = None);
        let with_cut =
            |events: &Self, lanes| select(lanes, |lane| events.cursors[lane].cut.is_some());

        // Until the interval is cut at a switch, its coefficients are not the right ones.
        let mut halved = self.cross(fresh, |watched| watched.role == Role::Switch);
        let others = fresh & !halved & !with_cut(self, fresh);
        halved |= self.cross(others, |watched| watched.role != Role::Switch);
        self.run_clocks(others & !halved);
        let uncut = others & !halved & !with_cut(self, others);
        let rivalled = self.rivals(crew, uncut);
        self.hit(occasion, uncut & !rivalled);
        halved |= rivalled;

        let cut = with_cut(self, fresh & !halved);
        let mut ruling = Ruling {
            quiet: lanes & !halved & !cut & !refused,
            cut,
            halved,
            refused,
            ..Ruling::default()
        };
        self.book(crew, occasion, new, &mut ruling);
        ruling
    }

    /// Reads the functions at both ends, and finds which are near their levels and matter.
    fn measure(&mut self, crew: &mut Crew<'_, '_>, ends: [&[f64]; 2], lanes: u64) {
        let (rules, width) = (self.rules, self.width);
        for (end, when) in [When::Start, When::End].into_iter().enumerate() {
            self.sensor.watch(
                crew.stepper,
                (Query::Detail, when),
                ends[end],
                &mut self.details[end],
            );
            self.sensor.sum(
                crew.stepper,
                when,
                ends[end],
                Arguments::Shared(&self.modes),
                &mut self.sums[end],
            );
        }
        for (w, watched) in rules.watched.iter().enumerate() {
            let (mut near, mut undefined) = (0, 0);
            let rows = both(|end| {
                &self.details[end][w * detail::SLOTS * width..][..detail::SLOTS * width]
            });
            for lane in ones(lanes) {
                let slot = |end: usize, slot: usize| rows[end][slot * width + lane];
                let (level, length) =
                    (self.ledger.levels[w * width + lane], self.sensor.length(lane));
                let heights = both(|end| slot(end, detail::VALUE) - level);
                if is_near(heights, both(|end| reach(|own| slot(end, own), length))) {
                    let sign = if self.ledger.sides[w] >> lane & 1 == 1 { -1.0 } else { 1.0 };
                    self.legs[w * width + lane] = Leg::new(slot, level, sign, length);
                    near |= 1 << lane;
                }
                undefined |=
                    u64::from(!(heights[0] + heights[1] + slot(0, detail::VARIANCE)).is_finite())
                        << lane;
            }
            self.fail(crew.status, undefined, watched.origin, Cause::Event);
            let due = select(near, |lane| {
                self.cursors[lane].is_due(Reason::Crossing(w))
                    || self.cursors[lane].is_due(Reason::Hit(w))
            });
            self.near[w] = near & !due;
            self.open[w] =
                if matches!(watched.role, Role::Threshold { .. }) { 0 } else { self.near[w] };
        }
        // A condition has no negation in it, so these are the least and the most that it can be.
        for trigger in rules.events.iter().map(|event| &event.trigger) {
            let sides = &self.ledger.sides;
            let is_open = trigger.holds(|w| sides[w] & !self.near[w])
                ^ trigger.holds(|w| sides[w] | self.near[w]);
            trigger
                .compared()
                .for_each(|w| self.open[w] |= is_open & self.near[w] & !self.ledger.muted[w]);
        }
    }

    /// Proposes the crossings of the `wanted` functions that have no noise. Returns the lanes in which
    /// one of them, with noise or without, needs a closer look.
    fn cross(&mut self, lanes: u64, wanted: impl Fn(&Watched) -> bool) -> u64 {
        let mut halved = 0;
        for (w, watched) in self.rules.watched.iter().enumerate().filter(|own| wanted(own.1)) {
            for lane in ones(self.open[w] & lanes) {
                let leg = self.leg(w, lane);
                let misfit = match leg.misfit(watched.cuts()) {
                    Misfit::None if self.is_euler && leg.is_skewed() => Misfit::Shape,
                    misfit => misfit,
                };
                if self.cursors[lane].minds(misfit, watched) {
                    halved |= 1 << lane;
                } else if watched.cuts() && !leg.is_noisy() && self.crosses(w, lane, &leg) {
                    self.cursors[lane].propose(Reason::Crossing(w), root(leg.heights, leg.curve()));
                }
            }
        }
        halved
    }

    /// What a sum gains on a lane's interval, and its rate at each end.
    pub(super) fn gain(&self, sum: usize, lane: usize) -> (f64, [f64; 2]) {
        let slots = both(|end| {
            let rows = &self.sums[end][sum * sums::SLOTS * self.width + lane..];
            [rows[0], rows[self.width], rows[2 * self.width]]
        });
        (
            increment(slots, self.sensor.length(lane), self.scanner.corrects),
            both(|end| slots[end][sums::VALUE]),
        )
    }

    fn run_clocks(&mut self, lanes: u64) {
        for (number, event) in self.rules.events.iter().enumerate() {
            let Trigger::Jump(sum) = event.trigger else { continue };
            for lane in ones(lanes) {
                let (left, (gain, rates)) =
                    (self.ledger.sums[sum * self.width + lane].max(0.0), self.gain(sum, lane));
                if gain >= left
                    && gain > 0.0
                    && gain.is_finite()
                    && !self.cursors[lane].is_due(Reason::Clock(number))
                {
                    let curve = (rates[0] - rates[1]) * self.sensor.length(lane);
                    self.cursors[lane]
                        .propose(Reason::Clock(number), root([left, left - gain], curve));
                }
            }
        }
    }

    /// Those of `lanes` in which two functions may reach their levels, and the one would change the other.
    fn rivals(&self, crew: &mut Crew<'_, '_>, lanes: u64) -> u64 {
        let (_, twice) =
            self.open.iter().fold((0, 0), |(once, twice), open| (once | open, twice | once & open));
        let watched = &self.rules.watched;
        // Records alone have no rivals, which saves looking at all their pairs.
        let others = self.open.iter().zip(watched).filter(|own| own.1.role != Role::Record);
        let (others, mut rivalled) = (others.fold(0, |all, own| all | own.0), 0);
        for lane in ones(lanes & twice & others) {
            let is_likely =
                |&w: &usize| self.open[w] >> lane & 1 == 1 && self.leg(w, lane).chance() > RIVAL;
            for first in (0..watched.len()).filter(is_likely) {
                let is_rival = |&second: &usize| match [watched[first], watched[second]] {
                    [a, b] if a.role == Role::Record && b.role == Role::Record => false,
                    // One random number serves both, so they agree.
                    [a, b] if a.role == Role::Record || b.role == Role::Record => {
                        a.stream != b.stream && a.shares_states(&b)
                    }
                    [a, b] if a.is_independent(&b) => false,
                    [a, b] => (a.cuts() && b.cuts()) || a.shares_states(&b),
                };
                let Some(second) = (first + 1..watched.len()).filter(is_rival).find(is_likely)
                else {
                    continue;
                };
                if self.cursors[lane].depth < DEPTH {
                    rivalled |= 1 << lane;
                } else if [first, second]
                    .iter()
                    .all(|&w| matches!(watched[w].role, Role::Wall { .. }))
                {
                    crew.status.paths[lane].unresolved += 1;
                }
                break;
            }
        }
        rivalled
    }

    /// Draws whether and when the noise takes `lanes` to a threshold.
    fn hit(&mut self, occasion: Occasion, lanes: u64) {
        for w in (0..self.open.len()).filter(|&w| self.rules.watched[w].cuts()) {
            for lane in ones(self.open[w] & lanes) {
                let leg = self.bridge(w, lane);
                if self.leg(w, lane).is_noisy() {
                    let [uniform, rest @ ..] = self.uniforms(w, lane, occasion);
                    if uniform < leg.chance() {
                        self.cursors[lane].propose(Reason::Hit(w), leg.hitting_share(rest));
                    }
                }
            }
        }
    }

    /// Those of `lanes` whose noise takes an independent threshold to its level before the hit that they end
    /// with. That hit was drawn as the first of all, so refusing such noise leaves it the right law.
    fn overtaken(&self, occasion: Occasion, lanes: u64) -> u64 {
        let (watched, mut overtaken) = (&self.rules.watched, 0);
        for (w, other) in watched.iter().enumerate() {
            overtaken |= select(self.open[w] & lanes & !overtaken, |lane| {
                let Cursor { due: Some((Reason::Hit(hit), _)), refusals: ..REFUSALS, .. } =
                    self.cursors[lane]
                else {
                    return false;
                };
                let leg = self.leg(w, lane);
                other.is_independent(&watched[hit])
                    && leg.is_noisy()
                    && self.uniforms(w, lane, occasion)[0] < leg.chance()
            });
        }
        overtaken
    }
}
