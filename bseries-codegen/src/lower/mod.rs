//! From a proven method to what runs: a step program for one model, or loops for any.

mod by_tree;
mod cheapest;
mod differentials;
mod jacobian;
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
use crate::{Lattice, Method, Model, Proof};
use differentials::Differentials;
pub use differentials::tree_name;
pub use lattice::in_loops;
use part::Part;
pub use part::integral_name;

/// Why there is no step. The text continues a sentence about the method.
pub enum Refusal {
    /// In any form of the step. The text includes the way out.
    Anyway(String),
    /// Only if the step is written out in full, without loops.
    WrittenOut(String),
}

impl Refusal {
    /// The text, without a way out that depends on the method.
    pub fn text(self) -> String {
        let (Self::Anyway(text) | Self::WrittenOut(text)) = self;
        text
    }

    /// The text with its way out.
    pub fn explain(self, method: &Method) -> String {
        let advice = match (&self, &method.scheme) {
            (Self::Anyway(_), _) => return self.text(),
            _ if method.is_generic() => {
                "here the step is written out in full, so run the method from Rust, \
                 where it has loops: use `taylor_method!` or plain `bseries generate`"
                    .to_owned()
            }
            // The command's `--method` writes this item itself, so its user has no `for` to leave out.
            (_, Some(scheme)) => format!(
                "take a simpler scheme, or run `{scheme}` from Rust as a generic method, which has \
                 loops: `method M {{ scheme: {scheme}; noise: …; }}`"
            ),
            (_, None) => {
                "claim a lower order, or leave out `for`: a generic method has loops".to_owned()
            }
        };
        format!("{}; {advice}", self.text())
    }
}

/// Refuses a method that has too many terms once its patterns are written out.
pub fn check_size(proof: &Proof, generic: bool) -> Result<(), Refusal> {
    if generic && proof.processes > NOISES.into() {
        return together::obstacle(proof).map_or(Ok(()), |obstacle| {
            Err(Refusal::Anyway(format!(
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
        return Err(Refusal::Anyway(format!(
            "has {count} elementary differentials in a step, and the limit is {DIFFERENTIALS}; claim a \
             lower order, or use a narrower class of noise"
        )));
    }
    if generic { check_integrals(loops::IntegralIndex::new(proof).count) } else { Ok(()) }
}

fn check_integrals(count: usize) -> Result<(), Refusal> {
    if count <= INTEGRALS {
        return Ok(());
    }
    Err(Refusal::Anyway(format!(
        "takes {count} iterated integrals in a step, and the limit is {INTEGRALS}; claim a lower order, \
         or use a narrower class of noise"
    )))
}

fn check_graph(graph: &Graph) -> Result<(), Refusal> {
    if !graph.is_full() {
        return Ok(());
    }
    Err(Refusal::WrittenOut(format!("has more than {GRAPH} nodes in its derivatives")))
}

/// The model with the outline and the routines of its rules, and with its jobs if it stays in loops.
pub fn with_rules(mut model: Model) -> Result<Model, Refusal> {
    if model.lattice.is_none() {
        model.rules = rules::rules(&model).map_err(|refusal| {
            Refusal::Anyway(refusal.text() + "; give it fewer or simpler events and outputs")
        })?;
        return Ok(model);
    }
    let mut jobs;
    (jobs, model.rules.outline) = lattice::jobs(&model)?;
    jobs.outline.randoms = model.lattice.as_ref().map_or(0, Lattice::randoms);
    model.lattice = model.lattice.map(|lattice| Lattice { jobs, ..lattice });
    Ok(model)
}

/// Refuses a method that is wrong for a diffusion that jumps with the state, if the model has one.
fn check_jumps(model: &Model, proof: &Proof) -> Result<(), Refusal> {
    if model.switches_in_state(true) && proof.feels_jumps() {
        let (place, advice) = match proof.has_implicit_noise() {
            true => ("has noise in its implicit part", "keep the noise explicit"),
            false => (
                "evaluates a diffusion at a stage that the noise has moved",
                "use a method without stages",
            ),
        };
        return Err(Refusal::Anyway(format!(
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
) -> Result<Program, Refusal> {
    check_jumps(model, proof)?;
    if by_tree && (proof.is_staged() || proof.has_inverse_root()) {
        return Err(Refusal::Anyway("has stages, or a root or a negative power of h, so it cannot be written tree by tree; generate the usual step".into()));
    } else if by_tree && model.has_point() {
        return Err(Refusal::Anyway("has a table or a switch in t, so it cannot be written tree by tree; generate the usual step".into()));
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
        Err(Refusal::Anyway(
            "has a constant beyond the range of `f64` in its derivatives; rescale the model".into(),
        ))
    } else if size > OPERATIONS {
        Err(Refusal::WrittenOut(format!("needs {size} operations, and the limit is {OPERATIONS}")))
    } else {
        Ok(program)
    }
}
