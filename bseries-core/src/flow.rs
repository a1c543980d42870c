//! The flow of a vector field, as a series.

use crate::budget::Budget;
use crate::catalogue::Catalogue;
use crate::{Equations, Error, Order, Rational, Series, Weight, cuts};

impl Series {
    /// The move along this vector field F for unit time, F + F′F/2 + …, in its terms up to the order `reach`.
    /// Both are [patterns](Equations::named) for `equations`.
    pub fn flow(&self, equations: Equations, reach: Order) -> Result<Self, Error> {
        let trees = Catalogue::new(equations).up_to(reach, false)?;
        let (budget, mut terms) = (Budget::of_a_proof(), vec![self.clone()]);
        // Each term has trees of at least half an order more than the last.
        for k in 2..=reach.halves() {
            let last = &terms[terms.len() - 1];
            let weights = trees.iter().filter(|tree| tree.order().halves() >= k).map(|tree| {
                let mut sum = Weight::zero();
                for cut in cuts(tree) {
                    if let (Some(stump), [branch]) = (&cut.subtree, &cut.remainder[..]) {
                        let product = budget
                            .times(&equations.lookup(last, stump), &equations.lookup(self, branch));
                        sum.add_scaled(&product, &Rational::new(cut.gamma, k.into()));
                    }
                }
                (tree.clone(), sum)
            });
            terms.push(Self::from_weights(weights));
        }
        if budget.is_spent() {
            return Err(Error::TooMuchWork(reach));
        }
        let weights = terms.iter().flat_map(Self::weights);
        Ok(Self::from_weights(
            weights
                .map(|(tree, weight)| (tree.clone(), weight.filter_order(|order| order <= reach))),
        ))
    }
}
