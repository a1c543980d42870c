//! The events, walls and outputs of an `sde` item.

use std::collections::{BTreeMap, BTreeSet};

use bseries_data::Rule;

use super::action::Action;
use super::declare::{Declarations, fixed};
use super::scope::{Scope, entry_name};
use crate::graph::{Function, Graph, Kind, Node, Variable, has};
use crate::limits::{COMPARISONS, EVENTS, NESTING};
use crate::report::{Checked, Place, Reported, all};
use crate::syntax::{self, Act, Clause, Comparison, Expr, ExprKind, Target, text};

/// What a function is watched for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Threshold {
        strict: bool,
    },
    Switch,
    Wall {
        state: usize,
        upper: bool,
    },
    /// With the number in its variable.
    Record(usize),
}

/// A function along the path, with the clause that it comes from.
#[derive(Clone)]
pub struct Followed {
    pub node: Node,
    pub text: String,
    pub place: Place,
}

#[derive(Clone)]
pub enum Trigger {
    /// The condition, in postfix form.
    When(Vec<Rule>),
    At(Vec<Node>),
    Every(Node),
    Jump(Node),
}

#[derive(Clone)]
pub struct Event {
    pub trigger: Trigger,
    /// The new values of states, and after the last state whether the path stops.
    pub changes: Vec<(usize, Node)>,
    pub text: String,
}

#[derive(Clone)]
pub struct Output {
    pub name: String,
    pub formula: String,
    pub node: Node,
}

#[derive(Clone, Default)]
pub struct Events {
    pub watched: Vec<(Role, Followed)>,
    /// Each with the number in its variable.
    pub integrals: Vec<(usize, Followed)>,
    pub events: Vec<Event>,
    pub outputs: Vec<Output>,
    /// The functions of t at whose breaks something switches.
    pub breaks: Vec<(Rule, Node)>,
    /// Whether the drift, and whether a diffusion, jumps with the state.
    pub discontinuous: [bool; 2],
    /// Whether one of them has the kinks of a linear table.
    pub has_kinks: bool,
    /// The number of each watched function.
    numbers: BTreeMap<(Role, Node), u32>,
    /// The numbers of the `integrals`.
    integrated: BTreeSet<usize>,
    /// The two sides of each `==` and `!=` in a `when`.
    pub(super) equalities: Vec<([Node; 2], Place)>,
    clauses: usize,
}

/// The clause, with the indices of the loops around it.
fn quote(scope: &Scope, clause: &Clause) -> String {
    let indices: Vec<String> =
        scope.indices.iter().map(|(name, i)| format!("{name} = {i}")).collect();
    match indices.is_empty() {
        true => clause.text.clone(),
        false => format!("{} ({})", clause.text, indices.join(", ")),
    }
}

impl Events {
    pub fn has_walls(&self) -> bool {
        self.watched.iter().any(|own| matches!(own.0, Role::Wall { .. }))
    }

    /// The number of a function that is watched from now on.
    pub fn watch(&mut self, role: Role, term: Followed) -> u32 {
        *self.numbers.entry((role, term.node)).or_insert_with(|| {
            self.watched.push((role, term));
            self.watched.len() as u32 - 1
        })
    }

    /// Every expression.
    pub fn nodes(&mut self) -> Vec<&mut Node> {
        let mut nodes: Vec<&mut Node> =
            self.watched.iter_mut().map(|own| &mut own.1.node).collect();
        nodes.extend(self.integrals.iter_mut().map(|own| &mut own.1.node));
        nodes.extend(self.outputs.iter_mut().map(|output| &mut output.node));
        nodes.extend(self.breaks.iter_mut().map(|own| &mut own.1));
        for Event { trigger, changes, .. } in &mut self.events {
            nodes.extend(changes.iter_mut().map(|change| &mut change.1));
            match trigger {
                Trigger::When(_) => {}
                Trigger::At(times) => nodes.extend(times),
                Trigger::Every(node) | Trigger::Jump(node) => nodes.push(node),
            }
        }
        nodes
    }

    fn count(&mut self, scope: &mut Scope, place: Place) -> Checked<()> {
        self.clauses += 1;
        match self.clauses {
            ..=EVENTS => Ok(()),
            past if past > EVENTS + 1 => Err(Reported),
            _ => Err(scope.report.error(
                place,
                format!(
                    "a model may have {EVENTS} events, walls and outputs; join some, as with a `for` \
                     inside one action"
                ),
            )),
        }
    }

    pub fn event(
        &mut self,
        scope: &mut Scope,
        names: &Declarations,
        clause: &Clause,
        (trigger, statements): (&syntax::Cue, &[Act]),
    ) -> Checked<()> {
        let (text, place) = (quote(scope, clause), clause.place);
        self.count(scope, place)?;
        let time = |scope: &mut Scope, time: &Expr| {
            let node = fixed(scope, time, "the time of an event")?;
            Ok((node, names.default_value(scope, node, time.place)?))
        };
        let trigger = match trigger {
            syntax::Cue::When(expression) => scope.condition(expression).and_then(|node| {
                scope.forbid(node, has::RANDOM | has::END, expression.place)?;
                let mut postfix = Vec::new();
                let condition = Followed { node, text: text.clone(), place: expression.place };
                self.unfold(scope, &condition, (node, true), 0, &mut postfix)?;
                Ok(Trigger::When(postfix))
            }),
            syntax::Cue::At(times) => {
                all(times.iter().map(|at| Ok(time(scope, at)?.0))).map(Trigger::At)
            }
            syntax::Cue::Every(period) => {
                time(scope, period).and_then(|(node, value)| match value > 0.0 {
                    true => Ok(Trigger::Every(node)),
                    false => Err(scope
                        .report
                        .error(period.place, format!("a period must be positive, not {value}"))),
                })
            }
            syntax::Cue::Jump(rate) => scope.on_path(rate).map(Trigger::Jump),
        };
        let action = Action::new(scope, names, statements)?;
        let stop = (action.stops != Node::ZERO).then_some((names.states.len(), action.stops));
        let changes = action.changes().chain(stop).collect();
        self.events.push(Event { trigger: trigger?, changes, text });
        Ok(())
    }

    /// Writes that `node`, a part of `whole`, `holds` or does not, with `&&` and `||` of thresholds.
    fn unfold(
        &mut self,
        scope: &mut Scope,
        whole: &Followed,
        (node, holds): (Node, bool),
        depth: usize,
        out: &mut Vec<Rule>,
    ) -> Checked<()> {
        if depth > 2 * NESTING || out.len() > 2 * COMPARISONS {
            let message = format!(
                "this condition is nested too deeply, or has more than {COMPARISONS} comparisons; split it"
            );
            return Err(scope.report.error(whole.place, message));
        }
        let graph = &mut scope.graph;
        let (parts, operator): (Vec<Node>, _) = match &*graph.kind(node) {
            Kind::Sum(_, terms) if !terms.is_empty() => {
                return self.unfold(scope, whole, (terms[0].0, !holds), depth + 1, out);
            }
            Kind::Product(factors) => {
                let factors: Vec<Node> = factors.iter().map(|factor| factor.0).collect();
                self.equalities.extend(
                    equalities(graph, &factors).into_iter().map(|pair| (pair, whole.place)),
                );
                (factors, if holds { Rule::And } else { Rule::Or })
            }
            kind => {
                let [a, b] = match *kind {
                    Kind::Less(pair) => pair,
                    _ => [Node::ZERO, node],
                };
                let u = if holds { graph.difference(a, b) } else { graph.difference(b, a) };
                self.threshold(graph, &Followed { node: u, ..whole.clone() }, holds, 0, out);
                return Ok(());
            }
        };
        for (i, part) in parts.into_iter().enumerate() {
            self.unfold(scope, whole, (part, holds), depth + 1, out)?;
            out.extend((i > 0).then_some(operator));
        }
        Ok(())
    }

    /// Writes that `term` is negative. The sides of a kink are watched apart, so that a step which is
    /// near both sees both.
    fn threshold(
        &mut self,
        graph: &mut Graph,
        term: &Followed,
        strict: bool,
        depth: usize,
        out: &mut Vec<Rule>,
    ) {
        const MOST_SPLITS: usize = 6;
        let Some((function, sides)) = graph.sides(term.node).filter(|_| depth < MOST_SPLITS) else {
            return out.push(Rule::Holds(self.watch(Role::Threshold { strict }, term.clone())));
        };
        for node in sides {
            self.threshold(graph, &Followed { node, ..term.clone() }, strict, depth + 1, out);
        }
        out.push(if function == Function::Max { Rule::And } else { Rule::Or });
    }

    pub fn wall(&mut self, scope: &mut Scope, clause: &Clause, wall: &Expr) -> Checked<()> {
        self.count(scope, clause.place)?;
        let usage =
            "write a wall as `reflect x >= 0;` or `reflect x <= 1;`, with a state on one side";
        let (pair, upper) = match &wall.kind {
            ExprKind::Compare(Comparison::Less | Comparison::AtMost, pair) => (pair, true),
            ExprKind::Compare(Comparison::Greater | Comparison::AtLeast, pair) => (pair, false),
            _ => return Err(scope.report.error(wall.place, usage)),
        };
        let sides = all(pair.iter().map(|side| scope.on_path(side)))?;
        let role = (0..2).find_map(|side| match *scope.graph.kind(sides[side]) {
            Kind::Variable(Variable::State(state)) => {
                Some(Role::Wall { state, upper: upper == (side == 0) })
            }
            _ => None,
        });
        let role = role.ok_or_else(|| scope.report.error(wall.place, usage))?;
        let node = scope.graph.difference(sides[usize::from(upper)], sides[usize::from(!upper)]);
        self.watch(role, Followed { node, text: quote(scope, clause), place: wall.place });
        Ok(())
    }

    pub fn output(
        &mut self,
        scope: &mut Scope,
        (target, value, formula): &(Target, Expr, String),
    ) -> Checked<()> {
        let outer = scope.indices.len();
        scope.each(&target.ranges, &mut |scope| {
            self.count(scope, value.place)?;
            let mut indices = all(target.indices.iter().map(|index| scope.integer(index)))?;
            indices.extend(scope.indices[outer..].iter().map(|index| index.1));
            let name = entry_name(&text(&target.name), &indices);
            let node = scope.plain(value).and_then(|node| scope.forbid(node, has::RANDOM, value.place).map(|()| node));
            if scope.outputs.insert(name.clone(), node).is_some() {
                let message = format!("the output `{name}` is defined twice; rename one, or give it the index of its loop");
                return Err(scope.report.error(&target.name, message));
            }
            let node = node?;
            for variable in scope.graph.variables(&[node]) {
                let term = |i: usize| {
                    let (node, place) = scope.along[i];
                    Followed { node, text: format!("output {name}"), place }
                };
                match variable {
                    Variable::Record(i) => drop(self.watch(Role::Record(i), term(i))),
                    Variable::Total(i) if self.integrated.insert(i) => self.integrals.push((i, term(i))),
                    _ => {}
                }
            }
            self.outputs.push(Output { name, formula: formula.clone(), node });
            Ok(())
        })
    }
}

/// The sides of each `==` among these factors, which is "not a < b" and "not b < a".
fn equalities(graph: &Graph, factors: &[Node]) -> Vec<[Node; 2]> {
    let negated = |&node: &Node| match (&*graph.kind(node), graph.kind(node).operands().first()) {
        (Kind::Sum(..), Some(&inner)) => match *graph.kind(inner) {
            Kind::Less(pair) => Some(pair),
            _ => None,
        },
        _ => None,
    };
    let pairs = || factors.iter().filter_map(negated);
    let all: BTreeSet<[Node; 2]> = pairs().collect();
    pairs().filter(|&[a, b]| a < b && all.contains(&[b, a])).collect()
}
