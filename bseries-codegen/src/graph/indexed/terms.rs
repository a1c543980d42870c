//! Derivatives along a whole family of directions at once, such as all the gⱼ, or all the unit vectors.
//!
//! A member is known by its *key*. What it has at a site is a sum of [`Term`]s, each of which is there only for
//! one key. So a product of two terms needs equal keys, and solving that equation removes a loop.

use super::{Array, Ix, Read};
use crate::graph::{Direction, Graph, Node, Variable};

/// The entry of a vector at a read of the state.
type RateAt<'a> = &'a dyn Fn(&mut Graph, &Read) -> Node;

/// Σ over `bound` of `live`·`held`, where all the `conditions` hold, for the member `key`.
#[derive(Clone, Debug)]
pub struct Term {
    pub bound: Vec<Ix>,
    pub key: Ix,
    pub conditions: Vec<Ix>,
    /// What further derivatives are taken of.
    pub live: Node,
    /// The arguments of the derivatives so far.
    pub held: Node,
}

/// The component of a family of directions at a read. It is empty if the read does not move.
pub type Components<'a> = &'a dyn Fn(&mut Graph, &Read) -> Vec<Term>;

impl Term {
    pub fn new(key: Ix, live: Node) -> Self {
        Self { bound: Vec::new(), key, conditions: Vec::new(), live, held: Node::ONE }
    }

    /// With its value as one that is not differentiated.
    pub fn hold(self, graph: &mut Graph) -> Self {
        Self { live: Node::ONE, held: graph.times(self.live, self.held), ..self }
    }

    /// With each of some axes replaced. Those are then no longer bound.
    pub fn reindex(&self, graph: &mut Graph, pairs: &[(Ix, Ix)]) -> Self {
        let is_kept = |axis: &Ix| pairs.iter().all(|pair| pair.0 != *axis);
        Self {
            bound: self.bound.iter().copied().filter(is_kept).collect(),
            key: graph.ix().substitute(self.key, pairs),
            conditions: self
                .conditions
                .iter()
                .map(|&ix| graph.ix().substitute(ix, pairs))
                .collect(),
            live: graph.reindex(self.live, pairs),
            held: graph.reindex(self.held, pairs),
        }
    }

    /// Bound to new axes in the place of its own, and in the place of `others`. Returns what those became.
    pub fn renew(&self, graph: &mut Graph, others: &[Ix]) -> (Self, Vec<(Ix, Ix)>) {
        let pairs = graph.ix().renewed(&[others, &self.bound].concat());
        (
            Self {
                bound: pairs.iter().map(|pair| pair.1).collect(),
                ..self.reindex(graph, &pairs)
            },
            pairs,
        )
    }

    /// The part of it in which the two indices of each pair are equal. `None` if there is none.
    pub fn restrict(mut self, graph: &mut Graph, mut pairs: Vec<[Ix; 2]>) -> Option<Self> {
        while let Some([a, b]) = pairs.pop() {
            let gap = graph.ix().difference(a, b);
            let solution = [[a, b], [b, a]].into_iter().find_map(|[own, other]| {
                let ix = graph.ix();
                let is_unknown =
                    |axis: &Ix| ix.axes(own).contains(axis) && !ix.axes(other).contains(axis);
                let unknown = Vec::from_iter(self.bound.iter().copied().filter(is_unknown));
                ix.solve(gap, &unknown)
            });
            let (values, conditions) =
                solution.unwrap_or_else(|| (Vec::new(), vec![graph.ix().equal(a, b)]));
            self = self.reindex(graph, &values);
            self.conditions.extend(conditions);
            pairs.iter_mut().flatten().for_each(|ix| *ix = graph.ix().substitute(*ix, &values));
        }
        self.conditions.iter_mut().for_each(|ix| *ix = graph.ix().decided(*ix));
        self.conditions.retain(|&condition| condition != Ix::ONE);
        self.conditions.sort_unstable();
        self.conditions.dedup();
        let all = graph.ix().all(self.conditions.iter().copied());
        let is_zero = self.live == Node::ZERO || self.held == Node::ZERO;
        (!is_zero && graph.ix().decided(all) != Ix::ZERO).then_some(self)
    }

    /// What is summed, times a `weight`.
    pub fn value(&self, graph: &mut Graph, weight: Node) -> Node {
        let value = graph.product([self.live, self.held, weight].map(|node| (node, 1.into())));
        graph.masked(value, &self.conditions)
    }

    /// The terms of its derivative along any member, each with the member's key in the place of its own.
    pub fn derivatives(&self, graph: &mut Graph, components: Components<'_>) -> Vec<Self> {
        let terms = derivative(graph, self.live, components);
        terms
            .into_iter()
            .map(|own| Self {
                bound: [&self.bound[..], &own.bound].concat(),
                conditions: [&self.conditions[..], &own.conditions].concat(),
                held: graph.times(self.held, own.held),
                ..own
            })
            .collect()
    }

    /// Its derivative along the member that it is for itself.
    pub fn along_own(&self, graph: &mut Graph, components: Components<'_>) -> Vec<Self> {
        let terms = self.derivatives(graph, components).into_iter();
        terms.filter_map(|term| term.of_key(graph, self.key)).collect()
    }

    /// The part of it that is for this key.
    fn of_key(self, graph: &mut Graph, key: Ix) -> Option<Self> {
        let own = self.key;
        self.restrict(graph, vec![[own, key]])
    }
}

/// The derivative of a node along each member of a family.
pub fn derivative(graph: &mut Graph, node: Node, components: Components<'_>) -> Vec<Term> {
    let mut terms = Vec::new();
    for (variable, read) in graph.reads(&[node]) {
        if !matches!(variable, Variable::State(_)) || graph.is_full() {
            continue;
        }
        let slope = Direction::new(graph, [(variable, Node::ONE)]).derivative(graph, node);
        let inner = match read.array {
            _ if slope == Node::ZERO => continue,
            Array::Sum(sum) => {
                let (bound, body) = graph.open(sum, &read.at);
                Term { bound, ..Term::new(Ix::ZERO, body) }.derivatives(graph, components)
            }
            _ => components(graph, &read),
        };
        terms.extend(
            inner.into_iter().map(|own| Term { live: graph.times(slope, own.live), ..own }),
        );
    }
    terms
}

/// Σ over the keys of `terms`, each with its `weight`.
pub fn total(graph: &mut Graph, terms: &[Term], weight: impl Fn(&mut Graph, Ix) -> Node) -> Node {
    let sums = terms.iter().map(|term| {
        let weight = weight(graph, term.key);
        let value = term.value(graph, weight);
        graph.sum_over(&term.bound, value)
    });
    let sums: Vec<Node> = sums.collect();
    graph.sum(sums)
}

/// The part of `terms` that is for one key.
pub fn at_key(graph: &mut Graph, terms: Vec<Term>, key: Ix) -> Node {
    let own = Vec::from_iter(terms.into_iter().filter_map(|term| term.of_key(graph, key)));
    total(graph, &own, |_, _| Node::ONE)
}

/// The derivative along one direction, which has these `components` and moves the time at the rate `time`.
pub fn along(graph: &mut Graph, node: Node, (components, time): (RateAt<'_>, Node)) -> Node {
    let mut rates = vec![(Variable::Time, time)];
    for (variable, read) in graph.reads(&[node]) {
        let rate = match (variable, read.array) {
            (Variable::State(_), Array::Sum(sum)) => {
                graph.resum(sum, &read.at, |graph, body| along(graph, body, (components, time)))
            }
            (Variable::State(_), _) => components(graph, &read),
            _ => continue,
        };
        rates.push((variable, rate));
    }
    Direction::new(graph, rates).derivative(graph, node)
}
