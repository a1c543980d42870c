//! A system's arithmetic on [`Trace`]s. Only a program that asks for a gradient compiles it.

use core::marker::PhantomData;

use bseries_data::Query;

use super::machine::{Machine, Sweeper};
use crate::number::{Lanes, Trace};
use crate::run::kernel::lengths;
use crate::sde::Point;
use crate::step::iterate::step;
use crate::step::phases::At;
use crate::step::system::System;
use crate::step::workspace::{Workspace, beyond_work};

pub trait Tracer: Sync {
    /// How many constants a step has.
    fn constants(&self) -> usize;
    fn prepare(&self, h: Trace, parameters: &[Trace]) -> Vec<Trace>;
    /// The new state.
    fn step(&self, at: At<'_, Trace>, iterations: u32) -> Vec<Trace>;
    /// So many `slots` of a routine. The first arrive with the values `old`.
    fn answer(&self, query: Query, at: Point<'_, Trace>, old: &[Trace], slots: usize)
    -> Vec<Trace>;
    /// What runs the transposes on one thread, in the system's own lanes.
    fn sweeper(&self) -> Box<dyn Sweeper>;
}

fn zeros(len: usize) -> Vec<Trace> {
    vec![Trace::Known(0.0); len]
}

impl<Y: System, S: Lanes> Tracer for (&Y, PhantomData<S>) {
    fn constants(&self) -> usize {
        lengths(self.0)[0]
    }

    fn prepare(&self, h: Trace, parameters: &[Trace]) -> Vec<Trace> {
        let len = self.constants();
        let mut constants = zeros(len + self.0.scratch());
        self.0.prepare(h, parameters, &mut constants);
        constants.truncate(len);
        constants
    }

    fn step(&self, at: At<'_, Trace>, iterations: u32) -> Vec<Trace> {
        let (system, mut next) = (self.0, zeros(self.0.states()));
        let mut numbers = zeros(lengths(system)[1] + beyond_work(system));
        let memory = &mut Workspace::new(system, &mut numbers);
        system.settle(at.constants, memory.work);
        step(system, at, iterations, &mut next, memory);
        next
    }

    fn answer(
        &self,
        query: Query,
        at: Point<'_, Trace>,
        old: &[Trace],
        slots: usize,
    ) -> Vec<Trace> {
        let mut out = zeros(slots + self.0.scratch());
        out[..old.len()].copy_from_slice(old);
        self.0.answer(query, at, &mut out);
        out.truncate(slots);
        out
    }

    fn sweeper(&self) -> Box<dyn Sweeper> {
        Box::new(Machine::<S>::default())
    }
}
