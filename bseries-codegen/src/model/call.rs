//! The functions of the language. Most are built from the few that a step program can call.

use bseries_core::Rational;
use proc_macro2::Ident;

use super::scope::Scope;
use super::{hints, message, table};
use crate::graph::{Direction, Function, Interval, Kind, Named, Node, Ranges, Variable, has};
use crate::report::{Checked, Place, all};
use crate::syntax::{Expr, ExprKind, text};

#[derive(Clone, Copy, PartialEq)]
pub enum Builtin {
    Plain(Function),
    Shape(Named),
    Floor,
    Ceil,
    Sign,
    Clamp,
    Diff,
    Random {
        uniform: bool,
    },
    Integral,
    Extreme {
        greatest: bool,
    },
    /// One of the model's own, with its number of arguments.
    Table(usize, usize),
}

/// Those that are not a [`Function`] of the same name.
pub const BUILTINS: [(&str, Builtin); 16] = [
    ("floor", Builtin::Floor),
    ("ceil", Builtin::Ceil),
    ("sign", Builtin::Sign),
    ("clamp", Builtin::Clamp),
    ("expm1", Builtin::Shape(Named::Expm1)),
    ("ln1p", Builtin::Shape(Named::Ln1p)),
    ("exprel", Builtin::Shape(Named::Exprel)),
    ("sinc", Builtin::Shape(Named::Sinc)),
    ("sigmoid", Builtin::Shape(Named::Sigmoid)),
    ("softplus", Builtin::Shape(Named::Softplus)),
    ("diff", Builtin::Diff),
    ("normal", Builtin::Random { uniform: false }),
    ("uniform", Builtin::Random { uniform: true }),
    ("integral", Builtin::Integral),
    ("maximum", Builtin::Extreme { greatest: true }),
    ("minimum", Builtin::Extreme { greatest: false }),
];

impl Builtin {
    fn arity(self) -> usize {
        match self {
            Self::Plain(function) => function.arity(),
            Self::Table(_, arguments) => arguments,
            Self::Diff => 2,
            Self::Clamp => 3,
            _ => 1,
        }
    }

    /// What to add when it has the wrong number of `arguments`.
    fn hint(self, arguments: &[Expr]) -> &'static str {
        match (self, arguments) {
            (Self::Plain(Function::Ln), [_, _]) => "; to the base b it is `ln(x)/ln(b)`",
            (Self::Extreme { .. }, [_, _]) => {
                "; it looks along the path, and `max` and `min` take two values"
            }
            (Self::Random { .. }, _) => {
                "; that only tells draws apart, so write `a + b*normal(0)` to scale one"
            }
            (Self::Table(..), _) => "; that is how many its points have",
            (_, [_, .., Expr { kind: ExprKind::Number(_), .. }]) => {
                "; a comma parts arguments, and a decimal takes a point"
            }
            _ => "",
        }
    }
}

impl Scope {
    fn builtin(&mut self, name: &Ident) -> Checked<Builtin> {
        let spelling = text(name);
        if let Some(table) = self.tables.get(&spelling) {
            return table
                .map(|index| Builtin::Table(index, self.graph.tables[index].lookup().arguments()));
        }
        let listed = BUILTINS.iter().find(|entry| entry.0 == spelling).map(|entry| entry.1);
        listed.or(Function::named(&spelling).map(Builtin::Plain)).ok_or_else(|| {
            let hint = match self.defined.contains(&spelling) {
                true => format!(
                    "; `{spelling}` is a value and takes no argument, and a product needs its `*`"
                ),
                false => hints::function(&spelling),
            };
            self.report.error(name, format!("unknown function `{spelling}`{hint}"))
        })
    }

    pub fn call(&mut self, name: &Ident, arguments: &[Expr], place: Place) -> Checked<Node> {
        let nodes = all(arguments.iter().map(|argument| self.plain(argument)));
        let builtin = self.builtin(name)?;
        if arguments.len() != builtin.arity() {
            let takes = ["one argument", "two arguments", "three arguments"][builtin.arity() - 1];
            let (count, hint) = (arguments.len(), builtin.hint(arguments));
            return Err(self
                .report
                .error(place, format!("`{}` takes {takes}, not {count}{hint}", text(name))));
        }
        let nodes = nodes?;
        let (x, minus) = (nodes[0], || Rational::from(-1));
        Ok(match builtin {
            Builtin::Plain(function) => self.graph.call(function, &nodes),
            Builtin::Shape(name) => self.graph.named(name, x),
            Builtin::Floor => self.floor(x),
            Builtin::Ceil => {
                let negative = self.graph.scale(x, minus());
                let floor = self.floor(negative);
                self.graph.scale(floor, minus())
            }
            Builtin::Sign => {
                let [above, below] = [self.less(Node::ZERO, x), self.less(x, Node::ZERO)];
                self.graph.difference(above, below)
            }
            Builtin::Clamp => {
                let raised = self.graph.call(Function::Max, &nodes[..2]);
                self.graph.call(Function::Min, &[raised, nodes[2]])
            }
            Builtin::Diff => {
                let Kind::Variable(by @ (Variable::State(_) | Variable::Time)) =
                    *self.graph.kind(nodes[1])
                else {
                    return Err(self.report.error(arguments[1].place, message::DIFF_BY));
                };
                self.forbid(x, has::END, arguments[0].place)?;
                table::forbid_jumps(self, x, nodes[1], arguments[0].place)?;
                match self.loops {
                    Some(_) => self.slope_in_loops(x, nodes[1], arguments[1].place)?,
                    None => Direction::new(&mut self.graph, [(by, Node::ONE)])
                        .derivative(&mut self.graph, x),
                }
            }
            Builtin::Random { uniform } if self.loops.is_some() => {
                self.random_in_loops(uniform, &arguments[0])?
            }
            Builtin::Integral | Builtin::Extreme { .. } if self.loops.is_some() => {
                let what =
                    "`integral`, `maximum` or `minimum`, unlike a state `y` with `dy = …*dt;`,";
                return Err(self.needs_writing_out(what, place));
            }
            Builtin::Random { uniform } => {
                let k = u32::try_from(self.integer(&arguments[0])?)
                    .map_err(|_| self.report.error(arguments[0].place, message::RANDOM_RANGE))?;
                self.graph.variable(Variable::Random { uniform, k })
            }
            Builtin::Integral | Builtin::Extreme { .. } => {
                self.forbid(x, has::END | has::RANDOM, arguments[0].place)?;
                let Builtin::Extreme { greatest } = builtin else {
                    return Ok(self.along(Variable::Total, x, place));
                };
                let sign = Rational::from(if greatest { -1 } else { 1 });
                let lowered = self.graph.scale(x, sign.clone());
                let least = self.least(lowered, place)?;
                self.graph.scale(least, sign)
            }
            Builtin::Table(table, _) => {
                let y = nodes.get(1).copied().unwrap_or(Node::ZERO);
                self.graph.look_up(table, [0; 2], [x, y, x, y])
            }
        })
    }

    /// The variable for what is taken of `node` along the path.
    fn along(&mut self, variable: fn(usize) -> Variable, node: Node, place: Place) -> Node {
        let index = *self.along_numbers.entry(node).or_insert_with(|| {
            self.along.push((node, place));
            self.along.len() - 1
        });
        self.graph.variable(variable(index))
    }

    /// The least value of `node` along the path. That of `min(a, b)` is found for each apart, since
    /// each is like a Brownian bridge and the whole is not.
    fn least(&mut self, node: Node, place: Place) -> Checked<Node> {
        let (mut pending, mut least) = (vec![node], None);
        while let Some(node) = pending.pop() {
            self.spend(place)?;
            if let Some((Function::Min, parts)) = self.graph.sides(node) {
                pending.extend(parts);
                continue;
            }
            let record = self.along(Variable::Record, node, place);
            least = Some(
                least.map_or(record, |other| self.graph.call(Function::Min, &[other, record])),
            );
        }
        // A bridge knows nothing of a bound, such as that of `abs`, and may pass it.
        let (least, graph) = (least.expect("some part is not split"), &mut self.graph);
        let bound = Ranges::new(|_| Interval::ALL).of(graph, node).low();
        Ok(Rational::from_f64(bound).map_or(least, |bound| {
            let bound = graph.number(bound);
            graph.call(Function::Max, &[least, bound])
        }))
    }

    /// A quotient is a product with a rounded reciprocal, so 49/49 may fall short of 1. It is first
    /// raised by as much.
    fn floor(&mut self, mut node: Node) -> Node {
        let graph = &mut self.graph;
        if let Some(whole) = self.loops.as_ref().and_then(|_| graph.whole_part(node)) {
            return graph.place(whole);
        }
        let divides = |node: Node| match &*graph.kind(node) {
            Kind::Product(factors) => factors.iter().any(|factor| factor.1.is_negative()),
            Kind::Sum(_, terms) => {
                terms.iter().any(|term| term.1.parts().is_none_or(|(_, q)| q.count_ones() > 1))
            }
            _ => false,
        };
        let is_arithmetic =
            |node: Node| matches!(*graph.kind(node), Kind::Sum(..) | Kind::Product(_));
        if graph.reach(&[node], is_arithmetic).into_iter().any(divides) {
            let size = graph.call(Function::Abs, &[node]);
            node = graph.combine([(node, Rational::ONE), (size, Rational::new(1, 1 << 51))]);
        }
        graph.call(Function::Floor, &[node])
    }

    /// `a % b`, which lies from 0 up to |b|.
    pub fn remainder(&mut self, a: Node, b: Node) -> Node {
        let size = self.graph.call(Function::Abs, &[b]);
        let modulus = self.loops.as_ref().and_then(|_| self.graph.to_number(size)?.to_integer());
        if let Some((index, modulus)) =
            modulus.and_then(|modulus| Some((self.graph.as_index(a)?, modulus)))
        {
            let remainder = self.graph.ix().remainder(index, modulus);
            return self.graph.place(remainder);
        }
        let quotient = self.graph.product([(a, Rational::ONE), (size, (-1).into())]);
        let whole = self.floor(quotient);
        let multiple = self.graph.times(whole, size);
        self.graph.difference(a, multiple)
    }
}
