//! The weights φ of the exact solution: φ([τ₁, …, τₖ]ₗ) = ∫ φ(τ₁)⋯φ(τₖ) dWₗ.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use crate::polynomial::accumulate;
use crate::series::product;
use crate::word::Words;
use crate::{Calculus, Rational, Tree, Weight, Word};

/// Computes them on demand.
pub(crate) struct Exact {
    calculus: Calculus,
    known: HashMap<Tree, Weight>,
}

impl Exact {
    pub fn new(calculus: Calculus) -> Self {
        Self { calculus, known: HashMap::new() }
    }

    pub fn weight(&mut self, tree: &Tree) -> Weight {
        if let Some(weight) = self.known.get(tree) {
            return weight.clone();
        }
        let index = if tree.colour() == crate::tree::TIME { 0 } else { tree.colour() };
        let weight = product(tree.children(), |c| self.weight(c)).integrate(self.calculus, index);
        self.known.insert(tree.clone(), weight.clone());
        weight
    }
}

/// The exact weight of each tree, as a combination of single integrals of the calculus.
///
/// These are the [`words`](Weight::words) of [`Series::exact`](crate::Series::exact). For many trees this is much
/// faster, since a [`Weight`] is written in Lyndon words, and most terms cancel on the way back from those.
#[doc(hidden)]
pub fn exact_words(
    calculus: Calculus,
    trees: &[Tree],
) -> impl Iterator<Item = BTreeMap<Word, Rational>> {
    let mut products = WordProducts { calculus, known: HashMap::new() };
    trees.iter().map(move |tree| products.of_tree(tree))
}

struct WordProducts<'a> {
    calculus: Calculus,
    known: HashMap<&'a [Tree], Rc<Words>>,
}

impl<'a> WordProducts<'a> {
    fn of_tree(&mut self, tree: &'a Tree) -> Words {
        let integrand = self.of_forest(tree.children());
        integrand.iter().map(|(word, value)| (word.then(tree.colour()), value.clone())).collect()
    }

    fn of_forest(&mut self, trees: &'a [Tree]) -> Rc<Words> {
        let (first, others) = match trees {
            [] => return Rc::new([(Word::new(&[]), Rational::ONE)].into()),
            [only] => return Rc::new(self.of_tree(only)),
            [first, others @ ..] => (first, others),
        };
        if let Some(words) = self.known.get(trees) {
            return words.clone();
        }
        let (left, right, mut sum) = (self.of_tree(first), self.of_forest(others), Words::new());
        for ((u, a), (v, b)) in
            left.iter().flat_map(|own| right.iter().map(move |other| (own, other)))
        {
            let factor = a * b;
            for (word, count) in u.product(v, self.calculus) {
                accumulate(&mut sum, word, &factor * &count);
            }
        }
        self.known.entry(trees).or_insert(Rc::new(sum)).clone()
    }
}
