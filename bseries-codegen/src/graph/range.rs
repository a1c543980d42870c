//! Bounds on the values of nodes, by interval arithmetic.
//!
//! They hold for the exact value wherever that is a real number: `exp(x)` is positive even where it
//! underflows. Each use of a variable counts apart, so `x^2 - x + 1` is not shown to be positive.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::{Function, Graph, Interval, Kind, Map, Node, Variable};

pub struct Ranges<F> {
    variables: F,
    known: Map<Node, Interval>,
}

impl<F: Fn(Variable) -> Interval> Ranges<F> {
    pub fn new(variables: F) -> Self {
        Self { variables, known: Map::default() }
    }

    pub fn of(&mut self, graph: &Graph, root: Node) -> Interval {
        for node in graph.reach(&[root], |node| !self.known.contains_key(&node)) {
            let range = self.bound(graph, node);
            self.known.insert(node, range);
        }
        self.known[&root]
    }

    fn bound(&self, graph: &Graph, node: Node) -> Interval {
        let of = |node: &Node| self.known[node];
        match &*graph.kind(node) {
            Kind::Variable(variable) => (self.variables)(*variable),
            Kind::Pi => Interval::open(PI, PI.next_up()),
            Kind::Sum(constant, terms) => terms
                .iter()
                .fold(Interval::number(constant), |sum, (n, c)| sum + of(n) * Interval::number(c)),
            Kind::Product(factors) => {
                factors.iter().fold(Interval::point(1.0), |all, (base, e)| {
                    let power = match e.to_integer() {
                        Some(n) if n.abs() < 1 << 53 => of(base).power(n as f64),
                        Some(_) => Interval::ALL,
                        None => power(of(base).within(Interval::NOT_NEGATIVE), Interval::number(e)),
                    };
                    let pinned =
                        matches!(*graph.kind(*base), Kind::Clamped(_)) && !of(base).excludes_zero();
                    all * if pinned { power.hull(Interval::point(0.0)) } else { power }
                })
            }
            Kind::Call(function, arguments) => {
                call(*function, of(&arguments[0]), of(&arguments[arguments.len() - 1]))
            }
            Kind::Less(_) => Interval::closed(0.0, 1.0),
            Kind::Select([_, a, b]) => of(a).hull(of(b)),
            Kind::Table { .. } => Interval::ALL,
            Kind::Clamped(inner) | Kind::Held(inner) => of(inner),
            Kind::Shape { shape, order, argument } => {
                graph.shape(*shape).range(*order, of(argument))
            }
        }
    }
}

fn power(base: Interval, exponent: Interval) -> Interval {
    let (low, high) = (exponent.low(), exponent.high());
    match () {
        () if low == high => base.power(low),
        () if base.low() < 0.0 => Interval::ALL,
        // A power is monotone in its exponent.
        () if low.is_finite() && high.is_finite() => base.power(low).hull(base.power(high)),
        () if base.is_positive() => Interval::POSITIVE,
        () => Interval::NOT_NEGATIVE,
    }
}

/// `v` is the second argument, if there is one.
fn call(function: Function, u: Interval, v: Interval) -> Interval {
    use Function::*;
    let image = |u: Interval| u.map(|x| function.apply(&[x]));
    let unit = Interval::closed(-1.0, 1.0);
    match function {
        Recip => u.power(-1.0),
        Sqrt => u.power(0.5),
        Pow => power(u, v),
        Cbrt | Sinh | Atan | Asinh => image(u),
        Exp => image(u).within(Interval::POSITIVE),
        Ln => image(u.within(Interval::POSITIVE)),
        Cosh => image(u.abs()).within(Interval::closed(1.0, f64::INFINITY)),
        Tanh => image(u).within(Interval::open(-1.0, 1.0)),
        Asin | Acos | Atanh => image(u.within(unit)),
        Acosh => image(u.within(Interval::closed(1.0, f64::INFINITY))),
        Sin | Cos => {
            let peak = if function == Sin { FRAC_PI_2 } else { 0.0 };
            let extremes = [(peak, 1.0), (peak + PI, -1.0)].into_iter();
            let reached = extremes.filter(|&(place, _)| may_hold(u, place, TAU));
            reached.fold(image(u), |all, (_, value)| all.hull(Interval::point(value))).within(unit)
        }
        Tan if may_hold(u, FRAC_PI_2, PI) => Interval::ALL,
        Tan => image(u),
        Floor => Interval::closed(u.low().floor(), u.high().floor()),
        Log2 | Log10 => image(u.within(Interval::POSITIVE)),
        Erf => image(u).within(Interval::open(-1.0, 1.0)),
        Erfc => image(u).within(Interval::open(0.0, 2.0)),
        Atan2 => Interval::closed(-PI.next_up(), PI.next_up()),
        Hypot => (u.power(2.0) + v.power(2.0)).power(0.5),
        Abs => u.abs(),
        Max => u.max(v),
        Min => -(-u).max(-v),
    }
}

/// Whether `place` plus a multiple of `period` may lie in `u`.
fn may_hold(u: Interval, place: f64, period: f64) -> bool {
    let (first, last) = ((u.low() - place) / period, (u.high() - place) / period);
    let margin = 1e-12 * (1.0 + first.abs() + last.abs());
    !margin.is_finite() || (first - margin).ceil() <= last + margin
}
