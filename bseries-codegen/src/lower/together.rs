//! Whether a generic stepper can take all Wiener processes together, where each drives one state.
//!
//! A tree that is rooted at gⱼ then moves only the state of j, and reads that of no other process. So one
//! vector holds it for every j, and each state can have its own weight. The drift is linear in one such
//! argument. With several, the run time keeps the processes that interact apart.

use bseries_core::{Location, NoiseClass, Tree, Weight};

use super::loops::{Contribution, visits};
use crate::Proof;

/// With fewer processes, a pass for each is cheap enough.
const FEWEST: usize = 17;

/// Whether a weight differs from process to process.
pub fn is_lettered(weight: &Weight) -> bool {
    weight.integrals().next().is_some()
}

/// The children of a tree that hold a process, each with its multiplicity, and then the others.
pub fn children(tree: &Tree) -> [Vec<(&Tree, usize)>; 2] {
    tree.distinct_children().partition(|child| !child.0.noises().is_empty()).into()
}

/// Whether the generic stepper of a proof has that form.
pub fn has_form(proof: &Proof) -> bool {
    proof.processes >= FEWEST && obstacle(proof).is_none()
}

/// What keeps a method from that form. It continues a sentence about the method.
pub fn obstacle(proof: &Proof) -> Option<&'static str> {
    let equations = proof.method.equations();
    if equations.named > 0 {
        return Some("treats some Wiener process unlike the others");
    }
    let is_diagonal = equations.class <= NoiseClass::Diagonal;
    let mut increments = proof.method.stages().iter().flat_map(|stage| stage.increments());
    let visits = || [false, true].into_iter().flat_map(|implicit| visits(proof, implicit));
    let fits = !increments.any(|own| is_lettered(own.2))
        && visits().all(|(at, levels)| {
            let mut terms = levels.iter().flat_map(|level| &level.terms);
            levels.len() <= 2 && terms.all(|term| fits(term, at, is_diagonal))
        });
    (!fits).then_some("has a term in which Wiener processes act on one another")
}

fn fits(term: &Contribution, at: Option<Location>, is_diagonal: bool) -> bool {
    let Contribution { stage, tree, written: (_, weight), gap } = term;
    if at.is_some_and(|at| at.process > 0) {
        // All the stages U(j) are one point, which only gⱼ cannot tell from its own.
        is_diagonal && gap.is_none() && is_pure(tree)
    } else if tree.noises().is_empty() {
        !is_lettered(weight)
    } else if stage.process > 0 {
        gap.is_none() && is_local(tree, is_diagonal)
    } else {
        is_summable(tree, is_diagonal)
    }
}

fn is_pure(tree: &Tree) -> bool {
    tree.colour() > 0 && tree.children().iter().all(is_pure)
}

/// Whether one vector holds the tree for every process.
fn is_local(tree: &Tree, is_diagonal: bool) -> bool {
    tree.colour() > 0
        && children(tree)[0].iter().all(|child| is_diagonal && is_local(child.0, is_diagonal))
}

fn is_summable(tree: &Tree, is_diagonal: bool) -> bool {
    match &children(tree)[0][..] {
        _ if tree.colour() > 0 => is_local(tree, is_diagonal),
        [(only, 1)] => is_summable(only, is_diagonal),
        several => several.iter().all(|child| is_local(child.0, is_diagonal)),
    }
}
