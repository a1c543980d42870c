//! A number that writes what is done with it on a [`Tape`].

use core::cell::RefCell;
use core::sync::atomic::{AtomicU32, Ordering};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use bseries_data::Lookup;

use super::macros::{derived_operators, operator};
use super::math::Special;
use super::real::{Real, whole_power};
use super::tape::{Node, Op, TableReading, Tape, with_unary};

/// The most nodes of a tape: 2 GiB.
const LONGEST: usize = 1 << 27;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trace {
    Known(f64),
    /// A node, and the number of its recording.
    Node(u32, u32),
    /// It was computed on another thread, or past the end of the longest tape.
    Lost,
}

struct Recording {
    number: u32,
    tape: Tape,
    most: usize,
    /// Whether it unwinds once the tape is full.
    unwinds: bool,
    /// The addresses of the run's tables.
    tables: Vec<usize>,
    /// The nodes of some recent constants, by a hash of their bits.
    constants: [u32; 64],
}

/// What a recording unwinds with once its tape is full. That prints nothing.
struct Full;

thread_local! {
    static RECORDING: RefCell<Option<Recording>> = const { RefCell::new(None) };
}

impl Recording {
    fn push(&mut self, node: Node) -> Option<u32> {
        let nodes = &mut self.tape.nodes;
        (nodes.len() < self.most).then(|| {
            nodes.push(node);
            nodes.len() as u32 - 1
        })
    }

    fn node(&mut self, trace: Trace) -> Option<u32> {
        let bits = match trace {
            Trace::Known(value) => value.to_bits(),
            Trace::Node(node, number) if number == self.number => return Some(node),
            _ => return None,
        };
        let place = (bits.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 58) as usize;
        let operands = [(bits >> 32) as u32, bits as u32, 0];
        let recent = self.tape.nodes.get(self.constants[place] as usize);
        if recent.is_none_or(|node| (node.op, node.operands) != (Op::Constant, operands)) {
            self.constants[place] = self.push(Node { op: Op::Constant, moves: false, operands })?;
        }
        Some(self.constants[place])
    }

    fn operation(&mut self, op: Op, [a, b]: [Trace; 2], third: Option<u32>) -> Option<u32> {
        let (a, b) = (self.node(a)?, self.node(b)?);
        let is_flat = matches!(op, Op::Less | Op::Special(Special::Floor));
        let moves = !is_flat && [a, b].iter().any(|&own| self.tape.nodes[own as usize].moves);
        self.push(Node { op, moves, operands: [a, b, third.unwrap_or(a)] })
    }
}

impl Trace {
    /// The tape of the outputs that `f` makes of the inputs, of which each `moves` or not. `None` if
    /// one of them is [`Lost`](Self::Lost).
    pub fn record(
        moves: &mut dyn Iterator<Item = bool>,
        tables: &[Lookup<'_>],
        f: &mut dyn FnMut(&[Self]) -> Vec<Self>,
    ) -> Option<Tape> {
        Self::recording((LONGEST, false), moves, tables, f)
    }

    /// The same on a tape of at `most` so many nodes. Past that limit `f` is unwound, since it may
    /// have a thousand times as much left to do. So it must not run a user's code.
    pub fn record_within(
        most: usize,
        moves: &mut dyn Iterator<Item = bool>,
        tables: &[Lookup<'_>],
        f: &mut dyn FnMut(&[Self]) -> Vec<Self>,
    ) -> Option<Tape> {
        Self::recording((most, true), moves, tables, f)
    }

    fn recording(
        (most, unwinds): (usize, bool),
        moves: &mut dyn Iterator<Item = bool>,
        tables: &[Lookup<'_>],
        f: &mut dyn FnMut(&[Self]) -> Vec<Self>,
    ) -> Option<Tape> {
        static COUNT: AtomicU32 = AtomicU32::new(0);
        let nodes =
            Vec::from_iter(moves.map(|moves| Node { op: Op::Input, moves, operands: [0; 3] }));
        let number = COUNT.fetch_add(1, Ordering::Relaxed);
        let inputs = Vec::from_iter((0..nodes.len() as u32).map(|node| Self::Node(node, number)));
        let tape = Tape { nodes, inputs: inputs.len(), ..Tape::default() };
        let tables = tables.iter().map(address).collect();
        // A thread that waits inside a model may take up another run meanwhile.
        let outer = RECORDING.replace(Some(Recording {
            number,
            tape,
            most,
            unwinds,
            tables,
            constants: [0; 64],
        }));
        let outputs = catch_unwind(AssertUnwindSafe(|| f(&inputs)));
        let mut own = RECORDING.replace(outer)?;
        let outputs = match outputs {
            Ok(outputs) => outputs,
            Err(cause) if cause.is::<Full>() => return None,
            Err(cause) => resume_unwind(cause),
        };
        let outputs = outputs.into_iter().map(|output| own.node(output)).collect::<Option<_>>()?;
        Some(Tape { outputs, ..own.tape })
    }

    fn recorded(node: impl FnOnce(&mut Recording) -> Option<u32>) -> Self {
        let trace = |own: &mut Recording| Some(Self::Node(node(own)?, own.number));
        RECORDING.with_borrow_mut(|own| own.as_mut().and_then(trace)).unwrap_or_else(Self::lost)
    }

    #[cold]
    fn lost() -> Self {
        let is_full = |own: &Recording| own.unwinds && own.tape.nodes.len() >= own.most;
        if cfg!(panic = "unwind") && RECORDING.with_borrow(|own| own.as_ref().is_some_and(is_full))
        {
            resume_unwind(Box::new(Full));
        }
        Self::Lost
    }

    /// Zeros and ones fold away, since jets and matrices with zeros are full of them.
    #[inline(never)]
    fn of(op: Op, a: Self, b: Self) -> Self {
        use Trace::Known;
        match (op, a, b) {
            (_, Known(a), Known(b)) => Known(op.apply([a, b, a])),
            (Op::Add | Op::Sub, own, Known(0.0)) | (Op::Add, Known(0.0), own) => own,
            (Op::Mul | Op::StrongMul | Op::Div, Known(0.0), _) => a,
            (Op::Mul | Op::StrongMul, _, Known(0.0)) => b,
            (Op::Mul | Op::StrongMul, own, Known(1.0))
            | (Op::Mul | Op::StrongMul, Known(1.0), own) => own,
            _ => Self::recorded(|own| own.operation(op, [a, b], None)),
        }
    }
}

fn address(table: &Lookup<'_>) -> usize {
    core::ptr::from_ref(table).addr()
}

macro_rules! arithmetic {
    ($($Op:ident $op:ident),*) => {$(
        operator!([] Trace, $Op $op, Self, |a, b| Trace::of(Op::$Op, a, b));
        operator!([] Trace, $Op $op, f64, |a, b| Trace::of(Op::$Op, a, Trace::Known(b)));
    )*};
}

arithmetic!(Add add, Sub sub, Mul mul, Div div);
operator!([] Trace, Neg, |a| a * Trace::Known(-1.0));
derived_operators!([] Trace);

macro_rules! unary {
    ($($Op:ident $name:ident)*) => {$(
        fn $name(self) -> Self {
            Self::of(Op::$Op, self, self)
        }
    )*};
}

macro_rules! binary {
    ($($Op:ident $name:ident)*) => {$(
        fn $name(self, other: Self) -> Self {
            Self::of(Op::$Op, self, other)
        }
    )*};
}

impl Real for Trace {
    const EPSILON: f64 = f64::EPSILON;
    super::macros::one_at_a_time!();

    with_unary!(unary);
    binary!(Powf powf Min min Max max StrongMul strong_mul);

    fn constant(value: f64) -> Self {
        Self::Known(value)
    }
    fn mul_add(self, a: Self, b: Self) -> Self {
        self * a + b
    }
    fn recip(self) -> Self {
        1.0 / self
    }
    fn sin_cos(self) -> (Self, Self) {
        (self.sin(), self.cos())
    }
    fn powi(self, exponent: i32) -> Self {
        whole_power(self, exponent)
    }
    fn special(function: Special, a: Self, b: Self) -> Self {
        Self::of(Op::Special(function), a, b)
    }

    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        if then == otherwise {
            return then;
        }
        match Self::of(Op::Less, self, other) {
            Self::Known(0.0) => otherwise,
            Self::Known(_) => then,
            condition => Self::recorded(|own| {
                let condition = own.node(condition)?;
                own.operation(Op::Select, [then, otherwise], Some(condition))
            }),
        }
    }

    fn look_up(table: &Lookup<'_>, orders: [u8; 2], point: [Self; 2], [c, d]: [Self; 2]) -> Self {
        Self::recorded(|own| {
            let table = own.tables.iter().position(|&known| known == address(table))?;
            let within = [own.node(c)?, own.node(d)?];
            own.tape.readings.push(TableReading { table, orders, within });
            own.operation(Op::Table, point, Some(own.tape.readings.len() as u32 - 1))
        })
    }

    fn any_less(self, _: Self) -> bool {
        true
    }
    fn vanishes(self) -> bool {
        self == Self::Known(0.0)
    }
    fn vectorize<R>(f: impl FnOnce() -> R) -> R {
        f()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The tape of a million products, and how many of them were begun.
    fn products(most: usize) -> (Option<Tape>, usize) {
        let mut begun = 0;
        let tape = Trace::record_within(most, &mut [true].into_iter(), &[], &mut |x| {
            vec![(0..1_000_000).inspect(|_| begun += 1).fold(x[0], |all, _| all * x[0])]
        });
        (tape, begun)
    }

    #[test]
    fn a_full_tape_ends_its_recording_and_no_other() {
        let outer = Trace::record(&mut [true].into_iter(), &[], &mut |x| {
            let (tape, begun) = products(100);
            assert_eq!((tape.is_none(), begun), (true, 100));
            vec![x[0].exp()]
        });
        assert_eq!(outer.unwrap().nodes.len(), 2);
        assert_eq!(products(1_000_001).0.unwrap().nodes.len(), 1_000_001);
    }
}
