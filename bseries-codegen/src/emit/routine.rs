//! A routine as Rust statements over a number type `S`.

use std::collections::HashMap;

use proc_macro2::TokenStream;
use quote::quote;

use super::meaning::{Meaning, meanings};
use super::names::Locals;
use super::{comment, float, ident, integer};
use crate::program::{Input, Operand, Operation, Phase, Program, Routine};

/// The most operations that are written in one expression.
const LONGEST: usize = 4;

/// How tightly an expression holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Sign,
    Atom,
}

#[derive(Clone)]
struct Expression {
    tokens: TokenStream,
    binding: Binding,
    operations: usize,
}

impl Expression {
    fn atom(tokens: TokenStream) -> Self {
        Self { tokens, binding: Binding::Atom, operations: 0 }
    }

    fn within(&self, binding: Binding) -> TokenStream {
        let tokens = &self.tokens;
        if self.binding < binding { quote!((#tokens)) } else { tokens.clone() }
    }
}

/// How arithmetic is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dialect {
    /// Over a number type `S`, with `S::constant`, `if_less`, and the operators and methods of `f64`.
    Macro,
    /// The same with [comments](super::COMMENT), for a file.
    Module,
    /// On `f64` alone, with comments. It calls a function `if_less(a, b, then, otherwise)`, and does not
    /// fuse a multiply-add, which is slow unless the build assumes the instruction.
    Standalone,
}

/// The statements of a routine. `load` gives the place of an input, and outputs go to the slice
/// `out`. What serves only the guard is left out when `out` has no room for it.
pub fn statements(
    routine: &Routine,
    dialect: Dialect,
    load: impl Fn(Input) -> TokenStream,
) -> TokenStream {
    write(routine, dialect, &meanings(routine, &HashMap::new(), false), &load)
}

/// Writes the phases of a step in their order, so that each knows the names of what the earlier ones
/// have left for it.
pub struct PhaseWriter {
    dialect: Dialect,
    /// The end of the step's own work. What follows is the guard's.
    first_signal: usize,
    left: HashMap<Input, Meaning>,
}

impl PhaseWriter {
    /// One that has written no phase yet.
    pub fn new(dialect: Dialect, program: &Program) -> Self {
        Self { dialect, first_signal: program.work, left: HashMap::new() }
    }

    /// The [`statements`] of each part of the phase with this `name`.
    pub fn parts(
        &mut self,
        name: &str,
        phase: &Phase,
        load: impl Fn(Input) -> TokenStream,
    ) -> Vec<TokenStream> {
        let (mut given, mut parts) = (self.left.clone(), Vec::new());
        for routine in &phase.parts {
            let meanings = meanings(routine, &given, name == "prepare");
            parts.push(write(routine, self.dialect, &meanings, &load));
            for &(slot, value) in &routine.outputs {
                let meaning = meanings[value.register].negated_if(value.negated);
                if name == "prepare" {
                    self.left.insert(Input::Constant(slot), meaning.loaded(""));
                } else if name.starts_with("begin") && slot < self.first_signal {
                    self.left.insert(Input::Output(slot), meaning.loaded("kept_"));
                }
                given.insert(Input::Output(slot), meaning);
            }
        }
        parts
    }
}

fn write(
    routine: &Routine,
    dialect: Dialect,
    meanings: &[Meaning],
    load: &dyn Fn(Input) -> TokenStream,
) -> TokenStream {
    let mut writer =
        RoutineWriter { routine, values: Vec::new(), plain: dialect == Dialect::Standalone };
    let mut uses = vec![0; routine.instructions.len()];
    let operands =
        routine.instructions.iter().flat_map(|instruction| instruction.operation.operands());
    operands
        .chain(routine.outputs.iter().map(|(_, value)| value))
        .for_each(|value| uses[value.register] += 1);

    // A local must not hide an argument that the routine reads.
    let arguments =
        routine.instructions.iter().filter_map(|instruction| match instruction.operation {
            Operation::Load(input) => Some(load(input).into_iter().next()?.to_string()),
            Operation::Table(..) => Some("at".to_owned()),
            _ => None,
        });
    let (mut locals, mut code) = (
        Locals::avoiding(arguments.chain(["if_less", "out"].map(String::from))),
        TokenStream::new(),
    );
    let mut name = |i: usize| locals.take(&meanings[i].local());
    let mut own = None;
    for (i, instruction) in routine.instructions.iter().enumerate() {
        if i >= routine.instructions.len() - routine.for_guard[0] && own.is_none() {
            own = Some(std::mem::take(&mut code));
        }
        if i < writer.values.len() {
            continue;
        } else if routine.is_sin_cos(i) {
            let call = writer.call("sin_cos", instruction.operation.operands());
            let (sine, cosine) = (name(i), name(i + 1));
            code.extend(quote!(let (#sine, #cosine) = #call;));
            writer.values.extend([quote!(#sine), quote!(#cosine)].map(Expression::atom));
            continue;
        }
        let value = writer.expression(&instruction.operation, load);
        let is_short =
            instruction.operation.is_leaf() || (uses[i] == 1 && value.operations < LONGEST);
        // A call keeps its own `let`, to stay where it was scheduled. So does a loaded slot, whose
        // index alone would tell the reader nothing.
        let stays = matches!(
            instruction.operation,
            Operation::Call(..)
                | Operation::Table(..)
                | Operation::Load(Input::Constant(_) | Input::Output(_))
        );
        writer.values.push(if uses[i] == 0 || (is_short && !stays && instruction.name.is_none()) {
            value
        } else {
            let (name, tokens) = (name(i), value.tokens);
            if let Operation::Load(Input::Constant(_)) = instruction.operation {
                let formula = meanings[i]
                    .formula
                    .as_ref()
                    .filter(|text| Some(*text) != meanings[i].name.as_ref());
                code.extend(formula.map(|text| comment(dialect, text)));
            }
            code.extend(quote!(let #name = #tokens;));
            Expression::atom(quote!(#name))
        });
    }
    let store = |&(slot, value): &(usize, Operand)| {
        let (slot, value) = (integer(slot), writer.operand(value).tokens);
        quote!(out[#slot] = #value;)
    };
    let (stored, for_guard) =
        routine.outputs.split_at(routine.outputs.len() - routine.for_guard[1]);
    let mut own = own.unwrap_or_else(|| std::mem::take(&mut code));
    own.extend(stored.iter().map(store));
    if let Some(last) = for_guard.iter().map(|output| output.0).max().map(integer) {
        code.extend(for_guard.iter().map(store));
        own.extend(quote!(if out.len() > #last { #code }));
    }
    own
}

struct RoutineWriter<'a> {
    routine: &'a Routine,
    values: Vec<Expression>,
    plain: bool,
}

impl RoutineWriter<'_> {
    fn number(&self, operand: Operand) -> Option<TokenStream> {
        let Operation::Number(bits) = self.routine.instructions[operand.register].operation else {
            return None;
        };
        Some(float(if operand.negated { -f64::from_bits(bits) } else { f64::from_bits(bits) }))
    }

    fn operand(&self, operand: Operand) -> Expression {
        let value = &self.values[operand.register];
        match self.number(operand) {
            Some(number) if self.plain => Expression::atom(number),
            Some(number) => Expression::atom(quote!(S::constant(#number))),
            None if operand.negated => {
                let tokens = value.within(Binding::Atom);
                Expression { tokens: quote!(-#tokens), binding: Binding::Sign, ..*value }
            }
            None => value.clone(),
        }
    }

    fn call(&self, function: &str, operands: &[Operand]) -> TokenStream {
        let name = ident(function);
        let mut arguments = operands.iter().map(|&operand| self.operand(operand).tokens);
        // A plain literal has no type yet, and so no methods.
        match (self.plain, function) {
            (true, "if_less") => quote!(#name(#(#arguments),*)),
            (true, _) => quote!(f64::#name(#(#arguments),*)),
            (false, _) => {
                let receiver = self.operand(operands[0]).within(Binding::Atom);
                arguments.next();
                quote!(#receiver.#name(#(#arguments),*))
            }
        }
    }

    fn expression(&self, operation: &Operation, load: impl Fn(Input) -> TokenStream) -> Expression {
        // A number may stand bare on the right of an operator.
        let ordered =
            |a: Operand, b: Operand| if self.number(a).is_some() { (b, a) } else { (a, b) };
        let right =
            |b: Operand, binding| self.number(b).unwrap_or_else(|| self.operand(b).within(binding));
        let product = |a: Operand, b: Operand| {
            let (a, b) = ordered(a, b);
            let (left, right) = (self.operand(a).within(Binding::Product), right(b, Binding::Sign));
            quote!(#left * #right)
        };
        let sum = |left: TokenStream, b: Operand| {
            let size = right(Operand { negated: false, ..b }, Binding::Product);
            if b.negated { quote!(#left - #size) } else { quote!(#left + #size) }
        };
        let (tokens, binding) = match operation {
            Operation::Number(_) => return Expression::atom(TokenStream::new()),
            Operation::Load(input) => return Expression::atom(load(*input)),
            &Operation::Add([a, b]) => {
                let (a, b) = ordered(a, b);
                (sum(self.operand(a).tokens, b), Binding::Sum)
            }
            &Operation::Multiply([a, b]) => (product(a, b), Binding::Product),
            &Operation::MultiplyAdd([a, b, c]) if self.plain => {
                (sum(product(a, b), c), Binding::Sum)
            }
            &Operation::MultiplyAdd([a, b, c]) => {
                let (a, b) = ordered(a, b);
                (self.call("mul_add", &[a, b, c]), Binding::Atom)
            }
            Operation::Call(function, operands) if !function.is_method() && !self.plain => {
                let (name, arguments) =
                    (ident(function.name()), operands.iter().map(|&a| self.operand(a).tokens));
                (quote!(math::#name(#(#arguments),*)), Binding::Atom)
            }
            Operation::Table(table, orders, operands) => {
                let (table, [a, b]) = (integer(*table), orders.map(integer));
                let [x, y, within @ ..] = operands.map(|operand| self.operand(operand).tokens);
                (
                    quote!(S::look_up(&at.tables[#table], [#a, #b], [#x, #y], [#(#within),*])),
                    Binding::Atom,
                )
            }
            Operation::Call(function, operands) => {
                (self.call(function.name(), operands), Binding::Atom)
            }
            Operation::IfLess(operands) => (self.call("if_less", operands), Binding::Atom),
        };
        let inner =
            operation.operands().iter().map(|operand| self.values[operand.register].operations);
        Expression { tokens, binding, operations: 1 + inner.sum::<usize>() }
    }
}
