//! A node as a linear combination, through all its brackets.

use bseries_core::Rational;

use super::arithmetic::merge;
use super::{Function, Graph, Kind, Node, has};

/// Sums past this many stay closed.
const MOST_SUMS: usize = 64;

impl Graph {
    /// The terms of a node. Its constant is the multiple of [`Node::ONE`].
    pub fn terms(&self, node: Node) -> Vec<(Node, Rational)> {
        let (mut pending, mut terms, mut sums) = (vec![(node, Rational::ONE)], Vec::new(), 0);
        while let Some((node, scale)) = pending.pop() {
            match &*self.kind(node) {
                Kind::Sum(constant, parts) if sums < MOST_SUMS => {
                    terms.push((Node::ONE, constant * &scale));
                    pending.extend(parts.iter().map(|(part, factor)| (*part, factor * &scale)));
                    sums += 1;
                }
                _ => terms.push((node, scale)),
            }
        }
        merge(terms)
    }

    /// The node as the `min` or the `max` of two, if one of its terms is a `min`, a `max` or an `abs` of
    /// the state, and no other is.
    pub fn sides(&mut self, node: Node) -> Option<(Function, [Node; 2])> {
        let is_kink = |term: &(Node, Rational)| {
            self.has(term.0, has::STATE)
                && matches!(
                    *self.kind(term.0),
                    Kind::Call(Function::Abs | Function::Min | Function::Max, _)
                )
        };
        let (kinks, rest): (Vec<_>, Vec<_>) = self.terms(node).into_iter().partition(is_kink);
        let [(kink, factor)] = &kinks[..] else { return None };
        let (is_max, sides) = match &*self.kind(*kink) {
            Kind::Call(function, pair) if pair.len() == 2 => {
                (*function == Function::Max, [pair[0], pair[1]])
            }
            kind => (true, [1, -1].map(|sign| self.scale(kind.operands()[0], sign.into()))),
        };
        let sides =
            sides.map(|side| self.combine(rest.iter().cloned().chain([(side, factor.clone())])));
        Some((if is_max == factor.is_negative() { Function::Min } else { Function::Max }, sides))
    }
}
