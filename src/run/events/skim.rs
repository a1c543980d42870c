//! Finds the steps that may be near a level or the end of a clock, on whole vectors of lanes.

use bseries_data::{screen, sums};

use super::Events;
use super::rulebook::Role;
use super::scan::Scanner;
use crate::number::{Job, Lanes, vectorized};
use crate::run::mask::{WIDEST_VECTOR, ones};
use crate::{Float, Real};

/// What a sum gains over an interval, from its slots at each end: the trapezoid, with Euler and
/// Maclaurin's term and with the area between the Brownian path and its chord, if it `corrects`.
#[inline(always)]
pub fn increment<S: Real>([start, end]: [[S; sums::SLOTS]; 2], length: S, corrects: bool) -> S {
    let curve = (start[sums::SLOPE] - end[sums::SLOPE]) * (length / 6.0);
    let correction = curve - start[sums::NOISE];
    let bound = S::constant(if corrects { f64::INFINITY } else { 0.0 });
    let correction = correction.abs().if_less(bound, correction, S::constant(0.0));
    (start[sums::VALUE] + end[sums::VALUE] + correction) * (length * 0.5)
}

impl Events<'_> {
    /// Goes over `count` steps of length `h`, whose slots the scanner has. Notes for each which of the `live`
    /// lanes may be near anything, and what the sums are before it unless some event comes first.
    pub(super) fn skim(&mut self, count: usize, h: f64, live: u64) {
        let (set, width) = (self.setup.engine.set, self.width);
        self.scanner.suspects[..count]
            .fill([0, if self.ledger.batches.is_empty() { 0 } else { live }]);
        for lane in ones(core::mem::replace(&mut self.scanner.marked, live) ^ live) {
            self.scanner.marks[lane] = (live & 1 << lane) as f64;
        }
        let skim = Skim { events: self, count, h };
        if width == 1 { f64::scalar(set, skim) } else { f64::wide(set, skim) }
    }
}

struct Skim<'s, 'a> {
    events: &'s mut Events<'a>,
    count: usize,
    h: f64,
}

impl Job for Skim<'_, '_> {
    type Output = ();

    fn run<S: Lanes>(self) {
        let Self { events, count, h } = self;
        vectorized!(S, {
            for first in (0..events.width).step_by(S::WIDTH) {
                for w in 0..events.rules.watched.len() {
                    events.skim_level::<S>(w, count, first);
                }
                for sum in 0..events.rules.sums.len() {
                    events.skim_sum::<S>(sum, count, h, first);
                }
            }
        })
    }
}

#[inline(always)]
fn load<S: Lanes>(rows: &[f64], at: usize) -> S {
    S::load(&rows[at..][..S::WIDTH])
}

/// The lanes of `flags`, each of which is 0 or its own mark.
#[inline(always)]
fn flagged<S: Lanes>(flags: S) -> u64 {
    let mut row = [0.0; WIDEST_VECTOR];
    flags.store(&mut row[..S::WIDTH]);
    let mut half = S::WIDTH / 2;
    while half > 0 {
        (0..half).for_each(|lane| row[lane] += row[half + lane]);
        half /= 2;
    }
    row[0] as i64 as u64
}

impl Events<'_> {
    /// For the vector that begins at lane `first`. The test is that of [`is_near`](super::leg::is_near).
    #[inline(always)]
    fn skim_level<S: Lanes>(&mut self, w: usize, count: usize, first: usize) {
        let (width, zero, marks) =
            (self.width, S::constant(0.0), load::<S>(&self.scanner.marks, first));
        let (level, point) = (
            load::<S>(&self.ledger.levels, w * width + first),
            screen::SLOTS * self.ledger.levels.len(),
        );
        let rows = &self.scanner.screens[w * screen::SLOTS * width + first..];
        // A record moves on the way, so all that lies beyond its level at the start may be near.
        let floor = S::constant(if self.rules.watched[w].role == Role::Record {
            0.0
        } else {
            f64::NEG_INFINITY
        });
        let (mut a, mut r) = (
            load::<S>(rows, screen::VALUE * width) - level,
            load::<S>(rows, screen::REACH * width),
        );
        for (k, suspects) in self.scanner.suspects[..count].iter_mut().enumerate() {
            let at = (k + 1) * point;
            let (b, s) = (
                load::<S>(rows, at + screen::VALUE * width) - level,
                load::<S>(rows, at + screen::REACH * width),
            );
            let product = b.if_less(floor, zero, a * b);
            let flags = (r * r).if_less(product, (s * s).if_less(product, zero, marks), marks);
            if zero.any_less(flags) {
                let motion = (a - b).abs() + r + s;
                suspects[0] |= flagged(motion.if_less(S::constant(f64::MIN_POSITIVE), zero, flags));
            }
            (a, r) = (b, s);
        }
    }

    #[inline(always)]
    fn skim_sum<S: Lanes>(&mut self, sum: usize, count: usize, h: f64, first: usize) {
        let (width, zero, marks) =
            (self.width, S::constant(0.0), load::<S>(&self.scanner.marks, first));
        let (is_rate, each, at) =
            (sum >= self.rules.integrals, self.ledger.sums.len(), sum * width + first);
        let Scanner { sums: rows, totals, suspects, corrects, .. } = &mut self.scanner;
        let (rows, totals) = (&rows[sum * sums::SLOTS * width + first..], &mut totals[at..]);
        let mut total = load::<S>(&self.ledger.sums, at);
        total.store(&mut totals[..S::WIDTH]);
        let mut start = [load::<S>(rows, 0), load(rows, width), load(rows, 2 * width)];
        for (k, suspects) in suspects[..count].iter_mut().enumerate() {
            let rows = &rows[(k + 1) * sums::SLOTS * each..];
            let end = [load::<S>(rows, 0), load(rows, width), load(rows, 2 * width)];
            let mut gain = increment([start, end], S::constant(h), *corrects);
            let mut flags = gain.abs().if_less(S::constant(f64::INFINITY), zero, marks);
            if is_rate {
                flags = start[sums::VALUE].if_less(zero, marks, gain.if_less(total, flags, marks));
                flags = end[sums::VALUE].if_less(zero, marks, flags);
                gain = zero.if_less(gain, -gain, zero);
            }
            total += zero.if_less(marks, gain, zero);
            total.store(&mut totals[(k + 1) * each..][..S::WIDTH]);
            if zero.any_less(flags) {
                suspects[1] |= flagged(flags);
            }
            start = end;
        }
    }
}
