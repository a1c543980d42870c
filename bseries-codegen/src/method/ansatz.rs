//! From a formula with letters to series, for a given number of Wiener processes.

use std::collections::{BTreeMap, BTreeSet};

use bseries_core::{Equations, Location, Order, Printer, Rational, Series, Stage, Tree, Weight};

use super::field::{Field, StageName};
use super::formula::{Atom, Formula, Index, Reader};
use crate::limits::{ARRANGEMENTS, NOISY_TERM_ORDER, ORDER, TERMS};
use crate::report::{Checked, Place, Report, all};

/// A stage or a part of a method as it was written, multiplied out.
#[derive(Clone, Default)]
pub struct Ansatz {
    /// The letter of a stage that each Wiener process has its own of. It is not summed.
    own: Option<Index>,
    terms: Vec<WrittenTerm>,
}

#[derive(Clone)]
struct WrittenTerm {
    weight: Formula,
    /// A stage here is an implicit one. Any other has been replaced by its terms.
    field: Field,
    at: Option<StageName>,
    place: Place,
}

impl WrittenTerm {
    /// The indices of the tree, and those of the weight, with repeats.
    fn indices(&self) -> [Vec<&Index>; 2] {
        let mut tree = Vec::new();
        if let Field::Tree(shape) = &self.field {
            shape.indices(&mut tree);
        }
        let powers = self.weight.terms().flat_map(|term| term.0);
        [tree, powers.flat_map(|(atom, power)| atom.indices().repeat(*power as usize)).collect()]
    }

    fn letters(&self) -> BTreeSet<&Index> {
        let all = self.indices().into_iter().flatten().chain(self.at.iter().flat_map(|at| &at.1));
        let once = self
            .weight
            .variables()
            .filter_map(|atom| if let Atom::Once(index) = atom { Some(index) } else { None });
        all.chain(once).filter(|index| matches!(index, Index::Letter(_))).collect()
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

/// What is evaluated or added in a stage: the stage's own process, where, and what.
type Key = (u16, Option<Location>, Summand);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Summand {
    Tree(Tree),
    Stage(usize),
}

impl Ansatz {
    /// `stages` has the formulas of the explicit stages so far, which stand in for their names.
    pub fn new(
        summands: &[(Formula, Place)],
        own: Option<&str>,
        stages: &[Option<Formula>],
        reader: &mut Reader<'_>,
    ) -> Checked<Self> {
        let mut terms = Vec::new();
        all(summands.iter().map(|(summand, place)| {
            let (summand, place) = (reader.expanded(summand, stages, *place)?, *place);
            let report = &mut *reader.report;
            summand.terms().try_for_each(|(powers, value)| {
                let (fields, weight): (Vec<_>, _) =
                    powers.iter().cloned().partition(|(atom, _)| matches!(atom, Atom::Field(..)));
                let (field, at) = match &fields[..] {
                    [(Atom::Field(field, at), 1)] => (field.clone(), at.clone()),
                    [] => Err(report.error(place, "this term has no tree; each is a weight times a tree, as in `h*g0`"))?,
                    _ => Err(report.error(place, "this term multiplies trees; a derivative applied to a tree is written `g1[g1]`"))?,
                };
                let term = WrittenTerm { weight: Formula::term(weight, value.clone()), field, at, place };
                term.check_size(report)?;
                terms.push(term);
                Ok(())
            })
        }))?;
        Ok(Self { own: own.map(|letter| Index::Letter(letter.to_owned())), terms })
    }

    /// Whether a term is summed over Wiener processes that neither its tree nor its stage has, or a stage's
    /// letter meets a flow. Patterns cannot stand for such a term.
    pub fn is_uneven(&self) -> bool {
        self.terms.iter().any(|term| {
            let [tree, _] = term.indices();
            (self.own.is_some() && matches!(term.field, Field::Flow(_)))
                || term
                    .letters()
                    .iter()
                    .any(|&index| !tree.contains(&index) && Some(index) != self.own.as_ref())
        })
    }

    /// The patterns of a formula that names no stage.
    pub fn series(
        &self,
        equations: Equations,
        flows: &[Series],
        report: &mut Report,
    ) -> Checked<Series> {
        let stage = self.stage("", equations, flows, report)?;
        Ok(stage.parts().next().map(|part| part.2.clone()).unwrap_or_default())
    }

    /// The stage with its patterns. `flows` has the series of each flow.
    pub fn stage(
        &self,
        name: &str,
        equations: Equations,
        flows: &[Series],
        report: &mut Report,
    ) -> Checked<Stage> {
        let sums = self.sums(equations, flows, report)?;
        let (mut stage, mut parts) = (Stage::new(name), BTreeMap::<_, Vec<_>>::new());
        let terms = all(sums.into_iter().map(|(key, (weight, place))| {
            let weight = weight.reduced();
            check_order(&weight, &key.2, equations)
                .map_err(|message| report.error(place, message))?;
            Ok((key, weight))
        }))?;
        for ((own, at, summand), weight) in terms {
            match summand {
                Summand::Tree(tree) => parts.entry((own, at)).or_default().push((tree, weight)),
                Summand::Stage(other) => stage = stage.plus_increment(own, &weight, other),
            }
        }
        let add = |stage: Stage, ((own, at), terms)| {
            stage.plus_for(own, Series::from_coefficients(terms), at)
        };
        Ok(parts.into_iter().fold(stage, add))
    }

    /// The weight of each pattern, with the place of its first term.
    fn sums(
        &self,
        equations: Equations,
        flows: &[Series],
        report: &mut Report,
    ) -> Checked<BTreeMap<Key, (Weight, Place)>> {
        let (mut sums, mut written) = (BTreeMap::new(), 0_usize);
        for term in &self.terms {
            let mut letters = term.letters();
            letters.extend(&self.own);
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
                let own = self.own.as_ref().map_or(0, colour);
                let at = term
                    .at
                    .as_ref()
                    .map(|at| Location { stage: at.0, process: at.1.as_ref().map_or(0, colour) });
                let summands = match &term.field {
                    Field::Tree(shape) => vec![(Summand::Tree(shape.tree(&colour)), Weight::one())],
                    Field::Flow(flow) => flows[*flow]
                        .coefficients()
                        .map(|(tree, factor)| (Summand::Tree(tree), factor))
                        .collect(),
                    Field::Stage(other) => vec![(Summand::Stage(other.0), Weight::one())],
                };
                for (summand, factor) in summands {
                    let free = match &summand {
                        Summand::Tree(tree) => equations.free_with(own, tree),
                        Summand::Stage(_) => equations.free_with(own, &Tree::leaf(0)),
                    };
                    if free.iter().all(|&j| equations.packing(&free)(j) == j) {
                        let sum: &mut (Weight, _) =
                            sums.entry((own, at, summand)).or_insert((Weight::zero(), term.place));
                        sum.0 += &(term.weight.substitute(|atom| atom.weight(&colour)) * factor);
                    }
                }
            }
        }
        Ok(sums)
    }
}

fn check_order(weight: &Weight, summand: &Summand, equations: Equations) -> Result<(), String> {
    let least = if let Summand::Tree(tree) = summand { tree.order() } else { Order::ZERO };
    if !weight.is_below(least) {
        return Ok(());
    }
    let order = weight.order().unwrap_or_default();
    let low = weight.filter_order(|own| own == order);
    let order =
        if low.is_below(order) { "an order below 0".to_owned() } else { format!("order {order}") };
    let low = Printer::text(equations.calculus).weight(&low);
    Err(match summand {
        Summand::Tree(tree) => format!(
            "the weight `{low}` has {order}, but its tree `{tree}` has order {least}; a weight \
             needs at least the order of its tree, where `h` counts 1 and a noise index ½"
        ),
        Summand::Stage(_) => format!(
            "the weight `{low}` has {order}, and so would magnify the error of the iteration for this \
             stage; write out its terms"
        ),
    })
}

impl Reader<'_> {
    /// `formula` with the terms of each explicit stage in the place of its name.
    pub fn expanded(
        &mut self,
        formula: &Formula,
        stages: &[Option<Formula>],
        place: Place,
    ) -> Checked<Formula> {
        let is_stage = |atom: &Atom| matches!(atom, Atom::Field(Field::Stage(own), _) if stages[own.0].is_some());
        let mut sum = Formula::zero();
        for (names, mut product) in formula.collect(is_stage) {
            for (atom, power) in names {
                let Atom::Field(Field::Stage(StageName(stage, index)), _) = atom else {
                    unreachable!("it is one")
                };
                // Its summed letters must not meet those of the term that it stands in.
                let own = self.stages[stage].letter.clone();
                let rename = |old: &Index| match old {
                    Index::Letter(letter) if Some(letter) == own.as_ref() => {
                        index.clone().expect("it has one")
                    }
                    Index::Letter(letter) if !letter.contains('\'') => {
                        Index::Letter(format!("{letter}'{stage}"))
                    }
                    _ => old.clone(),
                };
                let terms = stages[stage]
                    .as_ref()
                    .expect("it is explicit")
                    .rename(|atom| atom.renamed(&rename));
                let terms = terms
                    * Formula::term(
                        Vec::from_iter(index.map(|own| (Atom::Once(own), 1))),
                        Rational::ONE,
                    );
                for _ in 0..power {
                    product = self.multiply(&product, &terms, place)?;
                }
            }
            sum += &product;
        }
        Ok(sum)
    }
}
