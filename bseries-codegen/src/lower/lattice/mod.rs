//! The step of a method for a model that stays in loops.

mod fields;
mod jobs;
mod matrix;
mod schedule;
mod signals;
mod stages;

use bseries_core::{Solver, Word};
use bseries_data::loops::{Duty, points};
use proc_macro2::Ident;

use super::part::Symbols;
use super::{Refusal, check_jumps, noise};
use crate::graph::indexed::{Array, Ix};
use crate::graph::{Node, Variable};
use crate::limits::MATRIX_ENTRY;
use crate::program::{Program, Signals};
use crate::{Model, Proof};
use fields::{Fields, Held};
pub use jobs::jobs;
use matrix::Jacobians;
use schedule::{Scheduler, Stored, Writes, check_memory};
use stages::StageEquation;

/// The words of a method, of which the increment comes first.
fn words(proof: &Proof) -> Vec<Word> {
    let increment = Word::new(&[1]);
    let others = proof.method.integrals().into_iter().filter(|word| *word != increment);
    [increment.clone()].into_iter().chain(others).collect()
}

/// Whether a step has nothing beyond the drift and the diffusions at the old state.
fn is_euler(fields: &mut Fields<'_>, proof: &Proof) -> bool {
    let trees = proof
        .method
        .explicit()
        .weights()
        .map(|term| term.0)
        .filter(|tree| !tree.children().is_empty());
    let is_plain = !proof.is_staged() && proof.iteration.is_none();
    is_plain
        && trees.into_iter().all(|tree| fields.sum(&[(tree.clone(), Node::ONE)]) == fields.zero())
}

pub fn in_loops(
    model: &Model,
    proof: &Proof,
    parameters: &[(Ident, f64)],
) -> Result<Program, Refusal> {
    check_jumps(model, proof)?;
    let (fields, words) =
        (&mut Fields::new(model, proof.method.equations().calculus), words(proof));
    let (lattice, letter) = (fields.lattice, fields.letter);
    let symbols =
        Symbols::with(&mut fields.graph, (proof, parameters), &words, |graph, variable| {
            match variable {
                Variable::Integral(word) => graph.read(Array::Integral(word), vec![letter]),
                Variable::Parameter(i) => {
                    graph.read(Array::Parameters(lattice.parameter_count() + i, 1), vec![Ix::ZERO])
                }
                _ => graph.variable(variable),
            }
        });
    let equations = stages::equations(fields, proof, &symbols)?;
    let (n, leading) = (lattice.dimension(), !is_euler(fields, proof));
    let implicit =
        Vec::from_iter(equations.iter().filter_map(|own| Some(&own.implicit.as_ref()?.0[..])));
    let newton = proof.has_matrix().then(|| Jacobians::new(fields, &implicit));
    let of_drift = proof.stiff.then(|| signals::jacobian(fields));

    let mut scheduler = Scheduler::new(fields);
    scheduler.words.extend((lattice.processes > 0).then_some(0));
    let matrices =
        Vec::from_iter(newton.iter().chain(&of_drift).map(|own| own.sparsity(&mut scheduler)));
    let entries = matrices.iter().map(|own| own.numbers(n)).fold(0, usize::max);
    let of_entries = matrices.iter().flat_map(|own| &own.entries).map(|own| points(&own.extents));
    check_memory(
        of_entries.fold(0, usize::saturating_add).saturating_mul(MATRIX_ENTRY).max(entries),
    )?;
    scheduler.loops.outline.matrices = matrices;
    // The places of `src/step/workspace.rs` and of `src/step/signals.rs` in `bseries`.
    let growth = n + entries;
    let first_solution = growth + usize::from(proof.stiff);
    let kept = first_solution + n * (equations.len() - 1);
    let first_signal = kept + if implicit.is_empty() { 0 } else { n };
    scheduler.stored = Stored { first_solution, kept, end: first_signal + 2 * n };
    let crossing = signals::crossing(scheduler.fields, first_signal + 3 * n);
    let has_signals = leading || crossing.is_some();
    let free = first_signal + if has_signals { 3 * n + 1 } else { 0 };

    for (number, StageEquation { explicit, implicit }) in equations.iter().enumerate() {
        // For `begin`, `evaluate` and `linearise`.
        let (fields, mut all_writes) =
            (&mut *scheduler.fields, [(); 3].map(|()| Writes::default()));
        if let Some((implicit, shift)) = implicit {
            let left = fields.hold(Held::Kept);
            let [at_start, at_iterate] = [explicit.clone(), fields.own(Some(left))]
                .map(|own| fields.add([own, implicit.clone()]));
            all_writes[0].field(fields, explicit, kept);
            for (k, writes) in all_writes.iter_mut().enumerate() {
                writes.field(fields, if k == 0 { &at_start } else { &at_iterate }, 0);
                newton
                    .iter()
                    .filter(|_| k != 1)
                    .for_each(|own| own.write(fields, number, n, writes));
                if proof.stiff {
                    signals::growth(fields, *shift, growth, writes);
                }
            }
        } else {
            all_writes[0].field(fields, explicit, 0);
        }
        if leading && number + 1 == equations.len() {
            signals::euler(fields, first_signal, &mut all_writes[0]);
            signals::sizes(fields, first_signal + n, &mut all_writes[0]);
        }
        let renews = proof.iteration.is_some_and(|iteration| iteration.solver == Solver::Newton);
        let duties = [Duty::Begin, Duty::Evaluate, Duty::Linearise].into_iter().zip(all_writes);
        for (duty, writes) in
            duties.take(if implicit.is_some() { 2 + usize::from(renews) } else { 1 })
        {
            scheduler.job(duty(number), writes, free);
        }
    }
    if has_signals {
        let mut writes = Writes::default();
        signals::sizes(scheduler.fields, first_signal + n, &mut writes);
        scheduler.job(Duty::Sizes, writes, free);
    }
    crossing.into_iter().for_each(|writes| scheduler.job(Duty::Crossing, writes, free));
    if let Some(jacobian) = of_drift {
        let mut writes = Writes::default();
        jacobian.write(scheduler.fields, 0, n, &mut writes);
        scheduler.job(Duty::Jacobian, writes, free);
    }

    let words = Vec::from_iter(scheduler.words.iter().map(|&word| words[word].clone()));
    let loops = scheduler.finish()?;
    let work =
        loops.outline.jobs.iter().map(|job| job.1).fold(0, usize::max) + loops.outline.room();
    let constants = 1 + lattice.parameter_count() + parameters.len();
    Ok(Program {
        prepare: Default::default(),
        solves: Vec::new(),
        first_solution,
        constants,
        work,
        iteration: proof.iteration,
        noise: noise::plan(proof, &words),
        signals: Signals { first: first_signal, leading, constants, work, ..Signals::default() },
        by_tree: None,
        loops: Some(loops),
    })
}
