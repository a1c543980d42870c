//! Some consecutive points of a pass, with the numbers of each feed and each drain side by side.

// Indexed loops over a constant range unroll.
#![allow(clippy::needless_range_loop)]

use core::array::from_fn;

use bseries_data::Lookup;
use bseries_data::loops::{BLOCK, Merge, NOWHERE, Pass, Run, Source};

use super::Sources;
use super::plan::{LoopPlan, Wiring};
use crate::Real;
use crate::number::vectorized;

/// A long sum has so many partial sums, whatever the number type, so that all give the same bits.
const PARTIAL: usize = 16;

/// What the body of a pass reads at one point, or at several side by side.
#[doc(hidden)]
pub struct Spot<'a, S> {
    pub constants: &'a [S],
    pub feeds: &'a [S],
    pub tables: &'a [Lookup<'a>],
}

/// What an interpreted body computes with.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub enum Operand {
    Constant(usize),
    Number(f64),
    Feed(usize),
    Drain(usize),
    Register(usize),
}

/// The first of the numbers of an operand, or its one value.
#[derive(Clone, Copy)]
enum Home<S> {
    Same(S),
    Outside(*const S),
    Work(usize),
    Room(usize),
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
    /// The constants, and then a buffer for each feed, each drain and each register.
    room: &'a mut [S],
    /// The number of this strip, its points, and the points after it.
    number: usize,
    len: usize,
    left: usize,
}

/// Copies the numbers that a run points at.
#[cfg_attr(not(debug_assertions), inline(always))]
fn gather<S: Real>(from: &[S], run: Run, out: &mut [S]) {
    match (run.first, run.stride) {
        (NOWHERE, _) => out.fill(S::constant(0.0)),
        (first, 0) => out.fill(from[first as usize]),
        (first, 1) if run.len > 1 => out.copy_from_slice(&from[first as usize..][..run.len]),
        _ => (0..run.len).for_each(|k| out[k] = from[run.at(k) as usize]),
    }
}

/// Merges `values` into the places that a run points at.
#[cfg_attr(not(debug_assertions), inline(always))]
fn scatter<S: Real>(values: &[S], run: Run, to: &mut [S], merge: impl Fn(S, S) -> S) {
    match (run.first, run.stride) {
        (NOWHERE, _) => {}
        (first, 1) => {
            for (old, &new) in to[first as usize..][..run.len].iter_mut().zip(values) {
                *old = merge(*old, new);
            }
        }
        (first, 0) => {
            let (mut all, (whole, rest)) = (to[first as usize], values.as_chunks::<PARTIAL>());
            if let Some((&(mut partial), later)) = whole.split_first() {
                for values in later {
                    for k in 0..PARTIAL {
                        partial[k] = merge(partial[k], values[k]);
                    }
                }
                for half in [8, 4, 2, 1] {
                    for k in 0..half {
                        partial[k] = merge(partial[k], partial[k + half]);
                    }
                }
                all = merge(all, partial[0]);
            }
            for &value in rest {
                all = merge(all, value);
            }
            to[first as usize] = all;
        }
        _ => {
            for (k, &new) in values.iter().enumerate() {
                let old = &mut to[run.at(k) as usize];
                *old = merge(*old, new);
            }
        }
    }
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

    /// The constants, and the room of so many registers.
    pub(super) fn room(&mut self, registers: usize) -> &mut [S] {
        &mut self.room[..self.pass.constants + registers * BLOCK]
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
        self.pass.constants + number * BLOCK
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

    /// Where the numbers of an operand lie.
    #[inline(always)]
    fn home(&self, operand: Operand) -> Home<S> {
        let (feeds, drains) = (self.pass.feeds.len(), self.pass.drains.len());
        let buffer = match operand {
            Operand::Constant(k) => return Home::Same(self.room[..self.pass.constants][k]),
            Operand::Number(value) => return Home::Same(S::constant(value)),
            Operand::Feed(feed) => match (self.pass.feeds[feed].0, self.straight_feed(feed)) {
                (_, None) => feed,
                (Source::Work, Some(rest)) => return Home::Work(self.work.len() - rest.len()),
                (_, Some(rest)) => return Home::Outside(rest.as_ptr()),
            },
            Operand::Drain(drain) => match self.straight_drain(drain) {
                Some(first) => return Home::Work(first),
                None => feeds + drain,
            },
            Operand::Register(register) => feeds + drains + register,
        };
        assert!(
            self.buffer(buffer) + BLOCK <= self.room.len(),
            "the plan has room for each buffer"
        );
        Home::Room(self.buffer(buffer))
    }

    /// Writes `f` of the operands `from` to the drains or registers `to`, at each point.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn apply<const I: usize, const O: usize>(
        &mut self,
        from: [Operand; I],
        to: [Operand; O],
        f: impl Fn([S::Across; I]) -> [S::Across; O],
    ) {
        let (mut homes, mut targets) = ([Home::Work(0); I], [Home::Work(0); O]);
        (0..I).for_each(|k| homes[k] = self.home(from[k]));
        (0..O).for_each(|k| targets[k] = self.home(to[k]));
        let (vectors, mut same) = (self.padded() / S::ACROSS, [S::Across::constant(0.0); I]);
        let (work, room, same) =
            (self.work.as_mut_ptr(), self.room.as_mut_ptr(), same.as_mut_ptr());
        let writable = |home: Home<S>| match home {
            Home::Work(first) => work.wrapping_add(first).cast::<S::Across>(),
            Home::Room(first) => room.wrapping_add(first).cast(),
            _ => unreachable!("only drains and registers are written"),
        };
        let mut reads = [(same.cast_const(), 1); I];
        for k in 0..I {
            reads[k] = match homes[k] {
                Home::Same(value) => {
                    // SAFETY: `same` has `I` places.
                    unsafe { same.add(k).write(value.spread()) };
                    (same.wrapping_add(k).cast_const(), 0)
                }
                Home::Outside(first) => (first.cast(), 1),
                home => (writable(home).cast_const(), 1),
            };
        }
        let writes = targets.map(writable);
        for vector in 0..vectors {
            let mut values = [S::Across::constant(0.0); I];
            for k in 0..I {
                // SAFETY: `home` has seen that each place is followed by the padded strip, and an `Across` is made
                // of the same numbers. No reference to the work or the room is in use meanwhile.
                values[k] = unsafe { reads[k].0.add(vector * reads[k].1).read_unaligned() };
            }
            let results = f(values);
            for k in 0..O {
                // SAFETY: likewise.
                unsafe { writes[k].add(vector).write_unaligned(results[k]) };
            }
        }
    }

    /// Runs a compiled body that has so many constants, feeds and drains.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn each<const C: usize, const I: usize, const O: usize>(
        &mut self,
        body: impl Fn(Spot<'_, S::Across>, &mut [S::Across]),
    ) {
        let (mut constants, tables) = ([S::Across::constant(0.0); C], self.tables());
        for k in 0..C {
            constants[k] = self.room[k].spread();
        }
        self.apply::<I, O>(
            from_fn(Operand::Feed),
            from_fn(Operand::Drain),
            #[cfg_attr(not(debug_assertions), inline(always))]
            |feeds| {
                let mut out = [S::Across::constant(0.0); O];
                body(Spot { constants: &constants, feeds: &feeds, tables }, &mut out);
                out
            },
        );
    }
}
