//! A normal form in which proportional expressions have the same factors: `0.1*v + 4` and
//! `(v + 40)/k` both have `v + 40`.

use std::collections::BTreeMap;

use bseries_core::Rational;

use crate::graph::arithmetic::merge;
use crate::graph::{Graph, Kind, Node};

pub type Powers = Vec<(Node, Rational)>;
/// A sum of products of powers.
pub type Summands = BTreeMap<Powers, Rational>;

/// Longer sums and deeper brackets are not looked into, which bounds the work for each node.
pub const MOST_TERMS: usize = 12;
pub const DEEPEST: usize = 6;

/// A number times powers of nodes.
#[derive(Clone)]
pub struct Factored {
    pub number: Rational,
    pub powers: Powers,
}

/// The exponent as a whole number, if it is small enough to raise a constant to.
pub fn whole(exponent: &Rational) -> Option<i32> {
    exponent.to_integer().filter(|n| n.abs() <= 16).map(|n| n as i32)
}

pub fn raised(powers: &[(Node, Rational)], exponent: &Rational) -> Powers {
    powers.iter().map(|(base, own)| (*base, own * exponent)).collect()
}

/// The least exponent of each base in these products, where a missing one has the exponent 0.
pub fn common<'a>(products: impl Iterator<Item = &'a Powers> + Clone) -> Powers {
    let least = |base: Node| {
        let own = |powers: &Powers| {
            powers.iter().find(|power| power.0 == base).map_or(Rational::ZERO, |p| p.1.clone())
        };
        products.clone().map(own).min().unwrap_or(Rational::ZERO)
    };
    let bases: BTreeMap<Node, Rational> =
        products.clone().flatten().map(|(base, _)| (*base, least(*base))).collect();
    merge(bases.into_iter().collect())
}

/// The sum of these terms, each divided by `divisor`.
pub fn divided(graph: &mut Graph, terms: &Summands, divisor: &Powers) -> Node {
    let inverse = raised(divisor, &(-1).into());
    let term = |(powers, c): (&Powers, &Rational)| {
        (graph.product([&powers[..], &inverse].concat()), c.clone())
    };
    let terms: Vec<_> = terms.iter().map(term).collect();
    graph.combine(terms)
}

/// The node multiplied out, unless that is long. Powers of sums stay, and so keep their digits.
pub fn terms(graph: &Graph, node: Node) -> Option<Summands> {
    let mut terms = open(graph, node, DEEPEST)?;
    terms.retain(|_, c| !c.is_zero());
    (!terms.is_empty()).then_some(terms)
}

fn open(graph: &Graph, node: Node, depth: usize) -> Option<Summands> {
    let single = |powers: Powers| Summands::from([(powers, Rational::ONE)]);
    let add = |sum: &mut Summands, powers: Powers, c: Rational| {
        *sum.entry(powers).or_insert(Rational::ZERO) += &c;
        (sum.len() <= MOST_TERMS).then_some(())
    };
    match &*graph.kind(node) {
        Kind::Sum(constant, parts) if parts.len() <= MOST_TERMS && depth > 0 => {
            let mut sum =
                Summands::from_iter((!constant.is_zero()).then(|| (vec![], constant.clone())));
            for (part, factor) in parts {
                for (powers, c) in open(graph, *part, depth - 1)? {
                    add(&mut sum, powers, &c * factor)?;
                }
            }
            Some(sum)
        }
        Kind::Product(factors) if factors.len() <= MOST_TERMS && depth > 0 => {
            factors.iter().try_fold(single(Vec::new()), |product, (base, exponent)| {
                let factor = match exponent.is_one() {
                    true => open(graph, *base, depth - 1)?,
                    false => single(vec![(*base, exponent.clone())]),
                };
                let mut sum = Summands::new();
                for (a, x) in &product {
                    for (b, y) in &factor {
                        add(&mut sum, merge([&a[..], b].concat()), x * y)?;
                    }
                }
                Some(sum)
            })
        }
        _ => Some(single(vec![(node, Rational::ONE)])),
    }
}

impl Factored {
    pub fn one() -> Self {
        Self { number: Rational::ONE, powers: Vec::new() }
    }

    pub fn of(graph: &mut Graph, node: Node) -> Self {
        let (number, inner) = graph.unscaled(node);
        let product = if inner == Node::ONE { Vec::new() } else { graph.factors(inner) };
        let factored = Self::product(graph, &product);
        Self { number: number * factored.number, ..factored }
    }

    pub fn product(graph: &mut Graph, factors: &[(Node, Rational)]) -> Self {
        let mut product = Self::one();
        for (base, exponent) in factors {
            match whole(exponent).and_then(|n| Some((Self::sum(graph, *base)?, n))) {
                Some((sum, n)) => product.multiply(&sum, n),
                None => product.powers.push((*base, exponent.clone())),
            }
        }
        Self { powers: merge(product.powers), ..product }
    }

    /// What the terms of a sum share, times a sum whose first coefficient is 1.
    fn sum(graph: &mut Graph, node: Node) -> Option<Self> {
        let is_sum = matches!(*graph.kind(node), Kind::Sum(..));
        let terms = terms(graph, is_sum.then_some(node)?)?;
        let mut powers = common(terms.keys());
        let inverse = raised(&powers, &(-1).into());
        let terms: Summands =
            terms.into_iter().map(|(p, c)| (merge([p, inverse.clone()].concat()), c)).collect();
        let number = terms.values().next()?.clone();
        let terms = terms.into_iter().map(|(powers, c)| (powers, &c / &number)).collect();
        let rest = divided(graph, &terms, &Vec::new());
        powers.extend((rest != Node::ONE).then_some((rest, Rational::ONE)));
        Some(Self { number, powers })
    }

    pub fn multiply(&mut self, other: &Self, exponent: i32) {
        self.number = &self.number * &other.number.pow(exponent);
        let powers = raised(&other.powers, &i64::from(exponent).into());
        self.powers = merge([&self.powers[..], &powers].concat());
    }

    /// Divides by `other`, if that has a numerator and this holds all of it to a modest power.
    pub fn take_out(&mut self, other: &Self) -> bool {
        let holds = |(base, least): &(Node, Rational)| {
            self.powers
                .iter()
                .any(|(b, e)| b == base && e >= least && whole(&(e / least)).is_some())
        };
        let mut numerator = other.powers.iter().filter(|power| !power.1.is_negative()).peekable();
        let divides = numerator.peek().is_some() && numerator.all(holds);
        if divides {
            self.multiply(other, -1);
        }
        divides
    }

    /// (c, k) such that this is c·`other`ᵏ.
    pub fn as_power_of(&self, other: &Self) -> Option<(Rational, i32)> {
        let k = match self.powers.first() {
            Some((_, exponent)) => whole(&(exponent / &other.powers.first()?.1))?,
            None => return Some((self.number.clone(), 0)),
        };
        let is_power = self.powers == raised(&other.powers, &i64::from(k).into());
        is_power.then(|| (&self.number / &other.number.pow(k), k))
    }

    pub fn node(self, graph: &mut Graph) -> Node {
        let product = graph.product(self.powers);
        graph.scale(product, self.number)
    }
}
