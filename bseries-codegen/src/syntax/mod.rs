//! The language as it is written: tokens in, items out. Names mean nothing yet.

mod clause;
mod event;
mod expression;
mod item;
mod number;
mod spelling;

use bseries_core::{Calculus, NoiseClass, Rational, Solver};
use bseries_data::Interpolation;
use proc_macro2::Ident;
use syn::ext::IdentExt;

use crate::report::{Checked, Place, Reported};

pub use expression::too_deep;
pub use item::parse;
pub use number::read as decimal;

/// What stands before the body of an item.
#[derive(Clone)]
#[non_exhaustive]
pub struct Heading {
    /// Doc comments and other attributes.
    pub attributes: Vec<syn::Attribute>,
    /// The visibility of the generated type.
    pub visibility: syn::Visibility,
    /// Its name.
    pub name: Ident,
}

impl Heading {
    /// The name as text.
    pub fn name(&self) -> String {
        text(&self.name)
    }
}

pub fn text(name: &Ident) -> String {
    name.unraw().to_string()
}

pub struct Item {
    pub heading: Heading,
    pub is_method: bool,
    /// The models after `for`.
    pub models: Vec<Ident>,
    /// `None` if one of them could not be read.
    pub clauses: Option<Vec<Clause>>,
    /// A hash of the body's tokens.
    pub fingerprint: u64,
}

impl Item {
    pub fn clauses(&self) -> Checked<&[Clause]> {
        self.clauses.as_deref().ok_or(Reported)
    }
}

pub struct Clause {
    pub kind: ClauseKind,
    /// The keyword, or the left side of an equation.
    pub head: Ident,
    pub place: Place,
    /// Its words, without a body in braces.
    pub text: String,
}

pub enum ClauseKind {
    Calculus(Calculus),
    /// Whether they are kept.
    Loops(bool),
    State(Vec<Definition>),
    Parameter(Vec<Definition>),
    Let(Vec<Definition>),
    Equation(Assignment),
    Exact(Assignment),
    Correlation([Expr; 2], Expr),
    For(Vec<Range>, Vec<Clause>),
    Table(Ident, Interpolation, Points),
    Event(Cue, Vec<Act>),
    /// A comparison.
    Reflect(Expr),
    /// Each with the words of its formula.
    Output(Vec<(Target, Expr, String)>),
    Noise(NoiseClass, usize),
    Order(Vec<OrderClaim>),
    Implicit(Expr),
    Explicit(Expr),
    Unknown(Vec<Ident>),
    Solve(Solver, Option<u32>),
    Stage(Vec<StageDefinition>),
    Scheme(Ident),
    /// `choose: least_error`.
    Choose,
}

/// `U = …` or `U(j) = …`.
pub struct StageDefinition {
    pub name: Ident,
    pub letter: Option<Ident>,
    pub value: Expr,
}

pub enum Points {
    File(syn::LitStr),
    /// The arguments and the value of each.
    Listed(Vec<(Vec<Expr>, Place)>, Place),
}

pub enum Cue {
    When(Expr),
    At(Vec<Expr>),
    Every(Expr),
    Jump(Expr),
}

/// A part of an action.
pub enum Act {
    /// `x = …`, or with the operator of `x += …`.
    Assign(Assignment, Option<char>),
    Let(Ident, Expr),
    Stop,
    For(Vec<Range>, Vec<Act>),
    If(Expr, [Vec<Act>; 2]),
}

/// The left side of an output: `y`, `y[i in 0..n]`, or in a loop `y[i]`.
pub struct Target {
    pub name: Ident,
    pub ranges: Vec<Range>,
    pub indices: Vec<Expr>,
}

pub struct OrderClaim {
    pub weak: bool,
    pub order: Rational,
    pub place: Place,
}

/// `x = …` or `x[i in 0..n] = …`.
pub struct Definition {
    pub name: Ident,
    pub ranges: Vec<Range>,
    pub value: Expr,
}

/// `x = …` or `x[i + 1] = …`.
pub struct Assignment {
    pub name: Ident,
    pub indices: Vec<Expr>,
    pub value: Expr,
}

/// `i in a..b` or `i in a..=b`.
pub struct Range {
    pub name: Ident,
    pub start: Expr,
    pub end: Expr,
    pub inclusive: bool,
}

pub struct Expr {
    pub kind: ExprKind,
    pub place: Place,
}

/// Chains of `+` and of `*` are flat, so that a long sum is not a deep tree.
pub enum ExprKind {
    Number(Rational),
    Name(Ident),
    /// Also `x.sqrt()`.
    Call(Ident, Vec<Expr>),
    Index(Box<Expr>, Vec<Expr>),
    List(Vec<Expr>),
    /// Terms, each with whether it is subtracted.
    Sum(Vec<(bool, Expr)>),
    Product(Vec<(Operator, Expr)>),
    Power(Box<[Expr; 2]>),
    /// `terms@stage`. The second is a name or a call.
    At(Box<[Expr; 2]>),
    /// `sum(i in 0..n, …)` or `product(…)`.
    Over(Ident, Vec<Range>, Box<Expr>),
    Compare(Comparison, Box<[Expr; 2]>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Not(Box<Expr>),
    /// Each condition with its value, and the value where none holds.
    If(Vec<[Expr; 2]>, Box<Expr>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Times,
    Divide,
    Remainder,
}
