//! A shape away from its centre, as a closed formula for each side that cannot overflow on the way.
//!
//! With a = |u|, each part is written as e^(rate·a) times a factor in which only w = e^(−a) occurs.
//! The rates then cancel exactly: 1/(1 + eᵘ) is 1/(1 + w) below the centre, and w/(w + 1) above it.

use bseries_core::Rational;

use super::{ARGUMENT, Centre};
use crate::graph::{
    Direction, Expander, Function, Graph, Interval, Kind, Map, Node, Ranges, Values,
};

/// The work that may go into multiplying one derivative out, in products of two terms.
const EXPANSION_BUDGET: usize = 5000;

pub struct Far {
    /// Its variable is |u|. With the centre at 1 it is the argument itself, since u = argument − 1
    /// loses the digits of a small argument.
    pub graph: Graph,
    centre: Centre,
    /// The rates of growth below and above the centre.
    pub rates: [Rational; 2],
    /// The formulas for both sides, in the product form that gives narrow bounds.
    factored: [Node; 2],
    /// For both sides, the value and the derivatives by that variable so far, multiplied out so that
    /// like terms cancel exactly.
    derivatives: Vec<[Node; 2]>,
}

impl Far {
    pub fn new(sheet: &Graph, formula: Node, centre: Centre) -> Self {
        let mut graph = Graph::new();
        let distance = graph.variable(ARGUMENT);
        let [below, above] = [-1, 1].map(|sign| {
            let sign = (centre == Centre::Zero).then(|| Rational::from(sign));
            let mut side = Side { graph: &mut graph, distance, sign, known: Map::default() };
            for node in sheet.reach(&[formula], |_| true) {
                let parts = side.split(sheet, node);
                side.known.insert(node, parts);
            }
            (side.known[&formula].0.clone(), side.whole(formula))
        });
        Self {
            graph,
            centre,
            factored: [below.1, above.1],
            derivatives: Vec::new(),
            rates: [below.0, above.0],
        }
    }

    /// The derivative by the shape's argument, below and above the centre.
    pub fn derivative(&mut self, order: usize) -> [Node; 2] {
        let graph = &mut self.graph;
        while self.derivatives.len() <= order {
            let mut along = Direction::new(graph, [(ARGUMENT, Node::ONE)]);
            let slopes =
                self.derivatives.last().map(|last| last.map(|n| along.derivative(graph, n)));
            let next = slopes.unwrap_or(self.factored).map(|node| {
                Expander::new(graph, &[node], Node::ZERO, EXPANSION_BUDGET).expand(graph, node)
            });
            self.derivatives.push(next);
        }
        let [below, above] = self.derivatives[order];
        let is_mirrored = self.centre == Centre::Zero && order % 2 == 1;
        [if is_mirrored { graph.scale(below, (-1).into()) } else { below }, above]
    }

    pub fn value(&mut self, order: usize, argument: f64) -> f64 {
        let node = self.derivative(order)[usize::from(argument >= self.centre.value())];
        let variable = if self.centre == Centre::Zero { argument.abs() } else { argument };
        Values::at(move |_| variable).of(&self.graph, node)
    }

    /// The sides that `argument` reaches: the formula, and the values of its variable.
    fn sides(&self, argument: Interval) -> impl Iterator<Item = (Node, Interval)> {
        let ([below, above], centre) = (self.factored, self.centre.value());
        let lower = argument.within(Interval::open(f64::NEG_INFINITY, centre));
        let lower = if self.centre == Centre::Zero { -lower } else { lower };
        let upper = argument.within(Interval::open(centre, f64::INFINITY));
        let lower = (argument.low() < centre).then_some((below, lower));
        lower.into_iter().chain((argument.high() > centre).then_some((above, upper)))
    }

    /// The values on each side that `argument` reaches.
    pub fn ranges(&self, argument: Interval) -> impl Iterator<Item = Interval> {
        self.sides(argument).map(|(node, at)| Ranges::new(|_| at).of(&self.graph, node))
    }

    /// Whether a base with such an exponent may be zero, apart from the centre.
    pub fn has_zero_base(&self, argument: Interval, counts: fn(&Rational) -> bool) -> bool {
        self.sides(argument).any(|(root, at)| {
            let mut ranges = Ranges::new(|_| at);
            self.graph.reach(&[root], |_| true).into_iter().any(|node| {
                matches!(&*self.graph.kind(node), Kind::Product(factors) if factors
                    .iter()
                    .any(|(base, e)| counts(e) && !ranges.of(&self.graph, *base).excludes_zero()))
            })
        })
    }
}

struct Side<'a> {
    graph: &'a mut Graph,
    distance: Node,
    /// That of u. `None` if the variable is the argument itself.
    sign: Option<Rational>,
    /// The rate and the factor of each node of the sheet.
    known: Map<Node, (Rational, Node)>,
}

impl Side<'_> {
    /// e^(rate·a). Whole powers of w share one call.
    fn growth(&mut self, rate: Rational) -> Node {
        let is_power = rate.to_integer().is_some_and(|n| (-8..0).contains(&n));
        let (rate, power) = if is_power { ((-1).into(), -rate) } else { (rate, Rational::ONE) };
        let exponent = self.graph.scale(self.distance, rate);
        let base = self.graph.call(Function::Exp, &[exponent]);
        self.graph.raise(base, power)
    }

    fn whole(&mut self, node: Node) -> Node {
        let (rate, factor) = self.known[&node].clone();
        let growth = self.growth(rate);
        self.graph.times(growth, factor)
    }

    fn split(&mut self, sheet: &Graph, node: Node) -> (Rational, Node) {
        match &*sheet.kind(node) {
            Kind::Sum(constant, terms) => {
                let mut parts: Vec<_> =
                    terms.iter().map(|(term, c)| (self.known[term].clone(), c)).collect();
                parts.extend(
                    (!constant.is_zero()).then_some(((Rational::ZERO, Node::ONE), constant)),
                );
                let rate =
                    parts.iter().map(|part| &part.0.0).max().cloned().unwrap_or(Rational::ZERO);
                let damped = |((own, factor), c): ((Rational, Node), &Rational)| {
                    let decay = self.growth(&own - &rate);
                    (self.graph.times(decay, factor), c.clone())
                };
                let terms: Vec<_> = parts.into_iter().map(damped).collect();
                (rate, self.graph.combine(terms))
            }
            Kind::Product(factors) => {
                let rates = factors.iter().map(|(base, e)| &self.known[base].0 * e);
                let powers = factors.iter().map(|(base, e)| (self.known[base].1, e.clone()));
                (rates.fold(Rational::ZERO, |sum, rate| sum + rate), self.graph.product(powers))
            }
            Kind::Call(function, arguments) => self.call(*function, arguments[0]),
            _ => {
                let sign = self.sign.clone().unwrap_or(Rational::ONE);
                (Rational::ZERO, self.graph.scale(self.distance, sign))
            }
        }
    }

    fn call(&mut self, function: Function, argument: Node) -> (Rational, Node) {
        use Function::*;
        let whole = self.whole(argument);
        let (slope, variable) = self.graph.unscaled(whole);
        let is_linear = self.sign.is_some() && variable == self.distance;
        match function {
            Exp if is_linear => (slope, Node::ONE),
            Sinh | Cosh | Tanh if is_linear => {
                let square = self.growth(slope.abs() * (-2).into());
                let odd = self.graph.difference(Node::ONE, square);
                let odd = self.graph.scale(odd, &slope / &slope.abs());
                let even = self.graph.sum([Node::ONE, square]);
                if function == Tanh {
                    let quotient = [(odd, Rational::ONE), (even, (-1).into())];
                    return (Rational::ZERO, self.graph.product(quotient));
                }
                let twice = if function == Sinh { odd } else { even };
                (slope.abs(), self.graph.scale(twice, Rational::HALF))
            }
            Ln => {
                let (rate, factor) = self.known[&argument].clone();
                let rest = self.graph.call(Ln, &[factor]);
                (Rational::ZERO, self.graph.combine([(self.distance, rate), (rest, Rational::ONE)]))
            }
            _ => (Rational::ZERO, self.graph.call(function, &[whole])),
        }
    }
}
