//! A model as a list of operations. It cannot branch on a number, so one list holds for every time and state.

use bseries_data::Lookup;

use super::jet::Jet;
use super::macros::vectorized;
use super::math::Special;
use super::real::Real;

macro_rules! operations {
    ($($Name:ident $name:ident)*) => {
        /// What a node computes from its operands a, b and c.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Op {
            Input,
            /// The first two operands are its bits.
            Constant,
            Add,
            Sub,
            Mul,
            StrongMul,
            Div,
            Powf,
            Min,
            Max,
            /// 1 where a < b, and otherwise 0.
            Less,
            /// a where c is 1, and b where it is 0.
            Select,
            Special(Special),
            /// A table at (a, b). The third operand is an index into [`Tape::readings`].
            Table,
            $($Name,)*
        }

        impl Op {
            /// The value of any operation but an input, a constant and a table.
            #[cfg_attr(not(debug_assertions), inline(always))]
            pub fn apply<S: Real>(self, [a, b, c]: [S; 3]) -> S {
                match self {
                    Self::Input | Self::Constant | Self::Table => unreachable!("it needs the tape"),
                    Self::Add => a + b,
                    Self::Sub => a - b,
                    Self::Mul => a * b,
                    Self::StrongMul => a.strong_mul(b),
                    Self::Div => a / b,
                    Self::Powf => a.powf(b),
                    Self::Min => a.min(b),
                    Self::Max => a.max(b),
                    Self::Less => a.if_less(b, S::constant(1.0), S::constant(0.0)),
                    Self::Select => S::constant(0.5).if_less(c, a, b),
                    Self::Special(function) => S::special(function, a, b),
                    $(Self::$Name => a.$name(),)*
                }
            }
        }
    };
}

/// Calls a macro with the operation and the method of each function of one argument.
macro_rules! with_unary {
    ($apply:ident) => {
        $apply! {
            Sqrt sqrt Cbrt cbrt Exp exp Ln ln Sin sin Cos cos Tan tan Sinh sinh Cosh cosh Tanh tanh
            Asin asin Acos acos Atan atan Asinh asinh Acosh acosh Atanh atanh Abs abs
        }
    };
}
pub(super) use with_unary;

with_unary!(operations);

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub op: Op,
    /// Whether it may have a derivative by an input that moves.
    pub moves: bool,
    /// Earlier nodes. An operation that takes fewer than three repeats its first.
    pub operands: [u32; 3],
}

impl Node {
    /// The operands that derivatives flow through.
    pub fn arguments(self) -> [usize; 2] {
        [self.operands[0] as usize, self.operands[1] as usize]
    }

    pub fn constant(self) -> f64 {
        f64::from_bits(u64::from(self.operands[0]) << 32 | u64::from(self.operands[1]))
    }
}

/// The rest of the arguments of a [`Real::look_up`].
pub struct TableReading {
    /// An index into the run's tables.
    pub table: usize,
    pub orders: [u8; 2],
    pub within: [u32; 2],
}

#[derive(Default)]
pub struct Tape {
    /// The inputs come first.
    pub nodes: Vec<Node>,
    pub inputs: usize,
    pub outputs: Vec<u32>,
    pub readings: Vec<TableReading>,
}

impl Tape {
    /// The nodes that an operation reads. It must not be an input or a constant.
    pub fn operands(&self, Node { op, operands: [a, b, c], .. }: Node) -> [u32; 4] {
        let [c, d] = if op == Op::Table { self.readings[c as usize].within } else { [c, a] };
        [a, b, c, d]
    }

    /// The value of a node, given those of its [`operands`](Self::operands).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn evaluate<S: Real>(&self, tables: &[Lookup<'_>], node: Node, [a, b, c, d]: [S; 4]) -> S {
        if node.op != Op::Table {
            return node.op.apply([a, b, c]);
        }
        let own = &self.readings[node.operands[2] as usize];
        S::look_up(&tables[own.table], own.orders, [a, b], [c, d])
    }

    /// The value of a node and its derivatives by its arguments, just as jets have them.
    #[inline(never)]
    pub fn linearise<S: Real>(
        &self,
        tables: &[Lookup<'_>],
        node: Node,
        values: &[S],
    ) -> (S, [S; 2]) {
        vectorized!(S, {
            let (mut value, mut partials) = (S::constant(0.0), [S::constant(0.0); 2]);
            let (arguments, operands) = (node.arguments(), self.operands(node));
            for (k, partial) in partials.iter_mut().enumerate() {
                if k == 1 && (arguments[0] == arguments[1] || !self.nodes[arguments[1]].moves) {
                    break;
                }
                let mut point = [Jet::lift(value); 4];
                for (i, (jet, at)) in point.iter_mut().zip(operands).enumerate() {
                    let moves = i < 2 && at as usize == arguments[k];
                    *jet = Jet::new(values[at as usize], [S::constant(f64::from(moves))]);
                }
                let result = self.evaluate(tables, node, point);
                (value, *partial) = (result.value(), result.coefficients()[0]);
            }
            (value, partials)
        })
    }

    /// Whether the second derivatives of a node by its arguments are zero, as jets compute them.
    pub fn is_linear(&self, node: Node) -> bool {
        let [a, b] = node.arguments().map(|operand| self.nodes[operand].moves);
        match node.op {
            Op::Add | Op::Sub | Op::Min | Op::Max | Op::Select | Op::Abs => true,
            Op::Mul | Op::StrongMul => !(a && b),
            Op::Div => !b,
            _ => false,
        }
    }
}
