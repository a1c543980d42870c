//! The loop that runs instructions.

// Indexed loops over a constant range unroll, which keeps a result in registers.
#![allow(clippy::needless_range_loop)]

use bseries::__private::Lookup;
use bseries::{Real, math};
use bseries_codegen::Function;

use super::op::{Code, Op, arithmetic};

/// Runs each instruction on `N` consecutive numbers of each of its slots.
///
/// # Safety
///
/// Each slot that an instruction names has a `place` with so many numbers, which need not be aligned. They can be
/// read, and those of its results can be written.
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn execute<S: Real, const N: usize>(
    instructions: &[Op],
    place: impl Fn(u32) -> *mut S,
    tables: &[Lookup<'_>],
) {
    let mut last = [S::constant(0.0); N];
    for op in instructions {
        macro_rules! compute {
            ($chained:expr, ($($operand:ident),*) => $value:expr) => {{
                let [$($operand,)* ..] = [0, 1, 2, 3];
                $(let $operand = ($operand != $chained).then(|| place(op.from[$operand]));)*
                for k in 0..N {
                    $(let $operand = match $operand {
                        // SAFETY: the caller's promise.
                        Some(first) => unsafe { first.add(k).read_unaligned() },
                        None => last[k],
                    };)*
                    last[k] = $value;
                }
            }};
        }
        macro_rules! step {
            ($($name:ident $operands:tt => $value:expr,)*) => {
                match op.code {
                    $(Code::$name => match op.chained {
                        0 => compute!(0, $operands => $value),
                        1 => compute!(1, $operands => $value),
                        2 => compute!(2, $operands => $value),
                        _ => compute!(4, $operands => $value),
                    },)*
                    Code::Number => {
                        let bits = u64::from(op.from[2]) << 32 | u64::from(op.from[3]);
                        last = [S::constant(f64::from_bits(bits)); N];
                    }
                    Code::SinCos | Code::Call(_) | Code::Table(..) => {
                        // SAFETY: likewise.
                        unsafe { call(op.code, place(op.to), op.from.map(&place), N, tables) };
                        // The registers do not outlast a call.
                        last = [S::constant(0.0); N];
                        continue;
                    }
                }
            };
        }
        arithmetic!(step);
        if op.is_stored {
            let first = place(op.to);
            for k in 0..N {
                // SAFETY: likewise.
                unsafe { first.add(k).write_unaligned(last[k]) };
            }
        }
    }
}

/// Runs an instruction that is not plain arithmetic, on `count` numbers. It stands apart, so that the loop stays short.
///
/// # Safety
///
/// As for [`execute`].
#[inline(never)]
unsafe fn call<S: Real>(
    code: Code,
    to: *mut S,
    [a, b, c, d]: [*mut S; 4],
    count: usize,
    tables: &[Lookup<'_>],
) {
    S::vectorize(
        #[cfg_attr(not(debug_assertions), inline(always))]
        || {
            for k in 0..count {
                // SAFETY: the caller's promise.
                let read = |first: *mut S| unsafe { first.add(k).read_unaligned() };
                // SAFETY: likewise.
                let write = |first: *mut S, x: S| unsafe { first.add(k).write_unaligned(x) };
                let value = match code {
                    Code::Call(function) => apply(function, read(a), || read(b)),
                    Code::Table(orders, table) => S::look_up(
                        &tables[usize::from(table)],
                        [orders >> 4, orders & 15],
                        [read(a), read(b)],
                        [read(c), read(d)],
                    ),
                    _ => {
                        let (sine, cosine) = read(a).sin_cos();
                        write(b, cosine);
                        sine
                    }
                };
                write(to, value);
            }
        },
    );
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn apply<S: Real>(function: Function, x: S, other: impl Fn() -> S) -> S {
    match function {
        Function::Recip => x.recip(),
        Function::Sqrt => x.sqrt(),
        Function::Cbrt => x.cbrt(),
        Function::Exp => x.exp(),
        Function::Ln => x.ln(),
        Function::Pow => x.powf(other()),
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
        Function::Min => x.min(other()),
        Function::Max => x.max(other()),
        Function::Floor => math::floor(x),
        Function::Log2 => math::log2(x),
        Function::Log10 => math::log10(x),
        Function::Atan2 => math::atan2(x, other()),
        Function::Hypot => math::hypot(x, other()),
        Function::Erf => math::erf(x),
        Function::Erfc => math::erfc(x),
    }
}
