//! What the guard reads: the leading terms of a step, the change in its divisors, and the Jacobian of
//! the drift. `src/step/signals.rs` in the crate `bseries` has the layout.

use bseries_core::{Rational, Tree};

use super::Refusal;
use super::differentials::Differentials;
use super::jacobian::jacobian;
use super::phases::DENSE;
use super::slots::Slots;
use crate::graph::{Function, Graph, Interval, Kind, Map, Node, Ranges, Variable};
use crate::model::{Vector, nodes};
use crate::program::{
    Frame, Input, Operand, Phase, Point, Pool, Program, Rate, Routine, Schedule, split,
};

/// Knows what holds for all values of every variable.
fn ranges() -> Ranges<impl Fn(Variable) -> Interval> {
    Ranges::new(|_| Interval::ALL)
}

/// Euler's step for each state, and then |g₀|h + Σ |gⱼ|√h for each.
fn leading_terms(differentials: &mut Differentials, words: &[Vec<u16>]) -> Vec<Node> {
    let (n, mut ranges) = (differentials.states.len(), ranges());
    let mut terms = vec![Vec::new(); 2 * n];
    let h = differentials.graph.variable(Variable::Step);
    let root = differentials.graph.raise(h, Rational::HALF);
    let increments = words.iter().enumerate().filter(|(_, word)| word.len() == 1);
    let mut weights = vec![(0, h, h)];
    for (at, word) in increments {
        weights.push((word[0], differentials.graph.variable(Variable::Integral(at)), root));
    }
    for (j, weight, scale) in weights {
        let (g, graph) = (differentials.value(&Tree::leaf(j)), &mut differentials.graph);
        for &(i, node) in g.iter() {
            terms[i].push(graph.times(node, weight));
            // The factors that stay fixed come out of the magnitude, and so out of the step.
            let (number, rest) = graph.unscaled(node);
            let (moving, fixed) =
                graph.factors(rest).into_iter().partition(|factor| graph.moves(factor.0));
            let magnitudes = [moving, fixed].map(|factors: Vec<_>| {
                let product = graph.product(factors);
                match ranges.of(graph, product).low() >= 0.0 {
                    true => product,
                    false => graph.call(Function::Abs, &[product]),
                }
            });
            let size =
                graph.product(magnitudes.into_iter().chain([scale]).map(|f| (f, Rational::ONE)));
            terms[n + i].push(graph.scale(size, number.abs()));
        }
    }
    terms.into_iter().map(|terms| differentials.graph.sum(terms)).collect()
}

/// The expressions that may change their sign at a pole of a coefficient, each with the condition
/// under which it is used.
pub fn divisors(graph: &mut Graph, roots: &[Node]) -> Vec<[Node; 2]> {
    let (nodes, mut divisors) = (graph.reach(roots, |node| graph.moves(node)), Vec::new());
    let conditions = conditions_of_use(graph, roots, &nodes);
    for node in nodes {
        let own = match &*graph.kind(node) {
            Kind::Product(factors) => {
                let singular =
                    factors.iter().filter(|(_, e)| e.to_integer().is_some_and(|n| n < 0));
                singular.map(|factor| factor.0).collect()
            }
            Kind::Call(Function::Pow, arguments) => vec![arguments[0]],
            Kind::Call(Function::Tan, angle) => vec![graph.call(Function::Cos, angle)],
            _ => Vec::new(),
        };
        divisors.extend(own.into_iter().map(|divisor| [divisor, conditions[&node]]));
    }
    let mut ranges = ranges();
    divisors.retain(|&[divisor, _]| {
        let range = ranges.of(graph, divisor);
        graph.moves(divisor) && range.low() < 0.0 && range.high() > 0.0
    });
    divisors.sort_unstable();
    divisors.dedup();
    divisors
}

/// For each of the `nodes` under `roots`, a node that is 1 where some branch that is taken holds it.
fn conditions_of_use(graph: &mut Graph, roots: &[Node], nodes: &[Node]) -> Map<Node, Node> {
    let mut conditions: Map<Node, Node> = roots.iter().map(|&root| (root, Node::ONE)).collect();
    for node in nodes.iter().rev() {
        let (own, kind) = (conditions[node], graph.kind(*node));
        for (position, operand) in kind.operands().into_iter().enumerate() {
            let new = match (&*kind, position) {
                (Kind::Select([condition, ..]), 1) => graph.select(*condition, own, Node::ZERO),
                (Kind::Select([condition, ..]), 2) => graph.select(*condition, Node::ZERO, own),
                _ => own,
            };
            let old = conditions.entry(operand).or_insert(new);
            if *old != new {
                *old = graph.select(*old, Node::ONE, new);
            }
        }
    }
    conditions
}

/// Adds the guard's instructions to those of a finished step.
pub struct SignalBuilder {
    pool: Pool,
    /// Where the constants are that have a place already.
    sources: Map<usize, Input>,
    /// Those that only the guard reads, with their slots.
    constants: Vec<(usize, Operand)>,
    first_constant: usize,
    /// The slot of the first component of the end of the step.
    end: usize,
}

impl SignalBuilder {
    pub fn new(pool: Pool, sources: Map<usize, Input>, program: &Program) -> Self {
        Self { pool, sources, constants: Vec::new(), first_constant: program.constants, end: 0 }
    }

    /// `drafts` are the routines of `prepare` and the last `begin`, before they were cut.
    pub fn add(
        mut self,
        program: &mut Program,
        differentials: &mut Differentials,
        [prepare, begin]: [Schedule; 2],
        is_euler: bool,
        stiff: bool,
    ) -> Result<(), Refusal> {
        let (n, first) = (differentials.states.len(), program.work);
        self.end = first + 2 * n;
        let mut work = first + 3 * n + 1;
        let roots = differentials.coefficients();
        let divisors = divisors(&mut differentials.graph, &roots);
        (program.signals.first, program.signals.leading) = (first, !is_euler);
        if !is_euler || !divisors.is_empty() {
            let terms = leading_terms(differentials, &program.noise.words);
            let outputs = self.lower(differentials, &(first..).zip(terms).collect());
            let names = ["euler", "size"].iter().flat_map(|name| {
                differentials.states.iter().map(move |state| format!("{name}_{state}"))
            });
            outputs.iter().zip(names).for_each(|(output, name)| self.pool.name(output.1, &name));
            program.signals.sizes = self.phase(outputs[n..].to_vec(), &mut work);
            if !is_euler {
                let result = program.solves.last_mut().expect("there is one");
                self.append(&mut result.begin, begin, outputs, &mut work, true);
            }
        }
        if !divisors.is_empty() {
            let mut at_ends = |nodes: &[Node]| {
                [false, true].map(|end| {
                    let point = end.then(Point::default);
                    let frame =
                        Frame { stage: point.as_ref(), at_iterate: end, ..Frame::default() };
                    self.pool.lower(&differentials.graph, nodes, frame, &differentials.labels)
                })
            };
            let [[old, new], used] =
                [0, 1].map(|k| at_ends(&divisors.iter().map(|own| own[k]).collect::<Vec<_>>()));
            let mut least = self.pool.number(1.0);
            for (i, (old, new)) in old.into_iter().zip(new).enumerate() {
                self.pool.name(old, "old_divisor");
                self.pool.name(new, "new_divisor");
                let (product, square) =
                    (self.pool.multiply(old, new), self.pool.multiply(old, old));
                let squares = self.pool.multiply_add(new, new, square);
                let inverse = self.pool.call(Function::Recip, squares);
                let mut likeness = self.pool.multiply(product, inverse);
                if divisors[i][1] != Node::ONE {
                    let (is_used, one) =
                        (self.pool.multiply(used[0][i], used[1][i]), self.pool.number(1.0));
                    likeness = self.pool.select(is_used, likeness, one);
                }
                self.pool.name(likeness, "likeness");
                least = self.pool.lesser(likeness, least);
                self.pool.name(least, "least_likeness");
            }
            program.signals.crossing = self.phase(vec![(first + 3 * n, least)], &mut work);
        }
        if stiff {
            let (drift, graph) = (differentials.value(&Tree::leaf(0)), &mut differentials.graph);
            let (mut slopes, h) = (jacobian(graph, n, &drift, 1)?, graph.variable(Variable::Step));
            slopes.iter_mut().for_each(|slope| slope.1 = graph.times(h, slope.1));
            let (matrix, is_sparse) = (Slots(n).matrix(), n * n > DENSE);
            for slot in matrix.clone().filter(|_| !is_sparse) {
                slopes.extend(
                    slopes.iter().all(|slope| slope.0 != slot).then_some((slot, Node::ZERO)),
                );
            }
            let outputs = self.lower(differentials, &slopes);
            for &(slot, value) in &outputs {
                self.pool.name(value, &Slots(n).name(slot, ["", "h_slope"], &differentials.states));
            }
            let cleared = if is_sparse { matrix } else { 0..0 };
            program.signals.jacobian = Phase { cleared, ..self.phase(outputs, &mut work) };
        }
        let outputs = std::mem::take(&mut self.constants);
        let mut constants = self.first_constant + outputs.len();
        self.append(&mut program.prepare, prepare, outputs, &mut constants, false);
        (program.signals.constants, program.signals.work) = (constants, work);
        Ok(())
    }

    fn lower(&mut self, differentials: &Differentials, slots: &Vector) -> Vec<(usize, Operand)> {
        let Differentials { graph, labels, .. } = differentials;
        let values = self.pool.lower(graph, &nodes(slots), Frame::default(), labels);
        slots.iter().map(|slot| slot.0).zip(values).collect()
    }

    /// `schedule` with more outputs. In a `step`, what `prepare` can compute is loaded.
    fn extend(
        &mut self,
        schedule: Schedule,
        outputs: Vec<(usize, Operand)>,
        step: bool,
    ) -> Routine {
        let source = |register: usize| {
            if let Some(i) = self.pool.iterate(register) {
                return Some(Input::Output(self.end + i));
            }
            (step && self.pool.rate(register) == Rate::Run).then(|| {
                *self.sources.entry(register).or_insert_with(|| {
                    let slot = self.first_constant + self.constants.len();
                    self.constants.push((slot, Operand { register, negated: false }));
                    Input::Constant(slot)
                })
            })
        };
        schedule.with(&self.pool, outputs, source).routine
    }

    fn phase(&mut self, outputs: Vec<(usize, Operand)>, slots: &mut usize) -> Phase {
        Phase {
            cleared: 0..0,
            parts: split(self.extend(Schedule::default(), outputs, true), slots),
        }
    }

    /// Adds outputs to a phase that was cut from `draft`. A short one shares its values with them.
    fn append(
        &mut self,
        phase: &mut Phase,
        draft: Schedule,
        outputs: Vec<(usize, Operand)>,
        slots: &mut usize,
        step: bool,
    ) {
        let lengths = |routine: &Routine| [routine.instructions.len(), routine.outputs.len()];
        if draft.routine.is_short() {
            let own = lengths(&draft.routine);
            let mut whole = self.extend(draft, outputs.clone(), step);
            whole.for_guard = [0, 1].map(|i| lengths(&whole)[i] - own[i]);
            if whole.for_guard[0] <= own[0] || whole.is_short() {
                phase.parts = vec![whole];
                return;
            }
        }
        let parts = split(self.extend(Schedule::default(), outputs, step), slots);
        phase
            .parts
            .extend(parts.into_iter().map(|part| Routine { for_guard: lengths(&part), ..part }));
    }
}
