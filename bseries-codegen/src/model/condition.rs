//! Conditions, which are nodes with the value 1 or 0, and `if`.

use std::collections::BTreeSet;

use bseries_core::Rational;

use super::evaluate::NO_DIFFERENTIAL;
use super::scope::{Scope, Value};
use crate::graph::{Node, Values, has};
use crate::report::{Checked, all};
use crate::syntax::{Comparison, Expr};

impl Scope {
    /// An expression that must be a condition.
    pub fn condition(&mut self, expression: &Expr) -> Checked<Node> {
        let node = self.plain(expression)?;
        if node <= Node::ONE || self.conditions.contains(&node) {
            return Ok(node);
        }
        let message = "this is a number, and a condition is wanted; compare it, as in `x != 0`";
        Err(self.report.error(expression.place, message))
    }

    fn known_condition(&mut self, node: Node) -> Node {
        self.conditions.insert(node);
        node
    }

    pub fn less(&mut self, a: Node, b: Node) -> Node {
        let is_less = match (self.graph.to_number(a), self.graph.to_number(b)) {
            (Some(a), Some(b)) => a < b,
            _ if a == b => false,
            _ if [a, b].iter().any(|&node| self.graph.has(node, has::VARIABLE)) => {
                let node = self.graph.less(a, b);
                return self.known_condition(node);
            }
            _ => {
                let values = self.constants.get_or_insert_with(Values::somewhere);
                values.of(&self.graph, a) < values.of(&self.graph, b)
            }
        };
        if is_less { Node::ONE } else { Node::ZERO }
    }

    pub fn not(&mut self, condition: Node) -> Node {
        let node = self.graph.difference(Node::ONE, condition);
        self.known_condition(node)
    }

    fn and(&mut self, conditions: impl IntoIterator<Item = Node>) -> Node {
        let node = self.graph.product(conditions.into_iter().map(|node| (node, Rational::ONE)));
        self.known_condition(node)
    }

    pub fn compare(&mut self, comparison: Comparison, pair: &[Expr; 2]) -> Checked<Node> {
        let nodes = all(pair.iter().map(|side| self.plain(side)))?;
        let [a, b] = [nodes[0], nodes[1]];
        let [below, above] = [self.less(a, b), self.less(b, a)];
        let [at_least, at_most] = [below, above].map(|strict| self.not(strict));
        let equal = self.and([at_least, at_most]);
        Ok(match comparison {
            Comparison::Less => below,
            Comparison::AtMost => at_most,
            Comparison::Greater => above,
            Comparison::AtLeast => at_least,
            Comparison::Equal => equal,
            Comparison::Unequal => self.not(equal),
        })
    }

    /// Whether all of `parts` hold, or else whether `any` does. Those after one that decides at compile
    /// time are not read, so they may have an index that is out of range.
    pub fn join(&mut self, parts: &[Expr], any: bool) -> Checked<Node> {
        let (mut factors, mut guards) = (Vec::new(), Vec::new());
        for part in parts {
            guards.extend(factors.last().map(|&factor| self.guard_of(factor)));
            let node = self.guarded(&guards, |scope| scope.condition(part))?;
            factors.push(if any { self.not(node) } else { node });
            if factors.last() == Some(&Node::ZERO) {
                break;
            }
        }
        let node = self.and(factors);
        Ok(if any { self.not(node) } else { node })
    }

    /// An `if`. A branch that is not taken at compile time is not read.
    pub fn conditional<'a>(&mut self, arms: &'a [[Expr; 2]], mut last: &'a Expr) -> Checked<Value> {
        // The guards say where no earlier arm is taken.
        let (mut open, mut guards) = (Vec::new(), Vec::new());
        for [condition, value] in arms {
            match self.guarded(&guards, |scope| scope.condition(condition))? {
                Node::ZERO => {}
                Node::ONE => {
                    last = value;
                    break;
                }
                condition => {
                    let taken = [&guards[..], &[self.guard_of(condition)]].concat();
                    open.push((
                        condition,
                        self.guarded(&taken, |scope| scope.evaluate(value)),
                        value.place,
                    ));
                    if self.loops.is_some() {
                        let otherwise = self.not(condition);
                        guards.push(self.guard_of(otherwise));
                    }
                }
            }
        }
        let mut rest = self.guarded(&guards, |scope| scope.evaluate(last))?;
        for (condition, then, place) in open.into_iter().rev() {
            rest = match (then?, rest) {
                (Value::Plain(a), Value::Plain(b)) => {
                    Value::Plain(self.graph.select(condition, a, b))
                }
                (a, b) => {
                    let a = a.parts().ok_or_else(|| self.report.error(place, NO_DIFFERENTIAL))?;
                    let b =
                        b.parts().ok_or_else(|| self.report.error(last.place, NO_DIFFERENTIAL))?;
                    let processes: BTreeSet<u16> = a.keys().chain(b.keys()).copied().collect();
                    let parts = processes.into_iter().map(|j| {
                        let [a, b] =
                            [&a, &b].map(|parts| parts.get(&j).copied().unwrap_or(Node::ZERO));
                        self.spend(place).map(|()| (j, self.graph.select(condition, a, b)))
                    });
                    Value::Differential(parts.collect::<Checked<_>>()?)
                }
            };
        }
        Ok(rest)
    }
}
