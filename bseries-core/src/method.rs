//! Methods Y = x + B(Φ_ex, x) + B(Φ_im, Y), and the derivation of their explicit part.

use std::collections::BTreeSet;

use crate::budget::Budget;
use crate::catalogue::Catalogue;
use crate::class::Basis;
use crate::series::{Exact, product, sum_over_cuts};
use crate::{
    Calculus, Claim, Conditions, Equations, Error, Iteration, Order, Series, Solver, Tree, Weight,
    Word,
};

/// An implicit stochastic Taylor method, for some equations. Any one step that has a series is
/// such a method, with no implicit part.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Method {
    equations: Equations,
    explicit: Series,
    implicit: Series,
}

impl Method {
    /// The method with these parts. The state itself is always added, whatever they say of it.
    ///
    /// Terms that vanish for the class of the equations are dropped, and those that are
    /// combinations of others are merged. Of interchangeable Wiener processes only the
    /// [patterns](Equations::named) are read, and those with no instance are dropped.
    pub fn new(equations: Equations, explicit: Series, implicit: Series) -> Result<Self, Error> {
        for (tree, weight) in explicit.weights().chain(implicit.weights()) {
            if let Some(order) = weight.order().filter(|&order| order < tree.order()) {
                return Err(Error::LowWeight(tree.clone(), order));
            }
            let (in_tree, named) = (tree.noises(), equations.named);
            let in_weight = weight.integrals().flat_map(|word| word.iter());
            for &index in in_tree.iter().chain(in_weight).filter(|&&index| index > named) {
                if named == equations.noises {
                    return Err(Error::NoSuchNoise(tree.clone(), index));
                } else if !in_tree.contains(&index) {
                    return Err(Error::NotAPattern(tree.clone(), index));
                }
            }
        }
        let mut basis = Basis::new(equations.class);
        let [explicit, implicit] = [explicit, implicit].map(|part| {
            let patterns = part.coefficients().filter(|(tree, _)| {
                equations.is_pattern(tree) && tree.noises().last() <= Some(&equations.noises)
            });
            Series::from_coefficients(basis.reduce(patterns))
        });
        Ok(Self { equations, explicit, implicit })
    }

    /// Completes an implicit part with the shortest explicit part that the claim asks for.
    ///
    /// Smaller trees already have the exact weights φ, so the conditions are linear:
    /// Φ_ex = φ − φ∘Φ_im, of which only the terms that matter to the claim are kept.
    pub fn derive(equations: Equations, implicit: Series, claim: Claim) -> Result<Self, Error> {
        let ansatz = Self::new(equations, Series::default(), implicit)?;
        let mut exact = Exact::new(equations.calculus);
        let trees = Catalogue::new(equations).up_to(claim.reach(), false)?;
        let budget = Budget::of_a_proof();
        let explicit = Series::from_weights(trees.into_iter().map(|tree| {
            let implicit = sum_over_cuts(
                &budget,
                &tree,
                ansatz.implicit.reach(),
                |subtree| ansatz.lookup(&ansatz.implicit, subtree),
                |remainder| product(remainder, |tree| exact.weight(tree)),
            );
            let weight = essential(&(&exact.weight(&tree) - &implicit), claim);
            (tree, weight)
        }));
        if budget.is_spent() {
            return Err(Error::TooMuchWork(claim.reach()));
        }
        Self::new(equations, explicit, ansatz.implicit)
    }

    /// The equations that the method is for.
    pub fn equations(&self) -> Equations {
        self.equations
    }

    /// The terms at the old state, as patterns: see [`Equations::named`].
    pub fn explicit(&self) -> &Series {
        &self.explicit
    }

    /// The terms at the new state, as patterns.
    pub fn implicit(&self) -> &Series {
        &self.implicit
    }

    /// One of the two parts with every instance of its patterns written out.
    pub fn written_out(&self, part: &Series) -> Series {
        Series::from_weights(part.weights().flat_map(|(tree, weight)| {
            self.equations.choices(self.equations.free(tree).len()).map(move |free| {
                let place = self.equations.placing(&free);
                (tree.relabel(&place), weight.relabel(&place))
            })
        }))
    }

    /// The weight of any tree in one of the two parts.
    pub(crate) fn lookup(&self, part: &Series, tree: &Tree) -> Weight {
        let (free, named) = (self.equations.free(tree), self.equations.named);
        if free.is_empty() {
            return part.weight(tree);
        }
        let pack = |colour| free.binary_search(&colour).map_or(colour, |i| named + 1 + i as u16);
        part.weight(&tree.relabel(&pack)).relabel(self.equations.placing(&free))
    }

    /// The integrals that the weights are polynomials in, besides h.
    pub fn integrals(&self) -> BTreeSet<Word> {
        let weights = self.explicit.weights().chain(self.implicit.weights());
        weights.flat_map(|(_, weight)| weight.integrals()).cloned().collect()
    }

    /// How many Legendre modes of each Wiener process the method's stand-ins are built from: see
    /// [`conditional_mean`](crate::conditional_mean).
    pub fn modes(&self) -> u8 {
        let needed = |word: &Word| match word.len() {
            length if word.is_gaussian() => length as u8,
            2 => 1,
            _ => 2,
        };
        self.integrals().iter().map(needed).max().unwrap_or(1)
    }

    /// The method with `value` in the place of a parameter.
    pub fn assign(&self, name: &str, value: &Weight) -> Self {
        let [explicit, implicit] =
            [&self.explicit, &self.implicit].map(|part| part.map(|_, w| w.assign(name, value)));
        Self { equations: self.equations, explicit, implicit }
    }

    /// The order conditions for an iterate, or with `None` for the exact solution of the implicit
    /// equation.
    pub fn conditions(&self, iteration: Option<Iteration>) -> Conditions<'_> {
        Conditions::new(self, iteration.filter(|_| !self.implicit.is_empty()))
    }

    /// The fewest iterations that meet a claim; `None` if no number does.
    pub fn fewest_iterations(&self, solver: Solver, claim: Claim) -> Result<Option<u32>, Error> {
        // Each iteration settles the trees of at least half an order more.
        for count in 1..=claim.reach().halves().max(1) {
            if self.conditions(Some(Iteration { solver, count })).check(claim)?.is_none() {
                return Ok(Some(count));
            }
        }
        Ok(None)
    }
}

/// The part of a weight that a claim depends on.
///
/// For strong order p it is the terms up to order p, and the mean of the next. For weak order q it
/// is the Itô integrals with at most q indices: a longer one has a mean of O(h^(q+1)) whatever it
/// is multiplied by.
pub(crate) fn essential(weight: &Weight, claim: Claim) -> Weight {
    let mut kept = weight.filter_order(|order| order <= claim.strong);
    let rest = weight - &kept;
    if claim.weak == 0 {
        return &kept + &rest.filter_order(|order| order <= claim.strong.ceil()).expectation();
    }
    let reach = Order::whole(claim.weak).max(claim.strong.ceil());
    for (word, factor) in rest.filter_order(|order| order <= reach).words(Calculus::Ito) {
        if word.len() <= claim.weak as usize || word.noise_count() == 0 {
            kept += &(&factor * &Weight::integral(Calculus::Ito, &word));
        }
    }
    kept
}
