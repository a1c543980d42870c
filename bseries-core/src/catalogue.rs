//! Lists of trees and forests.

use std::collections::HashMap;

use crate::{Equations, Error, Forest, NoiseClass, Order, Tree};

/// The most trees, or forests, that a derivation or a proof takes on.
pub const MAX_TREES: usize = 4000;
/// The most that are listed in search of those.
const MAX_LISTED: usize = 15 * MAX_TREES;

/// All trees with `noises` Wiener processes up to an order, sorted. Their number grows
/// exponentially with the order: `None` if there are more than `limit`.
pub fn trees(noises: u16, order: Order, limit: usize) -> Option<Vec<Tree>> {
    let mut listing = Listing::new(noises, NoiseClass::General);
    listing.grow(order, limit)?;
    Some(listing.trees)
}

/// All non-empty forests up to an order, like [`trees`].
pub fn forests(noises: u16, order: Order, limit: usize) -> Option<Vec<Forest>> {
    let (trees, mut found) = (trees(noises, order, limit)?, Vec::new());
    for order in order.up_to() {
        multisets(&trees, order.halves(), &mut Vec::new(), &mut |trees| {
            found.push(Forest::new(trees));
            (found.len() <= limit).then_some(())
        })?;
    }
    found.sort();
    Some(found)
}

struct Listing {
    noises: u16,
    class: NoiseClass,
    order: Order,
    trees: Vec<Tree>,
}

impl Listing {
    fn new(noises: u16, class: NoiseClass) -> Self {
        Self { noises, class, order: Order::ZERO, trees: Vec::new() }
    }

    fn grow(&mut self, order: Order, limit: usize) -> Option<()> {
        while self.order < order {
            let next = self.order + Order::HALF;
            let mut level = Vec::new();
            for colour in 0..=self.noises {
                let own = Tree::leaf(colour).order().halves();
                let Some(rest) = next.halves().checked_sub(own) else { continue };
                let admitted = self.trees.iter().filter(|tree| self.class.admits(colour, tree));
                multisets(&admitted.cloned().collect::<Vec<_>>(), rest, &mut vec![], &mut |set| {
                    level.push(Tree::new(colour, set));
                    (self.trees.len() + level.len() <= limit).then_some(())
                })?;
            }
            level.sort();
            self.trees.append(&mut level);
            self.order = next;
        }
        Some(())
    }
}

/// Visits each multiset of the sorted `trees` whose orders add up to `halves`/2.
fn multisets(
    trees: &[Tree],
    halves: u32,
    chosen: &mut Vec<Tree>,
    visit: &mut impl FnMut(Vec<Tree>) -> Option<()>,
) -> Option<()> {
    if halves == 0 {
        return visit(chosen.clone());
    }
    for (i, tree) in trees.iter().enumerate() {
        let Some(rest) = halves.checked_sub(tree.order().halves()) else { break };
        chosen.push(tree.clone());
        multisets(&trees[..=i], rest, chosen, visit)?;
        chosen.pop();
    }
    Some(())
}

/// A set of patterns that the identities of a class do not leave: those of one order and one
/// highest colour. Small groups come first, so a search for a failure usually ends early.
pub(crate) type Group = (Order, u16);

/// The patterns that do not vanish for some equations.
pub(crate) struct Catalogue {
    equations: Equations,
    listings: HashMap<u16, Listing>,
}

impl Catalogue {
    pub fn new(equations: Equations) -> Self {
        Self { equations, listings: HashMap::new() }
    }

    /// Lazily, because `reach` may be far more than can be listed.
    pub fn groups(&self, reach: Order) -> impl Iterator<Item = Group> + use<> {
        let Equations { noises, named, .. } = self.equations;
        // A few colours are taken one by one, and the other named ones at once.
        let highest = move |order: Order| {
            let most = noises.min(named.saturating_add(order.halves() as u16));
            (0..=most).filter(move |&colour| colour <= 2 || colour >= named)
        };
        reach.up_to().flat_map(move |order| highest(order).map(move |c| (order, c)))
    }

    /// The trees of a group, or its forests as trees with the root f.
    pub fn members(&mut self, (order, highest): Group, forests: bool) -> Result<Vec<Tree>, Error> {
        let equations = self.equations;
        let lowest = if highest == equations.named { highest.min(3) } else { highest };
        let belongs = |tree: &Tree| {
            tree.order() == order
                && tree.noises().last().copied().unwrap_or(0) >= lowest
                && equations.is_pattern(tree)
        };
        let listing =
            self.listings.entry(highest).or_insert_with(|| Listing::new(highest, equations.class));
        listing.grow(order, MAX_LISTED).ok_or(Error::TooManyTrees(order))?;
        if !forests {
            return Ok(listing.trees.iter().filter(|tree| belongs(tree)).cloned().collect());
        }
        let (mut found, mut listed) = (Vec::new(), 0);
        multisets(&listing.trees, order.halves(), &mut Vec::new(), &mut |trees| {
            found.extend(Some(Forest::new(trees).0).filter(belongs));
            listed += 1;
            (listed <= MAX_LISTED && found.len() <= MAX_TREES).then_some(())
        })
        .ok_or(Error::TooManyTrees(order))?;
        Ok(found)
    }

    /// All members up to an order. Listing is cheap, so this refuses before any real work is done.
    pub fn up_to(&mut self, reach: Order, forests: bool) -> Result<Vec<Tree>, Error> {
        let mut all = Vec::new();
        for group in self.groups(reach) {
            all.append(&mut self.members(group, forests)?);
            if all.len() > MAX_TREES {
                return Err(Error::TooManyTrees(group.0));
            }
        }
        Ok(all)
    }
}
