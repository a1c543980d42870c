//! What is exact at each site of a model that is written out, and would be rounded or be NaN in a loop.

use std::collections::BTreeMap;

use bseries_core::Rational;

use super::{Array, Ix, Read};
use crate::graph::{Function, Graph, Kind, Map, Node, Values, Variable, has};

/// For an index at a position, another that it is equal to.
type Equals = BTreeMap<(usize, Ix), Ix>;

/// No more different indices than this are compared with one another.
const MOST_INDICES: usize = 24;

/// Numbers that differ by less than one part in so many count as equal, where one is computed from an index.
const TIE: i64 = 1 << 46;

impl Graph {
    /// The node in a form that has, at each site, the value and the derivatives that it has when written out.
    pub fn sitewise(&mut self, node: Node) -> Node {
        let node = self.rewrite(node, |graph, _, new| match *graph.kind(new) {
            Kind::Less([a, b]) if !graph.moves(new) => {
                graph.exactly_less(a, b).or_else(|| graph.clearly_less(a, b)).unwrap_or(new)
            }
            Kind::Product(_) if graph.moves(new) => graph.with_masks(new),
            _ => new,
        });
        self.rewrite(node, Self::with_coincidences)
    }

    /// From the leaves up. `rule` is given each node as it was, and with its new operands.
    fn rewrite(&mut self, root: Node, rule: fn(&mut Self, Node, Node) -> Node) -> Node {
        let mut known: Map<Node, Node> = Map::default();
        for old in self.reach(&[root], |_| true) {
            let is_same = self.kind(old).operands().iter().all(|own| known[own] == *own);
            let new = if is_same { old } else { self.rebuild(old, |own| known[&own]) };
            known.insert(old, rule(self, old, new));
        }
        known[&root]
    }

    /// a < b, if a − b is a fraction of indices times one other factor. Rounded, 3·(1/10) would exceed 0.3.
    fn exactly_less(&mut self, a: Node, b: Node) -> Option<Node> {
        let (gap, mut terms, mut shared) = (self.difference(a, b), Vec::new(), None);
        for (term, scale) in self.terms(gap) {
            let (exact, others): (Vec<_>, Vec<_>) =
                self.factors(term).into_iter().partition(|own| self.as_fraction(own.0).is_some());
            let [exact, other] = [exact, others].map(|factors| self.product(factors));
            if *shared.get_or_insert(other) != other {
                return None;
            }
            terms.push((exact, scale));
        }
        let exact = self.combine(terms);
        let sign = self.as_fraction(exact)?.0;
        let sign = self.place(sign);
        let gap = self.times(shared?, sign);
        Some(self.less(gap, Node::ZERO))
    }

    /// a < b by more than rounding, if one part of a − b is computed from indices or lists and the rest is the same
    /// at all sites. Written out, the site 3/10 is equal to a parameter 0.3.
    fn clearly_less(&mut self, a: Node, b: Node) -> Option<Node> {
        let gap = self.difference(a, b);
        let (own, shared): (Vec<_>, Vec<_>) =
            self.terms(gap).into_iter().partition(|term| !self.axes(term.0).is_empty());
        let [own, shared] = [own, shared].map(|terms| self.combine(terms));
        self.reads(&[own])
            .iter()
            .find(|read| matches!(read.1.array, Array::Place | Array::List(..)))?;
        let [up, down] = [1, -1].map(|sign| self.scale(shared, Rational::new(TIE + sign, TIE)));
        let is_negative = self.less(shared, Node::ZERO);
        let raised = self.select(is_negative, down, up);
        let bound = self.difference(Node::ZERO, raised);
        Some(self.less(own, bound))
    }

    /// A factor such as `(i > 0)` makes a product zero, even where the rest is NaN.
    fn with_masks(&mut self, product: Node) -> Node {
        let (mut masks, mut rest) = (Vec::new(), Vec::new());
        for (base, power) in self.factors(product) {
            let index = self.as_index(base).filter(|&ix| self.ix().bounds(ix) == [0, 1]);
            match index.filter(|_| !power.is_negative()) {
                Some(mask) => masks.push(mask),
                None => rest.push((base, power)),
            }
        }
        let rest = self.product(rest);
        self.masked(rest, &masks)
    }

    /// Sets a singular function apart where its argument cancels, as x[i] − x[j] does for j = i. Its root then has
    /// the slope 0, and not 0/0.
    fn with_coincidences(&mut self, old: Node, new: Node) -> Node {
        use Function::*;
        let arguments = match &*self.kind(old) {
            Kind::Product(factors) => {
                let is_singular = |own: &&(_, Rational)| own.1.to_integer().is_none_or(|n| n < 0);
                Vec::from_iter(
                    factors
                        .iter()
                        .filter(is_singular)
                        .map(|own| (vec![own.0], own.1.is_negative())),
                )
            }
            Kind::Call(Pow, operands) => vec![(vec![operands[0]], false)],
            Kind::Call(Cbrt | Hypot | Atan2 | Floor, operands) => vec![(operands.clone(), false)],
            // A fused multiplication leaves a remainder of x·x − x·x, which has a sign.
            Kind::Less(operands) => vec![(operands.to_vec(), false)],
            _ => return new,
        };
        let mut result = None;
        for (arguments, is_divisor) in arguments {
            let Some((condition, same)) = self.coincidence(&arguments) else { continue };
            let there = Vec::from_iter(arguments.into_iter().map(|own| self.merged(own, &same)));
            let may_vanish = |&own: &Node| own == Node::ZERO || !self.axes(own).is_empty();
            if there.iter().any(|&own| self.has(own, has::STATE)) || !there.iter().any(may_vanish) {
                continue;
            } else if is_divisor && there == [Node::ZERO] {
                // Either a condition leaves these sites out, or a stable form is to be found.
                return old;
            }
            let (condition, there) = (self.place(condition), self.merged(old, &same));
            result = Some(self.select(condition, there, result.unwrap_or(old)));
        }
        result.unwrap_or(new)
    }

    /// Indices of the states under these nodes that can be equal, each with its position and with the first of its
    /// kind, and the condition that all are.
    fn coincidence(&mut self, nodes: &[Node]) -> Option<(Ix, Equals)> {
        let states =
            self.reads(nodes).into_iter().filter(|own| matches!(own.0, Variable::State(_)));
        let mut all = Vec::from_iter(states.flat_map(|own| own.1.at.into_iter().enumerate()));
        all.sort_unstable();
        all.dedup();
        let (mut condition, mut same, indices) = (Ix::ONE, BTreeMap::new(), self.ix());
        for (k, &(position, ix)) in all.iter().enumerate().filter(|_| all.len() <= MOST_INDICES) {
            for &(_, first) in all[..k].iter().filter(|own| own.0 == position) {
                let is_equal = indices.equal(ix, first);
                let both = indices.product(condition, is_equal);
                if !same.contains_key(&(position, first)) && indices.decided(both) != Ix::ZERO {
                    condition = both;
                    same.insert((position, ix), first);
                    break;
                }
            }
        }
        (!same.is_empty()).then_some((condition, same))
    }

    /// A node at the sites where some indices are the `same` as others.
    fn merged(&mut self, node: Node, same: &Equals) -> Node {
        let mut node = self.map_reads(node, |graph, Read { array, at }| {
            let at = at.into_iter().enumerate().map(|own| *same.get(&own).unwrap_or(&own.1));
            Some(graph.read(array, at.collect()))
        });
        // Parameters and lists have other indices than the states, but the same axes.
        for (&(_, ix), &first) in same {
            let indices = self.ix();
            let (gap, mut own) = (indices.difference(ix, first), indices.axes(ix).to_vec());
            own.retain(|axis| !indices.axes(first).contains(axis));
            let values = indices.solve(gap, &own).unwrap_or_default().0;
            node = self.reindex(node, &values);
        }
        self.rewrite(node, |graph, _, new| {
            let is_zero =
                !graph.has(new, has::VARIABLE) && Values::somewhere().of(graph, new) == 0.0;
            if is_zero { Node::ZERO } else { new }
        })
    }
}
