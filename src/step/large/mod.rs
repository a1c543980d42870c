//! A generic method on a large equation, in runs. A step costs a few passes over the states.
//!
//! | File | Job |
//! |---|---|
//! | `plan` | What a run finds out once, from a tape of the equation |
//! | `sparsity`, `lists` | The patterns on a tape, and their colours |
//! | `slopes`, `maps`, `replay` | The entries of a Jacobian |
//! | `suited` | The formula that takes all the noise in one pass, where the equation allows |
//! | `facts` | What is asked outside the steps, without a state on the stack |

mod facts;
mod lists;
mod maps;
mod plan;
mod replay;
mod slopes;
mod sparsity;
mod suited;

use core::marker::PhantomData;

use bseries_data::Query;

use self::maps::Part;
use self::plan::Plan;
pub(super) use self::suited::Suited;
use super::compiled::Compiled;
use super::formula::Formula;
use super::generic::{Generic, Passes, Work};
use super::matrix::Matrix;
use super::phases::{At, Solves, Stages};
use super::signals::Signals;
use super::system::System;
use crate::number::vectorized;
use crate::sde::Point;
use crate::{Error, Real, Sde};

/// The formula `F` of the method `K`.
pub struct Large<'a, K, F, E, const N: usize, const M: usize> {
    compiled: Compiled<'a, K, E, N, M>,
    plan: Plan,
    /// The lengths of the matrix and of the phases' `work`.
    entries: usize,
    work: usize,
    formula: PhantomData<fn() -> F>,
}

impl<'a, K, F: Formula, E: Sde<N, M>, const N: usize, const M: usize> Large<'a, K, F, E, N, M> {
    pub fn new(compiled: Compiled<'a, K, E, N, M>) -> Result<Self, Error> {
        let plan = Plan::new::<F, E, N, M>(compiled.sde, compiled.tables)?;
        let entries = plan.structure.entries();
        let room = plan.room().max(Passes::<F, E, N, M>::ROOM);
        let work = Passes::<F, E, N, M>::motions(entries) + F::KEPT * N + room;
        Ok(Self { compiled, plan, entries, work, formula: PhantomData })
    }

    #[inline(always)]
    fn split<'w, S>(&self, work: &'w mut [S]) -> Work<'w, S> {
        Passes::<F, E, N, M>::split_with(self.entries, &mut work[..self.work])
    }

    #[inline(always)]
    fn part<const IMPLICIT: bool>(&self) -> Part<'_, F, E, N, M, IMPLICIT> {
        Part::new(self.compiled.sde, self.plan.colours())
    }

    /// Writes G at an iterate, and under `stiff` the growth.
    #[inline(never)]
    fn increment<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        let equation = (self.compiled.sde, self.plan.colours());
        vectorized!(S, Passes::<F, E, N, M>::evaluate(equation, at, self.split(work)));
        if const { F::SCHEME.stiff } {
            let (Work { growth, room, .. }, drift) = (self.split(work), self.plan.drift.as_ref());
            // The middle of the step, which decides the switches in t, stays where it is.
            let late = At { t: at.t_next, t_next: at.t, ..at };
            growth[0] =
                drift.expect("the method is `stiff`").greatest(&self.part::<false>(), late, room);
        }
    }
}

impl<K: Solves<E, N, M>, F: Formula, E: Sde<N, M>, const N: usize, const M: usize> System
    for Large<'_, K, F, E, N, M>
{
    const COMPILED: bool = true;
    const LARGE: bool = true;
    const MAY_HAVE_RULES: bool = Compiled::<K, E, N, M>::MAY_HAVE_RULES;
    const WATCHED: usize = Compiled::<K, E, N, M>::WATCHED;
    const SUMS: usize = Compiled::<K, E, N, M>::SUMS;
    const MODES: usize = Compiled::<K, E, N, M>::MODES;

    #[inline(always)]
    fn matrix(&self) -> impl Matrix {
        &self.plan.structure
    }

    #[inline(always)]
    fn answer<S: Real>(&self, query: Query, at: Point<'_, S>, out: &mut [S]) {
        self.compiled.answer(query, at, out);
    }

    #[inline(always)]
    fn prepare<S: Real>(&self, h: S, parameters: &[S], constants: &mut [S]) {
        <Generic<F> as Stages<E, N, M>>::prepare(h, parameters, constants);
    }

    #[inline(never)]
    fn begin<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        let (sde, signals) = (self.compiled.sde, self.signals());
        vectorized!(
            S,
            Passes::<F, E, N, M>::explicit((sde, self.plan.colours()), at, self.split(work))
        );
        if const { Passes::<F, E, N, M>::IMPLICIT } && Passes::<F, E, N, M>::iterates(&at) {
            self.linearise(at, work);
        }
        if signals.leading && work.len() > self.work && at.solve == F::STAGING.inner {
            vectorized!(
                S,
                Passes::<F, E, N, M>::signal_writer(sde, at, signals).leading::<true>(work)
            );
        }
    }

    #[inline(always)]
    fn evaluate<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        self.increment(at, work);
    }

    #[inline(always)]
    fn linearise<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        self.increment(at, work);
        if const { Passes::<F, E, N, M>::NEWTON } {
            let (Work { matrix, room, .. }, newton) = (self.split(work), self.plan.newton.as_ref());
            newton.expect("the method has a matrix").fill(&self.part::<true>(), at, matrix, room);
        }
    }

    #[inline(always)]
    fn signals(&self) -> Signals {
        Passes::<F, E, N, M>::signals(self.work)
    }

    #[inline(never)]
    fn sizes<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        let writer = Passes::<F, E, N, M>::signal_writer(self.compiled.sde, at, self.signals());
        vectorized!(S, writer.leading::<false>(work));
    }

    #[inline(never)]
    fn crossing<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        let writer = Passes::<F, E, N, M>::signal_writer(self.compiled.sde, at, self.signals());
        vectorized!(S, writer.crossing(work));
    }

    #[inline(always)]
    fn jacobian<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        if const { F::SCHEME.stiff } {
            let (Work { matrix, room, .. }, drift) = (self.split(work), self.plan.drift.as_ref());
            drift.expect("the method is `stiff`").fill(&self.part::<false>(), at, matrix, room);
        }
    }
}
