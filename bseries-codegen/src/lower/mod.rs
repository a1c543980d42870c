//! From a proven method to what runs: a step program for one model, or loops for any.

mod by_tree;
mod differentials;
mod forms;
mod lattice;
pub mod loops;
mod noise;
mod part;
mod phases;
mod rules;
mod signals;
mod slots;
mod stages;
pub mod together;
mod watch;

use bseries_core::Word;
use proc_macro2::Ident;

use crate::graph::Graph;
use crate::limits::{DIFFERENTIALS, GRAPH, INTEGRALS, NOISES, OPERATIONS};
use crate::program::{Program, Solve};
use crate::{Lattice, Model, Proof};
use differentials::Differentials;
pub use differentials::tree_name;
pub use lattice::in_loops;
use part::Part;
pub use part::integral_name;

/// The limit that a request exceeds; it continues a sentence about the method.
pub enum TooLarge {
    /// In any form of the step. The text includes the way out.
    Anyway(String),
    /// Only if the step is written out in full, without loops.
    WrittenOut(String),
}

impl TooLarge {
    /// The limit and the way out, for a method that is `generic` or not.
    pub fn explain(self, generic: bool) -> String {
        match self {
            Self::Anyway(text) => text,
            Self::WrittenOut(limit) if generic => format!(
                "{limit}; here the step is written out in full, so run the method from Rust, \
                 where it has loops: use `taylor_method!` or plain `bseries generate`"
            ),
            Self::WrittenOut(limit) => format!(
                "{limit}; claim a lower order, or leave out `for`: a generic method has loops"
            ),
        }
    }
}

/// Refuses a method that has too many terms once its patterns are written out.
pub fn check_size(proof: &Proof, generic: bool) -> Result<(), TooLarge> {
    if generic && proof.processes > NOISES.into() {
        return together::obstacle(proof).map_or(Ok(()), |obstacle| {
            Err(TooLarge::Anyway(format!(
                "{obstacle}, so it takes the processes one by one, and the limit for that is {NOISES}; write \
                 its terms with one letter, for `additive` or `diagonal` noise, up to strong order 1.5 or weak order 2"
            )))
        });
    }
    let equations = proof.method.equations();
    let parts = proof.method.stages().iter().flat_map(|stage| stage.parts());
    let free = parts.flat_map(|(own, _, series)| {
        series.weights().map(move |term| equations.free_with(own, term.0))
    });
    let count = free.map(|free| equations.count_choices(free.len()));
    let count = count.fold(0, usize::saturating_add);
    if count > DIFFERENTIALS {
        return Err(TooLarge::Anyway(format!(
            "has {count} elementary differentials in a step, and the limit is {DIFFERENTIALS}; claim a \
             lower order, or use a narrower class of noise"
        )));
    }
    if generic { check_integrals(loops::IntegralIndex::new(proof).count) } else { Ok(()) }
}

fn check_integrals(count: usize) -> Result<(), TooLarge> {
    if count <= INTEGRALS {
        return Ok(());
    }
    Err(TooLarge::Anyway(format!(
        "takes {count} iterated integrals in a step, and the limit is {INTEGRALS}; claim a lower order, \
         or use a narrower class of noise"
    )))
}

fn check_graph(graph: &Graph) -> Result<(), TooLarge> {
    if !graph.is_full() {
        return Ok(());
    }
    Err(TooLarge::WrittenOut(format!("has more than {GRAPH} nodes in its derivatives")))
}

/// The model with the outline and the routines of its rules, and with its jobs if it stays in loops.
pub fn with_rules(mut model: Model) -> Result<Model, TooLarge> {
    if model.lattice.is_none() {
        model.rules = rules::rules(&model).map_err(
            |(TooLarge::Anyway(limit) | TooLarge::WrittenOut(limit))| {
                TooLarge::Anyway(format!("{limit}; give it fewer or simpler events and outputs"))
            },
        )?;
        return Ok(model);
    }
    let mut jobs;
    (jobs, model.rules.outline) = lattice::jobs(&model)?;
    jobs.outline.randoms = model.lattice.as_ref().map_or(0, Lattice::randoms);
    model.lattice = model.lattice.map(|lattice| Lattice { jobs, ..lattice });
    Ok(model)
}

/// Refuses a method that is wrong for a diffusion that jumps with the state, if the model has one.
fn check_jumps(model: &Model, proof: &Proof) -> Result<(), TooLarge> {
    if model.switches_in_state(true) && proof.feels_jumps() {
        let (place, advice) = match proof.has_implicit_noise() {
            true => ("has noise in its implicit part", "keep the noise explicit"),
            false => (
                "evaluates a diffusion at a stage that the noise has moved",
                "use a method without stages",
            ),
        };
        return Err(TooLarge::Anyway(format!(
            "{place}, and so converges to another equation where a diffusion jumps with the state; {advice}"
        )));
    }
    Ok(())
}

/// The step of a method with the derivatives of a model inlined, or else written `by_tree`.
pub fn specialise(
    model: &Model,
    proof: &Proof,
    parameters: &[(Ident, f64)],
    by_tree: bool,
) -> Result<Program, TooLarge> {
    check_jumps(model, proof)?;
    if by_tree && (proof.is_staged() || proof.has_inverse_root()) {
        return Err(TooLarge::Anyway("has stages, or a root or a negative power of h, so it cannot be written tree by tree; generate the usual step".into()));
    } else if by_tree && model.has_point() {
        return Err(TooLarge::Anyway("has a table or a switch in t, so it cannot be written tree by tree; generate the usual step".into()));
    }
    let mut differentials = Differentials::new(model, proof.method.equations().calculus);
    let mut parts = Part::all(&mut differentials, proof);
    check_graph(&differentials.graph)?;
    let written = by_tree.then(|| parts.clone());
    let words: Vec<Word> = part::draw_only_what_matters(&mut differentials, proof, &mut parts);
    check_integrals(words.len())?;
    let symbols = part::Symbols::new(&mut differentials, (model, proof), parameters, &words);
    let is_euler = parts.iter().all(|part| part.at.is_none() && part.has_no_derivative());
    let (program, size) = if let Some(written) = written {
        let inputs = (model.parameters.len() + parameters.len(), &words[..]);
        let program =
            by_tree::build(&mut differentials, proof, [&written, &parts], inputs, is_euler)?;
        let size = program.operations();
        (program, size)
    } else {
        let noise = noise::plan(proof, &words);
        let program =
            phases::build(&mut differentials, (&parts, &symbols), proof, noise, is_euler)?;
        let phases = program.solves.iter().flat_map(Solve::phases);
        let size = phases.map(|(_, phase)| phase.operations()).sum();
        (program, size)
    };
    check_graph(&differentials.graph)?;
    if differentials.graph.overflowed {
        Err(TooLarge::Anyway(
            "has a constant beyond the range of `f64` in its derivatives; rescale the model".into(),
        ))
    } else if size > OPERATIONS {
        Err(TooLarge::WrittenOut(format!("needs {size} operations, and the limit is {OPERATIONS}")))
    } else {
        Ok(program)
    }
}
