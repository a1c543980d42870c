//! Writes correlated Wiener processes as combinations of independent ones.

use std::collections::{BTreeMap, BTreeSet};

use bseries_core::Rational;

use crate::graph::{Function, Graph, Node};

/// The correlation of the processes (j, k) with j > k.
pub type Correlations = BTreeMap<(u16, u16), Node>;

pub struct Factor {
    /// Wⱼ = Σₖ rows[j][k]·Zₖ, for each process j that is correlated with another.
    pub rows: BTreeMap<u16, BTreeMap<u16, Node>>,
    /// Σ |BBᵀ − C|, where B is `rows`: zero just if the matrix C is positive semidefinite.
    pub defect: Node,
}

pub fn linked(correlations: &Correlations) -> Vec<u16> {
    let processes: BTreeSet<u16> = correlations.keys().flat_map(|&(j, k)| [j, k]).collect();
    processes.into_iter().collect()
}

/// Cholesky's factorisation. A pivot that is not positive gives a zero column, so a singular
/// matrix, as with a correlation of ±1, needs no special case.
pub fn factor(graph: &mut Graph, correlations: &Correlations) -> Factor {
    let processes = linked(correlations);
    let mut rows: BTreeMap<u16, BTreeMap<u16, Node>> = BTreeMap::new();
    let (mut inverses, mut defects) = (BTreeMap::new(), Vec::new());
    for (position, &j) in processes.iter().enumerate() {
        let mut row = BTreeMap::new();
        for &k in &processes[..=position] {
            let entry =
                if j == k { Node::ONE } else { *correlations.get(&(j, k)).unwrap_or(&Node::ZERO) };
            let mut terms = vec![(entry, Rational::ONE)];
            for (column, &own) in &row {
                let other = if j == k { own } else { rows[&k][column] };
                terms.push((graph.times(own, other), Rational::from(-1)));
            }
            let rest = graph.combine(terms);
            let (value, pivot) = if j == k {
                let positive = graph.call(Function::Max, &[rest, Node::ZERO]);
                let root = graph.call(Function::Sqrt, &[positive]);
                let inverse =
                    if root == Node::ZERO { root } else { graph.raise(root, (-1).into()) };
                inverses.insert(j, inverse);
                (root, root)
            } else {
                (graph.times(rest, inverses[&k]), rows[&k][&k])
            };
            row.insert(k, value);
            // Behind `abs`, or root·(1/root) would cancel even where the root is zero.
            let pivot = graph.call(Function::Abs, &[pivot]);
            let restored = graph.times(value, pivot);
            let error = graph.difference(restored, rest);
            defects.push(graph.call(Function::Abs, &[error]));
        }
        rows.insert(j, row);
    }
    Factor { rows, defect: graph.sum(defects) }
}

impl Factor {
    /// Wⱼ as a combination of independent processes.
    pub fn row(&self, j: u16) -> BTreeMap<u16, Node> {
        self.rows.get(&j).cloned().unwrap_or_else(|| BTreeMap::from([(j, Node::ONE)]))
    }
}
