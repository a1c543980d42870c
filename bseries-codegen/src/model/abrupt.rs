//! Finds what jumps from path to path. A derivative along a path misses the paths that a change moves across the jump.

use std::collections::{BTreeMap, BTreeSet};

use bseries_core::Rational;
use bseries_data::{Interpolation, Rule};

use super::{Model, nodes};
use crate::graph::{Function, Kind, Node, Variable, has};

type Terms = BTreeMap<Node, Rational>;

struct Finder<'a> {
    model: &'a Model,
    /// The states that are the same on all paths: only events change them, and by nothing that is random.
    certain: BTreeSet<usize>,
    /// The integrals of something that jumps.
    broken: BTreeSet<usize>,
}

impl Finder<'_> {
    fn variables(&self, nodes: &[Node]) -> Vec<Variable> {
        self.model.graph.variables(&self.model.graph.with_bodies(nodes))
    }

    fn is_of_path(&self, variable: &Variable) -> bool {
        match variable {
            Variable::State(i) => !self.certain.contains(i),
            other => matches!(other, Variable::Total(_) | Variable::Record(_)),
        }
    }

    fn is_random(&self, node: Node) -> bool {
        self.model.graph.has(node, has::RANDOM)
            || self.variables(&[node]).iter().any(|own| self.is_of_path(own))
    }

    /// Whether a change of the inputs may move some paths across a level of these.
    fn may_cross(&self, nodes: &[Node]) -> bool {
        let variables = self.variables(nodes);
        let has = |wanted: fn(&Variable) -> bool| variables.iter().any(wanted);
        variables.iter().any(|own| self.is_of_path(own))
            || has(|own| matches!(own, Variable::Random { .. } | Variable::Stopped))
                && has(|own| matches!(own, Variable::Parameter(_) | Variable::State(_)))
    }

    /// The arguments at whose zeros a node has a kink. Each is a sum whose first term has the factor 1.
    fn kink(&self, node: Node) -> Vec<Terms> {
        let graph = &self.model.graph;
        match &*graph.kind(node) {
            Kind::Call(Function::Abs, operands) => vec![self.level(operands[0], Node::ZERO)],
            Kind::Call(Function::Min | Function::Max, operands) => {
                vec![self.level(operands[0], operands[1])]
            }
            // As the root of a square has.
            Kind::Product(factors) => {
                let roots = factors.iter().filter(|own| own.1.to_integer().is_none());
                let powers = roots
                    .flat_map(|own| graph.factors(own.0))
                    .filter(|own| own.1 >= Rational::from(2));
                powers.map(|own| self.level(own.0, Node::ZERO)).collect()
            }
            _ => Vec::new(),
        }
    }

    fn level(&self, a: Node, b: Node) -> Terms {
        let mut terms = Terms::new();
        for (side, sign) in [(a, Rational::ONE), (b, Rational::from(-1))] {
            for (term, factor) in self.model.graph.terms(side) {
                let sum = terms.entry(term).or_insert(Rational::ZERO);
                *sum = &*sum + &(&factor * &sign);
            }
        }
        terms.retain(|_, factor| !factor.is_zero());
        let first = terms.values().next().cloned().unwrap_or(Rational::ONE);
        terms.into_iter().map(|(term, factor)| (term, &factor / &first)).collect()
    }

    /// Whether a product has a divisor that is zero just where something in it has a kink, as `v/abs(v)` has.
    fn divides_by_a_kink(&self, product: Node, factors: &[(Node, Rational)]) -> bool {
        let graph = &self.model.graph;
        let divisors = factors.iter().filter(|own| own.1.is_negative() && self.may_cross(&[own.0]));
        let zeros = Vec::from_iter(divisors.flat_map(|own| {
            let bases = graph.factors(own.0).into_iter().map(|own| match &*graph.kind(own.0) {
                Kind::Call(Function::Abs, operands) => operands[0],
                _ => own.0,
            });
            bases.map(|base| self.level(base, Node::ZERO))
        }));
        !zeros.is_empty()
            && (graph.reach(&[product], |node| graph.has(node, has::VARIABLE)).into_iter())
                .any(|node| self.kink(node).iter().any(|kink| zeros.contains(kink)))
    }

    /// Whether a term has a divisor that is linear, and so may change its sign. A bounded function of it then jumps.
    fn has_pole(&self, node: Node) -> bool {
        let graph = &self.model.graph;
        let is_odd = |power: &Rational| power.to_integer().is_some_and(|n| n < 0 && n % 2 != 0);
        let is_straight = |base: Node| {
            graph.terms(base).iter().all(|own| {
                own.0 == Node::ONE
                    || !matches!(*graph.kind(own.0), Kind::Call(..))
                        && graph.factors(own.0).iter().all(|own| own.1.is_one())
            })
        };
        let mut factors = graph.terms(node).into_iter().flat_map(|own| graph.factors(own.0));
        factors.any(|(base, power)| is_odd(&power) && is_straight(base) && self.may_cross(&[base]))
    }

    fn jumps(&self, roots: &[Node]) -> bool {
        let graph = &self.model.graph;
        let nodes = graph.reach(&graph.with_bodies(roots), |node| graph.has(node, has::VARIABLE));
        nodes.into_iter().any(|node| match &*graph.kind(node) {
            Kind::Variable(Variable::Total(i)) => self.broken.contains(i),
            Kind::Product(factors) => self.divides_by_a_kink(node, factors),
            Kind::Call(
                Function::Atan | Function::Tanh | Function::Erf | Function::Erfc,
                operands,
            ) => self.has_pole(operands[0]),
            Kind::Less(operands) => self.may_cross(operands),
            Kind::Call(Function::Floor | Function::Atan2, operands) => self.may_cross(operands),
            Kind::Table { table, orders, operands } => {
                let is_continuous = match graph.tables[*table].lookup().interpolation {
                    Interpolation::Cubic => true,
                    other => other == Interpolation::Linear && *orders == [0; 2],
                };
                !is_continuous && self.may_cross(operands)
            }
            _ => false,
        })
    }
}

/// The rules that say so, for the end of the outline.
pub fn abrupt(model: &Model) -> Vec<(Rule, String)> {
    let (events, mut finder) =
        (&model.events, Finder { model, certain: BTreeSet::new(), broken: BTreeSet::new() });
    if model.lattice.is_none() {
        finder.certain.extend(
            (0..model.states.len()).filter(|&i| !model.graph.has(model.start[i], has::RANDOM)),
        );
        model.coefficients.iter().flatten().for_each(|own| _ = finder.certain.remove(&own.0));
        let changes = || events.events.iter().flat_map(|event| &event.changes);
        // Paths that stop at different times end with different counts.
        if changes().any(|&(i, node)| i == model.states.len() && finder.is_random(node)) {
            finder.certain.clear();
        }
        loop {
            let random = Vec::from_iter(
                changes().filter(|own| finder.certain.contains(&own.0) && finder.is_random(own.1)),
            );
            if random.is_empty() {
                break;
            }
            random.into_iter().for_each(|own| _ = finder.certain.remove(&own.0));
        }
    }
    finder.broken = events
        .integrals
        .iter()
        .filter(|own| finder.jumps(&[own.1.node]))
        .map(|own| own.0)
        .collect();

    let actions = events.events.iter().filter(|event| finder.jumps(&nodes(&event.changes)));
    let start = model.start.iter().zip(&model.states).filter(|own| finder.jumps(&[*own.0]));
    let is_in_coefficients =
        || !model.switches_in_state(false) && finder.jumps(&nodes(&model.coefficients.concat()));
    let found = (actions.map(|event| format!("the action of `{}`", event.text)))
        .chain(start.map(|own| format!("the start value of `{}`", own.1)))
        .next()
        .or_else(|| is_in_coefficients().then(String::new));
    let outputs = (0..).zip(&events.outputs).filter(|own| finder.jumps(&[own.1.node]));
    let outputs = outputs.map(|own| (Rule::AbruptOutput(own.0), String::new()));
    found.map(|text| (Rule::Abrupt, text)).into_iter().chain(outputs).collect()
}
