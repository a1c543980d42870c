//! The whole numbers among the nodes, as indices.

use bseries_core::Rational;

use super::{Array, Ix};
use crate::graph::{Function, Graph, Kind, Map, Node, has};

/// The highest power of an index.
const HIGHEST_POWER: i64 = 8;

impl Graph {
    /// The index that a node is, if it is made of indices and whole numbers alone.
    pub fn to_index(&mut self, root: Node) -> Option<Ix> {
        let mut known: Map<Node, Option<Ix>> = Map::default();
        if self.has(root, has::VARIABLE & !has::PARAMETER) {
            return None;
        }
        for node in self.reach(&[root], |_| true) {
            let index = self.index_of(node, &known);
            known.insert(node, index);
        }
        known[&root]
    }

    fn index_of(&mut self, node: Node, known: &Map<Node, Option<Ix>>) -> Option<Ix> {
        let of = |node: &Node| known[node];
        Some(match &*self.kind(node) {
            Kind::Variable(_) => {
                self.as_read(node).filter(|read| read.array == Array::Place)?.at[0]
            }
            Kind::Sum(constant, terms) => {
                let terms =
                    terms.iter().map(|(node, factor)| Some((of(node)?, factor.to_integer()?)));
                let terms: Vec<_> = terms.collect::<Option<_>>()?;
                self.ix().linear(constant.to_integer()?, terms)
            }
            Kind::Product(factors) => {
                factors.iter().try_fold(Ix::ONE, |product, (base, power)| {
                    let (base, power) = (
                        of(base)?,
                        power.to_integer().filter(|n| (0..=HIGHEST_POWER).contains(n))?,
                    );
                    Some((0..power).fold(product, |product, _| self.ix().product(product, base)))
                })?
            }
            Kind::Less([a, b]) => self.ix().less(of(a)?, of(b)?),
            Kind::Select([c, a, b]) => self.ix().select(of(c)?, of(a)?, of(b)?),
            Kind::Call(function @ (Function::Min | Function::Max | Function::Abs), operands) => {
                let a = of(&operands[0])?;
                let b =
                    operands.get(1).map_or_else(|| Some(self.ix().difference(Ix::ZERO, a)), of)?;
                let is_less = self.ix().less(a, b);
                let [then, otherwise] = if *function == Function::Min { [a, b] } else { [b, a] };
                self.ix().select(is_less, then, otherwise)
            }
            _ => return None,
        })
    }

    /// The whole part of a node that is an index over a number.
    pub fn whole_part(&mut self, node: Node) -> Option<Ix> {
        let (terms, mut divisor) = (self.terms(node), 1_i64);
        for (_, factor) in &terms {
            divisor = divisor.checked_mul((factor * &Rational::from(divisor)).parts()?.1)?;
        }
        let terms = terms.into_iter().map(|(node, factor)| {
            Some((self.to_index(node)?, (factor * Rational::from(divisor)).to_integer()?))
        });
        let terms: Vec<_> = terms.collect::<Option<_>>()?;
        let whole = self.ix().linear(0, terms);
        Some(self.ix().quotient(whole, divisor))
    }

    /// A condition on the indices outside which a node is zero.
    pub fn support(&mut self, root: Node) -> Ix {
        let mut known: Map<Node, Ix> = Map::default();
        for node in self.reach(&[root], |_| true) {
            let kind = self.kind(node);
            let may_be_condition =
                matches!(*kind, Kind::Less(_) | Kind::Variable(_) | Kind::Sum(..));
            let condition = may_be_condition.then(|| self.to_index(node)).flatten();
            let support = match (
                &*kind,
                condition.filter(|&ix| matches!(self.ix().bounds(ix), [0, 0 | 1])),
            ) {
                (_, Some(condition)) => condition,
                (Kind::Sum(..), _) => {
                    // Through the brackets, where `!!c` is `c`.
                    let of = |term: (Node, _)| known.get(&term.0).copied().unwrap_or(Ix::ONE);
                    let parts = Vec::from_iter(self.terms(node).into_iter().map(of));
                    parts.into_iter().fold(Ix::ZERO, |any, part| self.either(any, part))
                }
                (Kind::Product(factors), _) => {
                    let positive = factors.iter().filter(|factor| !factor.1.is_negative());
                    self.ix().all(positive.map(|factor| known[&factor.0]))
                }
                (Kind::Select([c, a, b]), _) => match self.to_index(*c) {
                    Some(c) => self.ix().select(c, known[a], known[b]),
                    None => self.either(known[a], known[b]),
                },
                _ => Ix::ONE,
            };
            known.insert(node, support);
        }
        known[&root]
    }

    fn either(&mut self, a: Ix, b: Ix) -> Ix {
        if a == b { a } else { self.ix().select(a, Ix::ONE, b) }
    }
}
