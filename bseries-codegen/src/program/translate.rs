//! From nodes of the graph to instructions.

mod shape;

use bseries_core::Rational;

use super::horner::Product;
use super::{Input, Operand, Operation, Pool};
use crate::Function;
use crate::graph::{Graph, Kind, Map, Node, Variable};

/// What the time and the state of an expression stand for.
#[derive(Clone, Copy, Default)]
pub struct Frame<'a> {
    /// `None` for the start of the step.
    pub stage: Option<&'a Point>,
    pub at_iterate: bool,
    /// Whether the routine is given a time inside the step. A phase takes the middle of its own.
    pub is_beside_step: bool,
}

/// A point of a step. By default it has the old state, and the time of the end.
#[derive(Default)]
pub struct Point {
    pub time: Option<Operand>,
    /// The components in which it has left the old state.
    pub states: Map<usize, Operand>,
}

struct Translator<'a> {
    pool: &'a mut Pool,
    graph: &'a Graph,
    frame: Frame<'a>,
    /// In the formula of a shape, the value of its variable.
    variable: Option<Operand>,
    values: Map<Node, Operand>,
    /// The nodes whose square root is taken outside any `if`, so that they cannot be negative.
    radicands: Map<Node, ()>,
}

impl Pool {
    /// The values of `roots`. Those of `labels` that get a register give it their name.
    pub fn lower(
        &mut self,
        graph: &Graph,
        roots: &[Node],
        frame: Frame<'_>,
        labels: &[(Node, String)],
    ) -> Vec<Operand> {
        self.translate(graph, roots, frame, None, labels)
    }

    fn translate(
        &mut self,
        graph: &Graph,
        roots: &[Node],
        frame: Frame<'_>,
        variable: Option<Operand>,
        labels: &[(Node, String)],
    ) -> Vec<Operand> {
        let nodes = graph.reach(roots, |_| true);
        // A product that only sums use, or a sum that one other sum uses, is merged into its user.
        let mut uses: Map<Node, (usize, bool)> =
            roots.iter().map(|&root| (root, (1, true))).collect();
        let mut radicands = Map::default();
        for &node in &nodes {
            let kind = graph.kind(node);
            for operand in kind.operands() {
                let (count, needed) = uses.entry(operand).or_default();
                (*count, *needed) = (*count + 1, *needed || !matches!(*kind, Kind::Sum(..)));
            }
        }
        let is_plain = |node: Node| !matches!(*graph.kind(node), Kind::Select(_));
        for node in graph.reach(roots, is_plain) {
            if let Kind::Product(factors) = &*graph.kind(node) {
                let halves = factors.iter().filter(|(_, e)| e.parts().is_some_and(|(_, q)| q == 2));
                radicands.extend(halves.map(|(base, _)| (*base, ())));
            }
        }
        let mut translator =
            Translator { pool: self, graph, frame, variable, values: Map::default(), radicands };
        for node in nodes {
            match (&*graph.kind(node), uses[&node]) {
                (Kind::Sum(..), (1, false)) | (Kind::Product(_), (_, false)) => {}
                _ => {
                    let value = translator.translate(node);
                    translator.values.insert(node, value);
                }
            }
        }
        for (node, name) in labels {
            translator
                .existing(*node)
                .into_iter()
                .for_each(|value| translator.pool.name(value, name));
        }
        roots.iter().map(|root| translator.values[root]).collect()
    }
}

impl Translator<'_> {
    /// The register that holds a node, if one does. A product that was merged into its users may have
    /// one all the same, as `sqrt(v)` has. The pool is left as it was.
    fn existing(&mut self, node: Node) -> Option<Operand> {
        let kind = self.graph.kind(node);
        match (&*kind, self.values.get(&node)) {
            (Kind::Product(factors), None)
                if factors.iter().all(|f| self.values.contains_key(&f.0)) =>
            {
                let (known, value) = (self.pool.entries.len(), self.translate(node));
                for entry in self.pool.entries.drain(known..) {
                    self.pool.registers.remove(&entry.operation);
                }
                (value.register < known).then_some(value)
            }
            (_, value) => value.copied(),
        }
    }

    fn translate(&mut self, node: Node) -> Operand {
        if let Some(value) = self.in_shape(node).or_else(|| self.in_stage(node)) {
            return value;
        }
        match &*self.graph.kind(node) {
            Kind::Variable(Variable::Inside) if !self.frame.is_beside_step => {
                let [start, end] =
                    [Input::Time, Input::NextTime].map(|t| self.pool.push(Operation::Load(t)));
                let (sum, half) = (self.pool.add(start, end), self.pool.number(0.5));
                let middle = self.pool.multiply(sum, half);
                self.pool.name(middle, "t_middle");
                middle
            }
            Kind::Variable(variable) => self.pool.push(Operation::Load(match *variable {
                Variable::Time if self.frame.stage.is_some() => Input::NextTime,
                Variable::Time => Input::Time,
                Variable::State(i) if self.frame.at_iterate => Input::State(self.pool.states + i),
                Variable::State(i) => Input::State(i),
                Variable::Parameter(i) => Input::Parameter(i),
                Variable::Step => Input::Step,
                Variable::Integral(i) => Input::Integral(i),
                Variable::StartTime => Input::StartTime,
                Variable::Wiener(j) => Input::Wiener(usize::from(j) - 1),
                Variable::Inside => Input::Inside,
                Variable::Argument(i) => Input::Argument(i),
                Variable::Random { .. }
                | Variable::Stopped
                | Variable::Total(_)
                | Variable::Record(_) => {
                    unreachable!("these have been made arguments")
                }
            })),
            Kind::Pi => self.pool.number(std::f64::consts::PI),
            Kind::Sum(..) | Kind::Product(_) => {
                let terms = self.terms(vec![(node, Rational::ONE)]);
                self.pool.polynomial(terms)
            }
            Kind::Call(function, arguments) => self.pool.push(Operation::Call(
                *function,
                arguments.iter().map(|a| self.values[a]).collect(),
            )),
            Kind::Less([a, b]) => {
                let (one, zero) = (self.pool.number(1.0), self.pool.number(0.0));
                self.pool.push(Operation::IfLess([self.values[a], self.values[b], one, zero]))
            }
            Kind::Select(operands) => {
                let [condition, then, otherwise] = operands.map(|node| self.values[&node]);
                match *self.graph.kind(operands[0]) {
                    Kind::Less([a, b]) => self.pool.push(Operation::IfLess([
                        self.values[&a],
                        self.values[&b],
                        then,
                        otherwise,
                    ])),
                    _ => self.pool.select(condition, then, otherwise),
                }
            }
            &Kind::Table { table, orders, operands } => self.pool.push(Operation::Table(
                table,
                orders,
                operands.map(|node| self.values[&node]),
            )),
            Kind::Clamped(inner) | Kind::Held(inner) => self.values[inner],
            Kind::Shape { shape, order, argument } => {
                self.pool.shape(self.graph.shape(*shape), *order, self.values[argument])
            }
        }
    }

    /// The variables to which a stage has given values.
    fn in_stage(&self, node: Node) -> Option<Operand> {
        match (self.frame.stage?, &*self.graph.kind(node)) {
            (point, Kind::Variable(Variable::Time)) => point.time,
            (point, Kind::Variable(Variable::State(i))) => point.states.get(i).copied(),
            _ => None,
        }
    }

    /// The nodes that the formula of a shape translates in its own way.
    fn in_shape(&mut self, node: Node) -> Option<Operand> {
        let variable = self.variable?;
        match &*self.graph.kind(node) {
            Kind::Variable(_) => Some(variable),
            Kind::Call(Function::Ln, inner) => {
                let kind = self.graph.kind(inner[0]);
                let Kind::Sum(one, parts) = &*kind else { return None };
                let small = one.is_one().then(|| self.terms(parts.clone()))?;
                let small = self.pool.polynomial(small);
                Some(self.pool.ln_1p(self.values[&inner[0]], small))
            }
            _ => None,
        }
    }

    /// A linear combination as a polynomial in values that have registers.
    fn terms(&mut self, mut pending: Vec<(Node, Rational)>) -> Vec<Product> {
        let mut terms = Vec::new();
        while let Some((node, scale)) = pending.pop() {
            let powers = match (&*self.graph.kind(node), self.values.get(&node)) {
                (_, Some(&value)) => vec![(value, 1)],
                (Kind::Sum(constant, parts), _) => {
                    terms.extend(
                        (!constant.is_zero())
                            .then(|| Product::new((constant * &scale).to_f64(), vec![])),
                    );
                    pending
                        .extend(parts.iter().rev().map(|(part, factor)| (*part, factor * &scale)));
                    continue;
                }
                (Kind::Product(factors), _) => factors
                    .iter()
                    .flat_map(|(base, exponent)| self.powers(*base, exponent))
                    .collect(),
                _ => unreachable!("only sums and products are merged into their users"),
            };
            terms.push(Product::new(scale.to_f64(), powers));
        }
        terms
    }

    /// `base^exponent` as positive whole powers of the base, one root of it, and one reciprocal, so
    /// that all the derivatives of a root share a single division.
    fn powers(&mut self, base: Node, exponent: &Rational) -> Vec<(Operand, u64)> {
        let value = self.values[&base];
        let Some((p, q)) = exponent.parts().filter(|(p, q)| p.abs() / q < 1 << 62) else {
            let exponent = self.pool.number(exponent.to_f64());
            return vec![(
                self.pool.push(Operation::Call(Function::Pow, vec![value, exponent])),
                1,
            )];
        };
        if p < 0 && (q == 2 || q == 1 && self.radicands.contains_key(&base)) {
            let root = self.pool.call(Function::Sqrt, value);
            return vec![(self.reciprocal(base, root), p.unsigned_abs() * (2 / q) as u64)];
        }
        let whole = match p.div_euclid(q) {
            0 => None,
            n @ 1.. => Some((value, n as u64)),
            n => Some((self.reciprocal(base, value), n.unsigned_abs())),
        };
        let root = match q {
            1 => None,
            2 => Some(self.pool.call(Function::Sqrt, value)),
            _ => {
                let fraction = self.pool.number(Rational::new(p.rem_euclid(q), q).to_f64());
                Some(self.pool.push(Operation::Call(Function::Pow, vec![value, fraction])))
            }
        };
        whole.into_iter().chain(root.map(|root| (root, 1))).collect()
    }

    fn reciprocal(&mut self, base: Node, value: Operand) -> Operand {
        let inverse = self.pool.call(Function::Recip, value.abs()).negated_if(value.negated);
        if !matches!(*self.graph.kind(base), Kind::Clamped(_)) {
            return inverse;
        }
        let size = if self.radicands.contains_key(&base) {
            value
        } else {
            self.pool.call(Function::Abs, value)
        };
        let zero = self.pool.number(0.0);
        self.pool.push(Operation::IfLess([zero, size, inverse, zero]))
    }
}
