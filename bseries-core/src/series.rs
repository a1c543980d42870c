//! Truncated B-series, and their composition (the paper's section 2).

use std::collections::BTreeMap;

use crate::budget::Budget;
use crate::exact::Exact;
use crate::subtree::cuts_within;
use crate::{Calculus, Error, Forest, Order, Printer, Rational, Tree, Weight};

/// B(Φ, x) = Σ α(τ)·Φ(τ)·F(τ)(x), with finitely many weights that are not zero.
///
/// Operations whose result is infinite compute the weights of the `trees` that they are given.
/// That list must hold every tree of a lower order before any of a higher, as
/// [`trees`](crate::trees) does.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Series {
    empty: Weight,
    weights: BTreeMap<Tree, Weight>,
}

pub(crate) fn product(trees: &[Tree], weight: impl FnMut(&Tree) -> Weight) -> Weight {
    Budget::unlimited().product(trees, weight)
}

/// The composition rule: Σ γ(τ, ϑ, ω)·`outer`(ϑ)·`inner`(ω) over the cuts whose ϑ is not empty and
/// has at most the order `reach`.
pub(crate) fn sum_over_cuts(
    budget: &Budget,
    tree: &Tree,
    reach: Order,
    outer: impl Fn(&Tree) -> Weight,
    mut inner: impl FnMut(&[Tree]) -> Weight,
) -> Weight {
    let mut sum = Weight::zero();
    for cut in cuts_within(tree, reach) {
        if let Some(weight) = cut.subtree.as_ref().map(&outer).filter(|w| !w.is_zero()) {
            sum.absorb(
                budget.times(&weight, &inner(&cut.remainder)).into_scaled(&cut.gamma.into()),
            );
        }
    }
    sum.reduced()
}

impl Series {
    pub(crate) const EMPTY: Self = Self { empty: Weight::zero(), weights: BTreeMap::new() };

    /// The series with these weights Φ(τ), and 0 for the empty tree. Repeated trees add up.
    pub fn from_weights(weights: impl IntoIterator<Item = (Tree, Weight)>) -> Self {
        let mut series = Self::default();
        for (tree, weight) in weights {
            series.weights.entry(tree).or_default().absorb(weight.reduced());
        }
        series.weights.retain(|_, weight| !weight.is_zero());
        series
    }

    /// Likewise from the coefficients α(τ)·Φ(τ) of a formula.
    pub fn from_coefficients(terms: impl IntoIterator<Item = (Tree, Weight)>) -> Self {
        Self::from_weights(terms.into_iter().map(|(tree, coefficient)| {
            let weight = coefficient.into_scaled(&(Rational::ONE / tree.alpha()));
            (tree, weight)
        }))
    }

    /// The series x + …: this one with the weight 1 for the empty tree.
    pub fn with_state(self) -> Self {
        Self { empty: Weight::one(), ..self }
    }

    /// The exact solution after one step.
    pub fn exact(calculus: Calculus, trees: &[Tree]) -> Self {
        let mut exact = Exact::new(calculus);
        Self::from_weights(trees.iter().map(|tree| (tree.clone(), exact.weight(tree)))).with_state()
    }

    /// Whether no tree but the empty one has a weight.
    pub fn is_empty(&self) -> bool {
        self.weights.is_empty()
    }

    /// Φ(τ).
    pub fn weight(&self, tree: &Tree) -> Weight {
        self.weights.get(tree).cloned().unwrap_or_default()
    }

    /// The trees whose weight is not zero, sorted, with Φ(τ).
    pub fn weights(&self) -> impl Iterator<Item = (&Tree, &Weight)> {
        self.weights.iter()
    }

    pub(crate) fn into_weights(self) -> impl Iterator<Item = (Tree, Weight)> {
        self.weights.into_iter()
    }

    /// The same trees with α(τ)·Φ(τ).
    pub fn coefficients(&self) -> impl Iterator<Item = (Tree, Weight)> {
        self.weights().map(|(tree, weight)| (tree.clone(), weight.scaled(&tree.alpha())))
    }

    /// The order of the largest tree with a weight.
    pub fn reach(&self) -> Order {
        self.weights.last_key_value().map_or(Order::ZERO, |(tree, _)| tree.order())
    }

    /// The series with each weight replaced by `weight` of it.
    pub fn map(&self, mut weight: impl FnMut(&Tree, &Weight) -> Weight) -> Self {
        let weights = self.weights().map(|(tree, old)| (tree.clone(), weight(tree, old)));
        Self { empty: self.empty.clone(), ..Self::from_weights(weights) }
    }

    fn require_step(&self) -> Result<(), Error> {
        if self.empty == Weight::one() { Ok(()) } else { Err(Error::NotAStep) }
    }

    /// The paper's Φ∘Ψ, with this series as Φ: B(Ψ, B(Φ, x)), so `outer` comes second.
    pub fn compose(&self, outer: &Self, trees: &[Tree]) -> Result<Self, Error> {
        self.require_step()?;
        let weights = trees.iter().map(|tree| {
            let cuts = self.insert_into(outer, tree);
            (tree.clone(), &cuts + &(&outer.empty * &self.weight(tree)))
        });
        Ok(Self { empty: outer.empty.clone(), ..Self::from_weights(weights) })
    }

    fn insert_into(&self, outer: &Self, tree: &Tree) -> Weight {
        let inner = |remainder: &[Tree]| product(remainder, |tree| self.weight(tree));
        sum_over_cuts(
            &Budget::unlimited(),
            tree,
            outer.reach(),
            |subtree| outer.weight(subtree),
            inner,
        )
    }

    /// The series that undoes this step.
    pub fn inverse(&self, trees: &[Tree]) -> Result<Self, Error> {
        self.require_step()?;
        let mut inverse = Self::default().with_state();
        for tree in trees {
            let weight = -&inverse.insert_into(self, tree);
            inverse.weights.extend((!weight.is_zero()).then(|| (tree.clone(), weight)));
        }
        Ok(inverse)
    }

    /// The coefficient β(u)·ψ(u) of a forest in the series of f(Y), where Y is this step.
    pub fn function_coefficient(&self, forest: &Forest) -> Result<Weight, Error> {
        self.require_step()?;
        Ok(product(forest.trees(), |tree| self.weight(tree)).scaled(&forest.beta()))
    }

    /// The same step, written with the drift that the equation has in the other calculus.
    ///
    /// The Stratonovich drift is the Itô drift less ½ Σ gⱼ′gⱼ.
    pub fn convert(&self, from: Calculus, noises: u16) -> Self {
        fn expand(tree: &Tree, noises: u16, half: &Rational) -> Vec<(Tree, Rational)> {
            let mut terms = vec![(Tree::leaf(tree.colour()), Rational::ONE)];
            for child in tree.children() {
                let choices = expand(child, noises, half);
                let grafts = |(t, a): &(Tree, Rational)| -> Vec<_> {
                    choices.iter().map(|(c, b)| (t.graft(c), a * b)).collect()
                };
                terms = terms.iter().flat_map(grafts).collect();
            }
            for (tree, value) in if tree.colour() == 0 { terms.clone() } else { Vec::new() } {
                let pairs = (1..=noises).flat_map(|j| Tree::pair(j, j, tree.children()));
                terms.extend(pairs.map(|pair| (pair, &value * half)));
            }
            terms
        }
        let half = if from == Calculus::Ito { Rational::HALF } else { -Rational::HALF };
        let terms = self.coefficients().flat_map(|(tree, coefficient)| {
            expand(&tree, noises, &half).into_iter().map(move |(t, v)| (t, coefficient.scaled(&v)))
        });
        Self { empty: self.empty.clone(), ..Self::from_coefficients(terms) }
    }

    /// The terms other than the state, in the syntax of a method's formula.
    pub fn text(&self, calculus: Calculus) -> String {
        Printer::text(calculus).sum(self.coefficients(), " ")
    }

    /// The same terms in LaTeX.
    pub fn latex(&self, calculus: Calculus) -> String {
        Printer::latex(calculus).sum(self.coefficients(), " ")
    }
}
