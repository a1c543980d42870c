//! Methods as lists of stages, and the derivation of the explicit part of Y = x + B(Φ_ex, x) + B(Φ_im, Y).

use std::collections::BTreeSet;

use crate::budget::Budget;
use crate::catalogue::Catalogue;
use crate::class::Basis;
use crate::exact::Exact;
use crate::expansion::Expansion;
use crate::series::{product, sum_over_cuts};
use crate::{
    Calculus, Claim, Conditions, Equations, Error, Iteration, Location, Order, Series, Solver,
    Stage, Tree, Weight, Word,
};

/// A list of [`Stage`]s, of which the last is the result, for some equations.
///
/// With one stage it is an implicit stochastic Taylor method. Any one step that has a series is such a
/// method, with no implicit part.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Method {
    equations: Equations,
    stages: Vec<Stage>,
}

impl Method {
    /// The method with these parts. The state itself is always added, whatever they say of it.
    ///
    /// Terms that vanish for the class of the equations are dropped, and those that are
    /// combinations of others are merged. Of interchangeable Wiener processes only the
    /// [patterns](Equations::named) are read, and those with no instance are dropped.
    pub fn new(equations: Equations, explicit: Series, implicit: Series) -> Result<Self, Error> {
        let result = Stage::new("Y").plus(explicit, None).plus(implicit, Some(Location::shared(0)));
        Self::with_stages(equations, vec![result])
    }

    /// The method whose result is the last of `stages`. Terms are read as by [`new`](Self::new), and stages
    /// that are the old state, or that the result does not depend on, are dropped.
    ///
    /// ```
    /// use bseries_core::*;
    ///
    /// // Heun's method: U = x + h·g₀(x), and Y = x + h·(g₀(x) + g₀(U))/2.
    /// let drift = |share| Series::from_coefficients([(Tree::leaf(0), Weight::h().scaled(&share))]);
    /// let predictor = Stage::new("U").plus(drift(Rational::ONE), None);
    /// let result = Stage::new("Y")
    ///     .plus(drift(Rational::HALF), None)
    ///     .plus(drift(Rational::HALF), Some(Location::shared(0)));
    /// let heun = Method::with_stages(Equations::new(Calculus::Ito, 0), vec![predictor, result])?;
    /// assert_eq!(heun.conditions(None).strong_order(Order::whole(4)), Order::whole(2));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_stages(equations: Equations, stages: Vec<Stage>) -> Result<Self, Error> {
        for (i, stage) in stages.iter().enumerate() {
            let fits = |at: Location| {
                let Some(other) = stages[..=i].get(at.stage) else { return false };
                other.sources().count() + other.parts().count() == 0
                    || other.is_for_each() == (at.process > 0) && (at.stage < i || at.process == 0)
            };
            let processes =
                || stage.parts().map(|part| part.0).chain(stage.increments().map(|own| own.0));
            let is_sound = stage.parts().filter_map(|part| part.1).all(fits)
                && stage.increments().all(|own| own.1 < i && fits(Location::shared(own.1)))
                && (!stage.is_for_each()
                    || i + 1 < stages.len() && processes().all(|process| process > 0));
            if !is_sound {
                return Err(Error::BadStage(stage.name().to_owned()));
            }
        }
        let mut basis = Basis::new(equations.class);
        let stages = stages.iter().map(|stage| stage.checked(equations, &mut basis));
        Ok(Self::pruned(equations, stages.collect::<Result<_, _>>()?))
    }

    fn pruned(equations: Equations, mut stages: Vec<Stage>) -> Self {
        stages.extend(stages.is_empty().then(|| Stage::new("Y")));
        let (last, keep) = (stages.len() - 1, |weight: &Weight| weight.clone());
        if last == 0 {
            return Self { equations, stages };
        }
        let mut moves = vec![true; last + 1];
        for i in 0..=last {
            stages[i] = stages[i].map(keep, |other| moves[other].then_some(other));
            moves[i] = stages[i].weights().next().is_some();
        }
        let mut used = BTreeSet::from([last]);
        for (i, stage) in stages.iter().enumerate().rev() {
            if used.contains(&i) {
                used.extend(stage.sources());
            }
        }
        let stages =
            used.iter().map(|&i| stages[i].map(keep, |other| Some(used.range(..other).count())));
        Self { equations, stages: stages.collect() }
    }

    /// Completes an implicit part with the shortest explicit part that the claim asks for.
    ///
    /// Smaller trees already have the exact weights φ, so the conditions are linear:
    /// Φ_ex = φ − φ∘Φ_im, of which only the terms that matter to the claim are kept.
    pub fn derive(equations: Equations, implicit: Series, claim: Claim) -> Result<Self, Error> {
        let ansatz = Self::new(equations, Series::default(), implicit)?;
        let mut exact = Exact::new(equations.calculus);
        let trees = Catalogue::new(equations)
            .up_to(ansatz.reach(claim).into_iter().fold(Order::ZERO, Order::max), false)?;
        let budget = Budget::of_a_proof();
        let explicit = Series::from_weights(trees.into_iter().map(|tree| {
            let implicit = sum_over_cuts(
                &budget,
                &tree,
                ansatz.implicit().reach(),
                |subtree| equations.lookup(ansatz.implicit(), subtree),
                |remainder| product(remainder, |tree| exact.weight(tree)),
            );
            let weight = essential(&(&exact.weight(&tree) - &implicit), claim);
            (tree, weight)
        }));
        if budget.is_spent() {
            return Err(Error::TooMuchWork(claim.reach()));
        }
        Self::new(equations, explicit, ansatz.implicit().clone())
    }

    /// The equations that the method is for.
    pub fn equations(&self) -> Equations {
        self.equations
    }

    /// The stages, of which the last is the result.
    pub fn stages(&self) -> &[Stage] {
        &self.stages
    }

    /// Where the result is among the stages.
    pub fn result(&self) -> Location {
        Location::shared(self.stages.len() - 1)
    }

    /// The result's terms at the old state, as patterns: see [`Equations::named`].
    pub fn explicit(&self) -> &Series {
        self.stages[self.result().stage].part(None)
    }

    /// Its terms at the new state, as patterns.
    pub fn implicit(&self) -> &Series {
        self.implicit_of(self.result().stage)
    }

    /// The terms of a stage that are evaluated at that stage itself.
    #[doc(hidden)]
    pub fn implicit_of(&self, stage: usize) -> &Series {
        self.stages[stage].part(Some(Location::shared(stage)))
    }

    /// The places of the stages that have such terms.
    pub fn implicit_stages(&self) -> impl Iterator<Item = usize> {
        (0..self.stages.len()).filter(|&stage| !self.implicit_of(stage).is_empty())
    }

    /// How far a stage lies ahead in time: the sum of the weights of its drift terms.
    pub fn time(&self, at: Location) -> Weight {
        Expansion::new(self, None, Budget::unlimited()).weight_at(at, &Tree::leaf(0))
    }

    /// The orders of the largest trees, and forests, that a claim puts conditions on. With √h in a weight, an
    /// expectation of half an order above a whole one need not vanish.
    pub(crate) fn reach(&self, claim: Claim) -> [Order; 2] {
        let has_roots = self.stages.iter().flat_map(Stage::weights).any(Weight::has_root);
        [claim.strong, Order::whole(claim.weak)].map(|order| {
            if has_roots && order > Order::ZERO { order + Order::HALF } else { order.ceil() }
        })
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

    /// The integrals that the weights are polynomials in, besides h.
    pub fn integrals(&self) -> BTreeSet<Word> {
        self.stages.iter().flat_map(Stage::weights).flat_map(Weight::integrals).cloned().collect()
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
        let stages =
            self.stages.iter().map(|stage| stage.map(|weight| weight.assign(name, value), Some));
        Self::pruned(self.equations, stages.collect())
    }

    /// The order conditions for an iterate, or with `None` for the exact solution of the implicit
    /// equations. Implicit stages are solved one after another, each by this iteration.
    pub fn conditions(&self, iteration: Option<Iteration>) -> Conditions<'_> {
        Conditions::new(self, iteration.filter(|_| self.implicit_stages().next().is_some()))
    }

    /// The fewest iterations that meet a claim; `None` if no number does.
    pub fn fewest_iterations(&self, solver: Solver, claim: Claim) -> Result<Option<u32>, Error> {
        // Each iteration settles the trees of at least half an order more.
        for count in 1..=self.reach(claim).into_iter().fold(Order::HALF, Order::max).halves() {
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
        return &kept
            + &rest.filter_order(|order| order <= claim.strong + Order::HALF).expectation();
    }
    let reach = Order::whole(claim.weak).max(claim.strong.ceil());
    for (word, factor) in rest.filter_order(|order| order <= reach).words(Calculus::Ito) {
        if word.len() <= claim.weak as usize || word.noise_count() == 0 {
            kept += &(&factor * &Weight::integral(Calculus::Ito, &word));
        }
    }
    kept.reduced()
}
