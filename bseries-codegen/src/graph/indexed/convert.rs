//! The whole numbers among the nodes, as indices.

use bseries_core::Rational;

use super::{Array, Ix};
use crate::graph::{Function, Graph, Kind, Map, Node, has};

/// The highest power of an index.
const HIGHEST_POWER: i64 = 8;

/// An index over a positive number.
pub type Fraction = (Ix, i64);

impl Graph {
    /// The index that a node is, if it is made of indices and whole numbers alone and is not too large.
    pub fn as_index(&mut self, node: Node) -> Option<Ix> {
        self.as_fraction(node).filter(|own| own.1 == 1).map(|own| own.0)
    }

    /// As [`fraction`](Self::fraction), for a node that may as well stay a real number: too large, it is none.
    pub fn as_fraction(&mut self, node: Node) -> Option<Fraction> {
        let before = std::mem::take(&mut self.ix().overflowed);
        let fraction = self.fraction(node);
        let overflowed = std::mem::replace(&mut self.ix().overflowed, before);
        fraction.filter(|_| !overflowed)
    }

    /// The exact value of a node that is made of indices and numbers alone.
    pub fn fraction(&mut self, root: Node) -> Option<Fraction> {
        let mut known: Map<Node, Option<Fraction>> = Map::default();
        if self.has(root, has::VARIABLE & !has::PARAMETER) {
            return None;
        }
        for node in self.reach(&[root], |_| true) {
            let fraction = self.fraction_of(node, &known);
            known.insert(node, fraction);
        }
        known[&root]
    }

    /// Σ factor·fraction.
    fn fraction_sum(&mut self, terms: &[(Fraction, Rational)]) -> Option<Fraction> {
        let factors =
            Vec::from_iter(terms.iter().map(|(own, k)| k * &Rational::from(own.1).pow(-1)));
        let divisor = factors.iter().try_fold(1_i64, |divisor, factor| {
            divisor.checked_mul((factor * &Rational::from(divisor)).parts()?.1)
        })?;
        let terms = terms.iter().zip(factors).map(|(term, factor)| {
            Some((term.0.0, (factor * Rational::from(divisor)).to_integer()?))
        });
        let terms: Vec<_> = terms.collect::<Option<_>>()?;
        Some((self.ix().linear(0, terms), divisor))
    }

    /// Two fractions over one number.
    fn over_one(&mut self, (a, p): Fraction, (b, q): Fraction) -> Option<([Ix; 2], i64)> {
        if p == q {
            return Some(([a, b], p));
        }
        Some(([(a, q), (b, p)].map(|term| self.ix().linear(0, [term])), p.checked_mul(q)?))
    }

    fn fraction_of(&mut self, node: Node, known: &Map<Node, Option<Fraction>>) -> Option<Fraction> {
        let of = |node: &Node| known[node];
        Some(match &*self.kind(node) {
            Kind::Variable(_) => {
                (self.as_read(node).filter(|read| read.array == Array::Place)?.at[0], 1)
            }
            Kind::Sum(constant, terms) => {
                let terms = terms.iter().map(|(node, factor)| Some((of(node)?, factor.clone())));
                let terms = terms.chain([Some(((Ix::ONE, 1), constant.clone()))]);
                self.fraction_sum(&terms.collect::<Option<Vec<_>>>()?)?
            }
            Kind::Product(factors) => {
                factors.iter().try_fold((Ix::ONE, 1_i64), |product, (base, power)| {
                    let (base, power) = (
                        of(base)?,
                        power.to_integer().filter(|n| (0..=HIGHEST_POWER).contains(n))?,
                    );
                    (0..power).try_fold(product, |(ix, divisor), _| {
                        Some((self.ix().product(ix, base.0), divisor.checked_mul(base.1)?))
                    })
                })?
            }
            Kind::Less([a, b]) => {
                let ([a, b], _) = self.over_one(of(a)?, of(b)?)?;
                (self.ix().less(a, b), 1)
            }
            Kind::Select([c, a, b]) => {
                let ([a, b], divisor) = self.over_one(of(a)?, of(b)?)?;
                (self.ix().select(of(c)?.0, a, b), divisor)
            }
            Kind::Call(function @ (Function::Min | Function::Max | Function::Abs), operands) => {
                let a = of(&operands[0])?;
                let b = match operands.get(1) {
                    Some(b) => of(b)?,
                    None => (self.ix().difference(Ix::ZERO, a.0), a.1),
                };
                let ([a, b], divisor) = self.over_one(a, b)?;
                let is_less = self.ix().less(a, b);
                let [then, otherwise] = if *function == Function::Min { [a, b] } else { [b, a] };
                (self.ix().select(is_less, then, otherwise), divisor)
            }
            _ => return None,
        })
    }

    /// The whole part of a node that is an index over a number.
    pub fn whole_part(&mut self, node: Node) -> Option<Ix> {
        let (ix, divisor) = self.fraction(node)?;
        Some(self.ix().quotient(ix, divisor))
    }

    /// A condition on the indices outside which a node is zero.
    pub fn support(&mut self, root: Node) -> Ix {
        let mut known: Map<Node, Ix> = Map::default();
        for node in self.reach(&[root], |_| true) {
            let kind = self.kind(node);
            let may_be_condition =
                matches!(*kind, Kind::Less(_) | Kind::Variable(_) | Kind::Sum(..));
            let condition = may_be_condition.then(|| self.as_index(node)).flatten();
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
                (Kind::Select([c, a, b]), _) => match self.as_index(*c) {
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
