//! The plan of a generic stepper: nested loops over increasing choices of Wiener processes, with
//! each pattern in the loop where its last process is chosen.

use std::collections::{BTreeMap, BTreeSet};

use bseries_core::{Equations, Series, Tree, Weight, Word};

use crate::Proof;
use crate::program::NoisePlan;

/// Where the integrals are: all instances of one pattern lie together, in colexicographic order.
pub struct IntegralIndex {
    equations: Equations,
    /// Each pattern with the position of its first instance.
    patterns: Vec<(Word, usize)>,
    pub count: usize,
}

impl IntegralIndex {
    pub fn new(proof: &Proof) -> Self {
        let mut integrals =
            Self { equations: proof.method.equations(), patterns: Vec::new(), count: 0 };
        let patterns = proof.method.integrals().into_iter().map(|word| integrals.pattern(&word));
        for (_, pattern) in patterns.map(|word| (word.order(), word)).collect::<BTreeSet<_>>() {
            let instances = integrals.equations.count_choices(integrals.free(&pattern).len());
            integrals.patterns.push((pattern, integrals.count));
            integrals.count = integrals.count.saturating_add(instances);
        }
        integrals
    }

    /// The interchangeable processes in a word, in increasing order.
    pub fn free(&self, word: &Word) -> Vec<u16> {
        let free: BTreeSet<u16> =
            word.iter().copied().filter(|&j| j > self.equations.named).collect();
        free.into_iter().collect()
    }

    fn pattern(&self, word: &Word) -> Word {
        let free = self.free(word);
        word.relabel(|j| free.binary_search(&j).map_or(j, |i| self.equations.named + 1 + i as u16))
    }

    /// The position of the first instance of this word's pattern.
    pub fn offset(&self, word: &Word) -> usize {
        let pattern = self.pattern(word);
        self.patterns
            .iter()
            .find(|(other, _)| *other == pattern)
            .expect("the word is the method's")
            .1
    }

    pub fn plan(&self, proof: &Proof) -> NoisePlan {
        let words = self.patterns.iter().flat_map(|(pattern, _)| {
            let choices = self.equations.choices(self.free(pattern).len());
            choices.map(|free| pattern.relabel(self.equations.placing(&free)))
        });
        super::noise::plan(proof, &words.collect::<Vec<_>>())
    }
}

/// The body of one loop; the first level is outside all of them.
#[derive(Default)]
pub struct LoopBody {
    /// The differentials to evaluate, children first.
    pub trees: Vec<Tree>,
    pub terms: Vec<(Tree, Weight)>,
}

pub fn levels(equations: Equations, part: &Series) -> Vec<LoopBody> {
    let depth =
        |tree: &Tree| equations.free(tree).last().map_or(0, |j| usize::from(j - equations.named));
    let mut levels: BTreeMap<usize, LoopBody> = BTreeMap::new();
    let (mut trees, mut pending) = (BTreeSet::new(), Vec::new());
    for (tree, coefficient) in part.coefficients() {
        pending.push(tree.clone());
        levels.entry(depth(&tree)).or_default().terms.push((tree, coefficient));
    }
    while let Some(tree) = pending.pop() {
        pending.extend_from_slice(tree.children());
        trees.insert(tree);
    }
    trees.into_iter().for_each(|tree| levels.entry(depth(&tree)).or_default().trees.push(tree));
    let count = levels.last_key_value().map_or(0, |(depth, _)| depth + 1);
    (0..count).map(|depth| levels.remove(&depth).unwrap_or_default()).collect()
}

/// How many differentials one evaluation of a part takes.
pub fn calls(equations: Equations, part: &Series) -> usize {
    let levels = levels(equations, part).into_iter().enumerate();
    levels.map(|(depth, level)| level.trees.len() * equations.count_choices(depth)).sum()
}
