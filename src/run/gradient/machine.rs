//! Sweeps a journal backwards, on lanes. Each instruction is dispatched once for a whole vector of paths.

use core::ops::Range;

use bseries_data::Lookup;

use super::assemble::{Code, Instruction, Listing};
use super::journal::{Deed, Entry};
use super::plan::Reversal;
use crate::number::parts::{Values, lift_all, write_all};
use crate::number::{Lanes, vectorized};
use crate::run::mask::MOST_LANES;

/// A stretch of a journal, and what its paths were run with.
#[derive(Clone, Copy)]
pub struct Pages<'a> {
    pub entries: &'a [Entry],
    pub rows: &'a [f64],
    pub parameters: &'a [f64],
    pub tables: &'a [Lookup<'a>],
}

pub trait Sweeper {
    /// Takes the rows of the `slopes` of one `output` from the end of some pages to their beginning.
    fn sweep(&mut self, plan: &Reversal, pages: Pages<'_>, output: usize, slopes: &mut [f64]);
}

pub struct Machine<S> {
    memory: Vec<S>,
    /// All the slopes, as they were before a piece that spares some lanes.
    before: Vec<S>,
}

impl<S> Default for Machine<S> {
    fn default() -> Self {
        Self { memory: Vec::new(), before: Vec::new() }
    }
}

/// ab, but zero if either is.
#[cfg_attr(not(debug_assertions), inline(always))]
fn strong<S: Lanes>(a: S, b: S) -> S {
    let zero = S::constant(0.0);
    zero.if_less(b.abs(), a.strong_mul(b), b.strong_mul(a))
}

impl<S: Lanes> Machine<S> {
    #[inline(never)]
    fn run(&mut self, listing: &Listing, tables: &[Lookup<'_>]) {
        let m = &mut self.memory[..];
        vectorized!(S, {
            for instruction in &listing.instructions {
                let [a, b, c, d] = instruction.from.map(|slot| slot as usize);
                let to = instruction.to as usize;
                match instruction.code {
                    Code::Copy => m[to] = m[a],
                    Code::Add => m[to] = m[a] + m[b],
                    Code::Subtract => m[to] = m[a] - m[b],
                    Code::Multiply => m[to] = m[a] * m[b],
                    Code::AddProduct => m[to] = m[a].mul_add(m[b], m[c]),
                    Code::SubtractProduct => m[to] = (-m[a]).mul_add(m[b], m[c]),
                    Code::Strong => m[to] = strong(m[a], m[b]),
                    Code::AddStrong => m[to] = strong(m[a], m[b]) + m[c],
                    Code::IfLess => m[to] = m[a].if_less(m[b], m[c], m[d]),
                    Code::Apply(_) | Code::Table(..) => call(instruction, m, tables),
                }
            }
        });
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load(&mut self, first: usize, rows: &[f64]) {
        lift_all::<Values, S>(rows, &mut self.memory[first..]);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fill(&mut self, slots: Range<usize>, value: f64) {
        self.memory[slots].fill(S::constant(value));
    }

    /// Runs a listing that leaves the slopes of the `spared` lanes alone.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run_sparing(
        &mut self,
        listing: &Listing,
        tables: &[Lookup<'_>],
        (slopes, spared): (Range<usize>, u64),
    ) {
        self.before.clear();
        self.before.extend_from_slice(&self.memory[slopes.clone()]);
        self.run(listing, tables);
        let marks: [f64; MOST_LANES] = core::array::from_fn(|lane| (spared >> lane & 1) as f64);
        let marks = S::load(&marks[..S::WIDTH]);
        for (slope, &before) in self.memory[slopes].iter_mut().zip(&self.before) {
            *slope = S::constant(0.0).if_less(marks, before, *slope);
        }
    }
}

/// Apart, so that the loop stays short.
#[inline(never)]
fn call<S: Lanes>(
    &Instruction { code, to, from }: &Instruction,
    m: &mut [S],
    tables: &[Lookup<'_>],
) {
    vectorized!(S, {
        let [a, b, c, d] = from.map(|slot| slot as usize);
        m[to as usize] = match code {
            Code::Table(table, orders) => {
                S::look_up(&tables[usize::from(table)], orders, [m[a], m[b]], [m[c], m[d]])
            }
            Code::Apply(op) => op.apply([m[a], m[b], m[c]]),
            _ => unreachable!("the loop has the other codes"),
        };
    });
}

impl<S: Lanes> Sweeper for Machine<S> {
    fn sweep(&mut self, plan: &Reversal, pages: Pages<'_>, output: usize, slopes: &mut [f64]) {
        let (slots, Pages { entries, rows, parameters, tables }) = (&plan.slots, pages);
        if self.memory.is_empty() {
            self.memory.resize(plan.room, S::constant(0.0));
            plan.numbers().for_each(|(slot, value)| self.memory[slot] = S::constant(value));
        }
        vectorized!(S, {
            self.load(slots.parameters.start, parameters);
            self.load(slots.kept().start, slopes);
            self.fill(slots.seeds.clone(), 0.0);
            self.memory[slots.seeds.start + output] = S::constant(1.0);
            let mut prepared = None;
            for entry in entries.iter().rev() {
                let (state, mut given) =
                    rows[entry.rows.clone()].split_at(slots.state.len() * S::WIDTH);
                let listing = match entry.deed {
                    Deed::Step { length, ends: [start, end], further } => {
                        if prepared != Some(length) {
                            if prepared.replace(length).is_some() {
                                self.run(&plan.unprepare, tables);
                            }
                            self.memory[slots.length] = S::constant(length);
                            self.run(&plan.prepare, tables);
                        }
                        self.memory[slots.times] = S::constant(start);
                        self.memory[slots.times + 1] = S::constant(end);
                        &plan.steps[usize::from(further)]
                    }
                    deed => {
                        self.load(slots.times, &given[..2 * S::WIDTH]);
                        given = &given[2 * S::WIDTH..];
                        if let Deed::Action(event) = deed {
                            &plan.actions[event]
                        } else {
                            &plan.outputs
                        }
                    }
                };
                self.load(slots.state.start, state);
                self.load(slots.given.start, given);
                match entry.spared {
                    0 => self.run(listing, tables),
                    spared => self.run_sparing(listing, tables, (slots.all_slopes(), spared)),
                }
            }
            if prepared.is_some() {
                self.run(&plan.unprepare, tables);
            }
            write_all::<Values, S>(&self.memory[slots.kept()], slopes);
        });
    }
}
