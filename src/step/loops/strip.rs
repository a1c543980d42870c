//! Some consecutive points of a pass, with the numbers of each feed and each drain side by side.

// Indexed loops over a constant range unroll.
#![allow(clippy::needless_range_loop)]

use core::ptr::null_mut;

use bseries_data::Lookup;
use bseries_data::loops::{BLOCK, Merge, NOWHERE, Pass, Run, Source};

use super::Sources;
use super::plan::{LoopPlan, Wiring};
use super::route::{gather, scatter};
use crate::Real;
use crate::number::vectorized;

/// What the body of a pass reads at one point, or at several side by side.
#[doc(hidden)]
pub struct Spot<'a, S> {
    pub constants: &'a [S],
    pub feeds: &'a [S],
    pub tables: &'a [Lookup<'a>],
}

/// One strip of a pass after another.
#[doc(hidden)]
pub struct Strip<'a, S> {
    plan: &'a LoopPlan,
    numbers: &'a [f64],
    pass: &'a Pass,
    wiring: &'a Wiring,
    sources: &'a Sources<'a, S>,
    work: &'a mut [S],
    /// The constants, the registers of an interpreted body, and a buffer for each feed and each drain.
    room: &'a mut [S],
    /// The number of this strip, its points, and the points after it.
    number: usize,
    len: usize,
    left: usize,
}

impl<'a, S: Real> Strip<'a, S> {
    pub(super) fn new(
        (plan, numbers): (&'a LoopPlan, &'a [f64]),
        (pass, wiring): (&'a Pass, &'a Wiring),
        sources: &'a Sources<'a, S>,
        work: &'a mut [S],
        room: &'a mut [S],
    ) -> Self {
        Self {
            plan,
            numbers,
            pass,
            wiring,
            sources,
            work,
            room,
            number: usize::MAX,
            len: 0,
            left: pass.points(),
        }
    }

    /// The constants, and the registers.
    pub(super) fn room(&mut self) -> &mut [S] {
        let end = self.buffer(0);
        &mut self.room[..end]
    }

    #[inline(always)]
    fn array<'s>(sources: &'s Sources<'_, S>, work: &'s [S], source: Source) -> &'s [S] {
        match source {
            Source::State => sources.state,
            Source::Parameters => sources.parameters,
            Source::Given => sources.given,
            Source::Work => work,
            Source::Times => &sources.times,
            Source::Numbers | Source::Place => &[],
        }
    }

    /// Copies what some runs of a source point at.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read(from: &[S], (source, numbers): (Source, &[f64]), runs: &[Run], mut out: &mut [S]) {
        for &run in runs {
            let own;
            (own, out) = out.split_at_mut(run.len);
            match source {
                Source::Place if run.stride == 0 => own.fill(S::constant(run.first as f64)),
                Source::Place | Source::Numbers if run.first != NOWHERE => {
                    for (k, own) in own.iter_mut().enumerate() {
                        let at = run.at(k);
                        *own = S::constant(if source == Source::Place {
                            at as f64
                        } else {
                            numbers[at as usize]
                        });
                    }
                }
                _ => gather(from, run, own),
            }
        }
    }

    pub(super) fn read_fixed(&self, out: &mut [S]) {
        vectorized!(S, {
            for (k, (&(source, _), &route)) in
                self.pass.fixed.iter().zip(&self.wiring.fixed).enumerate()
            {
                let from = Self::array(self.sources, self.work, source);
                Self::read(
                    from,
                    (source, self.numbers),
                    self.plan.route(route).of(0),
                    &mut out[k..],
                );
            }
        });
    }

    /// The length of the strip in whole vectors.
    #[inline(always)]
    fn padded(&self) -> usize {
        self.len.next_multiple_of(S::ACROSS)
    }

    /// Where a route begins in an array of this length, if it runs straight through the strip and its padding.
    #[inline(always)]
    fn straight(&self, route: usize, len: usize) -> Option<usize> {
        match *self.plan.route(route).of(self.number) {
            [Run { first: first @ 0.., stride: 1, .. }]
                if first as usize + self.padded() <= len =>
            {
                Some(first as usize)
            }
            _ => None,
        }
    }

    #[inline(always)]
    fn straight_feed(&self, feed: usize) -> Option<&[S]> {
        let from = Self::array(self.sources, self.work, self.pass.feeds[feed].0);
        Some(&from[self.straight(self.wiring.feeds[feed], from.len())?..])
    }

    #[inline(always)]
    fn straight_drain(&self, drain: usize) -> Option<usize> {
        let is_whole = self.pass.drains[drain].0 == Merge::Set && self.len == self.padded();
        self.straight(self.wiring.drains[drain], self.work.len()).filter(|_| is_whole)
    }

    /// Where a buffer begins in the room.
    #[inline(always)]
    fn buffer(&self, number: usize) -> usize {
        self.pass.constants + (self.plan.registers + number) * BLOCK
    }

    /// Moves to the next strip, and copies the feeds that do not run straight. Returns whether there is one.
    #[inline(never)]
    pub(super) fn advance(&mut self) -> bool {
        (self.number, self.len) = (self.number.wrapping_add(1), self.left.min(BLOCK));
        self.left -= self.len;
        vectorized!(S, {
            for (feed, &(source, _)) in self.pass.feeds.iter().enumerate() {
                if self.len > 0 && self.straight_feed(feed).is_none() {
                    let (runs, at) = (
                        self.plan.route(self.wiring.feeds[feed]).of(self.number),
                        self.buffer(feed),
                    );
                    let from = Self::array(self.sources, self.work, source);
                    Self::read(from, (source, self.numbers), runs, &mut self.room[at..]);
                }
            }
        });
        self.len > 0
    }

    /// Merges the drains that the body has not written in their places.
    #[inline(never)]
    pub(super) fn drain(&mut self) {
        vectorized!(S, {
            for (drain, &(merge, _)) in self.pass.drains.iter().enumerate() {
                if self.straight_drain(drain).is_some() {
                    continue;
                }
                let mut values = &self.room[self.buffer(self.pass.feeds.len() + drain)..];
                for &run in self.plan.route(self.wiring.drains[drain]).of(self.number) {
                    let own;
                    (own, values) = values.split_at(run.len);
                    macro_rules! by {
                        (|$old:pat_param, $new:ident| $merged:expr) => {
                            scatter(
                                own,
                                run,
                                self.work,
                                #[cfg_attr(not(debug_assertions), inline(always))]
                                |$old, $new| $merged,
                            )
                        };
                    }
                    match merge {
                        Merge::Set => by!(|_, new| new),
                        Merge::Add => by!(|old, new| old + new),
                        Merge::Least => by!(|old, new| old.min(new)),
                        Merge::Greatest => by!(|old, new| old.max(new)),
                    }
                }
            }
        });
    }

    /// Adds the old state to what the drains have written in the places of its entries.
    #[inline(never)]
    pub(super) fn add_state(&mut self) {
        vectorized!(S, {
            for &route in &self.wiring.drains {
                for &run in
                    self.plan.route(route).of(self.number).iter().filter(|run| run.first != NOWHERE)
                {
                    if run.stride == 1 {
                        let old = &self.sources.state[run.first as usize..][..run.len];
                        scatter(
                            old,
                            run,
                            self.work,
                            #[inline(always)]
                            |change, old| old + change,
                        );
                    } else {
                        for at in (0..run.len).map(|k| run.at(k) as usize) {
                            self.work[at] += self.sources.state[at];
                        }
                    }
                }
            }
        });
    }

    /// The tables of the run.
    #[inline(always)]
    pub fn tables(&self) -> &'a [Lookup<'a>] {
        self.sources.tables
    }

    /// How many vectors the strip has.
    #[inline(always)]
    pub fn vectors(&self) -> usize {
        self.padded() / S::ACROSS
    }

    /// Shows `take` where each drain begins and then each feed, with their numbers. Returns the constants and the registers.
    ///
    /// Each place is followed by [`vectors`](Self::vectors), which need not be aligned. A feed is only to be read. The
    /// pointers hold until the strip is used again.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn places(&mut self, mut take: impl FnMut(usize, *mut S::Across)) -> *mut [S] {
        let (feeds, drains) = (self.pass.feeds.len(), self.pass.drains.len());
        assert!(
            self.buffer(feeds + drains) <= self.room.len(),
            "the plan has room for each buffer"
        );
        let (work, room) = (self.work.as_mut_ptr(), self.room.as_mut_ptr());
        let buffer = |number: usize| room.wrapping_add(self.buffer(number));
        for drain in 0..drains {
            let straight = self.straight_drain(drain).map(|first| work.wrapping_add(first));
            take(drain, straight.unwrap_or(buffer(feeds + drain)).cast());
        }
        for (feed, &(source, _)) in self.pass.feeds.iter().enumerate() {
            // The work is written through `work`, so no reference to it may be made here.
            let (first, len) = match Self::array(self.sources, &[], source) {
                _ if source == Source::Work => (work, self.work.len()),
                array => (array.as_ptr().cast_mut(), array.len()),
            };
            let straight = self.straight(self.wiring.feeds[feed], len);
            take(drains + feed, straight.map_or(buffer(feed), |at| first.wrapping_add(at)).cast());
        }
        core::ptr::slice_from_raw_parts_mut(room, self.buffer(0))
    }

    /// Runs a compiled body that has so many constants, feeds and drains.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn each<const C: usize, const I: usize, const O: usize>(
        &mut self,
        body: impl Fn(Spot<'_, S::Across>, &mut [S::Across]),
    ) {
        assert!(self.pass.feeds.len() == I && self.pass.drains.len() == O, "it is this pass's");
        let (zero, tables, vectors) = (S::Across::constant(0.0), self.tables(), self.vectors());
        let (mut constants, mut reads, mut writes) = ([zero; C], [null_mut(); I], [null_mut(); O]);
        for k in 0..C {
            constants[k] = self.room[k].spread();
        }
        self.places(|k, place| if k < O { writes[k] = place } else { reads[k - O] = place });
        for vector in 0..vectors {
            let (mut feeds, mut out) = ([zero; I], [zero; O]);
            for k in 0..I {
                // SAFETY: each place is followed by the vectors, and no reference to them is in use meanwhile.
                feeds[k] = unsafe { reads[k].add(vector).read_unaligned() };
            }
            body(Spot { constants: &constants, feeds: &feeds, tables }, &mut out);
            for k in 0..O {
                // SAFETY: likewise.
                unsafe { writes[k].add(vector).write_unaligned(out[k]) };
            }
        }
    }
}
