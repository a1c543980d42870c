//! All the instructions of a program, each made once, before they are shared out to phases.

use std::ops::Neg;

use super::{Input, Operand, Operation};
use crate::Function;
use crate::graph::Map;

/// How often a value changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rate {
    Never,
    /// With the step size and the parameters.
    Run,
    /// With the time and the noise.
    Draw,
    /// With the old state, and the solutions of this many implicit stages.
    Step(usize),
    Iteration,
}

pub(super) struct Register {
    pub operation: Operation,
    pub rate: Rate,
    /// The length of the longest chain of operations that leads here in one step.
    pub depth: u32,
    pub name: Option<String>,
}

pub struct Pool {
    pub(super) entries: Vec<Register>,
    pub(super) registers: Map<Operation, usize>,
    /// Within the pool, `State(states + i)` is a component of the iterate.
    pub(super) states: usize,
    /// How many derivatives of the instructions jets may take: one, for sensitivities.
    pub(super) spare_derivatives: usize,
}

impl Neg for Operand {
    type Output = Self;
    fn neg(self) -> Self {
        self.negated_if(true)
    }
}

impl Operand {
    pub(super) fn negated_if(self, negate: bool) -> Self {
        Self { negated: self.negated != negate, ..self }
    }

    pub(super) fn abs(self) -> Self {
        Self { negated: false, ..self }
    }
}

impl Pool {
    pub fn new(states: usize) -> Self {
        Self { entries: Vec::new(), registers: Map::default(), states, spare_derivatives: 1 }
    }

    /// For a model's own functions, which a generic method differentiates up to its order.
    pub fn for_jets(states: usize) -> Self {
        Self { spare_derivatives: crate::limits::ORDER as usize, ..Self::new(states) }
    }

    pub fn rate(&self, register: usize) -> Rate {
        self.entries[register].rate
    }

    pub fn is_leaf(&self, register: usize) -> bool {
        self.entries[register].operation.is_leaf()
    }

    /// The component of the iterate that a register loads, if it loads one.
    pub fn iterate(&self, register: usize) -> Option<usize> {
        let Operation::Load(Input::State(i)) = self.entries[register].operation else {
            return None;
        };
        i.checked_sub(self.states)
    }

    /// A slot that holds a solution once `solved` implicit stages have theirs.
    pub fn solution(&mut self, slot: usize, solved: usize) -> Operand {
        let value = self.push(Operation::Load(Input::Output(slot)));
        self.entries[value.register].rate = Rate::Step(solved);
        value
    }

    pub fn load(&mut self, input: Input) -> Operand {
        self.push(Operation::Load(input))
    }

    /// Whether a register loads a component of the old state or of the iterate.
    pub fn is_state(&self, register: usize) -> bool {
        matches!(self.entries[register].operation, Operation::Load(Input::State(_)))
    }

    /// `then` where `condition` is 1, and `otherwise` where it is 0.
    pub fn select(&mut self, condition: Operand, then: Operand, otherwise: Operand) -> Operand {
        let half = self.number(0.5);
        self.push(Operation::IfLess([half, condition, then, otherwise]))
    }

    /// The lesser of the two, or `b` if either is NaN.
    pub fn lesser(&mut self, a: Operand, b: Operand) -> Operand {
        self.push(Operation::IfLess([a, b, a, b]))
    }

    pub(super) fn push(&mut self, operation: Operation) -> Operand {
        if let Some(&register) = self.registers.get(&operation) {
            return Operand { register, negated: false };
        }
        let operands =
            || operation.operands().iter().map(|operand| &self.entries[operand.register]);
        let rate = match operation {
            Operation::Number(_) => Rate::Never,
            Operation::Load(Input::State(i)) if i >= self.states => Rate::Iteration,
            Operation::Load(Input::State(_)) => Rate::Step(0),
            Operation::Load(Input::Step | Input::Parameter(_)) => Rate::Run,
            Operation::Load(_) => Rate::Draw,
            // `prepare` has no tables.
            Operation::Table(..) => operands().map(|entry| entry.rate).fold(Rate::Draw, Rate::max),
            _ => operands().map(|entry| entry.rate).fold(Rate::Run, Rate::max),
        };
        let own = if rate < Rate::Step(0) { 0 } else { operation.cost() };
        let depth = own + operands().map(|entry| entry.depth).max().unwrap_or(0);
        self.registers.insert(operation.clone(), self.entries.len());
        self.entries.push(Register { operation, rate, depth, name: None });
        Operand { register: self.entries.len() - 1, negated: false }
    }

    pub fn number(&mut self, value: f64) -> Operand {
        self.push(Operation::Number(value.abs().to_bits())).negated_if(value < 0.0)
    }

    pub fn to_number(&self, operand: Operand) -> Option<f64> {
        let Operation::Number(bits) = self.entries[operand.register].operation else { return None };
        Some(if operand.negated { -f64::from_bits(bits) } else { f64::from_bits(bits) })
    }

    pub fn add(&mut self, a: Operand, b: Operand) -> Operand {
        match (self.to_number(a), self.to_number(b)) {
            (Some(a), Some(b)) => self.number(a + b),
            (Some(0.0), _) => b,
            (_, Some(0.0)) => a,
            _ => {
                let flip = a.min(b).negated;
                self.push(Operation::Add([a.min(b), a.max(b)].map(|x| x.negated_if(flip))))
                    .negated_if(flip)
            }
        }
    }

    pub(super) fn factors(a: Operand, b: Operand) -> [Operand; 2] {
        [a.min(b).abs(), a.max(b).abs()]
    }

    pub fn multiply(&mut self, a: Operand, b: Operand) -> Operand {
        let magnitude = match (self.to_number(a.abs()), self.to_number(b.abs())) {
            (Some(a), Some(b)) => self.number(a * b),
            (Some(1.0), _) => b.abs(),
            (_, Some(1.0)) => a.abs(),
            _ => self.push(Operation::Multiply(Self::factors(a, b))),
        };
        magnitude.negated_if(a.negated != b.negated)
    }

    pub fn multiply_add(&mut self, a: Operand, b: Operand, c: Operand) -> Operand {
        let is_one = |x: Operand| self.to_number(x.abs()) == Some(1.0);
        let is_fixed = self.rate(a.register).max(self.rate(b.register)) == Rate::Never;
        if is_one(a) || is_one(b) || is_fixed || self.to_number(c) == Some(0.0) {
            let product = self.multiply(a, b);
            return self.add(product, c);
        }
        let (flip, [a, b]) = (a.negated != b.negated, Self::factors(a, b));
        self.push(Operation::MultiplyAdd([a, b, c.negated_if(flip)])).negated_if(flip)
    }

    pub fn call(&mut self, function: Function, argument: Operand) -> Operand {
        self.push(Operation::Call(function, vec![argument]))
    }

    /// A positive power, by squaring.
    pub(super) fn power(&mut self, base: Operand, exponent: u64) -> Operand {
        if exponent == 1 {
            return base;
        }
        let lower =
            self.power(base, if exponent.is_multiple_of(2) { exponent / 2 } else { exponent - 1 });
        self.multiply(lower, if exponent.is_multiple_of(2) { lower } else { base })
    }

    /// Gives a value its name in generated source, unless it has one.
    pub fn name(&mut self, operand: Operand, name: &str) {
        let entry = &mut self.entries[operand.register];
        if entry.name.is_none() && entry.rate != Rate::Never {
            entry.name =
                Some(if operand.negated { format!("minus_{name}") } else { name.to_owned() });
        }
    }
}

impl Operation {
    /// Roughly its time, in multiplications.
    pub(super) fn cost(&self) -> u32 {
        match self {
            Self::Number(_) | Self::Load(_) => 0,
            Self::Call(Function::Abs | Function::Min | Function::Max, _) => 1,
            Self::Call(Function::Recip | Function::Sqrt, _) => 6,
            Self::Call(..) | Self::Table(..) => 20,
            _ => 1,
        }
    }
}
