//! The equations that a method is for, and the patterns that stand for many of their trees.

use crate::tree::is_noise;
use crate::{Calculus, NoiseClass, Series, Tree, Weight};

/// The equations that a method is meant for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Equations {
    /// The meaning of their dW.
    pub calculus: Calculus,
    /// The number of Wiener processes.
    pub noises: u16,
    /// What is known of the diffusion.
    pub class: NoiseClass,
    /// The method treats all Wiener processes after this many alike.
    ///
    /// Its series then list *patterns* only: trees in which those processes are numbered
    /// `named + 1`, `named + 2`, … without a gap. A pattern stands for every tree that an increasing
    /// renumbering makes of it, so the work does not grow with `noises`.
    pub named: u16,
}

impl Equations {
    /// All equations with this many Wiener processes.
    pub fn new(calculus: Calculus, noises: u16) -> Self {
        Self { calculus, noises, class: NoiseClass::General, named: noises }
    }

    /// Only those of a class.
    pub fn of_class(self, class: NoiseClass) -> Self {
        Self { class, ..self }
    }

    /// Sets [`named`](Self::named).
    pub fn alike_after(self, named: u16) -> Self {
        Self { named: if self.noises <= 1 { self.noises } else { named.min(self.noises) }, ..self }
    }

    /// The interchangeable Wiener processes in a tree, in increasing order.
    pub fn free(&self, tree: &Tree) -> Vec<u16> {
        if self.named == self.noises {
            return Vec::new();
        }
        tree.noises().into_iter().filter(|&colour| colour > self.named).collect()
    }

    /// Whether a tree is its own pattern.
    pub fn is_pattern(&self, tree: &Tree) -> bool {
        self.are_packed(&self.free(tree))
    }

    /// The same as [`free`](Self::free) for a term in the stage of this `process`, which counts too.
    #[doc(hidden)]
    pub fn free_with(&self, process: u16, tree: &Tree) -> Vec<u16> {
        let mut free = self.free(tree);
        if let (Err(at), true) = (free.binary_search(&process), process > self.named) {
            free.insert(at, process);
        }
        free
    }

    pub(crate) fn are_packed(&self, free: &[u16]) -> bool {
        free.iter().zip(self.named + 1..).all(|(&colour, due)| colour == due)
    }

    /// The renumbering that takes an instance with these interchangeable processes to its pattern.
    #[doc(hidden)]
    pub fn packing<'a>(&self, free: &'a [u16]) -> impl Fn(u16) -> u16 + 'a {
        let named = self.named;
        move |colour| free.binary_search(&colour).map_or(colour, |i| named + 1 + i as u16)
    }

    /// The weight of any tree in a series of patterns.
    pub(crate) fn lookup(&self, part: &Series, tree: &Tree) -> Weight {
        let free = self.free(tree);
        if free.is_empty() {
            return part.weight(tree);
        }
        part.weight(&tree.relabel(&self.packing(&free))).relabel(self.placing(&free))
    }

    /// The renumbering that takes a pattern to the instance with these interchangeable processes.
    pub fn placing<'a>(&self, free: &'a [u16]) -> impl Fn(u16) -> u16 + 'a {
        let named = self.named;
        move |colour| match is_noise(colour) && colour > named {
            true => free[usize::from(colour - named - 1)],
            false => colour,
        }
    }

    /// Each increasing choice of `count` interchangeable processes, in colexicographic order.
    pub fn choices(&self, count: usize) -> impl Iterator<Item = Vec<u16>> + use<> {
        let (first, last) = (self.named + 1, self.noises);
        let start =
            (count <= usize::from(last - self.named)).then(|| (first..).take(count).collect());
        std::iter::successors(start, move |choice: &Vec<u16>| {
            let above = |i: usize| choice.get(i + 1).copied().unwrap_or(last + 1);
            let raised = (0..count).find(|&i| choice[i] + 1 < above(i))?;
            let kept = choice[raised + 1..].iter().copied();
            Some((first..).take(raised).chain([choice[raised] + 1]).chain(kept).collect())
        })
    }

    /// How many [`choices`](Self::choices) there are, or `usize::MAX` if more.
    pub fn count_choices(&self, count: usize) -> usize {
        let free = usize::from(self.noises - self.named);
        (0..count)
            .try_fold(1_usize, |n, k| Some(n.checked_mul(free.saturating_sub(k))? / (k + 1)))
            .unwrap_or(usize::MAX)
    }
}
