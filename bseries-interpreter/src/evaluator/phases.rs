//! The phases of a step that is written out.

use std::collections::BTreeSet;

use bseries::__private::loops::Duty;
use bseries::__private::{At, Lookup};
use bseries::Real;
use bseries_codegen::program::{Input, Operation, Phase, Program, Signals};

use super::assemble::numbers_as_arguments;
use super::subroutine::Subroutine;
use super::tape::Tape;

pub struct Phases {
    pub prepare: Subroutine,
    inputs: Inputs,
    /// They follow the constants.
    numbers: Vec<f64>,
    reads_time: bool,
    /// `begin`, `evaluate` and `linearise` of each equation.
    solves: Vec<[Tape; 3]>,
    /// `sizes`, `crossing` and `jacobian`.
    signals: [Tape; 3],
}

/// Where the inputs of a phase lie in the step's `work`, after the program's own slots. With all
/// numbers in one slice, an operand is one index.
#[derive(Clone, Copy)]
struct Inputs {
    times: usize,
    state: usize,
    integrals: usize,
    constants: usize,
    end: usize,
}

impl Phases {
    /// Of a step of `n` states.
    pub fn new(program: &Program, n: usize) -> Self {
        let Signals { sizes, crossing, jacobian, work, .. } = &program.signals;
        let (times, state, all_constants) = (*work, work + 2, program.signals.constants);
        let (integrals, constants) = (state + n, state + n + program.noise.words.len());
        let inputs = Inputs { times, state, integrals, constants, end: constants + all_constants };
        let all = program
            .solves
            .iter()
            .flat_map(|solve| solve.phases().map(|own| own.1))
            .chain([sizes, crossing, jacobian]);
        let instructions = all.flat_map(|phase| &phase.parts).flat_map(|part| &part.instructions);
        let reads_time = instructions
            .clone()
            .any(|own| matches!(own.operation, Operation::Load(Input::Time | Input::NextTime)));
        let numbers = instructions.filter_map(|own| {
            if let Operation::Number(bits) = own.operation { Some(bits) } else { None }
        });
        let numbers = Vec::from_iter(BTreeSet::from_iter(numbers));
        let phase = |phase: &Phase| {
            let place = |bits| numbers.partition_point(|&other| other < bits);
            let parts = Vec::from_iter(
                phase.parts.iter().map(|part| numbers_as_arguments(part.clone(), place)),
            );
            Tape::new(&parts, phase.cleared.clone(), inputs.end + numbers.len(), &|input| {
                match input {
                    Input::Argument(i) => inputs.end + i,
                    Input::Time => times,
                    Input::NextTime => times + 1,
                    Input::State(i) => state + i,
                    Input::Integral(i) => integrals + i,
                    Input::Constant(i) => constants + i,
                    _ => unreachable!("a phase has no such input"),
                }
            })
        };
        Self {
            prepare: Subroutine::in_place(&program.prepare.parts, all_constants),
            inputs,
            reads_time,
            solves: program
                .solves
                .iter()
                .map(|solve| solve.phases().map(|own| phase(own.1)))
                .collect(),
            signals: [sizes, crossing, jacobian].map(phase),
            numbers: numbers.iter().copied().map(f64::from_bits).collect(),
        }
    }

    /// The length of the work.
    pub fn work(&self) -> usize {
        self.solves.iter().flatten().chain(&self.signals).map(Tape::slots).fold(0, usize::max)
    }

    pub fn prepare<S: Real>(
        &self,
        h: S,
        parameters: &[S],
        tables: &[Lookup<'_>],
        constants: &mut [S],
    ) {
        let read = |input| if let Input::Parameter(i) = input { &parameters[i] } else { &h };
        self.prepare.run(read, tables, constants);
    }

    /// Puts what no step changes in its places.
    #[inline(always)]
    pub fn settle<S: Real>(&self, constants: &[S], work: &mut [S]) {
        let (own, numbers) = work[self.inputs.constants..].split_at_mut(constants.len());
        own.copy_from_slice(constants);
        for (place, &number) in numbers.iter_mut().zip(&self.numbers) {
            *place = S::constant(number);
        }
    }

    #[inline(always)]
    pub fn run<S: Real>(&self, duty: Duty, at: At<'_, S>, work: &mut [S]) {
        let Inputs { times, state, integrals, constants, .. } = self.inputs;
        let tape = match duty {
            Duty::Begin(solve) => {
                work[integrals..constants].copy_from_slice(at.integrals);
                &self.solves[solve][0]
            }
            Duty::Evaluate(solve) => &self.solves[solve][1],
            Duty::Linearise(solve) => &self.solves[solve][2],
            Duty::Sizes => &self.signals[0],
            Duty::Crossing => &self.signals[1],
            Duty::Jacobian => &self.signals[2],
            _ => unreachable!("a step has no such phase"),
        };
        // The others cannot count on an earlier phase to have put their inputs in place.
        if self.reads_time && !matches!(duty, Duty::Evaluate(_) | Duty::Linearise(_)) {
            // The sum keeps them in registers, where a copy would go through the stack.
            (work[times], work[times + 1]) = (at.t + 0.0, at.t_next + 0.0);
        }
        work[state..integrals].copy_from_slice(&at.state[..integrals - state]);
        tape.run(work, at.tables);
    }
}
