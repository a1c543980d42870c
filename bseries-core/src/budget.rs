//! A bound on the work of a proof. The number of trees does not give one: parameters, long
//! coefficients and terms of high order make each weight grow exponentially.

use std::cell::Cell;
use std::rc::Rc;

use crate::{Polynomial, Tree, Weight};

/// The most work that goes into one series, in products of two terms with short coefficients.
pub const MAX_WORK: u64 = 300_000;

/// Multiplies polynomials until the work is spent. From then on it gives nonsense, but quickly, and
/// its owner must refuse. Clones share what is left.
#[derive(Clone)]
pub(crate) struct Budget(Rc<Cell<u64>>);

impl Budget {
    pub fn of_a_proof() -> Self {
        Self(Rc::new(MAX_WORK.into()))
    }

    pub fn unlimited() -> Self {
        Self(Rc::new(u64::MAX.into()))
    }

    pub fn is_spent(&self) -> bool {
        self.0.get() == 0
    }

    pub fn times<V: Clone + Ord>(&self, a: &Polynomial<V>, b: &Polynomial<V>) -> Polynomial<V> {
        // Beyond a machine word, reducing a fraction costs about one such product for each bit.
        let long = |p: &Polynomial<V>| -> u64 {
            p.terms().map(|(_, value)| value.bits()).filter(|&bits| bits > 64).sum()
        };
        let (m, n) = (a.terms().len() as u64, b.terms().len() as u64);
        self.0.set(self.0.get().saturating_sub(m * n + long(a) * n + m * long(b)));
        if self.is_spent() { Polynomial::zero() } else { a * b }
    }

    /// Π weight(τ) over the trees.
    pub fn product(&self, trees: &[Tree], mut weight: impl FnMut(&Tree) -> Weight) -> Weight {
        trees.iter().fold(Weight::one(), |product, tree| match product.is_zero() {
            true => product,
            false => self.times(&product, &weight(tree)).reduced(),
        })
    }
}
