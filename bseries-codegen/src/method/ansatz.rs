//! From a formula with letters to a series, for a given number of Wiener processes.

use std::collections::{BTreeMap, BTreeSet};

use bseries_core::{Equations, Order, Printer, Rational, Series, Tree, Weight};

use super::formula::{Atom, Formula, Index, TreeShape};
use crate::limits::{ARRANGEMENTS, NOISY_TERM_ORDER, ORDER, TERMS};
use crate::report::{Checked, Place, Report, all};

/// One part of a method as it was written, multiplied out.
pub struct Ansatz(Vec<Term>);

struct Term {
    value: Rational,
    weight: Vec<(Atom, u32)>,
    shape: TreeShape,
    place: Place,
}

impl TreeShape {
    fn indices<'a>(&'a self, found: &mut Vec<&'a Index>) {
        found.push(&self.0);
        self.1.iter().for_each(|child| child.indices(found));
    }

    fn tree(&self, colour: &impl Fn(&Index) -> u16) -> Tree {
        Tree::new(colour(&self.0), self.1.iter().map(|child| child.tree(colour)).collect())
    }
}

impl Term {
    /// The indices of the tree, and those of the weight, with repeats.
    fn indices(&self) -> [Vec<&Index>; 2] {
        let (mut tree, mut weight) = (Vec::new(), Vec::new());
        self.shape.indices(&mut tree);
        for (atom, power) in &self.weight {
            if let Atom::Integral(_, indices) = atom {
                (0..*power).for_each(|_| weight.extend(indices));
            }
        }
        [tree, weight]
    }

    /// The cost of a term grows exponentially with its order.
    fn check_size(&self, report: &mut Report) -> Checked<()> {
        for indices in self.indices() {
            let mut counts: BTreeMap<&Index, usize> = BTreeMap::new();
            indices.iter().for_each(|index| *counts.entry(index).or_default() += 1);
            let times = counts.get(&Index::Number(0)).copied().unwrap_or(0);
            let order = Order::from_halves((indices.len() + times) as u32);
            let limit = if times == indices.len() { ORDER } else { NOISY_TERM_ORDER };
            if order > Order::whole(limit) {
                let message = format!(
                    "this term has order {order}, and the limit for such a term is {limit}; leave it out"
                );
                return Err(report.error(self.place, message));
            }
            let arrangements =
                counts.values().fold(Rational::factorial(indices.len()), |n, count| {
                    n / Rational::factorial(*count)
                });
            if arrangements > Rational::from(ARRANGEMENTS as i64) {
                let message = format!(
                    "the indices of this term can be ordered in {arrangements} ways, and the limit is \
                     {ARRANGEMENTS}; leave it out"
                );
                return Err(report.error(self.place, message));
            }
        }
        Ok(())
    }
}

impl Ansatz {
    pub fn new(summands: Vec<(Formula, Place)>, report: &mut Report) -> Checked<Self> {
        let mut terms = Vec::new();
        all(summands.into_iter().map(|(summand, place)| {
            summand.terms().try_for_each(|(powers, value)| {
                let (trees, weight): (Vec<_>, _) =
                    powers.iter().cloned().partition(|(atom, _)| matches!(atom, Atom::Tree(_)));
                let shape = match &trees[..] {
                    [(Atom::Tree(shape), 1)] => shape.clone(),
                    [] => Err(report.error(place, "this term has no tree; each is a weight times a tree, as in `h*g0`"))?,
                    _ => Err(report.error(place, "this term multiplies trees; a derivative applied to a tree is written `g1[g1]`"))?,
                };
                let term = Term { value: value.clone(), weight, shape, place };
                term.check_size(report)?;
                terms.push(term);
                Ok(())
            })
        }))?;
        Ok(Self(terms))
    }

    /// Whether a weight is summed over Wiener processes that its tree does not have. Patterns
    /// cannot stand for such a term.
    pub fn sums_inside_a_weight(&self) -> bool {
        self.0.iter().map(Term::indices).any(|[tree, weight]| {
            weight.iter().any(|index| matches!(index, Index::Letter(_)) && !tree.contains(index))
        })
    }

    /// The patterns of the series.
    pub fn series(&self, equations: Equations, report: &mut Report) -> Checked<Series> {
        let mut sums: BTreeMap<Tree, (Weight, Place)> = BTreeMap::new();
        let mut written = 0_usize;
        for term in &self.0 {
            let is_letter = |index: &&Index| matches!(index, Index::Letter(_));
            let letters: BTreeSet<&Index> =
                term.indices().into_iter().flatten().filter(is_letter).collect();
            let range =
                usize::from(equations.noises).min(usize::from(equations.named) + letters.len());
            let count = range.saturating_pow(letters.len() as u32);
            written = written.saturating_add(count);
            if written > TERMS {
                let message = format!(
                    "with its letters summed, the formula has more than {TERMS} terms; use letters for \
                     all Wiener processes, and the same ones in a weight as in its tree"
                );
                return Err(report.error(term.place, message));
            }
            for choice in 0..count {
                let colour = |index: &Index| match index {
                    Index::Number(colour) => *colour,
                    _ => {
                        1 + (choice / range.pow(letters.range::<&Index, _>(..index).count() as u32)
                            % range) as u16
                    }
                };
                let tree = term.shape.tree(&colour);
                if equations.is_pattern(&tree) {
                    let weight = Formula::term(term.weight.clone(), term.value.clone());
                    sums.entry(tree).or_insert((Weight::zero(), term.place)).0 += &weight
                        .substitute(|atom| match atom {
                            Atom::Parameter(name) => Weight::parameter(name),
                            Atom::Integral(calculus, indices) => Weight::integral(
                                *calculus,
                                &indices.iter().map(colour).collect::<Vec<_>>(),
                            ),
                            Atom::Tree(_) => unreachable!("the tree was split off"),
                        });
                }
            }
        }
        let terms = all(sums.into_iter().map(|(tree, (weight, place))| match weight.order() {
            Some(order) if order < tree.order() => {
                let low = Printer::text(equations.calculus).weight(&weight.filter_order(|o| o == order));
                let message = format!(
                    "the weight `{low}` has order {order}, but its tree `{tree}` has order {}; a weight \
                     needs at least the order of its tree, where `h` counts 1 and a noise index ½",
                    tree.order()
                );
                Err(report.error(place, message))
            }
            _ => Ok((tree, weight)),
        }))?;
        Ok(Series::from_coefficients(terms))
    }
}
