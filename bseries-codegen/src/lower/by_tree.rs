//! A step that is left as its formula reads: a function for each elementary differential, and their sum.

use bseries_core::{Printer, Solver, Tree, Weight, Word};

use super::differentials::{Differentials, tree_name};
use super::jacobian::{growth, jacobian};
use super::part::Part;
use super::signals::SignalBuilder;
use super::slots::Slots;
use super::{Refusal, noise};
use crate::Proof;
use crate::graph::{Map, Variable};
use crate::limits::BY_TREE_STATES;
use crate::model::{Vector, nodes};
use crate::program::{
    ByTree, Differential, Frame, Input, Phase, Point, Pool, Program, Routine, Schedule, Signals,
    Solve, TreeTerm,
};

/// The routine of a vector, from the time, the state and the parameters.
fn routine(differentials: &Differentials, vector: &Vector) -> Routine {
    let Differentials { graph, states, labels, .. } = differentials;
    let mut pool = Pool::new(states.len());
    let values = pool.lower(graph, &nodes(vector), Frame::default(), labels);
    pool.routine(vector.iter().map(|entry| entry.0).zip(values).collect(), |_| None)
}

fn differential(
    differentials: &mut Differentials,
    tree: &Tree,
    has_slopes: bool,
) -> Result<Differential, Refusal> {
    let (value, name) = (differentials.value(tree), tree_name(tree, &|j| j.to_string()));
    let (slots, mut slopes) = (Slots(differentials.states.len()), None);
    if has_slopes {
        let mut entries = jacobian(&mut differentials.graph, slots.0, &value, 1)?;
        for (slot, node) in &mut entries {
            let label = slots.name(*slot, ["", "slope"], &differentials.states);
            differentials.labels.push((*node, label));
            *slot -= slots.matrix().start;
        }
        slopes = Some(routine(differentials, &entries));
    }
    Ok(Differential { tree: tree.clone(), name, value: routine(differentials, &value), slopes })
}

/// `both` has the parts before and after the integrals that cancel were dropped, which leaves `words`.
pub fn build(
    differentials: &mut Differentials,
    proof: &Proof,
    both: [&[Part]; 2],
    (parameters, words): (usize, &[Word]),
    is_euler: bool,
) -> Result<Program, Refusal> {
    let (n, iteration) = (differentials.states.len(), proof.iteration);
    if n > BY_TREE_STATES {
        return Err(Refusal::Anyway(format!(
            "has {n} states, and a step is written tree by tree for up to {BY_TREE_STATES}; \
             generate the usual step, or this one for a smaller case of the model"
        )));
    }
    let [written, parts] = both.map(|parts| {
        [false, true].map(|implicit| {
            parts
                .iter()
                .find(|part| part.is_implicit() == implicit)
                .map_or(&[][..], |part| &part.terms)
        })
    });
    let has_matrix = proof.has_matrix();
    let has = |part: &[(Tree, Weight)], tree: &Tree| part.iter().any(|term| term.0 == *tree);
    let mut trees: Vec<&Tree> = parts.into_iter().flatten().map(|term| &term.0).collect();
    trees.sort();
    trees.dedup();
    let mut functions: Vec<Differential> = Vec::new();
    for &tree in &trees {
        let mut function = differential(differentials, tree, has_matrix && has(parts[1], tree))?;
        while functions.iter().any(|other| other.name == function.name) {
            function.name.push_str("_alt");
        }
        functions.push(function);
    }
    let printer = Printer::text(proof.method.equations().calculus);
    let [explicit, implicit] = [0, 1].map(|k| {
        let term = |(tree, whole): &(Tree, Weight)| {
            let drawn = parts[k].iter().find(|term| term.0 == *tree).map(|term| term.1.clone());
            TreeTerm {
                text: printer.term(tree, whole),
                is_whole: drawn.as_ref() == Some(whole),
                value: drawn.zip(trees.binary_search(&tree).ok()),
            }
        };
        written[k].iter().map(term).collect()
    });

    // The constants are h and the parameters as they are, so that each function can read them.
    let (mut pool, mut sources) = (Pool::new(n), Map::default());
    let variables = [Variable::Step].into_iter().chain((0..parameters).map(Variable::Parameter));
    let inputs: Vec<_> = variables.map(|variable| differentials.graph.variable(variable)).collect();
    let inputs = pool.lower(&differentials.graph, &inputs, Frame::default(), &differentials.labels);
    let constants: Vec<_> = inputs.into_iter().enumerate().collect();
    sources.extend(constants.iter().map(|&(slot, value)| (value.register, Input::Constant(slot))));
    let mut first_kept = if has_matrix { Slots(n).matrix().end } else { n };
    let mut outputs = Vec::new();
    if proof.stiff {
        let (growth, end) = (growth(differentials), Point::default());
        let frame = Frame { stage: Some(&end), ..Frame::default() };
        let value = pool.lower(&differentials.graph, &[growth], frame, &differentials.labels)[0];
        pool.name(value, "growth");
        (outputs, first_kept) = (vec![(Slots(n).growth(), value)], Slots(n).growth() + 1);
    }
    let prepare = Schedule::default().with(&pool, constants, |_| None);
    let rest = Schedule::default().with(&pool, outputs, |register| sources.get(&register).copied());
    let phase = |schedule: &Schedule, is_there: bool| Phase {
        cleared: 0..0,
        parts: Vec::from_iter(is_there.then(|| schedule.routine.clone())),
    };
    let kept = if iteration.is_some() { first_kept..first_kept + n } else { Slots(n).increment() };
    let mut program = Program {
        prepare: phase(&prepare, true),
        solves: vec![Solve {
            stage: String::new(),
            begin: phase(&rest, true),
            evaluate: phase(&rest, iteration.is_some()),
            linearise: phase(&rest, iteration.is_some_and(|it| it.solver == Solver::Newton)),
        }],
        first_solution: 0,
        constants: 1 + parameters,
        work: kept.end,
        iteration,
        noise: noise::plan(proof, words),
        signals: Signals::default(),
        loops: None,
        by_tree: Some(ByTree {
            states: n,
            differentials: functions,
            explicit,
            implicit,
            matrix: has_matrix.then(|| Slots(n).matrix()),
            kept,
        }),
    };
    let signals = SignalBuilder::new(pool, sources, &program);
    signals.add(&mut program, differentials, [prepare, rest], is_euler, proof.stiff)?;
    Ok(program)
}
