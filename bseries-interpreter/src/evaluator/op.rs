//! The instructions of a tape.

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
    /// Writes the sine, and the cosine to the slot b.
    SinCos,
    Call(Function),
    /// The orders of the derivative, in two halves of a byte, and the number of the table.
    Table(u8, u16),
}

#[derive(Clone, Copy, Debug)]
pub struct Op {
    pub code: Code,
    pub to: u32,
    pub from: [u32; 4],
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
        }
    };
}
pub(super) use arithmetic;
