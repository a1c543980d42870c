//! The B-series of a method's result, and of each iterate on the way to it.

use std::collections::HashMap;

use crate::budget::Budget;
use crate::subtree::cuts_within;
use crate::tree::TIME;
use crate::{Location, Method, Series, Tree, Weight};

/// An iteration for Y = x + B(Φ_ex, x) + B(Φ_im, Y), from Y = x.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Solver {
    /// Newton's, with the Jacobian at each iterate.
    Newton,
    /// Newton's, with the Jacobian at the old state throughout.
    ModifiedNewton,
    /// Evaluates the right-hand side again and again.
    FixedPoint,
}

/// A fixed number of iterations. Time is not iterated on: implicit terms see that of their stage from the start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Iteration {
    /// Which iteration.
    pub solver: Solver,
    /// How often.
    pub count: u32,
}

/// The weights Φ of a result, computed on demand.
pub(crate) struct Expansion<'a> {
    method: &'a Method,
    pub iteration: Option<Iteration>,
    budget: Budget,
    known: HashMap<(Location, Tree, Option<u32>), Weight>,
}

impl<'a> Expansion<'a> {
    pub fn new(method: &'a Method, iteration: Option<Iteration>, budget: Budget) -> Self {
        Self { method, iteration, budget, known: HashMap::new() }
    }

    pub fn weight(&mut self, tree: &Tree) -> Weight {
        self.weight_at(self.method.result(), tree)
    }

    /// The weight in a stage, after all its iterations.
    pub fn weight_at(&mut self, at: Location, tree: &Tree) -> Weight {
        self.iterate(at, tree, self.iteration.map(|iteration| iteration.count))
    }

    /// The weight after `count` iterations, or in the limit.
    fn iterate(&mut self, here: Location, tree: &Tree, count: Option<u32>) -> Weight {
        let (method, budget) = (self.method, self.budget.clone());
        if tree.colour() == TIME {
            return if here == method.result() {
                Weight::h()
            } else {
                self.iterate(here, &Tree::leaf(0), None)
            };
        } else if count == Some(0) {
            return Weight::zero();
        }
        // A tree's weight is settled after as many iterations as it has nodes.
        let key = (here, tree.clone(), count.filter(|&count| count < tree.order().halves()));
        if let Some(weight) = self.known.get(&key) {
            return weight.clone();
        }
        let (stage, equations, timed) =
            (&method.stages()[here.stage], method.equations(), self.iteration.is_some());
        let lookup = |tree: &Tree| match timed {
            true => stage.lookup(equations, here.process, &tree.untimed()),
            false => stage.lookup(equations, here.process, tree),
        };
        // The paper's section 3, for each stage Uₖ that terms are evaluated at: Φ = Φ_ex + Σ Φ(Uₖ)∘Φₖ.
        let mut sum = lookup(tree).into_iter().find(|term| term.0.is_none()).unwrap_or_default().1;
        for cut in cuts_within(tree, stage.reach()) {
            for (at, weight) in cut.subtree.iter().flat_map(lookup) {
                let inner = match at {
                    None => continue,
                    Some(at) if at == here => self.remainder(here, &cut.remainder, key.2),
                    Some(at) => budget.product(&cut.remainder, |tree| self.weight_at(at, tree)),
                };
                sum.absorb(budget.times(&weight, &inner).into_scaled(&cut.gamma.into()));
            }
        }
        for (other, weight) in stage.increments_of(equations, here.process) {
            sum.absorb(budget.times(&weight, &self.weight_at(Location::shared(other), tree)));
        }
        let sum = sum.reduced();
        self.known.insert(key, sum.clone());
        sum
    }

    /// What stands for Π Φ(δ) in the composition rule when Yₖ is computed from Yₖ₋₁.
    fn remainder(&mut self, here: Location, trees: &[Tree], count: Option<u32>) -> Weight {
        let budget = self.budget.clone();
        let (Some(count), Some(Iteration { solver, .. })) = (count, self.iteration) else {
            return budget.product(trees, |tree| self.iterate(here, tree, None));
        };
        let (new, old) = (Some(count), Some(count - 1));
        let mut sum = budget.product(trees, |tree| self.iterate(here, tree, old));
        let jacobian_at = match solver {
            Solver::Newton => old,
            Solver::ModifiedNewton => Some(0),
            Solver::FixedPoint => return sum,
        };
        // B′(Φ_im, Z)·(Yₖ − Yₖ₋₁): the correction takes the place of one factor.
        for (i, tree) in trees.iter().enumerate() {
            let correction = self.iterate(here, tree, new) - self.iterate(here, tree, old);
            if !correction.is_zero() {
                let others = [&trees[..i], &trees[i + 1..]].concat();
                let others = budget.product(&others, |tree| self.iterate(here, tree, jacobian_at));
                sum.absorb(budget.times(&correction, &others));
            }
        }
        sum
    }
}

impl Method {
    /// The series of the method's result, for these trees.
    pub fn series(&self, iteration: Option<Iteration>, trees: &[Tree]) -> Series {
        let mut expansion = Expansion::new(self, iteration, Budget::unlimited());
        Series::from_weights(trees.iter().map(|tree| (tree.clone(), expansion.weight(tree))))
            .with_state()
    }
}
