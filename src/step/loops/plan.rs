//! An outline that is ready to run: where each of its indices leads, and the solver for its matrices.

use core::any::Any;
use core::cell::RefCell;
use core::ops::ControlFlow;
use std::sync::OnceLock;

use bseries_data::Query;
use bseries_data::loops::{
    BLOCK, Duty, Entries, Merge, Move, NOWHERE, Outline, Pass, Run, Source, Sparsity, runs,
};

use super::route::Route;
use super::strip::Strip;
use super::{Bodies, Sources};
use crate::number::vectorized;
use crate::sde::Point;
use crate::step::structure::{ABSENT, Oversize, Pattern, Structure};
use crate::{Error, Real};

/// The most runs that one index may have.
const MOST_RUNS: usize = 1 << 26;

thread_local! {
    /// A `Vec` for each number type. The functions of an `Sde` are given no memory, and a generic step that calls
    /// them is not to allocate.
    static MEMORY: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

/// The routes of a pass, by their numbers in the plan.
#[derive(Default)]
pub struct Wiring {
    pub fixed: Vec<usize>,
    pub feeds: Vec<usize>,
    pub drains: Vec<usize>,
}

/// An outline with its routes. Those are worked out when they are first needed, and shared by all threads.
#[doc(hidden)]
pub struct LoopPlan {
    outline: Outline,
    /// How many strips of numbers a body may work in.
    pub(super) registers: usize,
    room: usize,
    /// Whether the step only sets each entry of its increment once.
    leaps: bool,
    /// Each with its index and its extents.
    routes: Vec<(u32, Vec<u32>, OnceLock<Route>)>,
    wirings: Vec<Wiring>,
    structure: OnceLock<Result<Option<Structure>, Error>>,
}

impl LoopPlan {
    /// Bodies that are interpreted need some `registers`.
    pub fn new(outline: Outline, registers: usize) -> Self {
        let mut routes: Vec<(u32, Vec<u32>, _)> = Vec::new();
        let mut route = |index: u32, extents: &[u32]| {
            routes.iter().position(|own| (own.0, &own.1[..]) == (index, extents)).unwrap_or_else(
                || {
                    routes.push((index, extents.to_vec(), OnceLock::new()));
                    routes.len() - 1
                },
            )
        };
        let wirings = outline.passes.iter().map(|pass| Wiring {
            fixed: pass.fixed.iter().map(|own| route(own.1, &[])).collect(),
            feeds: pass.feeds.iter().map(|own| route(own.1, &pass.extents)).collect(),
            drains: pass.drains.iter().map(|own| route(own.1, &pass.extents)).collect(),
        });
        let (wirings, room) = (wirings.collect(), outline.room() + registers * BLOCK);
        let only_sets = |own: &Move| {
            let Move::Pass(k) = *own else { return false };
            let Pass { fixed, feeds, drains, .. } = &outline.passes[k];
            drains.iter().all(|drain| drain.0 == Merge::Set)
                && fixed.iter().chain(feeds).all(|feed| feed.0 != Source::Work)
        };
        let leaps = matches!(&outline.jobs[..], [(Duty::Begin(0), work, moves)] if *work == outline.states && moves.iter().all(only_sets));
        Self { outline, registers, room, leaps, routes, wirings, structure: OnceLock::new() }
    }

    /// The length of the work of any job.
    pub fn work(&self) -> usize {
        self.outline.jobs.iter().map(|job| job.1).fold(0, usize::max) + self.room
    }

    #[inline(always)]
    pub(super) fn route(&self, number: usize) -> &Route {
        let (index, extents, route) = &self.routes[number];
        route.get_or_init(|| {
            Route::new(&self.outline, *index, extents, usize::MAX).expect("there is no limit")
        })
    }

    fn pattern(&self, sparsity: &Sparsity) -> Pattern {
        let (outline, n) = (&self.outline, self.outline.states);
        let (mut coordinates, mut first) =
            (vec![[ABSENT; 2]; sparsity.numbers(n) - 2 * sparsity.rank * n], 0);
        for Entries { extents, row, column } in &sparsity.entries {
            let mut at = first;
            for (side, index) in [*row, *column].into_iter().enumerate() {
                at = first;
                let _ =
                    runs::<()>((&outline.indices, &outline.numbers), index, extents, &mut |run| {
                        for (k, own) in coordinates[at..][..run.len]
                            .iter_mut()
                            .enumerate()
                            .filter(|_| run.first != NOWHERE)
                        {
                            own[side] = run.at(k) as u32;
                        }
                        at += run.len;
                        ControlFlow::Continue(())
                    });
            }
            first = at;
        }
        Pattern { n, coordinates, rank: sparsity.rank }
    }

    /// Gets all ready that a step needs, so that none allocates. Returns the solver, if there is a matrix.
    ///
    /// # Errors
    ///
    /// If that would take too much memory.
    pub fn structure(&self) -> Result<Option<&Structure>, Error> {
        let known = self.structure.get_or_init(|| {
            for (index, extents, route) in &self.routes {
                let Some(own) = Route::new(&self.outline, *index, extents, MOST_RUNS) else {
                    let [bytes, limit] = [bseries_data::loops::points(extents), MOST_RUNS]
                        .map(|count| (count * size_of::<Run>()) as u64);
                    return Err(Error::Memory {
                        what: "the list of an irregular index",
                        bytes,
                        limit,
                    });
                };
                route.get_or_init(|| own);
            }
            let mut patterns = self.outline.matrices.iter().map(|sparsity| self.pattern(sparsity));
            let structure = patterns.next().map(|newton| Structure::new(newton, patterns.next()));
            structure.transpose().map_err(Oversize::into_error)
        });
        known.as_ref().map(Option::as_ref).map_err(Error::clone)
    }

    fn job(&self, duty: Duty) -> Option<&(Duty, usize, Vec<Move>)> {
        self.outline.jobs.iter().find(|job| job.0 == duty)
    }

    /// Does a job that the outline has. The end of `work` is the room of its passes.
    pub fn run<S: Real>(
        &self,
        bodies: &impl Bodies,
        duty: Duty,
        sources: Sources<'_, S>,
        work: &mut [S],
    ) {
        let (work, room) = work.split_at_mut(work.len() - self.room);
        self.moves(bodies, (duty, false), sources, work, room);
    }

    /// Writes the new state, if that is all that the step does. Returns whether it is.
    pub fn leap<S: Real>(
        &self,
        bodies: &impl Bodies,
        sources: Sources<'_, S>,
        next: &mut [S],
        work: &mut [S],
    ) -> bool {
        if self.leaps {
            let first = work.len() - self.room;
            self.moves(
                bodies,
                (Duty::Begin(0), true),
                sources,
                &mut next[..self.outline.states],
                &mut work[first..],
            );
        }
        self.leaps
    }

    /// Does a job, and adds the old state to its results if it `leaps`.
    #[inline(never)]
    fn moves<S: Real>(
        &self,
        bodies: &impl Bodies,
        (duty, leaps): (Duty, bool),
        sources: Sources<'_, S>,
        work: &mut [S],
        room: &mut [S],
    ) {
        for own in &self.job(duty).expect("the outline has this job").2 {
            match *own {
                Move::Fill(first, len, value) => {
                    vectorized!(S, work[first..][..len].fill(S::constant(value)))
                }
                Move::Pass(number) => {
                    let (pass, wiring) = (&self.outline.passes[number], &self.wirings[number]);
                    let (fixed, room) = room.split_at_mut(pass.fixed.len());
                    let mut strip = Strip::new(
                        (self, &self.outline.numbers),
                        (pass, wiring),
                        &sources,
                        work,
                        room,
                    );
                    strip.read_fixed(fixed);
                    bodies.prelude(number, fixed, strip.room());
                    while strip.advance() {
                        bodies.body(number, &mut strip);
                        strip.drain();
                        if leaps {
                            strip.add_state();
                        }
                    }
                }
            }
        }
    }

    /// Does a job that may not be there, in memory of the thread's, and writes `out`.
    pub fn call<S: Real>(&self, bodies: &impl Bodies, duty: Duty, at: Point<'_, S>, out: &mut [S]) {
        let Some(len) = self.job(duty).map(|job| job.1 + self.room) else { return };
        MEMORY.with_borrow_mut(|all| {
            let known = all.iter().position(|own| own.is::<Vec<S>>()).unwrap_or_else(|| {
                all.push(Box::new(Vec::<S>::new()));
                all.len() - 1
            });
            let memory: &mut Vec<S> = all[known].downcast_mut().expect("it has this type");
            memory.resize(len.max(memory.len()), S::constant(0.0));
            self.run(bodies, duty, at.into(), &mut memory[..len]);
            let written = out.len().min(len - self.room);
            out[..written].copy_from_slice(&memory[..written]);
        });
    }

    /// Answers a query, if a model in loops can have that one.
    pub fn answer<S: Real>(
        &self,
        bodies: &impl Bodies,
        query: Query,
        at: Point<'_, S>,
        out: &mut [S],
    ) {
        let duty = match query {
            Query::Start => Duty::Start,
            Query::Breaks => Duty::Breaks,
            Query::Outputs => Duty::Outputs,
            _ => return,
        };
        self.call(bodies, duty, at, out);
    }

    /// The start value, with ½ for any random number.
    pub fn start<S: Real>(&self, bodies: &impl Bodies, at: Point<'_, S>, out: &mut [S]) {
        let arguments = &vec![S::constant(0.5); self.outline.randoms];
        self.call(bodies, Duty::Start, Point { arguments, ..at }, out);
    }
}
