//! What the structure of the diffusion does to the elementary differentials: some vanish, and
//! some are combinations of others.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt;

use crate::polynomial::accumulate;
use crate::tree::is_noise;
use crate::{Rational, Tree, Weight};

/// The structure of a diffusion. Each class contains those listed before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum NoiseClass {
    /// Each gⱼ depends on time alone.
    Additive,
    /// No gⱼ depends on a state that another Wiener process drives, as when gⱼ = bⱼ(t, xⱼ)eⱼ.
    Diagonal,
    /// gⱼ′gₖ = gₖ′gⱼ for all j and k.
    Commutative,
    /// Any diffusion.
    General,
}

impl NoiseClass {
    /// Whether a node of this colour can have a non-zero derivative in the direction `child`.
    pub(crate) fn admits(self, colour: u16, child: &Tree) -> bool {
        match self {
            _ if !is_noise(colour) => true,
            // Only the drift itself has a component along time.
            Self::Additive => !is_noise(child.colour()) && child.children().is_empty(),
            Self::Diagonal => !is_noise(child.colour()) || child.colour() == colour,
            Self::Commutative | Self::General => true,
        }
    }

    /// Whether F(τ) is zero for every equation of the class.
    pub fn vanishes(self, tree: &Tree) -> bool {
        tree.children()
            .iter()
            .any(|child| !self.admits(tree.colour(), child) || self.vanishes(child))
    }
}

impl fmt::Display for NoiseClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

type Combination = BTreeMap<Tree, Rational>;

/// Rewrites sums of elementary differentials in a basis for one class.
pub(crate) struct Basis {
    class: NoiseClass,
    normal_forms: HashMap<Tree, Combination>,
}

impl Basis {
    pub fn new(class: NoiseClass) -> Self {
        Self { class, normal_forms: HashMap::new() }
    }

    /// Σ coefficient·F(tree), in the basis. Terms that cancel are dropped.
    pub fn reduce(
        &mut self,
        terms: impl IntoIterator<Item = (Tree, Weight)>,
    ) -> BTreeMap<Tree, Weight> {
        let mut sum: BTreeMap<Tree, Weight> = BTreeMap::new();
        for (tree, coefficient) in terms {
            if self.class == NoiseClass::Commutative {
                if !self.normal_forms.contains_key(&tree) {
                    self.eliminate(&tree);
                }
                for (basic, factor) in &self.normal_forms[&tree] {
                    sum.entry(basic.clone()).or_default().add_scaled(&coefficient, factor);
                }
            } else if !self.class.vanishes(&tree) {
                sum.entry(tree).or_default().absorb(coefficient);
            }
        }
        sum.retain(|_, coefficient| !coefficient.is_zero());
        sum
    }

    /// Gaussian elimination on all the identities that are linked to `start`. The later trees are
    /// eliminated, so the basis does not depend on where one starts.
    fn eliminate(&mut self, start: &Tree) {
        let (mut linked, mut pending) = (BTreeSet::from([start.clone()]), vec![start.clone()]);
        let mut rows: BTreeMap<Tree, Combination> = BTreeMap::new();
        while let Some(tree) = pending.pop() {
            for identity in identities(&tree) {
                pending.extend(identity.keys().filter(|&t| linked.insert(t.clone())).cloned());
                let mut row = rewrite(identity, &rows);
                if let Some((pivot, value)) = row.pop_last() {
                    row.values_mut().for_each(|entry| *entry = -(&*entry / &value));
                    rows.insert(pivot, row);
                }
            }
        }
        for tree in linked {
            let form = rewrite(Combination::from([(tree.clone(), Rational::ONE)]), &rows);
            self.normal_forms.insert(tree, form);
        }
    }
}

/// Replaces each tree that has a row by that row, whose trees are all earlier.
fn rewrite(mut sum: Combination, rows: &BTreeMap<Tree, Combination>) -> Combination {
    let mut done = Combination::new();
    while let Some((tree, value)) = sum.pop_last() {
        match rows.get(&tree) {
            Some(row) => row.iter().for_each(|(t, v)| accumulate(&mut sum, t.clone(), v * &value)),
            None => drop(done.insert(tree, value)),
        }
    }
    done
}

/// The consequences of gⱼ′gₖ − gₖ′gⱼ = 0 that involve `tree`: one for each edge from j to k.
fn identities(tree: &Tree) -> Vec<Combination> {
    let mut found = Vec::new();
    for (child, _) in tree.distinct_children() {
        let mut others = tree.children().to_vec();
        others.remove(others.binary_search(child).expect("it is a child"));
        let (j, k) = (tree.colour(), child.colour());
        if is_noise(j) && is_noise(k) && j != k {
            let directions = [&others, child.children()].concat();
            let mut identity = Combination::new();
            for (outer, inner, sign) in [(j, k, 1), (k, j, -1)] {
                for term in Tree::pair(outer, inner, &directions) {
                    accumulate(&mut identity, term, sign.into());
                }
            }
            found.push(identity);
        }
        let stump = Tree::new(j, others);
        for identity in identities(child) {
            found.push(identity.into_iter().map(|(t, v)| (stump.graft(&t), v)).collect());
        }
    }
    found
}
