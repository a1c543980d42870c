//! Reads parts of a model as formulas in one argument.

use std::collections::BTreeMap;

use bseries_core::Rational;

use super::Rewriter;
use super::factors::{self, DEEPEST, Factored, MOST_TERMS, Powers};
use crate::graph::shape::{ARGUMENT, Centre};
use crate::graph::{Function, Graph, Kind, Map, Node, has};

/// More different arguments than these in one expression are not tried.
const MOST_ARGUMENTS: usize = 8;

/// An expression that functions are applied to, up to a constant factor in u.
pub struct Argument {
    pub node: Node,
    pub centre: Centre,
    /// Its distance from the centre.
    pub u: Factored,
}

/// The functions and roots that these nodes are sums and products of.
pub fn functions(graph: &Graph, nodes: &[Node]) -> Vec<Node> {
    let (mut found, mut level) = (Vec::new(), nodes.to_vec());
    for _ in 0..DEEPEST {
        for node in std::mem::take(&mut level).into_iter().take(4 * MOST_TERMS) {
            match &*graph.kind(node) {
                kind @ (Kind::Sum(_, parts) | Kind::Product(parts))
                    if parts.len() <= MOST_TERMS =>
                {
                    let is_product = matches!(kind, Kind::Product(_));
                    let has_root = is_product && parts.iter().any(|p| p.1.to_integer().is_none());
                    found.extend(has_root.then_some(node));
                    level.extend(kind.operands());
                }
                Kind::Call(function, _) if has_series(*function) => found.push(node),
                Kind::Call(Function::Pow, pair) if is_positive(graph, pair[0]) => found.push(node),
                Kind::Shape { .. } => found.push(node),
                _ => {}
            }
        }
    }
    found
}

fn is_positive(graph: &Graph, node: Node) -> bool {
    graph.to_number(node).is_some_and(|number| number > Rational::ZERO)
}

fn has_series(function: Function) -> bool {
    use Function::*;
    matches!(
        function,
        Exp | Ln | Sin | Cos | Tan | Sinh | Cosh | Tanh | Asin | Atan | Asinh | Atanh
    )
}

impl Rewriter<'_> {
    /// The arguments of the functions in these nodes. Of proportional ones the largest stands for
    /// all, since it sets the scale on which a formula changes.
    pub fn arguments(&mut self, nodes: &[Node]) -> Vec<Argument> {
        let mut places = Vec::new();
        for node in functions(self.graph, nodes) {
            match &*self.graph.kind(node) {
                Kind::Call(Function::Ln, inner) => places.push((inner[0], Centre::One)),
                Kind::Call(Function::Pow, pair) => places.push((self.exponent(pair), Centre::Zero)),
                Kind::Call(_, inner) => places.push((inner[0], Centre::Zero)),
                &Kind::Shape { shape, argument, .. } => {
                    places.push((argument, self.graph.shape(shape).centre))
                }
                Kind::Product(factors) => {
                    let roots = factors.iter().filter(|(_, e)| e.to_integer().is_none());
                    places.extend(roots.map(|(base, _)| (*base, Centre::One)));
                }
                _ => {}
            }
        }
        places.retain(|place| self.graph.has(place.0, has::VARIABLE));
        let mut arguments: Vec<Argument> = Vec::new();
        for (node, centre) in places.into_iter().take(MOST_ARGUMENTS) {
            let u =
                if centre == Centre::One { self.graph.difference(node, Node::ONE) } else { node };
            let new = Argument { node, centre, u: Factored::of(self.graph, u) };
            match arguments.iter_mut().find(|a| a.centre == centre && a.u.powers == new.u.powers) {
                Some(old) if old.u.number.abs() < new.u.number.abs() => *old = new,
                None if !new.u.powers.is_empty() => arguments.push(new),
                _ => {}
            }
        }
        arguments
    }

    /// The u for which a power is eᵘ.
    fn exponent(&mut self, power: &[Node]) -> Node {
        let logarithm = self.graph.call(Function::Ln, &power[..1]);
        self.graph.times(logarithm, power[1])
    }

    /// u, in the sheet.
    pub fn distance(&mut self, centre: Centre) -> Node {
        let variable = self.sheet.variable(ARGUMENT);
        if centre == Centre::One { self.sheet.difference(variable, Node::ONE) } else { variable }
    }

    /// The node as a formula in the sheet, if it depends on nothing but the argument.
    pub fn read(&mut self, node: Node, argument: &Argument) -> Option<Node> {
        self.read_within(node, argument, DEEPEST)
    }

    fn read_within(&mut self, node: Node, argument: &Argument, depth: usize) -> Option<Node> {
        if node == argument.node {
            return Some(self.sheet.variable(ARGUMENT));
        }
        let factored = Factored::of(self.graph, node);
        if let Some(power) = self.read_power(&factored, argument) {
            return Some(power);
        }
        let depth = depth.checked_sub(1)?;
        match &*self.graph.kind(node) {
            Kind::Sum(constant, parts) if parts.len() <= MOST_TERMS => {
                let mut terms = vec![(Node::ONE, constant.clone())];
                for (part, c) in parts {
                    terms.push((self.read_within(*part, argument, depth)?, c.clone()));
                }
                Some(self.sheet.combine(terms))
            }
            Kind::Product(factors) if factors.len() <= MOST_TERMS => {
                let (formula, rest) = self.split(factors, argument, depth);
                let rest = Factored::product(self.graph, &rest);
                let power = self.read_power(&rest, argument)?;
                Some(self.sheet.times(formula, power))
            }
            Kind::Call(function, inner) if has_series(*function) => {
                let inner = self.read_within(inner[0], argument, depth)?;
                Some(self.sheet.call(*function, &[inner]))
            }
            Kind::Call(Function::Pow, pair) if is_positive(self.graph, pair[0]) => {
                let exponent = self.exponent(pair);
                let exponent = self.read_within(exponent, argument, depth)?;
                Some(self.sheet.call(Function::Exp, &[exponent]))
            }
            &Kind::Shape { shape, order: 0, argument: inner } => {
                let inner = self.read_within(inner, argument, depth)?;
                Some(self.substitute(self.graph.shape(shape).formula, inner))
            }
            _ => None,
        }
    }

    /// A number times a whole power of u, or of the argument.
    fn read_power(&mut self, factored: &Factored, argument: &Argument) -> Option<Node> {
        let (base, (c, k)) = match factored.as_power_of(&argument.u) {
            Some(power) => (self.distance(argument.centre), power),
            None if argument.centre == Centre::Zero => return None,
            None => {
                let own = Factored::of(self.graph, argument.node);
                (self.sheet.variable(ARGUMENT), factored.as_power_of(&own)?)
            }
        };
        let power = self.sheet.raise(base, i64::from(k).into());
        Some(self.sheet.scale(power, c))
    }

    /// The formula of those factors that are functions of the argument, and the other factors.
    fn split(&mut self, factors: &Powers, argument: &Argument, depth: usize) -> (Node, Powers) {
        let (mut formula, mut rest) = (Vec::new(), Vec::new());
        for (base, exponent) in factors {
            let is_function = match *base == argument.node {
                true => argument.centre == Centre::One,
                false => !functions(self.graph, &[*base]).is_empty(),
            };
            match is_function.then(|| self.read_within(*base, argument, depth)).flatten() {
                Some(base) => formula.push((base, exponent.clone())),
                None => rest.push((*base, exponent.clone())),
            }
        }
        (self.sheet.product(formula), rest)
    }

    /// The node as other factors times a formula, as in `a - a*exp(u)`.
    pub fn read_multiple(&mut self, node: Node, argument: &Argument) -> Option<(Powers, Node)> {
        if let Some(formula) = self.read(node, argument) {
            return Some((Vec::new(), formula));
        }
        let terms = factors::terms(self.graph, node).filter(|terms| terms.len() > 1)?;
        let mut splits = terms.keys().map(|powers| self.split(powers, argument, DEEPEST));
        let (_, others) = splits.find(|(formula, _)| *formula != Node::ONE)?;
        let quotient = factors::divided(self.graph, &terms, &others);
        Some((others, self.read(quotient, argument)?))
    }

    /// The node as a sum of formulas, each with a coefficient from the model, as in `b + c*exp(u)`.
    pub fn read_sum(&mut self, node: Node, argument: &Argument) -> Option<Vec<(Node, Node)>> {
        let mut parts: BTreeMap<Node, Vec<(Node, Rational)>> = BTreeMap::new();
        for (powers, c) in factors::terms(self.graph, node)? {
            let (formula, others) = self.split(&powers, argument, DEEPEST);
            parts.entry(formula).or_default().push((self.graph.product(others), c));
        }
        Some(
            parts
                .into_iter()
                .map(|(formula, terms)| (formula, self.graph.combine(terms)))
                .collect(),
        )
    }

    /// The formula with `inner` in the place of its variable.
    fn substitute(&mut self, formula: Node, inner: Node) -> Node {
        let mut new: Map<Node, Node> = Map::default();
        for node in self.sheet.reach(&[formula], |_| true) {
            let image = match *self.sheet.kind(node) {
                Kind::Variable(_) => inner,
                _ => self.sheet.rebuild(node, |operand| new[&operand]),
            };
            new.insert(node, image);
        }
        new[&formula]
    }
}
