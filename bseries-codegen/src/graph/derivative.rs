//! Directional derivatives.

use bseries_core::Rational;

use super::{Function, Graph, Kind, Map, Node, Variable, has};

/// A direction in time and state, with the derivatives that have been taken along it.
pub struct Direction {
    varies: u128,
    known: Map<Node, Node>,
}

impl Direction {
    pub fn new(graph: &mut Graph, components: impl IntoIterator<Item = (Variable, Node)>) -> Self {
        let mut direction = Self { varies: 0, known: Map::default() };
        for (variable, component) in components {
            direction.varies |= variable.bit();
            direction.known.insert(graph.variable(variable), component);
        }
        direction
    }

    pub fn derivative(&mut self, graph: &mut Graph, root: Node) -> Node {
        let is_new = |node: Node| {
            graph.entries[node.0 as usize].varies & self.varies != 0
                && !self.known.contains_key(&node)
        };
        for node in graph.reach(&[root], is_new) {
            let derivative = self.chain_rule(graph, node);
            self.known.insert(node, derivative);
        }
        self.of(root)
    }

    fn of(&self, node: Node) -> Node {
        self.known.get(&node).copied().unwrap_or(Node::ZERO)
    }

    fn chain_rule(&self, graph: &mut Graph, node: Node) -> Node {
        let mut terms = Vec::new();
        match &*graph.kind(node) {
            _ if graph.is_full() => {}
            Kind::Variable(_) | Kind::Pi | Kind::Less(_) | Kind::Held(_) => {}
            Kind::Clamped(inner) => return self.of(*inner),
            &Kind::Shape { shape, order, argument } => {
                let slope = graph.intern(Kind::Shape { shape, order: order + 1, argument });
                return graph.times(slope, self.of(argument));
            }
            &Kind::Select([condition, a, b]) => {
                return graph.select(condition, self.of(a), self.of(b));
            }
            &Kind::Table { table, orders, operands } => {
                for i in (0..2).filter(|&i| self.of(operands[i]) != Node::ZERO) {
                    let orders = [0, 1].map(|k| orders[k] + u8::from(k == i));
                    let slope = graph.look_up(table, orders, operands);
                    terms.push((graph.times(slope, self.of(operands[i])), Rational::ONE));
                }
            }
            Kind::Sum(_, parts) => {
                terms.extend(parts.iter().map(|(n, c)| (self.of(*n), c.clone())))
            }
            Kind::Product(factors) => {
                for (i, (base, exponent)) in factors.iter().enumerate() {
                    if self.of(*base) != Node::ZERO {
                        let mut lowered = factors.clone();
                        lowered[i].1 = exponent - &Rational::ONE;
                        lowered.push((self.of(*base), Rational::ONE));
                        terms.push((graph.product(lowered), exponent.clone()));
                    }
                }
            }
            Kind::Call(function, arguments) => {
                for (i, &argument) in arguments.iter().enumerate() {
                    if self.of(argument) != Node::ZERO {
                        let partial = partial(graph, node, *function, arguments, i);
                        terms.push((graph.times(partial, self.of(argument)), Rational::ONE));
                    }
                }
            }
        }
        graph.combine(terms)
    }
}

/// The derivative of `node` = `function(arguments)` by its argument number `i`.
fn partial(
    graph: &mut Graph,
    node: Node,
    function: Function,
    arguments: &[Node],
    i: usize,
) -> Node {
    use Function::*;
    let u = arguments[0];
    // (a + b·v²)^(exponent/2)
    let mut quadratic = |a: i64, b: i64, v: Node, exponent: i64| {
        let square = graph.raise(v, 2.into());
        let sum = graph.combine([(Node::ONE, a.into()), (square, b.into())]);
        graph.raise(sum, Rational::new(exponent, 2))
    };
    match function {
        Recip | Sqrt => unreachable!("these are powers in the graph"),
        Exp => node,
        Tan => quadratic(1, 1, node, 2),
        Tanh => quadratic(1, -1, node, 2),
        Asin => quadratic(1, -1, u, -1),
        Atan => quadratic(1, 1, u, -2),
        Asinh => quadratic(1, 1, u, -1),
        Acosh => quadratic(-1, 1, u, -1),
        Atanh => quadratic(1, -1, u, -2),
        Acos => {
            let asin = quadratic(1, -1, u, -1);
            graph.scale(asin, (-1).into())
        }
        Ln => graph.raise(u, (-1).into()),
        Floor => Node::ZERO,
        Log2 | Log10 => {
            let base = graph.number(if function == Log2 { 2 } else { 10 }.into());
            let divisors = [u, graph.call(Ln, &[base])];
            graph.product(divisors.map(|divisor| (divisor, (-1).into())))
        }
        Erf | Erfc => {
            let (square, pi) = (graph.raise(u, 2.into()), graph.pi());
            let exponent = graph.scale(square, (-1).into());
            let bell = graph.call(Exp, &[exponent]);
            let slope = graph.product([(bell, Rational::ONE), (pi, -Rational::HALF)]);
            graph.scale(slope, if function == Erf { 2 } else { -2 }.into())
        }
        // At the origin these are taken as 0, as the run time's automatic derivatives are.
        Hypot => {
            let length = graph.clamped(node);
            graph.product([(arguments[i], Rational::ONE), (length, (-1).into())])
        }
        Atan2 => {
            let length = graph.call(Hypot, arguments);
            let length = graph.clamped(length);
            let slope = graph.product([(arguments[1 - i], Rational::ONE), (length, (-2).into())]);
            graph.scale(slope, if i == 0 { 1 } else { -1 }.into())
        }
        Sin => graph.call(Cos, arguments),
        Sinh => graph.call(Cosh, arguments),
        Cosh => graph.call(Sinh, arguments),
        Cos => {
            let sine = graph.call(Sin, arguments);
            graph.scale(sine, (-1).into())
        }
        Cbrt => {
            let root = if graph.has(u, has::CLAMP) { graph.clamped(node) } else { node };
            let power = graph.raise(root, (-2).into());
            graph.scale(power, Rational::new(1, 3))
        }
        // At a kink these take the same side as the run time's automatic derivatives.
        Abs => {
            let below = graph.less(u, Node::ZERO);
            graph.combine([(Node::ONE, Rational::ONE), (below, (-2).into())])
        }
        Min | Max => {
            let v = arguments[1];
            let wins = if function == Min { graph.less(u, v) } else { graph.less(v, u) };
            if i == 0 { wins } else { graph.difference(Node::ONE, wins) }
        }
        Pow if i == 1 => {
            let logarithm = graph.call(Ln, &[u]);
            graph.times(node, logarithm)
        }
        Pow if matches!(*graph.kind(u), Kind::Clamped(_)) => {
            graph.product([(arguments[1], Rational::ONE), (node, Rational::ONE), (u, (-1).into())])
        }
        // Not `node/u`, which would be 0/0 at the start of many a model.
        Pow => {
            let lowered = graph.difference(arguments[1], Node::ONE);
            // The slope of u⁰ is 0 at u = 0 too, not 0·∞, so there the base becomes 1. Changing it
            // anywhere else would spoil the derivative by the exponent.
            let zeros = [u, arguments[1]].map(|node| (is_zero(graph, node), Rational::ONE));
            let both = graph.product(zeros);
            let base = graph.sum([u, both]);
            let power = graph.intern(Kind::Call(Pow, vec![base, lowered]));
            graph.times(arguments[1], power)
        }
    }
}

/// 1 where `node` is zero, and 0 elsewhere.
fn is_zero(graph: &mut Graph, node: Node) -> Node {
    let size = graph.call(Function::Abs, &[node]);
    let positive = graph.less(Node::ZERO, size);
    graph.difference(Node::ONE, positive)
}

impl Graph {
    /// The node as a constant under differentiation. The arguments of a multilinear form g″(u, v)
    /// are held while the form is built, and then thawed so that they can cancel.
    pub fn hold(&mut self, node: Node) -> Node {
        if self.entries[node.0 as usize].varies == 0 {
            return node;
        }
        let (scale, inner) = self.unscaled(node);
        let held = self.intern(Kind::Held(inner));
        self.scale(held, scale)
    }
}

/// Undoes [`Graph::hold`].
#[derive(Default)]
pub struct Thaw(Map<Node, Node>);

impl Thaw {
    pub fn apply(&mut self, graph: &mut Graph, root: Node) -> Node {
        for node in graph.reach(&[root], |n| graph.has(n, has::HELD) && !self.0.contains_key(&n)) {
            let thawed = match *graph.kind(node) {
                Kind::Held(inner) => self.of(inner),
                _ => graph.rebuild(node, |operand| self.of(operand)),
            };
            self.0.insert(node, thawed);
        }
        self.of(root)
    }

    fn of(&self, node: Node) -> Node {
        self.0.get(&node).copied().unwrap_or(node)
    }
}
