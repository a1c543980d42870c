//! ST(τ) and γ: the ways to cut a tree in two (the paper's section 2.2).

use std::collections::BTreeMap;

use crate::{Order, Tree};

/// A pair (ϑ, ω) in ST(τ), with its γ.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cut {
    /// ϑ, which shares its root with τ; `None` is the empty tree.
    pub subtree: Option<Tree>,
    /// ω, sorted: the trees that fall off.
    pub remainder: Vec<Tree>,
    /// γ(τ, ϑ, ω).
    pub gamma: i64,
}

/// ST(τ).
pub fn cuts(tree: &Tree) -> Vec<Cut> {
    cuts_within(tree, tree.order())
}

/// Those cuts whose subtree has at most the order `limit`.
pub(crate) fn cuts_within(tree: &Tree, limit: Order) -> Vec<Cut> {
    let empty = Cut { subtree: None, remainder: vec![tree.clone()], gamma: 1 };
    let root = Tree::leaf(tree.colour());
    let Some(spare) = limit.halves().checked_sub(root.order().halves()) else {
        return vec![empty];
    };
    let mut partial = BTreeMap::from([((root, Vec::new()), 1)]);
    for (child, count) in tree.distinct_children() {
        let options = cuts_within(child, Order::from_halves(spare));
        let mut extended = BTreeMap::new();
        for (start, gamma) in partial {
            share_out(count, &options, limit, start, gamma, &mut extended);
        }
        partial = extended;
    }
    let rooted = partial.into_iter().map(|((subtree, remainder), gamma)| Cut {
        subtree: Some(subtree),
        remainder,
        gamma,
    });
    [empty].into_iter().chain(rooted).collect()
}

/// Gives each of `count` equal children one of its cuts. If r₁, r₂, … of them take the same one,
/// γ gains the paper's factor count!/(r₁! r₂! …) and the γ of each cut taken.
fn share_out(
    count: usize,
    options: &[Cut],
    limit: Order,
    (mut subtree, mut remainder): (Tree, Vec<Tree>),
    mut gamma: i64,
    found: &mut BTreeMap<(Tree, Vec<Tree>), i64>,
) {
    if count == 0 {
        remainder.sort();
        *found.entry((subtree, remainder)).or_insert(0) += gamma;
        return;
    }
    let Some((option, others)) = options.split_last() else { return };
    for taken in 0..=count {
        if taken > 0 {
            if let Some(branch) = &option.subtree {
                if subtree.order() + branch.order() > limit {
                    return;
                }
                subtree = subtree.graft(branch);
            }
            remainder.extend_from_slice(&option.remainder);
            gamma = gamma * option.gamma * (count + 1 - taken) as i64 / taken as i64;
        }
        if taken == count || !others.is_empty() {
            let start = (subtree.clone(), remainder.clone());
            share_out(count - taken, others, limit, start, gamma, found);
        }
    }
}
