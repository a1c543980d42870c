//! From a routine to instructions. A register is used again once its value is dead, so that the
//! memory stays in the first-level cache.

use std::collections::HashSet;

use bseries_codegen::Function;
use bseries_codegen::program::{Input, Operand, Operation, Routine};

use super::op::{Code, NONE, Op};

pub struct Assembler {
    instructions: Vec<Op>,
    /// The slot of each of the routine's values so far.
    slots: Vec<usize>,
    free: Vec<usize>,
    end: usize,
}

/// The routine with each number as an argument, which takes no instruction. `argument` gives the index for some bits.
pub fn numbers_as_arguments(
    mut routine: Routine,
    mut argument: impl FnMut(u64) -> usize,
) -> Routine {
    for instruction in &mut routine.instructions {
        if let Operation::Number(bits) = instruction.operation {
            instruction.operation = Operation::Load(Input::Argument(argument(bits)));
        }
    }
    routine
}

impl Assembler {
    /// The instructions, and the end of their registers.
    pub fn assemble(
        routine: &Routine,
        first_free: usize,
        place: &dyn Fn(Input) -> usize,
    ) -> (Vec<Op>, usize) {
        let operations = || routine.instructions.iter().map(|instruction| &instruction.operation);
        let mut last_use = vec![0; routine.instructions.len()];
        for (i, operation) in operations().enumerate() {
            operation.operands().iter().for_each(|operand| last_use[operand.register] = i);
        }
        // A value goes straight to its output, unless the routine reads what was there before.
        let read: HashSet<usize> = operations()
            .filter_map(|operation| {
                if let Operation::Load(Input::Output(slot)) = operation {
                    Some(*slot)
                } else {
                    None
                }
            })
            .collect();
        let written: HashSet<usize> = routine.outputs.iter().map(|output| output.0).collect();
        let mut homes = vec![None; last_use.len()];
        for &(slot, value) in &routine.outputs {
            last_use[value.register] = usize::MAX;
            if !value.negated && !read.contains(&slot) {
                homes[value.register] = Some(slot);
            }
        }

        let mut this =
            Self { instructions: Vec::new(), slots: Vec::new(), free: Vec::new(), end: first_free };
        for (i, operation) in operations().enumerate() {
            match *operation {
                _ if i < this.slots.len() => {}
                Operation::Load(Input::Output(slot)) if written.contains(&slot) => {
                    let to = this.register();
                    this.push(Code::Copy, to, &[slot]);
                    this.slots.push(to);
                }
                Operation::Load(Input::Output(slot)) => this.slots.push(slot),
                Operation::Load(input) => this.slots.push(place(input)),
                _ => {
                    let count = if routine.is_sin_cos(i) { 2 } else { 1 };
                    for home in &homes[i..i + count] {
                        let to = home.unwrap_or_else(|| this.register());
                        this.slots.push(to);
                    }
                    this.compute(operation, i);
                }
            }
            for operand in operation.operands() {
                let slot = this.slots[operand.register];
                if last_use[operand.register] == i && slot >= first_free {
                    last_use[operand.register] = usize::MAX;
                    this.free.push(slot);
                }
            }
        }
        for &(slot, value) in &routine.outputs {
            let from = this.slots[value.register];
            if from != slot {
                this.push(if value.negated { Code::Negate } else { Code::Copy }, slot, &[from]);
            }
        }
        (this.instructions, this.end)
    }

    fn register(&mut self) -> usize {
        self.free.pop().unwrap_or_else(|| {
            self.end += 1;
            self.end - 1
        })
    }

    fn push(&mut self, code: Code, to: usize, operands: &[usize]) {
        let narrow = |slot: usize| u32::try_from(slot).expect("the limits keep a program smaller");
        let from = std::array::from_fn(|i| operands.get(i).map_or(0, |&slot| narrow(slot)));
        self.instructions.push(Op { code, to: narrow(to), from, chained: NONE, is_stored: true });
    }

    /// Writes value number `i`, and the cosine after it if that has a slot already.
    fn compute(&mut self, operation: &Operation, i: usize) {
        let (to, operands) = (self.slots[i], operation.operands());
        let mut from: Vec<usize> =
            operands.iter().map(|operand| self.slots[operand.register]).collect();
        let mut borrowed = Vec::new();
        if matches!(operation, Operation::Call(..) | Operation::IfLess(_) | Operation::Table(..)) {
            for (slot, _) in from.iter_mut().zip(operands).filter(|(_, operand)| operand.negated) {
                let negative = self.register();
                self.push(Code::Negate, negative, &[*slot]);
                borrowed.push(negative);
                *slot = negative;
            }
        }
        let differ = |a: Operand, b: Operand| a.negated != b.negated;
        let code = match *operation {
            Operation::Number(bits) => {
                from = vec![0, 0, (bits >> 32) as usize, bits as u32 as usize];
                Code::Number
            }
            Operation::Add([a, b]) => match (a.negated, b.negated) {
                (false, false) => Code::Add,
                (false, true) => Code::Subtract,
                (true, true) => Code::NegateSubtract,
                (true, false) => {
                    from.swap(0, 1);
                    Code::Subtract
                }
            },
            Operation::Multiply([a, b]) if differ(a, b) => Code::NegateMultiply,
            Operation::Multiply(_) => Code::Multiply,
            Operation::MultiplyAdd([a, b, c]) => match (differ(a, b), c.negated) {
                (false, false) => Code::MultiplyAdd,
                (false, true) => Code::MultiplySubtract,
                (true, false) => Code::NegateMultiplyAdd,
                (true, true) => Code::NegateMultiplySubtract,
            },
            Operation::IfLess(_) => Code::IfLess,
            Operation::Call(..) if self.slots.len() > i + 1 => {
                from.push(self.slots[i + 1]);
                Code::SinCos
            }
            Operation::Call(Function::Recip, _) => Code::Recip,
            Operation::Call(Function::Sqrt, _) => Code::Sqrt,
            Operation::Call(Function::Abs, _) => Code::Abs,
            Operation::Call(Function::Min, _) => Code::Min,
            Operation::Call(Function::Max, _) => Code::Max,
            Operation::Call(function, _) => Code::Call(function),
            Operation::Table(table, [first, second], _) => Code::Table(
                first << 4 | second,
                table.try_into().expect("the limits keep tables fewer"),
            ),
            Operation::Load(_) => unreachable!("a load computes nothing"),
        };
        self.push(code, to, &from);
        self.free.extend(borrowed);
    }
}
