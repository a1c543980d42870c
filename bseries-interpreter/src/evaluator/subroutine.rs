//! Arithmetic outside the loop of steps.

use std::collections::HashMap;

use bseries::Real;
use bseries_codegen::program::{Input, Routine};

use super::tape::Tape;

/// Routines that run seldom, in memory of their own: the outputs, then the arguments.
pub struct Subroutine {
    tape: Tape,
    outputs: usize,
}

impl Subroutine {
    /// `inputs` lists what each argument means.
    pub fn new(routines: &[Routine], outputs: usize, inputs: impl Iterator<Item = Input>) -> Self {
        let slots: HashMap<Input, usize> = inputs.zip(outputs..).collect();
        Self {
            tape: Tape::new(routines, 0..0, outputs + slots.len(), &|input| slots[&input]),
            outputs,
        }
    }

    pub fn call<S: Real>(&self, arguments: &[&[S]], out: &mut [S]) {
        let zero = S::constant(0.0);
        let mut memory = vec![zero; self.outputs];
        arguments.iter().for_each(|argument| memory.extend_from_slice(argument));
        memory.resize(self.tape.slots(), zero);
        self.tape.run(&mut memory);
        out[..self.outputs].copy_from_slice(&memory[..self.outputs]);
    }
}
