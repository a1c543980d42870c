//! The plan of a generic stepper: nested loops over increasing choices of Wiener processes, with
//! each pattern in the loop where its last process is chosen.

use std::collections::{BTreeMap, BTreeSet};

use bseries_core::{Equations, Location, Tree, Weight, Word};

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
        // The guard reads the increments.
        let increments = (1..=integrals.equations.noises.min(integrals.equations.named + 1))
            .map(|j| Word::new(&[j]));
        let patterns = proof
            .method
            .integrals()
            .into_iter()
            .chain(increments)
            .map(|word| integrals.pattern(&word));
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
        word.relabel(self.equations.packing(&free))
    }

    /// The number of this word's pattern.
    pub fn number(&self, word: &Word) -> usize {
        let pattern = self.pattern(word);
        self.patterns.iter().position(|own| own.0 == pattern).expect("the word is the method's")
    }

    /// The position of the first instance of this word's pattern.
    pub fn offset(&self, word: &Word) -> usize {
        self.patterns[self.number(word)].1
    }

    /// The plan of process 1, which stands for each.
    pub fn plan_of_one(&self, proof: &Proof) -> NoisePlan {
        super::noise::plan(proof, &Vec::from_iter(self.patterns.iter().map(|own| own.0.clone())))
    }

    pub fn plan(&self, proof: &Proof) -> NoisePlan {
        let words = self.patterns.iter().flat_map(|(pattern, _)| {
            let choices = self.equations.choices(self.free(pattern).len());
            choices.map(|free| pattern.relabel(self.equations.placing(&free)))
        });
        super::noise::plan(proof, &words.collect::<Vec<_>>())
    }
}

/// A term that is added to a stage.
#[derive(Clone)]
pub struct Contribution {
    /// The stage, with its process in the term's own pattern.
    pub stage: Location,
    /// With the processes of the loops.
    pub tree: Tree,
    /// The tree and its coefficient in the term's own pattern.
    pub written: (Tree, Weight),
    /// If the stage's process is none of those of the loops, how many of those lie below it.
    pub gap: Option<usize>,
}

/// The body of one loop; the first level is outside all of them.
#[derive(Default)]
pub struct LoopBody {
    /// The differentials to evaluate, children first.
    pub trees: Vec<Tree>,
    pub terms: Vec<Contribution>,
}

/// The terms that are evaluated at each point, in the order of the stages: the `implicit` ones, or the others.
/// A stage that each process has its own of comes once for each loop that may choose it.
pub fn visits(proof: &Proof, implicit: bool) -> BTreeMap<Option<Location>, Vec<LoopBody>> {
    let (equations, mut visits) =
        (proof.method.equations(), BTreeMap::<_, Vec<Contribution>>::new());
    for (stage, own) in proof.method.stages().iter().enumerate() {
        for (process, at, series) in
            own.parts().filter(|part| (part.1 == Some(Location::shared(stage))) == implicit)
        {
            for written in series.coefficients() {
                let free = equations.free_with(at.map_or(0, |at| at.process), &written.0);
                let (pack, stage) = (equations.packing(&free), Location { stage, process });
                let gap = free.binary_search(&process).err().filter(|_| process > equations.named);
                let at = at.map(|at| Location { process: pack(at.process), ..at });
                visits.entry(at).or_default().push(Contribution {
                    stage,
                    tree: written.0.relabel(&pack),
                    written,
                    gap,
                });
            }
        }
    }
    visits.into_iter().map(|(at, terms)| (at, levels(equations, at, terms))).collect()
}

/// The level of the loop that chooses the process of a stage.
pub fn level_of(equations: Equations, at: Option<Location>) -> usize {
    at.map_or(0, |at| at.process.saturating_sub(equations.named).into())
}

fn levels(equations: Equations, at: Option<Location>, terms: Vec<Contribution>) -> Vec<LoopBody> {
    let depth = |tree: &Tree| {
        let own = equations.free(tree).last().map_or(0, |j| usize::from(j - equations.named));
        own.max(level_of(equations, at))
    };
    let mut levels: BTreeMap<usize, LoopBody> = BTreeMap::new();
    let (mut trees, mut pending) = (BTreeSet::new(), Vec::new());
    for term in terms {
        pending.push(term.tree.clone());
        levels.entry(depth(&term.tree)).or_default().terms.push(term);
    }
    while let Some(tree) = pending.pop() {
        pending.extend_from_slice(tree.children());
        trees.insert(tree);
    }
    trees.into_iter().for_each(|tree| levels.entry(depth(&tree)).or_default().trees.push(tree));
    let count = levels.last_key_value().map_or(0, |(depth, _)| depth + 1);
    (0..count).map(|depth| levels.remove(&depth).unwrap_or_default()).collect()
}

/// How many differentials one evaluation of the `implicit` terms takes, or of the others.
pub fn calls(proof: &Proof, implicit: bool) -> usize {
    let levels =
        visits(proof, implicit).into_values().flat_map(|levels| levels.into_iter().enumerate());
    levels
        .map(|(depth, level)| level.trees.len() * proof.method.equations().count_choices(depth))
        .sum()
}
