//! Shares the instructions of a step out to its phases.

use std::collections::BTreeMap;
use std::ops::Range;

use bseries_core::Solver;

use super::Refusal;
use super::differentials::Differentials;
use super::part::{Part, Symbols};
use super::signals::SignalBuilder;
use super::slots::Slots;
use super::stages::{Equation, StageBuilder};
use crate::Proof;
use crate::graph::Map;
use crate::program::{
    Input, NoisePlan, Operand, Phase, Pool, Program, Rate, Schedule, Signals, Solve, split,
};

/// An output with more slots than this is zeroed in one go, and only its nonzero slots are written.
pub const DENSE: usize = 20;

pub fn build(
    differentials: &mut Differentials,
    (parts, symbols): (&[Part], &Symbols),
    proof: &Proof,
    noise: NoisePlan,
    is_euler: bool,
) -> Result<Program, Refusal> {
    let (n, iteration) = (differentials.states.len(), proof.iteration);
    let solver = iteration.map(|iteration| iteration.solver);
    let end = if proof.has_matrix() { Slots(n).matrix().end } else { n };
    let (first_solution, mut pool) = (end + usize::from(proof.stiff), Pool::new(n));
    let equations = StageBuilder { differentials, proof, symbols, pool: &mut pool }
        .build(parts, first_solution)?;
    let first_kept = first_solution + n * (equations.len() - 1);
    let mut phases = PhaseBuilder {
        pool,
        constants: Vec::new(),
        kept: Vec::new(),
        growth: proof.stiff.then_some(Slots(n).growth()),
        first_kept,
        sources: Map::default(),
    };

    // The later phases come first, to learn what the earlier ones must leave for them.
    let mut drafts = Vec::new();
    for (solved, Equation { explicit, implicit, .. }) in equations.iter().enumerate().rev() {
        let [at_start, at_iterate] = [0, 1].map(|k| implicit.as_ref().map(|own| &own[k][..]));
        let mut iterate = |slots| Some(phases.phase([explicit, at_iterate?], slots, solved, true));
        let evaluate = iterate(Slots(n).increment());
        let linearise = (solver == Some(Solver::Newton)).then(|| iterate(0..end)).flatten();
        let slots = if implicit.is_some() { 0..end } else { Slots(n).increment() };
        let begin = phases.phase([explicit, at_start.unwrap_or_default()], slots, solved, false);
        drafts.insert(0, [Some(begin), evaluate, linearise]);
    }
    let outputs = phases.constants.iter().copied().enumerate().collect();
    let prepare = (0..0, Schedule::default().with(&phases.pool, outputs, |_| None));

    let (mut constants, first_spare) = (phases.constants.len(), first_kept + phases.kept.len());
    let mut work = first_spare;
    let solves = drafts.iter().zip(equations).map(|(drafts, equation)| {
        let [begin, evaluate, linearise] = drafts.each_ref().map(|draft| {
            let mut slots = first_spare;
            let phase = draft.as_ref().map_or_else(Phase::default, |draft| cut(draft, &mut slots));
            work = work.max(slots);
            phase
        });
        Solve { stage: equation.name, begin, evaluate, linearise }
    });
    let mut program = Program {
        prepare: cut(&prepare, &mut constants),
        solves: solves.collect(),
        first_solution,
        constants,
        work,
        iteration,
        noise,
        signals: Signals::default(),
        by_tree: None,
        loops: None,
    };
    // The guard comes last, so that it changes nothing in the step itself.
    let Some([Some((_, begin)), ..]) = drafts.pop() else {
        unreachable!("the result has a beginning")
    };
    let signals = SignalBuilder::new(phases.pool, phases.sources, &program);
    signals.add(&mut program, differentials, [prepare.1, begin], is_euler, proof.stiff)?;
    Ok(program)
}

/// The slots that a phase clears, and its one routine.
type Draft = (Range<usize>, Schedule);

fn cut((cleared, whole): &Draft, slots: &mut usize) -> Phase {
    Phase { cleared: cleared.clone(), parts: split(whole.routine.clone(), slots) }
}

struct PhaseBuilder {
    pool: Pool,
    constants: Vec<Operand>,
    /// The slot of the growth, which every phase writes.
    growth: Option<usize>,
    /// What each `begin` leaves for later phases, from the slot `first_kept` on.
    kept: Vec<Operand>,
    first_kept: usize,
    sources: Map<usize, Input>,
}

impl PhaseBuilder {
    /// The phase that writes the sum of two `parts` to `slots`, once so many stages are `solved`. It loads
    /// whatever an earlier phase can compute.
    fn phase(
        &mut self,
        parts: [&[(usize, Operand)]; 2],
        slots: Range<usize>,
        solved: usize,
        iterates: bool,
    ) -> Draft {
        let zero = self.pool.number(0.0);
        let mut outputs = BTreeMap::new();
        for &(slot, value) in parts.into_iter().flatten().filter(|(slot, _)| slots.contains(slot)) {
            let sum = outputs.entry(slot).or_insert(zero);
            *sum = self.pool.add(*sum, value);
        }
        let is_sparse = slots.len() > DENSE && outputs.len() < slots.len();
        if !is_sparse {
            for slot in slots.clone() {
                outputs.entry(slot).or_insert(zero);
            }
        }
        outputs.extend(parts[1].iter().copied().filter(|(slot, _)| Some(*slot) == self.growth));
        if !iterates {
            let is_due = |value: Operand| {
                self.pool.rate(value.register).max(Rate::Step(0)) == Rate::Step(solved)
            };
            outputs.extend(
                (self.first_kept..).zip(self.kept.iter().copied()).filter(|kept| is_due(kept.1)),
            );
        }
        let given = (solved + usize::from(iterates)).checked_sub(1).map_or(Rate::Run, Rate::Step);
        let schedule =
            Schedule::default().with(&self.pool, outputs.into_iter().collect(), |register| {
                let rate = self.pool.rate(register);
                // An iteration is given the iterate in the place of the old state.
                let is_input =
                    self.pool.is_leaf(register) && !(iterates && self.pool.is_state(register));
                let is_at_hand = rate == Rate::Never || (rate > Rate::Run && is_input);
                (rate <= given && !is_at_hand).then(|| {
                    *self.sources.entry(register).or_insert_with(|| {
                        let value = Operand { register, negated: false };
                        if rate == Rate::Run {
                            self.constants.push(value);
                            Input::Constant(self.constants.len() - 1)
                        } else {
                            self.kept.push(value);
                            Input::Output(self.first_kept + self.kept.len() - 1)
                        }
                    })
                })
            });
        (if is_sparse { slots } else { 0..0 }, schedule)
    }
}
