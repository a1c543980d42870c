//! The bodies of loops. Each instruction is dispatched once for a whole strip of points.

use bseries::__private::loops::{Bodies, LoopPlan, Operand, Strip};
use bseries::Real;
use bseries_codegen::program::{Body, Input, Loops, Operation};
use bseries_data::loops::{BLOCK, Pass};

use super::assemble::Assembler;
use super::op::{Code, arithmetic};
use super::tape::{Tape, call, look_up};

/// The jobs of a model or of a step.
pub struct Passes {
    pub plan: LoopPlan,
    bodies: Vec<Assembled>,
}

struct Assembled {
    /// It works in the constants, the fixed inputs after them, and its registers.
    prelude: Tape,
    constants: usize,
    /// Each with where its result goes, and its operands.
    instructions: Vec<(Code, Operand, [Operand; 4])>,
    /// The strips that both work in.
    registers: usize,
}

impl Assembled {
    fn new(body: &Body, pass: &Pass) -> Self {
        let (constants, feeds, drains) = (pass.constants, pass.feeds.len(), pass.drains.len());
        let prelude = Tape::new(
            std::slice::from_ref(&body.prelude),
            0..0,
            constants + pass.fixed.len(),
            &|input| {
                let Input::Parameter(i) = input else {
                    unreachable!("a prelude has no such input")
                };
                constants + i
            },
        );
        // A number takes no instruction.
        let (mut each, mut operands) =
            (body.each.clone(), Vec::from_iter((0..drains).map(Operand::Drain)));
        operands.extend((0..feeds).map(Operand::Feed).chain((0..constants).map(Operand::Constant)));
        for instruction in &mut each.instructions {
            if let Operation::Number(bits) = instruction.operation {
                instruction.operation = Operation::Load(Input::Argument(operands.len()));
                operands.push(Operand::Number(f64::from_bits(bits)));
            }
        }
        let (ops, end) = Assembler::assemble(&each, operands.len(), &|input| match input {
            Input::State(i) => drains + i,
            Input::Constant(i) => drains + feeds + i,
            Input::Argument(slot) => slot,
            _ => unreachable!("a pass has no such input"),
        });
        let registers = end - operands.len();
        operands.extend((0..registers).map(Operand::Register));
        let operand = |slot: u32| operands[slot as usize];
        let instructions =
            ops.iter().map(|op| (op.code, operand(op.to), op.from.map(operand))).collect();
        Self {
            registers: registers.max(prelude.slots().div_ceil(BLOCK)),
            prelude,
            constants,
            instructions,
        }
    }
}

impl Passes {
    pub fn new(loops: &Loops) -> Self {
        let bodies = Vec::from_iter(
            loops
                .bodies
                .iter()
                .zip(&loops.outline.passes)
                .map(|(body, pass)| Assembled::new(body, pass)),
        );
        let registers = bodies.iter().map(|body| body.registers).fold(0, usize::max);
        Self { plan: LoopPlan::new(loops.outline.clone(), registers), bodies }
    }
}

impl Bodies for Passes {
    fn prelude<S: Real>(&self, pass: usize, fixed: &[S], out: &mut [S]) {
        let Assembled { prelude, constants, .. } = &self.bodies[pass];
        out[*constants..][..fixed.len()].copy_from_slice(fixed);
        prelude.run(out, &[]);
    }

    #[inline(never)]
    fn body<S: Real>(&self, pass: usize, strip: &mut Strip<'_, S>) {
        S::vectorize(
            #[cfg_attr(not(debug_assertions), inline(always))]
            || {
                for &(code, to, from) in &self.bodies[pass].instructions {
                    execute(code, to, from, strip);
                }
            },
        );
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn execute<S: Real>(code: Code, to: Operand, from: [Operand; 4], strip: &mut Strip<'_, S>) {
    let ([a, b, ..], tables) = (from, strip.tables());
    macro_rules! step {
        ($($name:ident($($operand:ident),*) => $value:expr,)*) => {
            match code {
                $(Code::$name => {
                    let [$($operand,)* ..] = from;
                    strip.apply([$($operand),*], [to], #[cfg_attr(not(debug_assertions), inline(always))] |[$($operand),*]| [$value]);
                })*
                Code::Number => unreachable!("numbers are operands"),
                Code::SinCos => strip.apply([a], [to, b], |[x]| {
                    let mut values = [x; 2];
                    call(code, [0, 0, 1], &mut values);
                    values
                }),
                Code::Call(_) => strip.apply([a, b], [to], |mut values| {
                    call(code, [0, 0, 1], &mut values);
                    [values[0]]
                }),
                Code::Table(orders, table) => strip.apply(from, [to], |mut values| {
                    look_up(&tables[usize::from(table)], orders, [0, 0, 1, 2, 3], &mut values);
                    [values[0]]
                }),
            }
        };
    }
    arithmetic!(step);
}
