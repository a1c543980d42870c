//! Sorts the places where an expression jumps by what they depend on.
//!
//! A switch in t is read at a time inside the step, and steps land on it. So is one that also reads
//! states which only events change, but each path has its own times for it. A switch in a state that
//! moves is left as it is, and costs the order.

use bseries_data::{Interpolation, Rule};

use super::Vector;
use super::events::{Events, Followed, Role, Trigger};
use crate::graph::{Direction, Function, Graph, Kind, Map, Node, Substitution, Variable};
use crate::report::{Checked, Place, Report, all};

/// What a node depends on and has in it, as bits.
const TIME: u8 = 1;
/// A state with an equation, and one that only events change.
const MOVING: u8 = 2;
const RESTING: u8 = 4;
/// A jump, or the kink of a table, that steps do not land on.
const JUMP: u8 = 8;
const KINK: u8 = 16;
/// A `floor` of t and of resting states. Its period may hide between the steps of a run and of its check.
const PHASE: u8 = 32;

struct Sorter<'a> {
    graph: &'a mut Graph,
    events: &'a mut Events,
    is_moving: Vec<bool>,
    /// The new form of each node so far, and its bits.
    known: Map<Node, (Node, u8)>,
    inside: Option<Substitution>,
    place: Place,
}

impl Sorter<'_> {
    fn inside(&mut self, node: Node) -> Node {
        let inside = self.inside.get_or_insert_with(|| {
            let time = self.graph.variable(Variable::Inside);
            Substitution::new(self.graph, [(Variable::Time, time)])
        });
        inside.apply(self.graph, node)
    }

    /// Whether steps can land where `argument` has these breaks. If so, they will.
    fn lands(&mut self, breaks: Rule, argument: Node, bits: u8) -> bool {
        let lands = bits & (TIME | MOVING | RESTING) == TIME;
        if lands && !self.events.breaks.contains(&(breaks, argument)) {
            self.events.breaks.push((breaks, argument));
        }
        lands
    }

    fn sort(&mut self, root: Node) -> (Node, u8) {
        for node in self.graph.reach(&[root], |node| !self.known.contains_key(&node)) {
            let sorted = self.sort_one(node);
            self.known.insert(node, sorted);
        }
        self.known[&root]
    }

    fn sort_one(&mut self, node: Node) -> (Node, u8) {
        let (kind, known) = (self.graph.kind(node), &self.known);
        let operands = kind.operands();
        let bits = operands.iter().fold(0, |bits, operand| bits | known[operand].1);
        let is_same = operands.iter().all(|operand| known[operand].0 == *operand);
        let new =
            if is_same { node } else { self.graph.rebuild(node, |operand| known[&operand].0) };
        let if_moving = |bits: u8, bit: u8| if bits & (TIME | MOVING) == 0 { 0 } else { bit };
        match *kind {
            Kind::Variable(Variable::Time) => (node, TIME),
            Kind::Variable(Variable::State(i)) => {
                (node, if self.is_moving[i] { MOVING } else { RESTING })
            }
            Kind::Less([a, b]) if bits & (TIME | MOVING) == TIME => {
                let difference = self.graph.difference(a, b);
                if !self.lands(Rule::Sign, difference, bits) {
                    let node = self.graph.difference(self.known[&a].0, self.known[&b].0);
                    let text = "if".to_owned();
                    self.events.watch(Role::Switch, Followed { node, text, place: self.place });
                }
                (self.inside(new), bits)
            }
            Kind::Call(Function::Floor, _) if self.lands(Rule::Floor, operands[0], bits) => {
                (self.inside(new), bits)
            }
            Kind::Call(Function::Floor, _) if bits & (TIME | MOVING) == TIME => {
                (new, bits | JUMP | PHASE)
            }
            Kind::Less(_) | Kind::Call(Function::Floor, _) => (new, bits | if_moving(bits, JUMP)),
            Kind::Table { table, orders, operands } => {
                let (mut sorted, mut bits) = (operands.map(|operand| self.known[&operand].0), bits);
                let bit = match self.graph.tables[table].lookup().interpolation {
                    Interpolation::Cubic if orders == [0; 2] => 0,
                    Interpolation::Linear if orders == [0; 2] => KINK,
                    Interpolation::Cubic => KINK,
                    _ => JUMP,
                };
                for argument in 0..2 {
                    let own = self.known[&operands[argument]].1;
                    let piece = Rule::Piece { table: table as u32, argument: argument as u32 };
                    match self.lands(piece, operands[argument], own) {
                        true => sorted[2 + argument] = self.inside(sorted[argument]),
                        false => bits |= if_moving(own, bit),
                    }
                }
                (self.graph.look_up(table, orders, sorted), bits)
            }
            _ => (new, bits),
        }
    }

    /// Whether a node changes within a step.
    fn drifts(&mut self, node: Node) -> bool {
        let (sorted, bits) = self.sort(node);
        let mut time = Direction::new(self.graph, [(Variable::Time, Node::ONE)]);
        bits & MOVING != 0 || time.derivative(self.graph, sorted) != Node::ZERO
    }

    /// Refuses what the search between the steps cannot follow.
    fn check(
        &mut self,
        role: Role,
        Followed { node, place, .. }: &Followed,
        report: &mut Report,
    ) -> Checked<Node> {
        let (sorted, bits) = self.sort(*node);
        let mut moving = self.graph.variables(&[*node]).into_iter().filter(|variable| {
            matches!(*variable, Variable::State(i) if self.is_moving[i] && !matches!(role, Role::Wall { state, .. } if state == i))
        });
        let problem = match role {
            _ if bits & JUMP != 0 => {
                "this jumps as the state moves, so it cannot be followed between the steps; compare or \
                 take the state itself, without `if`, `sign`, `floor`, `%` or a `step` table of it"
            }
            Role::Wall { .. } if moving.next().is_some() => {
                "a wall may depend on `t`, on parameters and on states that only events change; for one \
                 between two states, make their difference a state"
            }
            _ => return Ok(sorted),
        };
        Err(report.error(*place, problem))
    }
}

/// Gives the `coefficients` and all that is followed along a path their sorted forms. `place` is the
/// model's name.
pub fn sort(
    graph: &mut Graph,
    (coefficients, is_moving): (&mut [Vector], Vec<bool>),
    labels: &mut [(Node, String)],
    events: &mut Events,
    (report, place): (&mut Report, Place),
) -> Checked<()> {
    let mut sorter =
        Sorter { graph, events, is_moving, known: Map::default(), inside: None, place };
    let watched = all((0..sorter.events.watched.len()).map(|i| {
        let (role, term) = sorter.events.watched[i].clone();
        sorter.check(role, &term, report).map(|node| sorter.events.watched[i].1.node = node)
    }));
    for (j, vector) in coefficients.iter_mut().enumerate() {
        for (_, node) in vector {
            let (sorted, bits) = sorter.sort(*node);
            *node = sorted;
            sorter.events.discontinuous[j.min(1)] |= bits & JUMP != 0;
            sorter.events.has_kinks |= bits & KINK != 0;
        }
    }
    for i in 0..sorter.events.integrals.len() {
        sorter.events.integrals[i].1.node = sorter.sort(sorter.events.integrals[i].1.node).0;
    }
    for i in 0..sorter.events.events.len() {
        if let Trigger::Jump(rate) = sorter.events.events[i].trigger {
            sorter.events.events[i].trigger = Trigger::Jump(sorter.sort(rate).0);
        }
    }
    for (node, _) in labels {
        *node = sorter.known.get(node).map_or(*node, |known| known.0);
    }
    let equalities = all(std::mem::take(&mut sorter.events.equalities).into_iter().map(|(sides, place)| {
        if sides.iter().all(|&side| !sorter.drifts(side)) {
            return Ok(());
        }
        let message = "what moves is equal to a value only for an instant; write `>=` or `<=`, or `at` for a time";
        Err(report.error(place, message))
    }));
    if sorter.known.values().any(|known| known.1 & PHASE != 0) {
        let message = "steps cannot land on a `floor`, `ceil` or `%` of `t` and a state; keep the next time in a state, \
                       as in `when t >= next { on = 1 - on; next += period; }`";
        return Err(report.error(place, message));
    }
    watched.and(equalities).map(drop)
}
