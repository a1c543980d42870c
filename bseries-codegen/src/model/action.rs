//! The statements of an action, run symbolically: each state gets one expression in the old ones.

use std::collections::BTreeMap;

use bseries_core::Rational;

use super::declare::{Declarations, available};
use super::scope::{Scope, Value};
use crate::graph::{Node, Substitution, Variable, has};
use crate::report::{Checked, all};
use crate::syntax::{Act, Assignment, Expr, text};

/// What an action has done so far.
#[derive(Clone)]
pub struct Action {
    /// The states that it has changed, and its own `let`s as arguments.
    values: BTreeMap<Variable, Node>,
    /// 1 where it has stopped the path.
    pub stops: Node,
}

impl Action {
    pub fn new(scope: &mut Scope, names: &Declarations, statements: &[Act]) -> Checked<Self> {
        let mut action = Self { values: BTreeMap::new(), stops: Node::ZERO };
        action.block(scope, names, statements).map(|()| action)
    }

    /// Each state that it changes, with its new value.
    pub fn changes(&self) -> impl Iterator<Item = (usize, Node)> {
        self.values.iter().filter_map(|(variable, &node)| match variable {
            Variable::State(i) => Some((*i, node)),
            _ => None,
        })
    }

    /// `node`, with the values that the states have by now.
    fn now(&self, scope: &mut Scope, node: Node) -> Node {
        let graph = &mut scope.graph;
        let known = |variable| Some((variable, *self.values.get(&variable)?));
        let pairs: Vec<_> = graph.variables(&[node]).into_iter().filter_map(known).collect();
        Substitution::new(graph, pairs).apply(graph, node)
    }

    fn read(&self, scope: &mut Scope, expression: &Expr) -> Checked<Node> {
        let node = scope.plain(expression)?;
        scope.forbid(node, has::END, expression.place).map(|()| self.now(scope, node))
    }

    fn block(
        &mut self,
        scope: &mut Scope,
        names: &Declarations,
        statements: &[Act],
    ) -> Checked<()> {
        let locals = statements.iter().filter_map(|statement| match statement {
            Act::Let(name, _) => Some(text(name)),
            _ => None,
        });
        let locals = Vec::from_iter(locals.filter(|name| !scope.defined.contains(name)));
        let result = all(statements.iter().map(|statement| self.run(scope, names, statement)));
        for local in locals {
            scope.defined.remove(&local);
            scope.names.remove(&local);
        }
        result.map(drop)
    }

    fn run(&mut self, scope: &mut Scope, names: &Declarations, statement: &Act) -> Checked<()> {
        match statement {
            Act::Stop => self.stops = Node::ONE,
            Act::Assign(assignment, operator) => {
                self.assign(scope, names, assignment, *operator)?
            }
            Act::For(ranges, body) => {
                scope.each(ranges, &mut |scope| self.block(scope, names, body))?
            }
            Act::Let(name, expression) => {
                let value = self.read(scope, expression);
                available(scope, name, false)?;
                // Behind a variable of its own, so that later assignments do not reach into it.
                let local = value.map(|node| match scope.graph.has(node, has::STATE) {
                    true => {
                        let variable = Variable::Argument(scope.defined.len());
                        self.values.insert(variable, node);
                        let local = scope.graph.variable(variable);
                        match scope.conditions.contains(&node) {
                            true => scope.less(Node::ZERO, local),
                            false => local,
                        }
                    }
                    false => node,
                });
                scope.names.insert(
                    text(name),
                    local.map(|node| [(Vec::new(), Value::Plain(node))].into()),
                );
                local?;
            }
            Act::If(expression, [then, otherwise]) => match scope.condition(expression)? {
                Node::ONE => self.block(scope, names, then)?,
                Node::ZERO => self.block(scope, names, otherwise)?,
                condition => {
                    scope.forbid(condition, has::END, expression.place)?;
                    let (condition, mut taken) = (self.now(scope, condition), self.clone());
                    taken.block(scope, names, then).and(self.block(scope, names, otherwise))?;
                    self.merge(scope, condition, &taken);
                }
            },
        }
        Ok(())
    }

    /// Becomes `taken` where `condition` holds.
    fn merge(&mut self, scope: &mut Scope, condition: Node, taken: &Self) {
        let graph = &mut scope.graph;
        let changed: BTreeMap<usize, Node> = self.changes().chain(taken.changes()).collect();
        for state in changed.into_keys().map(Variable::State) {
            let old = graph.variable(state);
            let [a, b] =
                [taken, self].map(|action| action.values.get(&state).copied().unwrap_or(old));
            self.values.insert(state, graph.select(condition, a, b));
        }
        self.stops = graph.select(condition, taken.stops, self.stops);
    }

    fn assign(
        &mut self,
        scope: &mut Scope,
        names: &Declarations,
        assignment: &Assignment,
        operator: Option<char>,
    ) -> Checked<()> {
        let (state, value) =
            (names.target(scope, assignment, ""), self.read(scope, &assignment.value));
        let (state, value, graph) = (Variable::State(state?), value?, &mut scope.graph);
        let old = self.values.get(&state).copied().unwrap_or_else(|| graph.variable(state));
        let new = match operator {
            None => value,
            Some('+') => graph.sum([old, value]),
            Some('-') => graph.difference(old, value),
            Some('*') => graph.times(old, value),
            _ => graph.product([(old, Rational::ONE), (value, (-1).into())]),
        };
        self.values.insert(state, graph.select(self.stops, old, new));
        Ok(())
    }
}
