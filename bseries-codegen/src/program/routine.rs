//! Straight-line code: routines, their instructions, and what those read.

use crate::Function;

/// Instruction i computes register i from earlier registers.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Routine {
    /// In an order of evaluation.
    pub instructions: Vec<Instruction>,
    /// Slots of the output, and what they get at the end.
    pub outputs: Vec<(usize, Operand)>,
    /// How many of the last instructions, and of the last outputs, serve only the guard.
    pub for_guard: [usize; 2],
}

impl Routine {
    /// How many of the step's own instructions compute something. A multiply-add or a call is one.
    pub fn operations(&self) -> usize {
        let own = &self.instructions[..self.instructions.len() - self.for_guard[0]];
        own.iter().filter(|instruction| !instruction.operation.is_leaf()).count()
    }

    /// Whether all of it serves only the guard.
    pub(super) fn is_for_guard(&self) -> bool {
        self.for_guard[0] > 0 && self.for_guard == [self.instructions.len(), self.outputs.len()]
    }

    pub(super) fn bare(&self) -> Self {
        let instructions =
            self.instructions[..self.instructions.len() - self.for_guard[0]].to_vec();
        let outputs = self.outputs[..self.outputs.len() - self.for_guard[1]].to_vec();
        Self { instructions, outputs, for_guard: [0; 2] }
    }

    /// Whether instruction `i` is a sine and the next one the cosine of the same number.
    pub fn is_sin_cos(&self, i: usize) -> bool {
        let operation =
            |i: usize| self.instructions.get(i).map(|instruction| &instruction.operation);
        matches!(
            (operation(i), operation(i + 1)),
            (Some(Operation::Call(Function::Sin, a)), Some(Operation::Call(Function::Cos, b))) if a == b
        )
    }
}

/// An operation, and the name of its result if it has one in the model or the formula.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Instruction {
    pub operation: Operation,
    pub name: Option<String>,
}

/// A register or its negative. Hardware folds the sign into the operation that uses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs)]
pub struct Operand {
    pub register: usize,
    pub negated: bool,
}

/// What an instruction does.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// The bits of an `f64`.
    Number(u64),
    /// Reads an input.
    Load(Input),
    /// a + b.
    Add([Operand; 2]),
    /// a·b.
    Multiply([Operand; 2]),
    /// a·b + c.
    MultiplyAdd([Operand; 3]),
    /// A function of one operand or two.
    Call(Function, Vec<Operand>),
    /// c where a < b, and d elsewhere.
    IfLess([Operand; 4]),
    /// The derivative of these orders of a table at (a, b), of the piece in which (c, d) lies.
    Table(usize, [u8; 2], [Operand; 4]),
}

impl Operation {
    /// Whether this is a number or a load.
    pub(crate) fn is_leaf(&self) -> bool {
        matches!(self, Self::Number(_) | Self::Load(_))
    }

    /// What it reads.
    pub fn operands(&self) -> &[Operand] {
        match self {
            Self::Number(_) | Self::Load(_) => &[],
            Self::Add(operands) | Self::Multiply(operands) => operands,
            Self::MultiplyAdd(operands) => operands,
            Self::Call(_, operands) => operands,
            Self::IfLess(operands) | Self::Table(_, _, operands) => operands,
        }
    }

    pub(super) fn renumbered(&self, new: impl Fn(usize) -> usize) -> Self {
        let new = |operand: Operand| Operand { register: new(operand.register), ..operand };
        match self {
            Self::Number(_) | Self::Load(_) => self.clone(),
            Self::Add(operands) => Self::Add(operands.map(new)),
            Self::Multiply(operands) => Self::Multiply(operands.map(new)),
            Self::MultiplyAdd(operands) => Self::MultiplyAdd(operands.map(new)),
            Self::Call(function, operands) => {
                Self::Call(*function, operands.iter().copied().map(new).collect())
            }
            Self::IfLess(operands) => Self::IfLess(operands.map(new)),
            Self::Table(table, orders, operands) => Self::Table(*table, *orders, operands.map(new)),
        }
    }
}

/// What a routine can read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    /// The time; in a step, that of its start.
    Time,
    /// The time at the end of the step.
    NextTime,
    /// The step size, in `prepare`.
    Step,
    /// A component of the state or of the iterate.
    State(usize),
    /// One of the model's parameters, or after them one of the method's.
    Parameter(usize),
    /// What `prepare` wrote.
    Constant(usize),
    /// The value of one of the plan's words.
    Integral(usize),
    /// A slot of the output that an earlier routine wrote.
    Output(usize),
    /// `t0`, in an exact solution.
    StartTime,
    /// An independent Wiener process, counted from 0, in an exact solution.
    Wiener(usize),
    /// A time inside the step, in a routine that is not part of one.
    Inside,
    /// What the [`Query`](super::Query) of such a routine says that it is given.
    Argument(usize),
}
