//! Chooses the cheapest form of each part, and shares its instructions out to the stages.

use std::ops::Range;

use bseries_core::{Solver, Tree};

use super::differentials::Differentials;
use super::part::SMALL_GRAPH;
use super::signals::SignalBuilder;
use super::slots::Slots;
use super::{TooLarge, check_graph};
use crate::Proof;
use crate::graph::{Direction, Expander, Function, Graph, Kind, Map, Node, Variable, has};
use crate::limits::MATRIX_ENTRIES;
use crate::model::Vector;
use crate::program::{
    Frame, Input, NoisePlan, Operand, Pool, Program, Rate, Schedule, Signals, Stage, split,
};

/// The work that may go into multiplying a part out, in products of two terms.
const EXPANSION_BUDGET: usize = 1500;
/// An output with more slots than this is zeroed in one go, and only its nonzero slots are written.
pub const DENSE: usize = 20;

/// The nonzero entries of `factor` times the Jacobian of `slots`, at their slots in the Newton matrix.
pub fn jacobian(
    graph: &mut Graph,
    n: usize,
    slots: &Vector,
    factor: i64,
) -> Result<Vector, TooLarge> {
    let mut entries = Vec::new();
    for &(row, node) in slots {
        for variable in graph.reach(&[node], |node| graph.has(node, has::STATE)) {
            if let Kind::Variable(Variable::State(column)) = *graph.kind(variable) {
                entries.push((row, node, column));
            }
        }
        if entries.len() > MATRIX_ENTRIES {
            return Err(TooLarge::WrittenOut(format!(
                "has more than {MATRIX_ENTRIES} entries in its Newton matrix that are not zero"
            )));
        }
    }
    let (mut directions, mut slopes) = (Map::<usize, Direction>::default(), Vec::new());
    for (row, node, column) in entries {
        let unit = || Direction::new(graph, [(Variable::State(column), Node::ONE)]);
        let slope = directions.entry(column).or_insert_with(unit).derivative(graph, node);
        slopes.push((Slots(n).entry(row, column), graph.scale(slope, factor.into())));
        check_graph(graph)?;
    }
    Ok(slopes)
}

/// Adds I − G′ to G.
fn with_jacobian(graph: &mut Graph, n: usize, mut slots: Vector) -> Result<Vector, TooLarge> {
    slots.extend(jacobian(graph, n, &slots, -1)?);
    for diagonal in (0..n).map(|i| Slots(n).entry(i, i)) {
        match slots.iter_mut().find(|slot| slot.0 == diagonal) {
            Some(slot) => slot.1 = graph.sum([Node::ONE, slot.1]),
            None => slots.push((diagonal, Node::ONE)),
        }
    }
    Ok(slots)
}

/// h times the greatest ∂g₀ᵢ/∂xᵢ: how fast a state can amplify itself, in any units.
pub fn growth(differentials: &mut Differentials) -> Node {
    let (drift, graph) = (differentials.value(&Tree::leaf(0)), &mut differentials.graph);
    let mut greatest = None;
    for &(i, node) in drift.iter() {
        let slope =
            Direction::new(graph, [(Variable::State(i), Node::ONE)]).derivative(graph, node);
        greatest = Some(greatest.map_or(slope, |other| graph.call(Function::Max, &[other, slope])));
    }
    let h = graph.variable(Variable::Step);
    graph.times(h, greatest.unwrap_or(Node::ZERO))
}

pub fn nodes(slots: &Vector) -> Vec<Node> {
    slots.iter().map(|slot| slot.1).collect()
}

/// The cheapest of some equal forms, or of their expansions.
fn cheapest(differentials: &mut Differentials, mut forms: Vec<Vector>) -> Vector {
    let roots = differentials.coefficients();
    let graph = &mut differentials.graph;
    if graph.size() <= SMALL_GRAPH && !forms[0].is_empty() {
        // The user's own sums are opened only if the result is linear: (x − a)², multiplied out,
        // loses digits when x is near a.
        for first_open in [Node::ZERO, differentials.first_derived] {
            let mut expander = Expander::new(graph, &roots, first_open, EXPANSION_BUDGET);
            let form = forms[0].clone();
            let is_safe = first_open != Node::ZERO
                || form.iter().all(|slot| expander.is_linear(graph, slot.1));
            if is_safe {
                forms.push(
                    form.iter().map(|&(slot, node)| (slot, expander.expand(graph, node))).collect(),
                );
            }
        }
    }
    if forms.len() > 1 {
        forms.sort_by_cached_key(|form| {
            let mut pool = Pool::new(differentials.states.len());
            let values = pool.lower(graph, &nodes(form), Frame::default(), &[]);
            pool.cost(&values)
        });
    }
    forms.swap_remove(0)
}

pub fn build(
    differentials: &mut Differentials,
    [explicit, mut implicit]: [Vec<Vector>; 2],
    proof: &Proof,
    noise: NoisePlan,
    is_euler: bool,
) -> Result<Program, TooLarge> {
    let (n, iteration) = (differentials.states.len(), proof.iteration);
    let solver = iteration.map(|iteration| iteration.solver);
    let has_matrix = matches!(solver, Some(Solver::Newton | Solver::ModifiedNewton));
    if has_matrix {
        let graph = &mut differentials.graph;
        for (i, form) in std::mem::take(&mut implicit).into_iter().enumerate() {
            if i == 0 || graph.size() <= SMALL_GRAPH {
                implicit.push(with_jacobian(graph, n, form)?);
            }
        }
    }
    check_graph(&differentials.graph)?;
    let [explicit, mut implicit] = [explicit, implicit].map(|forms| cheapest(differentials, forms));
    let end = if has_matrix { Slots(n).matrix().end } else { n };
    implicit.extend(proof.stiff.then(|| (Slots(n).growth(), growth(differentials))));

    let mut pool = Pool::new(n);
    let mut lower = |slots: &Vector, at_next_time, at_iterate| {
        let frame = Frame { at_next_time, at_iterate, ..Frame::default() };
        let values = pool.lower(&differentials.graph, &nodes(slots), frame, &differentials.labels);
        slots.iter().map(|slot| slot.0).zip(values).collect::<Vec<(usize, Operand)>>()
    };
    let (explicit, at_start, at_iterate) = (
        lower(&explicit, false, false),
        lower(&implicit, true, false),
        lower(&implicit, true, true),
    );
    let names = [["explicit", ""], ["implicit", "matrix"], ["implicit", "matrix"]];
    for (values, names) in [&explicit, &at_start, &at_iterate].into_iter().zip(names) {
        let names = if iteration.is_some() { names } else { ["step", ""] };
        for &(slot, value) in values {
            pool.name(value, &Slots(n).name(slot, names, &differentials.states));
        }
    }

    let first_kept = end + usize::from(proof.stiff);
    let mut stages = StageBuilder {
        pool,
        explicit,
        constants: Vec::new(),
        kept: Vec::new(),
        growth: proof.stiff.then_some(Slots(n).growth()),
        first_kept,
        sources: Map::default(),
    };

    // The later stages come first, to learn what `begin` and `prepare` must leave for them.
    let evaluate = solver.map(|_| stages.stage(&at_iterate, Slots(n).increment(), Rate::Step));
    let linearise =
        (solver == Some(Solver::Newton)).then(|| stages.stage(&at_iterate, 0..end, Rate::Step));
    let begin = stages.stage(&at_start, 0..end, Rate::Run);
    let outputs = stages.constants.iter().copied().enumerate().collect();
    let prepare = (0..0, Schedule::default().with(&stages.pool, outputs, |_| None));

    let (mut constants, first_spare) = (stages.constants.len(), first_kept + stages.kept.len());
    let mut work = first_spare;
    let [first, evaluate, linearise] =
        [Some(&begin), evaluate.as_ref(), linearise.as_ref()].map(|draft| {
            let mut slots = first_spare;
            let stage = draft.map_or_else(Stage::default, |draft| cut(draft, &mut slots));
            work = work.max(slots);
            stage
        });
    let mut program = Program {
        prepare: cut(&prepare, &mut constants),
        begin: first,
        evaluate,
        linearise,
        constants,
        work,
        iteration,
        noise,
        signals: Signals::default(),
        by_tree: None,
    };
    // The guard comes last, so that it changes nothing in the step itself.
    let StageBuilder { pool, sources, .. } = stages;
    SignalBuilder::new(pool, sources, &program).add(
        &mut program,
        differentials,
        [prepare.1, begin.1],
        is_euler,
        proof.stiff,
    )?;
    Ok(program)
}

/// The slots that a stage clears, and its one routine.
type Draft = (Range<usize>, Schedule);

fn cut((cleared, whole): &Draft, slots: &mut usize) -> Stage {
    Stage { cleared: cleared.clone(), parts: split(whole.routine.clone(), slots) }
}

struct StageBuilder {
    pool: Pool,
    explicit: Vec<(usize, Operand)>,
    constants: Vec<Operand>,
    /// The slot of the growth, which every stage writes.
    growth: Option<usize>,
    /// What `begin` leaves for the iterations, from the slot `first_kept` on.
    kept: Vec<Operand>,
    first_kept: usize,
    sources: Map<usize, Input>,
}

impl StageBuilder {
    /// The stage that writes `slots`: the explicit part plus `implicit`. It loads whatever changes
    /// no faster than `given`.
    fn stage(&mut self, implicit: &[(usize, Operand)], slots: Range<usize>, given: Rate) -> Draft {
        let zero = self.pool.number(0.0);
        let mut outputs = std::collections::BTreeMap::new();
        for &(slot, value) in
            self.explicit.iter().chain(implicit).filter(|(slot, _)| slots.contains(slot))
        {
            let sum = outputs.entry(slot).or_insert(zero);
            *sum = self.pool.add(*sum, value);
        }
        let is_sparse = slots.len() > DENSE && outputs.len() < slots.len();
        if !is_sparse {
            for slot in slots.clone() {
                outputs.entry(slot).or_insert(zero);
            }
        }
        outputs.extend(implicit.iter().copied().filter(|(slot, _)| Some(*slot) == self.growth));
        if given == Rate::Run {
            outputs.extend((self.first_kept..).zip(self.kept.iter().copied()));
        }
        let schedule =
            Schedule::default().with(&self.pool, outputs.into_iter().collect(), |register| {
                let rate = self.pool.rate(register);
                let is_at_hand =
                    rate == Rate::Never || (rate == Rate::Draw && self.pool.is_leaf(register));
                (rate <= given && !is_at_hand).then(|| {
                    *self.sources.entry(register).or_insert_with(|| {
                        let value = Operand { register, negated: false };
                        if rate == Rate::Run {
                            self.constants.push(value);
                            Input::Constant(self.constants.len() - 1)
                        } else {
                            self.kept.push(value);
                            Input::Output(self.first_kept + self.kept.len() - 1)
                        }
                    })
                })
            });
        (if is_sparse { slots } else { 0..0 }, schedule)
    }
}
