//! Multiplies expressions out: to show that they are zero, and to find a shorter form.

use std::collections::BTreeMap;
use std::rc::Rc;

use bseries_core::Rational;

use super::arithmetic::merge;
use super::{Function, Graph, Kind, Map, Node, Values};

/// A sum of products of powers of nodes that are not opened further.
type Terms = BTreeMap<Vec<(Node, Rational)>, Rational>;

/// An expansion with more terms is not made: its node stays closed, which is always sound.
const MOST_TERMS: usize = 400;

pub struct Expander {
    /// Sums that stay closed.
    closed: Map<Node, ()>,
    known: Map<Node, Rc<Terms>>,
    /// How many more products of two terms may be formed.
    budget: usize,
    values: Values,
}

fn single(factors: Vec<(Node, Rational)>) -> Terms {
    Terms::from([(factors, Rational::ONE)])
}

fn add(sum: &mut Terms, factors: Vec<(Node, Rational)>, value: Rational) {
    *sum.entry(factors).or_insert(Rational::ZERO) += &value;
}

fn tidy(mut terms: Terms) -> Option<Terms> {
    terms.retain(|_, value| !value.is_zero());
    (terms.len() <= MOST_TERMS && terms.values().all(|value| value.bits() <= 1024)).then_some(terms)
}

impl Expander {
    /// An expander for `roots` and their derivatives. Sums under a root or a fraction bar stay
    /// closed, so that their powers can cancel, and so do all sums before `first_open`.
    pub fn new(graph: &Graph, roots: &[Node], first_open: Node, budget: usize) -> Self {
        let mut closed = Map::default();
        for node in graph.reach(roots, |_| true) {
            match &*graph.kind(node) {
                Kind::Product(factors) => {
                    let singular =
                        factors.iter().filter(|(_, e)| e.to_integer().is_none_or(|n| n < 0));
                    closed.extend(singular.map(|(base, _)| (*base, ())));
                }
                Kind::Sum(..) if node < first_open && graph.unscaled(node).1 == node => {
                    closed.insert(node, ());
                }
                _ => {}
            }
        }
        closed.retain(|&node, _| graph.to_number(node).is_none());
        Self { closed, known: Map::default(), budget, values: Values::somewhere() }
    }

    fn multiply(&mut self, graph: &Graph, left: &Terms, right: &Terms) -> Option<Terms> {
        let cost = left.len() * right.len();
        self.budget = self.budget.checked_sub(cost).filter(|_| cost <= 8 * MOST_TERMS)?;
        let mut product = Terms::new();
        for (a, x) in left {
            for (b, y) in right {
                let mut factors = merge([&a[..], b].concat());
                for (base, exponent) in &mut factors {
                    if matches!(*graph.kind(*base), Kind::Less(_)) && !exponent.is_negative() {
                        *exponent = Rational::ONE;
                    }
                }
                add(&mut product, factors, x * y);
            }
        }
        tidy(product)
    }

    fn terms(&mut self, graph: &Graph, root: Node) -> Rc<Terms> {
        for node in graph.reach(&[root], |node| !self.known.contains_key(&node)) {
            let opened =
                if self.closed.contains_key(&node) { None } else { self.open(graph, node) };
            let terms = opened.unwrap_or_else(|| single(vec![(node, Rational::ONE)]));
            self.known.insert(node, Rc::new(terms));
        }
        self.known[&root].clone()
    }

    /// The expansion of a node whose operands have theirs.
    fn open(&mut self, graph: &Graph, node: Node) -> Option<Terms> {
        match &*graph.kind(node) {
            Kind::Sum(constant, parts) => {
                let size: usize = parts.iter().map(|(part, _)| self.known[part].len()).sum();
                self.budget = self.budget.checked_sub(size)?;
                let mut sum = Terms::from([(Vec::new(), constant.clone())]);
                for (part, factor) in parts {
                    self.known[part].iter().for_each(|(f, v)| add(&mut sum, f.clone(), v * factor));
                }
                tidy(sum)
            }
            Kind::Product(factors) => {
                let (mut whole, mut opened) = (Vec::new(), Vec::new());
                for (base, exponent) in factors {
                    let is_open = matches!(*graph.kind(*base), Kind::Sum(..) | Kind::Product(_));
                    match exponent.to_integer() {
                        Some(n @ 1..=8) if is_open => {
                            opened.extend((0..n).map(|_| self.known[base].clone()))
                        }
                        _ => whole.push((*base, exponent.clone())),
                    }
                }
                opened
                    .iter()
                    .try_fold(single(whole), |product, f| self.multiply(graph, &product, f))
            }
            _ => None,
        }
    }

    /// The node multiplied out, if that is within the budget.
    pub fn expand(&mut self, graph: &mut Graph, node: Node) -> Node {
        let terms = self.terms(graph, node);
        let terms: Vec<_> =
            terms.iter().map(|(f, v)| (graph.product(f.clone()), v.clone())).collect();
        graph.combine(terms)
    }

    /// Whether no term of the expansion is a product of two things that depend on the state. Then
    /// its rounding errors are no worse than those of the state itself.
    pub fn is_linear(&mut self, graph: &Graph, node: Node) -> bool {
        self.terms(graph, node).keys().all(|factors| {
            let mut moving = factors.iter().filter(|(base, _)| graph.moves(*base));
            moving.next().is_none_or(|(_, exponent)| exponent.abs() <= Rational::ONE)
                && moving.next().is_none()
        })
    }

    /// Whether a linear combination is zero for all values. `false` means that this was not shown.
    pub fn is_zero(&mut self, graph: &mut Graph, combination: &[(Node, Rational)]) -> bool {
        // A quick numerical test. It can rule a zero out, but is never taken as proof of one.
        let values = combination.iter().map(|(node, c)| self.values.of(graph, *node) * c.to_f64());
        let (sum, size) = values.fold((0.0, 0.0), |(sum, size), v: f64| (sum + v, size + v.abs()));
        if f64::abs(sum) > 1e-6 * size + 1e-9 {
            return false;
        }
        let node = graph.combine(combination.iter().cloned());
        let mut terms = Some((*self.terms(graph, node)).clone());
        let mut before = graph.next();
        while let Some(current) = terms.as_ref().filter(|terms| !terms.is_empty()) {
            let bases = current.keys().flatten().map(|(base, _)| *base);
            let Some(base) = bases.filter(|&base| base < before).max() else { return false };
            before = base;
            terms = self.eliminate(graph, current, base);
        }
        terms.is_some()
    }

    /// Uses what is known of one closed node: the terms of a sum, or cos² = 1 − sin². The result is
    /// `terms` times a power of that node.
    fn eliminate(&mut self, graph: &mut Graph, terms: &Terms, base: Node) -> Option<Terms> {
        let (period, replacement) = match &*graph.kind(base) {
            Kind::Sum(..) | Kind::Product(_) => {
                graph.kind(base).operands().into_iter().for_each(|n| drop(self.terms(graph, n)));
                (1, self.open(graph, base)?)
            }
            Kind::Call(function @ (Function::Cos | Function::Cosh), argument) => {
                let circular = *function == Function::Cos;
                let sine =
                    graph.call(if circular { Function::Sin } else { Function::Sinh }, argument);
                let square =
                    (vec![(sine, 2.into())], Rational::from(if circular { -1 } else { 1 }));
                (2, Terms::from([(Vec::new(), Rational::ONE), square]))
            }
            _ => return Some(terms.clone()),
        };
        let periods = |factors: &[(Node, Rational)]| match factors.iter().find(|f| f.0 == base) {
            Some((_, exponent)) => {
                exponent.parts().map(|(p, q)| p.div_euclid(q).div_euclid(period))
            }
            None => Some(0),
        };
        let lowest = terms.keys().map(|factors| periods(factors)).min()??;
        let mut sum = Terms::new();
        for (factors, value) in terms {
            let count = periods(factors).filter(|count| count.abs_diff(lowest) <= 16)?;
            let rest =
                merge([&factors[..], &[(base, Rational::from(-count) * period.into())]].concat());
            let product = (lowest..count)
                .try_fold(single(rest), |p, _| self.multiply(graph, &p, &replacement))?;
            product.into_iter().for_each(|(factors, v)| add(&mut sum, factors, &v * value));
        }
        tidy(sum)
    }
}
