//! Arithmetic beside the phases of a step.

use std::collections::HashMap;

use bseries::__private::Lookup;
use bseries::Real;
use bseries_codegen::program::{Input, Operation, Routine};

use super::tape::Tape;

/// Routines in memory of their own: the results, the inputs that they read, and their registers.
pub struct Subroutine {
    tape: Tape,
    /// The slot that each result is for.
    results: Vec<usize>,
    inputs: Vec<Input>,
}

impl Subroutine {
    /// One routine, whose results are packed.
    pub fn new(mut routine: Routine) -> Self {
        let slots = routine.outputs.iter_mut().enumerate();
        let results = slots.map(|(i, output)| std::mem::replace(&mut output.0, i)).collect();
        Self::with_results(&[routine], results)
    }

    /// Routines that write so many slots, and may read them.
    pub fn in_place(routines: &[Routine], slots: usize) -> Self {
        Self::with_results(routines, (0..slots).collect())
    }

    fn with_results(routines: &[Routine], results: Vec<usize>) -> Self {
        let (mut inputs, mut places) = (Vec::new(), HashMap::new());
        for instruction in routines.iter().flat_map(|routine| &routine.instructions) {
            match instruction.operation {
                Operation::Load(Input::Output(_)) => {}
                Operation::Load(input) if !places.contains_key(&input) => {
                    places.insert(input, results.len() + inputs.len());
                    inputs.push(input);
                }
                _ => {}
            }
        }
        let tape = Tape::new(routines, 0..0, results.len() + inputs.len(), &|input| places[&input]);
        Self { tape, results, inputs }
    }

    /// The length of its memory.
    pub fn room(&self) -> usize {
        self.tape.slots()
    }

    /// Leaves the results at the beginning of `memory`.
    #[inline(always)]
    pub fn run<'p, S: Real>(
        &self,
        read: impl Fn(Input) -> &'p S,
        tables: &[Lookup<'_>],
        memory: &mut [S],
    ) {
        for (place, &input) in memory[self.results.len()..].iter_mut().zip(&self.inputs) {
            *place = *read(input);
        }
        self.tape.run(memory, tables);
    }

    /// Copies the results that [`run`](Self::run) has left to their slots.
    #[inline(always)]
    pub fn deliver<S: Real>(&self, memory: &[S], out: &mut [S]) {
        self.results.iter().zip(memory).for_each(|(&slot, value)| out[slot] = *value);
    }

    /// Both, in new memory. The other slots of `out` become zero.
    pub fn call<'p, S: Real>(
        &self,
        read: impl Fn(Input) -> &'p S,
        tables: &[Lookup<'_>],
        out: &mut [S],
    ) {
        let mut memory = vec![S::constant(0.0); self.room()];
        self.run(read, tables, &mut memory);
        out.fill(S::constant(0.0));
        self.deliver(&memory, out);
    }
}
