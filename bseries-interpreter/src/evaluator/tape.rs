//! Compact instructions over one slice of numbers, and the loop that runs them. Each is dispatched
//! once for a whole vector of paths.

use std::ops::Range;

use bseries::__private::Lookup;
use bseries::{Real, math};
use bseries_codegen::Function;
use bseries_codegen::program::{Input, Routine};

use super::assemble::Assembler;
use super::op::{Code, Op, arithmetic};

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
            || self.execute(memory, tables),
        );
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn execute<S: Real>(&self, memory: &mut [S], tables: &[Lookup<'_>]) {
        memory[self.cleared.clone()].fill(S::constant(0.0));
        for &Op { code, to, from } in &self.instructions {
            let [a, b, c, d] = from.map(|slot| slot as usize);
            let (to, m) = (to as usize, &mut *memory);
            macro_rules! step {
                ($($name:ident($($operand:ident),*) => $value:expr,)*) => {
                    match code {
                        $(Code::$name => {
                            let [$($operand,)* ..] = [a, b, c, d];
                            $(let $operand = m[$operand];)*
                            m[to] = $value;
                        })*
                        Code::Number => m[to] = S::constant(f64::from_bits((c as u64) << 32 | d as u64)),
                        Code::SinCos | Code::Call(_) => call(code, [to, a, b], m),
                        Code::Table(orders, table) => look_up(&tables[usize::from(table)], orders, [to, a, b, c, d], m),
                    }
                };
            }
            arithmetic!(step);
        }
    }
}

/// Apart, so that the loop stays short.
#[inline(never)]
pub fn call<S: Real>(code: Code, [to, a, b]: [usize; 3], memory: &mut [S]) {
    S::vectorize(
        #[cfg_attr(not(debug_assertions), inline(always))]
        || {
            let x = memory[a];
            let Code::Call(function) = code else { return (memory[to], memory[b]) = x.sin_cos() };
            memory[to] = match function {
                Function::Recip => x.recip(),
                Function::Sqrt => x.sqrt(),
                Function::Cbrt => x.cbrt(),
                Function::Exp => x.exp(),
                Function::Ln => x.ln(),
                Function::Pow => x.powf(memory[b]),
                Function::Sin => x.sin(),
                Function::Cos => x.cos(),
                Function::Tan => x.tan(),
                Function::Sinh => x.sinh(),
                Function::Cosh => x.cosh(),
                Function::Tanh => x.tanh(),
                Function::Asin => x.asin(),
                Function::Acos => x.acos(),
                Function::Atan => x.atan(),
                Function::Asinh => x.asinh(),
                Function::Acosh => x.acosh(),
                Function::Atanh => x.atanh(),
                Function::Abs => x.abs(),
                Function::Min => x.min(memory[b]),
                Function::Max => x.max(memory[b]),
                Function::Floor => math::floor(x),
                Function::Log2 => math::log2(x),
                Function::Log10 => math::log10(x),
                Function::Atan2 => math::atan2(x, memory[b]),
                Function::Hypot => math::hypot(x, memory[b]),
                Function::Erf => math::erf(x),
                Function::Erfc => math::erfc(x),
            };
        },
    );
}

#[inline(never)]
pub fn look_up<S: Real>(table: &Lookup<'_>, orders: u8, [to, a, b, c, d]: [usize; 5], m: &mut [S]) {
    S::vectorize(
        #[cfg_attr(not(debug_assertions), inline(always))]
        || m[to] = S::look_up(table, [orders >> 4, orders & 15], [m[a], m[b]], [m[c], m[d]]),
    );
}
