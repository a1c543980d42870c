//! The values of nodes at one point, in floating point.

use super::{Graph, Kind, Map, Node, Variable};

pub struct Values {
    point: Box<dyn Fn(Variable) -> f64>,
    known: Map<Node, f64>,
}

impl Values {
    pub fn at(point: impl Fn(Variable) -> f64 + 'static) -> Self {
        Self { point: Box::new(point), known: Map::default() }
    }

    /// At a point with no symmetry, inside (0, 1), where most models are defined.
    pub fn somewhere() -> Self {
        Self::at(|variable| {
            let index = match variable {
                Variable::State(i) => 2 * i + 1,
                Variable::Parameter(i) => 2 * i + 2,
                _ => 0,
            };
            0.1 + 0.8 * (index as f64 + 2.5).sqrt().fract()
        })
    }

    pub fn of(&mut self, graph: &Graph, root: Node) -> f64 {
        for node in graph.reach(&[root], |node| !self.known.contains_key(&node)) {
            let of = |node: &Node| self.known[node];
            let value = match &*graph.kind(node) {
                Kind::Variable(variable) => (self.point)(*variable),
                Kind::Pi => std::f64::consts::PI,
                Kind::Sum(constant, terms) => {
                    terms.iter().fold(constant.to_f64(), |sum, (n, c)| sum + of(n) * c.to_f64())
                }
                Kind::Product(factors) => {
                    let power = |(base, exponent): &(Node, bseries_core::Rational)| {
                        let pinned =
                            of(base) == 0.0 && matches!(*graph.kind(*base), Kind::Clamped(_));
                        if pinned { 0.0 } else { of(base).powf(exponent.to_f64()) }
                    };
                    factors.iter().map(power).product()
                }
                Kind::Call(function, nodes) => {
                    function.apply(&nodes.iter().map(of).collect::<Vec<_>>())
                }
                Kind::Less([a, b]) => f64::from(of(a) < of(b)),
                Kind::Select([condition, a, b]) => of(if of(condition) == 1.0 { a } else { b }),
                Kind::Table { table, orders, operands } => {
                    let [x, y, within @ ..] = operands.each_ref().map(of);
                    graph.tables[*table].lookup().at(*orders, [x, y], within)
                }
                Kind::Clamped(inner) | Kind::Held(inner) => of(inner),
                Kind::Shape { shape, order, argument } => {
                    graph.shape(*shape).value(*order, of(argument))
                }
            };
            self.known.insert(node, value);
        }
        self.known[&root]
    }
}
