//! Runs arithmetic that stays in loops. `bseries_data::loops` describes its outline, and the generator writes
//! the body of each pass for one point.
//!
//! A pass takes its box in strips. Where an index runs straight through a strip, the body works on the array
//! itself. Elsewhere, as at the end of a ring, the numbers are first copied side by side. So a body always sees
//! consecutive numbers, and takes a whole [`Across`](Real::Across) of them at a time.

mod compiled;
mod plan;
mod route;
mod strip;

use bseries_data::Lookup;

pub use compiled::{InLoops, Looping, ModelLoops};
pub use plan::LoopPlan;
pub use strip::{Spot, Strip};

use super::phases::At;
use crate::Real;
use crate::sde::Point;

/// The arithmetic of each pass of an outline.
#[doc(hidden)]
pub trait Bodies {
    /// Writes the constants of a pass to the beginning of `out`. The rest of that is its registers.
    fn prelude<S: Real>(&self, pass: usize, fixed: &[S], out: &mut [S]);

    /// Writes its drains, in one strip.
    fn body<S: Real>(&self, pass: usize, strip: &mut Strip<'_, S>);
}

/// What a job reads, apart from its own work.
#[derive(Clone, Copy)]
#[doc(hidden)]
pub struct Sources<'a, S> {
    state: &'a [S],
    parameters: &'a [S],
    given: &'a [S],
    times: [S; 4],
    tables: &'a [Lookup<'a>],
}

/// The constants of a step in loops are its length and the parameters.
impl<'a, S: Real> From<At<'a, S>> for Sources<'a, S> {
    #[inline(always)]
    fn from(At { t, t_next, constants, state, integrals, tables, .. }: At<'a, S>) -> Self {
        let times = [t, t_next, (t + t_next) * 0.5, constants[0]];
        Self { state, parameters: &constants[1..], given: integrals, times, tables }
    }
}

impl<'a, S: Real> From<Point<'a, S>> for Sources<'a, S> {
    #[inline(always)]
    fn from(Point { t, inside, p, state, arguments, tables }: Point<'a, S>) -> Self {
        Self { state, parameters: p, given: arguments, times: [t, t, inside, t], tables }
    }
}

/// Writes the constants of a step in loops.
#[doc(hidden)]
pub fn prepare<S: Real>(h: S, parameters: &[S], constants: &mut [S]) {
    constants[0] = h;
    constants[1..=parameters.len()].copy_from_slice(parameters);
}
