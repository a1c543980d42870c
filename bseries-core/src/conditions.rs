//! The strong and weak order conditions (the paper's section 3).
//!
//! They are tested on the series that the paper's recursion gives, so a proof does not rest on the
//! short cut by which a method is derived.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;

use crate::budget::Budget;
use crate::catalogue::{Catalogue, Group};
use crate::class::Basis;
use crate::exact::Exact;
use crate::expansion::Expansion;
use crate::method::essential;
use crate::series::product;
use crate::stand_in::StandIns;
use crate::{Claim, Error, Forest, Iteration, Method, Order, Series, Tree, Weight};

/// One order condition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    /// For strong order p, Φ(τ) = φ(τ) + O(h^(p+½)) in mean square.
    MeanSquare(Tree),
    /// For strong order p, E Φ(τ) = E φ(τ) + O(h^(p+1)).
    Mean(Tree),
    /// For weak order p, E ψ_Φ(u) = E ψ_φ(u) + O(h^(p+1)).
    Weak(Forest),
}

/// A condition that does not hold.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// Which one.
    pub condition: Condition,
    /// The method's coefficient, or its expectation where the condition is on that.
    pub has: Weight,
    /// The same for the exact solution.
    pub needs: Weight,
    /// A term that the explicit part lacks, as a tree and a coefficient.
    pub missing: Option<(Tree, Weight)>,
    /// The part of `needs` − `has` that has to vanish.
    pub(crate) gap: Weight,
}

/// For each basic tree where they differ, the method's coefficient and the exact one.
type Differences = Rc<Vec<(Tree, Weight, Weight)>>;

/// Answers questions on the order of one method, and remembers what it has computed.
///
/// Strong orders are those with exact integrals. Weak orders are those with
/// [stand-ins](crate::conditional_mean) for the integrals that are not Gaussian.
pub struct Conditions<'a> {
    method: &'a Method,
    expansion: Expansion<'a>,
    budget: Budget,
    exact: Exact,
    stand_ins: StandIns,
    catalogue: Catalogue,
    basis: Basis,
    differences: HashMap<(Group, bool), Differences>,
}

impl<'a> Conditions<'a> {
    pub(crate) fn new(method: &'a Method, iteration: Option<Iteration>) -> Self {
        let (equations, budget) = (method.equations(), Budget::of_a_proof());
        Self {
            method,
            expansion: Expansion::new(method, iteration, budget.clone()),
            exact: Exact::new(equations.calculus),
            stand_ins: StandIns::new(method.modes(), budget.clone()),
            budget,
            catalogue: Catalogue::new(equations),
            basis: Basis::new(equations.class),
            differences: HashMap::new(),
        }
    }

    /// The first condition of the claim that fails, if any does.
    pub fn check(&mut self, claim: Claim) -> Result<Option<Failure>, Error> {
        Ok(self.failures(claim, 1)?.pop())
    }

    /// The highest strong order that holds, up to `limit` or as far as can be checked.
    pub fn strong_order(&mut self, limit: Order) -> Order {
        let holds =
            |&order: &Order| self.search(Claim::strong(order), 1).is_ok_and(|f| f.is_empty());
        limit.up_to().take_while(holds).last().unwrap_or(Order::ZERO)
    }

    /// The highest weak order that holds, likewise.
    pub fn weak_order(&mut self, limit: u32) -> u32 {
        let holds = |&order: &u32| self.search(Claim::weak(order), 1).is_ok_and(|f| f.is_empty());
        (1..=limit).take_while(holds).last().unwrap_or(0)
    }

    /// The terms of the lowest order in the local error Y − X, if that order is at most `limit`.
    pub fn leading_error(&mut self, limit: Order) -> Result<Series, Error> {
        let (mut lowest, mut terms) = (limit, Vec::new());
        for group in self.catalogue.groups(limit) {
            if group.0 > lowest {
                break;
            }
            for (tree, has, needs) in self.differences(group, false)?.iter() {
                let error = has - needs;
                lowest = error.order().map_or(lowest, |order| order.min(lowest));
                // Where time leaves err too, they are left out: the result is for autonomous equations.
                terms.extend((*tree == tree.untimed()).then(|| (tree.clone(), error)));
            }
        }
        Ok(Series::from_coefficients(terms).map(|_, error| error.filter_order(|o| o == lowest)))
    }

    /// The terms of the lowest order in E f(Y) − E f(X), if that order is at most `limit`.
    pub fn leading_weak_error(&mut self, limit: Order) -> Result<Vec<(Forest, Weight)>, Error> {
        for order in limit.up_to() {
            let terms = self.errors(order, true)?;
            if !terms.is_empty() {
                return Ok(terms
                    .into_iter()
                    .map(|(forest, error)| (Forest(forest), error))
                    .collect());
            }
        }
        Ok(Vec::new())
    }

    /// The terms of just this order in the local error, or in that of a mean, for autonomous equations.
    pub(crate) fn errors(
        &mut self,
        order: Order,
        weak: bool,
    ) -> Result<Vec<(Tree, Weight)>, Error> {
        let mut terms = Vec::new();
        for group in self.catalogue.groups(order) {
            for (tree, has, needs) in
                self.differences(group, weak)?.iter().filter(|own| own.0 == own.0.untimed())
            {
                let error = (has - needs).filter_order(|own| own == order);
                terms.extend((!error.is_zero()).then(|| (tree.clone(), error)));
            }
        }
        Ok(terms)
    }

    /// The failures of a claim, in order; at most `most` of them.
    pub(crate) fn failures(&mut self, claim: Claim, most: usize) -> Result<Vec<Failure>, Error> {
        for (reach, weak) in self.method.reach(claim).into_iter().zip([false, true]) {
            // The half order that roots add is limited in each group alone, since most of its means vanish.
            self.catalogue.up_to(reach.min(claim.reach()), weak)?;
        }
        self.search(claim, most)
    }

    fn search(&mut self, claim: Claim, most: usize) -> Result<Vec<Failure>, Error> {
        let mut failures = Vec::new();
        for (reach, weak) in self.method.reach(claim).into_iter().zip([false, true]) {
            for group in self.catalogue.groups(reach) {
                for (tree, has, needs) in self.differences(group, weak)?.iter() {
                    failures.extend(match weak {
                        false => strong_failure(tree, has, needs, claim),
                        true => self.weak_failure(tree, has, needs, claim),
                    });
                    if failures.len() >= most {
                        return Ok(failures);
                    }
                }
            }
        }
        Ok(failures)
    }

    fn weak_failure(
        &mut self,
        forest: &Tree,
        has: &Weight,
        needs: &Weight,
        claim: Claim,
    ) -> Option<Failure> {
        let gap =
            (needs - has).filter_order(|order| order <= Order::whole(claim.weak) + Order::HALF);
        if gap.is_zero() {
            return None;
        }
        let missing = forest.children().iter().rev().find_map(|tree| {
            let lacking =
                essential(&(&self.exact.weight(tree) - &self.expansion.weight(tree)), claim);
            (!lacking.is_zero()).then(|| (tree.untimed(), lacking.scaled(&tree.alpha())))
        });
        let condition = Condition::Weak(Forest(forest.untimed()));
        Some(Failure { condition, has: has.clone(), needs: needs.clone(), missing, gap })
    }

    fn differences(&mut self, group: Group, weak: bool) -> Result<Differences, Error> {
        if let Some(known) = self.differences.get(&(group, weak)) {
            return Ok(known.clone());
        }
        let mut trees = self.catalogue.members(group, weak)?;
        if trees.len() > crate::MAX_TREES {
            return Err(Error::TooManyTrees(group.0));
        }
        if self.expansion.iteration.is_some() {
            // An iterate has the right time before it has the right drift, so the two are told apart.
            trees = trees.iter().flat_map(Tree::timed).collect();
        }
        let (mut has, mut needs) = (Vec::new(), Vec::new());
        for tree in trees {
            let (numerical, exact) = if weak {
                let numerical =
                    self.budget.product(tree.children(), |tree| self.expansion.weight(tree));
                let exact = product(tree.children(), |tree| self.exact.weight(tree));
                (self.stand_ins.expectation(&numerical), exact.expectation())
            } else {
                (self.expansion.weight(&tree), self.exact.weight(&tree))
            };
            if self.budget.is_spent() {
                return Err(Error::TooMuchWork(group.0));
            }
            let alpha = tree.alpha();
            has.push((tree.clone(), numerical.into_scaled(&alpha)));
            needs.push((tree, exact.into_scaled(&alpha)));
        }
        let (has, needs) = (self.basis.reduce(has), self.basis.reduce(needs));
        let of = |side: &BTreeMap<Tree, Weight>, tree| side.get(tree).cloned().unwrap_or_default();
        let mut found: Vec<_> =
            (has.keys().chain(needs.keys()).collect::<BTreeSet<_>>().into_iter())
                .filter(|tree| has.get(tree) != needs.get(tree))
                .map(|tree| (tree.clone(), of(&has, tree), of(&needs, tree)))
                .collect();
        if weak {
            // The failure of a single tree is the easiest to read.
            found.sort_by_key(|(forest, ..)| forest.children().len());
        }
        Ok(self.differences.entry((group, weak)).or_insert(Rc::new(found)).clone())
    }
}

fn strong_failure(tree: &Tree, has: &Weight, needs: &Weight, claim: Claim) -> Option<Failure> {
    let gap = essential(&(needs - has), Claim::strong(claim.strong));
    let tree = tree.untimed();
    let missing = Some((tree.clone(), essential(&(needs - has), claim)));
    let (condition, has, needs) = match gap.order()? <= claim.strong {
        true => (Condition::MeanSquare(tree), has.clone(), needs.clone()),
        false => (Condition::Mean(tree), has.expectation(), needs.expectation()),
    };
    Some(Failure { condition, has, needs, missing, gap })
}
