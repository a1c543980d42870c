//! Instructions over one slice of numbers. Each is dispatched once for a whole vector of paths.

use std::ops::Range;

use bseries::__private::Lookup;
use bseries::Real;
use bseries_codegen::program::{Input, Routine};

use super::assemble::Assembler;
use super::execute::execute;
use super::op::{Code, Op, chain};

pub struct Tape {
    cleared: Range<usize>,
    instructions: Vec<Op>,
    slots: usize,
}

impl Tape {
    /// Outputs keep their slots, `place` gives those of the other inputs, and the slots from
    /// `first_free` on serve as registers.
    pub fn new(
        routines: &[Routine],
        cleared: Range<usize>,
        first_free: usize,
        place: &dyn Fn(Input) -> usize,
    ) -> Self {
        let (mut instructions, mut slots) = (Vec::new(), first_free);
        for routine in routines {
            let (more, end) = Assembler::assemble(routine, first_free, place);
            instructions.extend(more);
            slots = slots.max(end);
        }
        chain(&mut instructions, first_free);
        let is_within = |op: &Op| {
            let read = if matches!(op.code, Code::Number) { &[] } else { &op.from[..] };
            read.iter().chain([&op.to]).all(|&slot| (slot as usize) < slots)
        };
        assert!(instructions.iter().all(is_within), "the loop counts on this");
        Self { cleared, instructions, slots }
    }

    /// The length of the memory that it works in.
    pub fn slots(&self) -> usize {
        self.slots
    }

    #[inline(never)]
    pub fn run<S: Real>(&self, memory: &mut [S], tables: &[Lookup<'_>]) {
        S::vectorize(
            #[cfg_attr(not(debug_assertions), inline(always))]
            || {
                let memory = &mut memory[..self.slots];
                memory[self.cleared.clone()].fill(S::constant(0.0));
                let first = memory.as_mut_ptr();
                let place = |slot: u32| first.wrapping_add(slot as usize);
                // SAFETY: `new` has seen that each slot is within the memory.
                unsafe { execute::<S, 1>(&self.instructions, place, tables) };
            },
        );
    }
}
