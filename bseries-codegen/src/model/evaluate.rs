//! From a model's expressions to nodes, keeping them linear in dt and the dWs.

use std::collections::BTreeMap;

use bseries_core::Rational;

use super::message;
use super::scope::{Scope, Value};
use crate::graph::{Function, Node, Values, has};
use crate::report::{Checked, Place, all};
use crate::syntax::{Expr, ExprKind, Operator};

pub const NO_DIFFERENTIAL: &str = "this term has neither `dt` nor `dW`; multiply it by one of them";
const NOT_LINEAR: &str = "an equation must be linear in `dt` and the `dW`s";

impl Scope {
    /// An expression that may not hold dt or a dW.
    pub fn plain(&mut self, expression: &Expr) -> Checked<Node> {
        let value = self.evaluate(expression)?;
        self.require_plain(value, expression.place)
    }

    fn require_plain(&mut self, value: Value, place: Place) -> Checked<Node> {
        match value {
            Value::Plain(node) => Ok(node),
            Value::Differential(_) => Err(self
                .report
                .error(place, format!("`dt` and `dW` cannot stand here: {NOT_LINEAR}"))),
        }
    }

    /// The right side of an equation.
    pub fn differential(&mut self, expression: &Expr) -> Checked<BTreeMap<u16, Node>> {
        let (parts, place) = (self.evaluate(expression)?.parts(), expression.place);
        let parts = parts.ok_or_else(|| self.report.error(place, NO_DIFFERENTIAL))?;
        parts.values().try_for_each(|&node| self.forbid(node, has::RANDOM | has::END, place))?;
        Ok(parts)
    }

    /// Refuses a node that has one of these `bits`.
    pub fn forbid(&mut self, node: Node, bits: u8, place: Place) -> Checked<()> {
        let message = if self.graph.has(node, bits & has::RANDOM) {
            "`normal` and `uniform` stand only in a start value or an action; to use such a number \
             elsewhere, make it the start value of a state `z`, with `dz = 0;`"
        } else if self.graph.has(node, bits & has::END) {
            "`integral`, `maximum`, `minimum` and `stopped` stand only in an `output`, and not inside \
             each other; for a running integral, add a state `y` with `dy = …*dt;`"
        } else {
            return Ok(());
        };
        Err(self.report.error(place, message))
    }

    /// An expression in the time, the state and the parameters.
    pub fn on_path(&mut self, expression: &Expr) -> Checked<Node> {
        let node = self.plain(expression)?;
        self.forbid(node, has::RANDOM | has::END, expression.place).map(|()| node)
    }

    pub fn evaluate(&mut self, expression: &Expr) -> Checked<Value> {
        let place = expression.place;
        self.spend(place)?;
        let value = match &expression.kind {
            ExprKind::Number(value) => Value::Plain(self.graph.number(value.clone())),
            ExprKind::Name(_) | ExprKind::Index(..) if self.loops.is_some() => {
                self.index_in_loops(expression, &[], Vec::new(), place)?
            }
            ExprKind::Over(name, ranges, body) if self.loops.is_some() => {
                self.over_in_loops(name == "sum", ranges, body)?
            }
            ExprKind::Name(name) => self.look_up(name, &[], place)?,
            ExprKind::Index(base, indices) => self.index(base, indices, Vec::new(), place)?,
            ExprKind::List(_) => {
                let message = "a list needs an index, as in `param k[i in 0..2] = [0.1, 0.5][i];`";
                return Err(self.report.error(place, message));
            }
            ExprKind::Call(name, arguments) => Value::Plain(self.call(name, arguments, place)?),
            ExprKind::Power(pair) => {
                let nodes = all(pair.iter().map(|part| self.plain(part)))?;
                Value::Plain(self.graph.power(nodes[0], nodes[1]))
            }
            ExprKind::Sum(terms) => {
                let terms = terms.iter().map(|(minus, e)| Ok((*minus, self.evaluate(e)?, e.place)));
                let terms = all(terms)?;
                self.add(terms)?
            }
            ExprKind::Product(factors) => {
                let factors = factors.iter().map(|(op, e)| Ok((*op, self.evaluate(e)?, e.place)));
                let factors = all(factors)?;
                self.multiply(factors)?
            }
            ExprKind::Compare(comparison, pair) => Value::Plain(self.compare(*comparison, pair)?),
            ExprKind::And(parts) => Value::Plain(self.join(parts, false)?),
            ExprKind::Or(parts) => Value::Plain(self.join(parts, true)?),
            ExprKind::Not(inner) => Value::Plain(self.condition(inner).map(|node| self.not(node))?),
            ExprKind::At(_) => Err(self.report.error(
                expression.place,
                "`@` belongs in the formula of a method; a product is written `*`",
            ))?,
            ExprKind::If(arms, last) => self.conditional(arms, last)?,
            ExprKind::Over(name, ranges, body) => {
                let mut values = Vec::new();
                self.each(ranges, &mut |scope| {
                    scope.evaluate(body).map(|value| values.push(value))
                })?;
                let values = values.into_iter();
                match name == "sum" {
                    true => self.add(values.map(|value| (false, value, body.place)).collect())?,
                    false => {
                        self.multiply(values.map(|v| (Operator::Times, v, body.place)).collect())?
                    }
                }
            }
        };
        if std::mem::take(&mut self.graph.overflowed) {
            return Err(self.report.error(place, "a constant here is beyond the range of `f64`"));
        }
        if let Value::Plain(node) = value {
            self.check_constant(node, place)?;
        }
        Ok(value)
    }

    /// Refuses a constant that would fail every path.
    fn check_constant(&mut self, node: Node, place: Place) -> Checked<()> {
        if self.graph.has(node, has::VARIABLE) {
            return Ok(());
        }
        let value = self.constants.get_or_insert_with(Values::somewhere).of(&self.graph, node);
        let message = match value {
            _ if value.is_finite() => return Ok(()),
            _ if value.is_nan() => {
                "this constant is not a real number; check the function's domain, and write `cbrt` \
                 for the cube root of a negative number"
            }
            _ => "this constant is infinite, or beyond the range of `f64`",
        };
        Err(self.report.error(place, message))
    }

    /// `x[i][j]` is `x[i, j]`.
    pub fn index(
        &mut self,
        base: &Expr,
        first: &[Expr],
        rest: Vec<i64>,
        place: Place,
    ) -> Checked<Value> {
        let mut indices = all(first.iter().map(|index| self.integer(index)))?;
        indices.extend(rest);
        match (&base.kind, indices.split_first()) {
            (_, None) => self.evaluate(base),
            (ExprKind::Name(name), _) => self.look_up(name, &indices, place),
            (ExprKind::Index(base, first), _) => self.index(base, first, indices, place),
            (ExprKind::List(entries), Some((&i, rest))) => {
                match usize::try_from(i).ok().and_then(|i| entries.get(i)) {
                    Some(entry) => self.index(entry, &[], rest.to_vec(), place),
                    None => Err(self.report.error(place, message::no_entry(entries.len(), i))),
                }
            }
            _ => Err(self.report.error(base.place, "only a name or a list takes an index")),
        }
    }

    pub fn add(&mut self, terms: Vec<(bool, Value, Place)>) -> Checked<Value> {
        let differential = terms.iter().any(|term| matches!(term.1, Value::Differential(_)));
        let (mut plain, mut parts) = (Vec::new(), BTreeMap::<u16, Vec<_>>::new());
        all(terms.into_iter().map(|(minus, value, place)| {
            let sign = Rational::from(if minus { -1 } else { 1 });
            match value {
                Value::Plain(node) if differential && node != Node::ZERO => {
                    return Err(self.report.error(place, NO_DIFFERENTIAL));
                }
                Value::Plain(node) => plain.push((node, sign)),
                Value::Differential(factors) => {
                    for (j, node) in factors {
                        self.spend(place)?;
                        parts.entry(j).or_default().push((node, sign.clone()));
                    }
                }
            }
            Ok(())
        }))?;
        Ok(match differential {
            true => Value::Differential(
                parts.into_iter().map(|(j, t)| (j, self.graph.combine(t))).collect(),
            ),
            false => Value::Plain(self.graph.combine(plain)),
        })
    }

    pub fn multiply(&mut self, factors: Vec<(Operator, Value, Place)>) -> Checked<Value> {
        let (mut plain, mut differential) = (Vec::new(), None::<(BTreeMap<u16, Node>, Place)>);
        for (operator, value, place) in factors {
            match (operator, value, &differential) {
                (Operator::Times, Value::Plain(node), _) => plain.push((node, Rational::ONE)),
                (Operator::Times, Value::Differential(parts), None) => {
                    differential = Some((parts, place))
                }
                (Operator::Times, Value::Differential(parts), Some((others, first))) => {
                    let is_square = parts.len() == 1
                        && !parts.contains_key(&0)
                        && parts.keys().eq(others.keys());
                    let hint = if is_square {
                        "; if Itô's rule is meant, write `dt` for `dW*dW`"
                    } else {
                        ""
                    };
                    let message =
                        format!("this multiplies two differentials, but {NOT_LINEAR}{hint}");
                    return Err(self.report.error(first.to(place), message));
                }
                (_, Value::Plain(Node::ZERO), _) => {
                    return Err(self.report.error(place, "this divides by zero"));
                }
                (Operator::Divide, value, _) => {
                    let divisor = self.require_plain(value, place)?;
                    plain.push((self.graph.call(Function::Recip, &[divisor]), Rational::ONE));
                }
                (Operator::Remainder, value, _) => {
                    if differential.is_some() {
                        return Err(self
                            .report
                            .error(place, "put `%` in brackets, apart from `dt` and `dW`"));
                    }
                    let (a, b) =
                        (self.graph.product(plain.drain(..)), self.require_plain(value, place)?);
                    plain.push((self.remainder(a, b), Rational::ONE));
                }
            }
        }
        let factor = self.graph.product(plain);
        let Some((parts, place)) = differential else { return Ok(Value::Plain(factor)) };
        let parts = parts
            .into_iter()
            .map(|(j, node)| self.spend(place).map(|()| (j, self.graph.times(factor, node))));
        parts.collect::<Checked<_>>().map(Value::Differential)
    }
}
