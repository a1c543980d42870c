//! The sum of a step, term by term.

use std::ops::Range;

use bseries_core::{Tree, Weight};

use super::Routine;

/// The terms of a step that is written tree by tree. A phase sums them before its own routines run. The
/// step's constants begin with h and the parameters.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ByTree {
    /// The length of each vector.
    pub states: usize,
    /// Those that the terms take.
    pub differentials: Vec<Differential>,
    /// The terms at the old state, but for those whose differential is zero in this model.
    pub explicit: Vec<TreeTerm>,
    /// Likewise those at the new state.
    pub implicit: Vec<TreeTerm>,
    /// The slots of the Newton matrix, if there is one.
    pub matrix: Option<Range<usize>>,
    /// The slots of the explicit part.
    pub kept: Range<usize>,
}

/// An elementary differential F(τ), from the time, the state and the parameters.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Differential {
    /// τ.
    pub tree: Tree,
    /// The name of its function.
    pub name: String,
    /// Writes the components that are not zero.
    pub value: Routine,
    /// Writes those of its derivative by the state, row by row, if Newton's iteration needs it.
    pub slopes: Option<Routine>,
}

/// A term of the formula.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TreeTerm {
    /// As `bseries derive` prints it.
    pub text: String,
    /// Its weight without the integrals that cancel from the sum, and the index of its differential.
    /// `None` if nothing is left of it.
    pub value: Option<(Weight, usize)>,
    /// Whether no integral of its weight cancels.
    pub is_whole: bool,
}

impl ByTree {
    /// The operations of some terms, with those for the matrix or without.
    pub(super) fn operations(&self, terms: &[TreeTerm], with_matrix: bool) -> usize {
        let of_term = |(weight, index): &(Weight, usize)| {
            let Differential { value, slopes, .. } = &self.differentials[*index];
            let slopes = slopes.as_ref().filter(|_| with_matrix);
            let of_weight: u32 =
                weight.terms().flat_map(|term| term.0.iter()).map(|power| power.1).sum();
            let of_matrix = slopes.map_or(0, |slopes| slopes.operations() + self.states.pow(2));
            of_weight as usize + value.operations() + self.states + of_matrix
        };
        terms.iter().flat_map(|term| &term.value).map(of_term).sum()
    }
}
