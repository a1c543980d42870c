//! Arithmetic that stays in loops: an outline, and the routines of its passes.

use bseries_data::loops::{Duty, Move, Outline};

use super::Routine;

/// The jobs of a model or of a step. `bseries_data::loops` explains them.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Loops {
    /// All but the arithmetic.
    pub outline: Outline,
    /// One for each pass.
    pub bodies: Vec<Body>,
}

/// The arithmetic of a pass.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Body {
    /// Writes the constants. `Parameter(i)` is one of the pass's fixed inputs.
    pub prelude: Routine,
    /// Writes the drains at one point. `State(i)` is one of its feeds.
    pub each: Routine,
}

impl Loops {
    /// The sum of `measure` over all that a job runs.
    pub(super) fn total(&self, duty: Duty, measure: impl Fn(&Routine) -> usize) -> usize {
        let moves = self.outline.jobs.iter().filter(|job| job.0 == duty).flat_map(|job| &job.2);
        let of_move = |own: &Move| match *own {
            Move::Pass(k) => {
                measure(&self.bodies[k].prelude)
                    + self.outline.passes[k].points() * measure(&self.bodies[k].each)
            }
            Move::Fill(..) => 0,
        };
        moves.map(of_move).sum()
    }
}
