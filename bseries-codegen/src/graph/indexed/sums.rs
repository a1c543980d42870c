//! Sums over axes. Each is an array of its own, with an entry for each value of the axes that are left.

use bseries_core::Rational;

use super::{Array, Ix};
use crate::graph::{Graph, Kind, Node};

/// The most products that a sum is taken apart into.
const MOST_PRODUCTS: usize = 16;
/// The deepest that those are looked for.
const DEEPEST: usize = 12;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Summation {
    /// The axes of a box: those of the array, and then those that are summed over.
    pub axes: Vec<Ix>,
    /// How many are the array's.
    pub free: usize,
    pub body: Node,
}

impl Graph {
    /// Σ `body` over `axes`. What does not depend on them is taken out, so that all that can be shared is.
    pub fn sum_over(&mut self, axes: &[Ix], body: Node) -> Node {
        if axes.is_empty() {
            return body;
        }
        let products = self.separate(axes, body).unwrap_or_else(|| {
            let (scale, inner) = self.unscaled(body);
            let is_outside =
                |factor: &(Node, _)| self.axes(factor.0).iter().all(|a| !axes.contains(a));
            let (outer, inner): (Vec<_>, Vec<_>) =
                self.factors(inner).into_iter().partition(is_outside);
            let outer = self.product(outer);
            vec![[self.scale(outer, scale), self.product(inner)]]
        });
        let terms = products.into_iter().map(|[outer, inner]| {
            let sum = self.summation(axes, inner);
            self.times(outer, sum)
        });
        let terms: Vec<Node> = terms.collect();
        self.sum(terms)
    }

    fn summation(&mut self, over: &[Ix], body: Node) -> Node {
        let (scale, body) = self.unscaled(body);
        let (bound, free): (Vec<Ix>, Vec<Ix>) =
            self.axes(body).into_iter().partition(|a| over.contains(a));
        let idle = over.iter().filter(|axis| !bound.contains(axis));
        let scale = idle.fold(scale, |scale, &axis| scale * i64::from(self.ix().len(axis)).into());
        if bound.is_empty() {
            return self.scale(body, scale);
        }
        let pairs = self.ix().in_box(&[&free[..], &bound].concat());
        let axes = pairs.iter().map(|pair| pair.1).collect();
        let sum = Summation { axes, free: free.len(), body: self.reindex(body, &pairs) };
        let number = *self.indexed.sum_numbers.entry(sum).or_insert_with_key(|sum| {
            self.indexed.sums.push(sum.clone());
            self.indexed.sums.len() - 1
        });
        let read = self.read(Array::Sum(number), free);
        self.scale(read, scale)
    }

    /// The entry `at` of a sum, as new axes and what is summed over them.
    pub fn open(&mut self, sum: usize, at: &[Ix]) -> (Vec<Ix>, Node) {
        let Summation { axes, free, body } = self.indexed.sums[sum].clone();
        let mut pairs = self.ix().renewed(&axes[free..]);
        let bound = pairs.iter().map(|pair| pair.1).collect();
        pairs.extend(axes.iter().copied().zip(at.iter().copied()));
        (bound, self.reindex(body, &pairs))
    }

    /// The entry `at` of the sum that has what `new` makes of this one's body.
    pub fn resum(
        &mut self,
        sum: usize,
        at: &[Ix],
        new: impl FnOnce(&mut Self, Node) -> Node,
    ) -> Node {
        // On axes of its own, so that the neighbours of a site read one array.
        let free = self.indexed.sums[sum].axes[..at.len()].to_vec();
        let own = Vec::from_iter(self.ix().renewed(&free).into_iter().map(|pair| pair.1));
        let (bound, body) = self.open(sum, &own);
        let body = new(self, body);
        let whole = self.sum_over(&bound, body);
        self.reindex(whole, &Vec::from_iter(own.into_iter().zip(at.iter().copied())))
    }

    /// A node as a sum of a few products, each of what is free of `axes` and of what has no others.
    pub fn separate(&mut self, axes: &[Ix], node: Node) -> Option<Vec<[Node; 2]>> {
        self.separate_within(axes, node, DEEPEST)
    }

    fn separate_within(&mut self, axes: &[Ix], node: Node, depth: usize) -> Option<Vec<[Node; 2]>> {
        let own = self.axes(node);
        if own.iter().all(|axis| !axes.contains(axis)) {
            return Some(vec![[node, Node::ONE]]);
        } else if own.iter().all(|axis| axes.contains(axis))
            && !matches!(*self.kind(node), Kind::Product(_))
        {
            let (scale, inner) = self.unscaled(node);
            if inner == node {
                return Some(vec![[self.number(scale), inner]]);
            }
        }
        let (depth, mut products) = (depth.checked_sub(1)?, Vec::new());
        match &*self.kind(node) {
            Kind::Sum(constant, terms) => {
                for (term, factor) in [(Node::ONE, constant.clone())].iter().chain(terms) {
                    for [outer, inner] in self.separate_within(axes, *term, depth)? {
                        products.push([self.scale(outer, factor.clone()), inner]);
                    }
                }
            }
            Kind::Product(factors) => {
                products.push([Node::ONE; 2]);
                for (base, power) in factors {
                    let (own, whole) = (self.axes(*base), self.raise(*base, power.clone()));
                    let parts = match own.iter().filter(|axis| axes.contains(axis)).count() {
                        0 => vec![[whole, Node::ONE]],
                        inside if inside == own.len() => vec![[Node::ONE, whole]],
                        // Multiplied out, a power of a difference would lose its digits.
                        _ if *power != Rational::ONE => return None,
                        _ => self.separate_within(axes, *base, depth)?,
                    };
                    if products.len() > 1 && parts.len() > 1 {
                        return None;
                    }
                    let pairs = products.iter().flat_map(|a| parts.iter().map(move |b| (a, b)));
                    products = pairs.map(|(a, b)| [0, 1].map(|k| self.times(a[k], b[k]))).collect();
                }
            }
            &Kind::Select([condition, a, b]) if a == Node::ZERO || b == Node::ZERO => {
                let own = self.axes(condition);
                let side = match own.iter().filter(|axis| axes.contains(axis)).count() {
                    0 => 0,
                    inside if inside == own.len() => 1,
                    _ => return None,
                };
                products =
                    self.separate_within(axes, if b == Node::ZERO { a } else { b }, depth)?;
                for product in &mut products {
                    let [a, b] =
                        [a, b].map(|own| if own == Node::ZERO { own } else { product[side] });
                    product[side] = self.select(condition, a, b);
                }
            }
            _ => return None,
        }
        let mut merged: Vec<[Node; 2]> = Vec::new();
        for [outer, inner] in products.into_iter().filter(|own| !own.contains(&Node::ZERO)) {
            match merged.iter_mut().find(|known| known[1] == inner) {
                Some(known) => known[0] = self.sum([known[0], outer]),
                None => merged.push([outer, inner]),
            }
        }
        (merged.len() <= MOST_PRODUCTS).then_some(merged)
    }
}
