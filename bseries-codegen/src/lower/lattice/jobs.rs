//! The jobs of a model in loops, and the outline of its rules.

use bseries_data::Rule;
use bseries_data::loops::{Duty, Merge};

use super::fields::Fields;
use super::schedule::{Scheduler, Statement, Writes};
use crate::Model;
use crate::graph::Node;
use crate::graph::indexed::Array;
use crate::lower::Refusal;
use crate::lower::rules::{has_start_routine, opening};
use crate::model::abrupt::abrupt;
use crate::model::loops::{Declared, Start};
use crate::program::Loops;

/// Writes the first value of each entry of some names.
fn starts(fields: &mut Fields<'_>, declared: &[Declared], values: &[Start]) -> Writes {
    let statements = declared.iter().zip(values).map(|(declared, own)| {
        let place = declared.place(&mut fields.graph, &own.at);
        Statement { axes: own.axes(), place, merge: Merge::Set, node: own.node, form: None }
    });
    Writes { statements: statements.collect(), ..Writes::default() }
}

/// Writes each of some numbers.
fn numbers(fields: &mut Fields<'_>, nodes: &[Node]) -> Writes {
    let mut writes = Writes::default();
    nodes
        .iter()
        .enumerate()
        .for_each(|(slot, &node)| writes.slot(fields, slot, (Merge::Set, node), Vec::new()));
    writes
}

fn outline(model: &Model, breaks: &[Node]) -> Vec<(Rule, String)> {
    let (events, graph) = (&model.events, &model.graph);
    let (mut outline, mut rules) = (opening(model), Vec::new());
    if has_start_routine(model) {
        let [normals, uniforms] = model.lattice.as_ref().expect("it is in loops").randoms;
        rules.extend([Rule::Normals(normals.0, normals.1), Rule::Uniforms(uniforms.0, uniforms.1)]);
    }
    rules.extend(events.breaks.iter().map(|own| own.0));
    for (_, read) in graph.reads(&graph.with_bodies(breaks)) {
        if let Array::Parameters(first, _) = read.array {
            let [low, high] =
                graph.indexed.indices.bounds(read.at[0]).map(|at| first as u32 + at as u32);
            rules.extend((low..=high).map(Rule::Scheduled));
        }
    }
    outline.extend(rules.into_iter().map(|rule| (rule, String::new())));
    for output in &events.outputs {
        outline.extend([
            (Rule::Output { average: false }, output.name.clone()),
            (Rule::Formula, output.formula.clone()),
        ]);
    }
    outline.extend(abrupt(model));
    outline
}

pub fn jobs(model: &Model) -> Result<(Loops, Vec<(Rule, String)>), Refusal> {
    let fields = &mut Fields::new(model, model.calculus);
    let (lattice, events) = (fields.lattice, &model.events);
    let breaks = Vec::from_iter(events.breaks.iter().map(|own| own.1));
    let outputs = Vec::from_iter(events.outputs.iter().map(|output| output.node));

    // A diffusion is the sum of them all, each where its number is the one that is given.
    let (graph, mut family) = (&mut fields.graph, lattice.diffusion.clone());
    for term in family.iter_mut().flatten() {
        let (number, given) = (graph.ix().plus(term.key, 1), graph.read(Array::Given, Vec::new()));
        let number = graph.place(number);
        let others = [graph.less(number, given), graph.less(given, number)];
        term.live =
            others.into_iter().fold(term.live, |node, other| graph.select(other, Node::ZERO, node));
    }
    let [drift, diffusion] =
        [fields.drift.clone(), fields.contract(&family, Node::ONE)].map(|field| {
            let mut writes = Writes::default();
            writes.field(fields, &field, 0);
            writes
        });
    let n = lattice.dimension();
    let all_writes = [
        (Duty::Drift, drift, n),
        (Duty::Diffusion, diffusion, n),
        (Duty::Start, starts(fields, &lattice.states, &lattice.starts), n),
        (
            Duty::Defaults,
            starts(fields, &lattice.parameters, &lattice.defaults),
            lattice.parameter_count(),
        ),
        (Duty::Breaks, numbers(fields, &breaks), breaks.len()),
        (Duty::Outputs, numbers(fields, &outputs), outputs.len()),
    ];
    let mut scheduler = Scheduler::new(fields);
    all_writes
        .into_iter()
        .filter(|own| own.2 > 0)
        .for_each(|(duty, writes, len)| scheduler.job(duty, writes, len));
    Ok((scheduler.finish()?, outline(model, &breaks)))
}
