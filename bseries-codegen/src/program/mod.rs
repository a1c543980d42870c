//! The step program: straight-line arithmetic, which is emitted as Rust or evaluated as it is.
//!
//! The phases and their slices are those of `bseries::__private::Stages`.

mod by_tree;
mod horner;
mod loops;
mod pool;
mod routine;
mod schedule;
mod translate;

use std::ops::Range;

use bseries_core::{Iteration, Solver};

use bseries_data::loops::Duty;
pub use bseries_data::{Query, Rule};

pub use by_tree::{ByTree, Differential, TreeTerm};
pub use loops::{Body, Loops};
pub(crate) use pool::{Pool, Rate};
pub use routine::{Input, Instruction, Operand, Operation, Routine};
pub(crate) use schedule::{Schedule, split};
pub(crate) use translate::{Frame, Point};

/// One step of a method for one model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Program {
    /// Writes the constants, from the step size and the parameters.
    pub prepare: Phase,
    /// One for each implicit stage, and last one for the result.
    pub solves: Vec<Solve>,
    /// The slot from which the phases read U − x of each implicit stage, in turn.
    pub first_solution: usize,
    /// The length of the constants.
    pub constants: usize,
    /// The length of the slice that the other phases write.
    pub work: usize,
    /// `None` for an explicit method.
    pub iteration: Option<Iteration>,
    /// The integrals that the phases read.
    pub noise: NoisePlan,
    /// What the guard needs beyond the step.
    pub signals: Signals,
    /// The terms, if the step is written tree by tree. The phases then hold only the rest.
    pub by_tree: Option<ByTree>,
    /// The jobs, if the step stays in loops. It then has no phases, and its constants are h and the parameters.
    pub loops: Option<Loops>,
}

/// The phases for one equation U − x = G(U).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Solve {
    /// The name of the stage.
    pub stage: String,
    /// Writes G, and the Newton matrix if there is one, at the old state. It computes the explicit stages
    /// since the last solve.
    pub begin: Phase,
    /// Writes G at an iterate. Empty if G does not depend on U.
    pub evaluate: Phase,
    /// Writes G and the matrix at an iterate. Empty unless the iteration is Newton's.
    pub linearise: Phase,
}

impl Solve {
    /// Its phases, with their names.
    pub fn phases(&self) -> [(&'static str, &Phase); 3] {
        [("begin", &self.begin), ("evaluate", &self.evaluate), ("linearise", &self.linearise)]
    }

    /// Whether it is iterated on.
    pub fn is_implicit(&self) -> bool {
        !self.evaluate.parts.is_empty()
    }
}

/// The guard's phases: see `bseries::__private::Signals`. Each is empty if the guard has no use for it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Signals {
    /// The slot of the work at which they begin.
    pub first: usize,
    /// Whether `begin` writes the leading terms and their sizes. Euler's method has no others.
    pub leading: bool,
    /// Writes those sizes alone.
    pub sizes: Phase,
    /// Writes how much the divisors change over the step.
    pub crossing: Phase,
    /// Writes h·g₀′.
    pub jacobian: Phase,
    /// The length of the constants, with those that only the guard reads.
    pub constants: usize,
    /// Likewise that of the work.
    pub work: usize,
}

impl Program {
    /// The solve for the result.
    pub fn result(&self) -> &Solve {
        self.solves.last().expect("there is one")
    }

    /// How often an implicit equation is evaluated after the first time, and whether with its matrix.
    fn rounds(&self) -> (usize, bool) {
        match self.iteration {
            None => (0, false),
            Some(Iteration { solver: Solver::Newton, count: count @ 2.. }) => {
                (count as usize - 1, true)
            }
            // After a single iteration, the test of convergence evaluates G once more.
            Some(Iteration { count, .. }) => ((count as usize - 1).max(1), false),
        }
    }

    /// How many integrals a step of its `model` takes.
    pub fn integrals(&self, model: &crate::Model) -> usize {
        self.noise.words.len() * if self.loops.is_some() { model.processes() } else { 1 }
    }

    /// For each equation, whether it is iterated on.
    pub fn equations(&self) -> Vec<bool> {
        let Some(Loops { outline, .. }) = &self.loops else {
            return self.solves.iter().map(Solve::is_implicit).collect();
        };
        (0..)
            .take_while(|&k| outline.has(Duty::Begin(k)))
            .map(|k| outline.has(Duty::Evaluate(k)))
            .collect()
    }

    /// Whether the guard has the phase `crossing`, and whether it has `jacobian`.
    pub fn guard_phases(&self) -> [bool; 2] {
        match &self.loops {
            Some(loops) => [Duty::Crossing, Duty::Jacobian].map(|duty| loops.outline.has(duty)),
            None => [&self.signals.crossing, &self.signals.jacobian]
                .map(|phase| !phase.parts.is_empty()),
        }
    }

    /// The sum of `measure` over the routines of a step, each as often as it runs.
    fn total(&self, measure: impl Fn(&Routine) -> usize) -> usize {
        let (rounds, with_matrix) = self.rounds();
        let of = |solve: usize, phase: usize| match &self.loops {
            Some(loops) => {
                loops.total([Duty::Begin, Duty::Evaluate, Duty::Linearise][phase](solve), &measure)
            }
            None => self.solves[solve].phases()[phase].1.parts.iter().map(&measure).sum(),
        };
        (0..self.equations().len())
            .map(|k| of(k, 0) + rounds * of(k, 1 + usize::from(with_matrix)))
            .sum()
    }

    /// The operations of one step, without the noise, the linear solve and the test of convergence.
    pub fn operations(&self) -> usize {
        let (rounds, with_matrix) = self.rounds();
        let terms = self.by_tree.as_ref().map_or(0, |sum| {
            let first = sum.operations(&sum.explicit, false) + sum.operations(&sum.implicit, true);
            first + rounds * sum.operations(&sum.implicit, with_matrix)
        });
        self.total(Routine::operations) + terms
    }

    /// Roughly the time of one step of so many `states` without its noise, in multiplications. A division or a
    /// root counts as 6, and any other function as 20.
    pub fn cost(&self, states: usize) -> usize {
        let own = self.total(|routine| {
            routine.bare().instructions.iter().map(|own| own.operation.cost() as usize).sum()
        });
        let (rounds, with_matrix) = self.rounds();
        let [factors, substitution] = match self.iteration.map(|iteration| iteration.solver) {
            Some(Solver::Newton | Solver::ModifiedNewton) => match &self.loops {
                // As for a narrow band.
                Some(loops) => {
                    [3, 2].map(|passes| passes * loops.outline.matrices[0].numbers(states))
                }
                None => [states.pow(3) / 3 + 6 * states, states.pow(2)],
            },
            _ => [0; 2],
        };
        let solve = factors * (1 + rounds * usize::from(with_matrix))
            + (1 + rounds) * (substitution + 3 * states);
        own + solve * self.equations().into_iter().filter(|&is_implicit| is_implicit).count()
    }
}

/// All that a model has beyond its equations. Most have nothing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Rules {
    /// What there is, each with its name or its clause.
    pub outline: Vec<(Rule, String)>,
    /// The routines that write anything.
    pub routines: Vec<(Query, Routine)>,
}

/// Routines that run in turn and write to one slice. Long code is cut into several, because
/// compile time and stack frames grow faster than a function does.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Phase {
    /// Slots that are set to zero first.
    pub cleared: Range<usize>,
    /// The routines.
    pub parts: Vec<Routine>,
}

impl Phase {
    /// The phase without what only the guard reads.
    pub fn bare(&self) -> Self {
        let own = self.parts.iter().enumerate().filter(|(i, part)| *i == 0 || !part.is_for_guard());
        let parts = own.map(|(_, part)| part.bare());
        Self { cleared: self.cleared.clone(), parts: parts.collect() }
    }

    /// See [`Routine::operations`].
    pub fn operations(&self) -> usize {
        self.parts.iter().map(Routine::operations).sum()
    }
}

/// The integrals of a step and how to draw them: see `bseries::__private::NoisePlan`.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct NoisePlan {
    pub words: Vec<Vec<u16>>,
    pub means: Vec<Mean>,
    pub modes: u8,
    pub areas: Areas,
    pub substeps: f64,
}

/// See `bseries::__private::Mean`.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct Mean {
    pub pattern: Vec<u16>,
    pub terms: Vec<(f64, Vec<(u16, u8)>)>,
}

/// See `bseries::__private::Areas`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Areas {
    None,
    Signs,
    Fourier { terms: f64 },
}
