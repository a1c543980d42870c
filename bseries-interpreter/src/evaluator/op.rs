//! The instructions of a tape.

use std::collections::HashSet;

use bseries_codegen::Function;

/// What an instruction computes from its operands a, b, c and d. Signs are part of the arithmetic
/// ones, as they are in hardware.
#[derive(Clone, Copy, Debug)]
// A tag of its own is quicker to dispatch on than one that shares a byte with the `Function`.
#[repr(u8)]
pub enum Code {
    /// The number whose bits are in the places of c and d.
    Number,
    Copy,
    Negate,
    Add,
    Subtract,
    /// −a − b.
    NegateSubtract,
    Multiply,
    NegateMultiply,
    MultiplyAdd,
    MultiplySubtract,
    NegateMultiplyAdd,
    NegateMultiplySubtract,
    IfLess,
    Recip,
    Sqrt,
    Abs,
    Min,
    Max,
    /// Writes the sine, and the cosine to the slot b.
    SinCos,
    Call(Function),
    /// The orders of the derivative, in two halves of a byte, and the number of the table.
    Table(u8, u16),
}

pub const NONE: u8 = u8::MAX;

#[derive(Clone, Copy, Debug)]
pub struct Op {
    pub code: Code,
    pub to: u32,
    pub from: [u32; 4],
    /// The operand that is the result of the instruction before, and so is still in registers; or [`NONE`].
    pub chained: u8,
    /// Whether any other instruction reads its result.
    pub is_stored: bool,
}

/// Hands the macro `$with` each code of plain arithmetic, with its operands and what it computes.
macro_rules! arithmetic {
    ($with:ident) => {
        $with! {
            Copy(a) => a,
            Negate(a) => -a,
            Add(a, b) => a + b,
            Subtract(a, b) => a - b,
            NegateSubtract(a, b) => -a - b,
            Multiply(a, b) => a * b,
            NegateMultiply(a, b) => -a * b,
            MultiplyAdd(a, b, c) => a.mul_add(b, c),
            MultiplySubtract(a, b, c) => a.mul_add(b, -c),
            NegateMultiplyAdd(a, b, c) => (-a).mul_add(b, c),
            NegateMultiplySubtract(a, b, c) => (-a).mul_add(b, -c),
            IfLess(a, b, c, d) => a.if_less(b, c, d),
            Recip(a) => a.recip(),
            Sqrt(a) => a.sqrt(),
            Abs(a) => a.abs(),
            Min(a, b) => a.min(b),
            Max(a, b) => a.max(b),
        }
    };
}
pub(super) use arithmetic;

impl Code {
    /// How many operands it has, if it is plain arithmetic.
    fn arity(self) -> Option<usize> {
        macro_rules! arity {
            ($($name:ident($($operand:ident),*) => $value:expr,)*) => {
                match self {
                    $(Self::$name => Some([$(stringify!($operand)),*].len()),)*
                    _ => None,
                }
            };
        }
        arithmetic!(arity)
    }
}

/// Lets results pass from one instruction to the next in registers. Through memory that takes three times as long.
/// The slots from `first_free` on are dead at the end.
pub fn chain(ops: &mut [Op], first_free: usize) {
    let mut live = HashSet::new();
    for at in (0..ops.len()).rev() {
        let before = at.checked_sub(1).map(|at| ops[at]).filter(|op| op.code.arity().is_some());
        let op = &mut ops[at];
        op.is_stored = live.remove(&op.to) || (op.to as usize) < first_free;
        let chainable = &op.from[..op.code.arity().unwrap_or(0).min(3)];
        let chained = chainable.iter().position(|&slot| before.is_some_and(|op| op.to == slot));
        op.chained = chained.map_or(NONE, |place| place as u8);
        let read = op.from[..op.code.arity().unwrap_or(4)].iter().enumerate();
        live.extend(read.filter(|own| Some(own.0) != chained).map(|own| *own.1));
    }
}
