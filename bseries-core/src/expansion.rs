//! The B-series of a method's result, and of each iterate on the way to it.

use std::collections::HashMap;

use crate::budget::Budget;
use crate::series::sum_over_cuts;
use crate::tree::TIME;
use crate::{Method, Series, Tree, Weight};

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

/// A fixed number of iterations. Time is not iterated on: implicit terms see t + h from the start.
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
    known: HashMap<(Tree, Option<u32>), Weight>,
}

impl<'a> Expansion<'a> {
    pub fn new(method: &'a Method, iteration: Option<Iteration>, budget: Budget) -> Self {
        Self { method, iteration, budget, known: HashMap::new() }
    }

    pub fn weight(&mut self, tree: &Tree) -> Weight {
        self.iterate(tree, self.iteration.map(|iteration| iteration.count))
    }

    /// The weight after `count` iterations, or in the limit.
    fn iterate(&mut self, tree: &Tree, count: Option<u32>) -> Weight {
        if tree.colour() == TIME {
            return Weight::h();
        } else if count == Some(0) {
            return Weight::zero();
        }
        // A tree's weight is settled after as many iterations as it has nodes.
        let key = (tree.clone(), count.filter(|&count| count < tree.order().halves()));
        if let Some(weight) = self.known.get(&key) {
            return weight.clone();
        }
        let (method, timed) = (self.method, self.iteration.is_some());
        let lookup = |part: &Series, tree: &Tree| match timed {
            true => method.lookup(part, &tree.untimed()),
            false => method.lookup(part, tree),
        };
        // The paper's section 3: Φ = Φ_ex + Φ∘Φ_im.
        let mut weight = sum_over_cuts(
            &self.budget.clone(),
            tree,
            method.implicit().reach(),
            |subtree| lookup(method.implicit(), subtree),
            |remainder| self.remainder(remainder, key.1),
        );
        weight += &lookup(method.explicit(), tree);
        self.known.insert(key, weight.clone());
        weight
    }

    /// What stands for Π Φ(δ) in the composition rule when Yₖ is computed from Yₖ₋₁.
    fn remainder(&mut self, trees: &[Tree], count: Option<u32>) -> Weight {
        let budget = self.budget.clone();
        let (Some(count), Some(Iteration { solver, .. })) = (count, self.iteration) else {
            return budget.product(trees, |tree| self.iterate(tree, None));
        };
        let (new, old) = (Some(count), Some(count - 1));
        let mut sum = budget.product(trees, |tree| self.iterate(tree, old));
        let jacobian_at = match solver {
            Solver::Newton => old,
            Solver::ModifiedNewton => Some(0),
            Solver::FixedPoint => return sum,
        };
        // B′(Φ_im, Z)·(Yₖ − Yₖ₋₁): the correction takes the place of one factor.
        for (i, tree) in trees.iter().enumerate() {
            let correction = &self.iterate(tree, new) - &self.iterate(tree, old);
            if !correction.is_zero() {
                let others = [&trees[..i], &trees[i + 1..]].concat();
                let others = budget.product(&others, |tree| self.iterate(tree, jacobian_at));
                sum += &budget.times(&correction, &others);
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
