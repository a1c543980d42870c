//! The stages of a method: each is the old state plus B-series that are evaluated at stages.

use std::collections::BTreeMap;

use crate::class::Basis;
use crate::{Equations, Error, Order, Series, Tree, Weight};

/// A stage at which terms are evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    /// Its place in the method's list.
    pub stage: usize,
    /// For a stage that each Wiener process has its own of, the process. Otherwise 0.
    pub process: u16,
}

impl Location {
    /// A stage that all the processes share.
    pub const fn shared(stage: usize) -> Self {
        Self { stage, process: 0 }
    }
}

/// A point U = x + Σ B(Φₖ, Uₖ) + Σ wₖ·(Uₖ − x), where each Uₖ is the old state, an earlier stage, or in the
/// first sum U itself.
///
/// There may be one for each Wiener process. Its terms are then [patterns](Equations::named) in the
/// processes of the tree and the stage's own together.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Stage {
    name: String,
    /// By the stage's own process, and where they are evaluated.
    parts: BTreeMap<(u16, Option<Location>), Series>,
    /// By the stage's own process, and the other stage.
    increments: BTreeMap<(u16, usize), Weight>,
}

/// Trees with their coefficients.
type Terms = Vec<(Tree, Weight)>;

static NOTHING: Series = Series::EMPTY;

impl Stage {
    /// The old state itself, under this name.
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    /// With `series` added, evaluated `at` a stage, or at the old state.
    pub fn plus(self, series: Series, at: Option<Location>) -> Self {
        self.plus_for(0, series, at)
    }

    /// The same for the stage of one Wiener process alone.
    pub fn plus_for(mut self, process: u16, series: Series, at: Option<Location>) -> Self {
        let old = self.parts.remove(&(process, at)).unwrap_or_default();
        let sum = Series::from_weights(old.into_weights().chain(series.into_weights()));
        self.parts.extend((!sum.is_empty()).then_some(((process, at), sum)));
        self
    }

    /// With `weight` times U − x added, for an earlier stage U that the processes share. Unlike U's formula,
    /// this does not magnify the error of an iteration for U. `process` is this stage's own, or 0.
    pub fn plus_increment(mut self, process: u16, weight: &Weight, stage: usize) -> Self {
        let sum =
            (self.increments.remove(&(process, stage)).unwrap_or_default() + weight).reduced();
        self.increments.extend((!sum.is_zero()).then_some(((process, stage), sum)));
        self
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Each series, after the stage's own process and where it is evaluated.
    pub fn parts(&self) -> impl Iterator<Item = (u16, Option<Location>, &Series)> {
        self.parts.iter().map(|(&(process, at), series)| (process, at, series))
    }

    /// The weight of each U − x, after the stage's own process and the place of U.
    pub fn increments(&self) -> impl Iterator<Item = (u16, usize, &Weight)> {
        self.increments.iter().map(|(&(process, stage), weight)| (process, stage, weight))
    }

    /// Whether each Wiener process has its own.
    #[doc(hidden)]
    pub fn is_for_each(&self) -> bool {
        self.parts()
            .map(|part| part.0)
            .chain(self.increments().map(|own| own.0))
            .any(|process| process > 0)
    }

    /// The series of a shared stage that is evaluated `at` this place.
    pub(crate) fn part(&self, at: Option<Location>) -> &Series {
        self.parts.get(&(0, at)).unwrap_or(&NOTHING)
    }

    /// Every weight.
    #[doc(hidden)]
    pub fn weights(&self) -> impl Iterator<Item = &Weight> {
        self.parts
            .values()
            .flat_map(Series::weights)
            .map(|term| term.1)
            .chain(self.increments.values())
    }

    /// The stages that it uses.
    pub(crate) fn sources(&self) -> impl Iterator<Item = usize> {
        self.parts()
            .filter_map(|part| Some(part.1?.stage))
            .chain(self.increments().map(|own| own.1))
    }

    /// The order of the largest tree that is evaluated anywhere but at the old state.
    pub(crate) fn reach(&self) -> Order {
        self.parts()
            .filter(|part| part.1.is_some())
            .map(|part| part.2.reach())
            .max()
            .unwrap_or_default()
    }

    /// With `weight` of each weight, and each stage that it uses in its new `place`.
    pub(crate) fn map(
        &self,
        weight: impl Fn(&Weight) -> Weight,
        place: impl Fn(usize) -> Option<usize>,
    ) -> Self {
        let mut stage = Self::new(&self.name);
        for (process, at, series) in self.parts() {
            let at = at.and_then(|at| Some(Location { stage: place(at.stage)?, ..at }));
            stage = stage.plus_for(process, series.map(|_, old| weight(old)), at);
        }
        for (process, other, old) in self.increments() {
            if let Some(other) = place(other) {
                stage = stage.plus_increment(process, &weight(old), other);
            }
        }
        stage
    }

    /// The weights of any tree in the stage of any `process`, with where each is evaluated.
    pub(crate) fn lookup(
        &self,
        equations: Equations,
        process: u16,
        tree: &Tree,
    ) -> Vec<(Option<Location>, Weight)> {
        let free = equations.free_with(process, tree);
        let (pack, place) = (equations.packing(&free), equations.placing(&free));
        let (own, tree) =
            (pack(process), if free.is_empty() { tree.clone() } else { tree.relabel(&pack) });
        let parts = self.parts.range((own, None)..(own + 1, None));
        let weights = parts
            .map(|((_, at), series)| (at, series.weight(&tree)))
            .filter(|own| !own.1.is_zero());
        let instance = |(at, weight): (&Option<Location>, Weight)| match free.is_empty() {
            true => (*at, weight),
            false => {
                (at.map(|at| Location { process: place(at.process), ..at }), weight.relabel(&place))
            }
        };
        weights.map(instance).collect()
    }

    /// The [`increments`](Self::increments) of the stage of any `process`.
    #[doc(hidden)]
    pub fn increments_of(&self, equations: Equations, process: u16) -> Vec<(usize, Weight)> {
        let free = equations.free_with(process, &Tree::leaf(0));
        let own = self.increments().filter(|own| own.0 == equations.packing(&free)(process));
        own.map(|(_, stage, weight)| (stage, weight.relabel(equations.placing(&free)))).collect()
    }

    /// Every instance of its terms, by its own process and where they are evaluated.
    #[doc(hidden)]
    pub fn written_out(&self, equations: Equations) -> BTreeMap<(u16, Option<Location>), Terms> {
        let mut parts = BTreeMap::<_, Vec<_>>::new();
        for (process, at, series) in self.parts() {
            for (tree, coefficient) in series.coefficients() {
                for free in equations.choices(equations.free_with(process, &tree).len()) {
                    let place = equations.placing(&free);
                    let at = at.map(|at| Location { process: place(at.process), ..at });
                    let term = (tree.relabel(&place), coefficient.relabel(&place));
                    parts.entry((place(process), at)).or_default().push(term);
                }
            }
        }
        parts
    }

    /// Refuses what the order conditions do not cover, and keeps the patterns that do not vanish.
    pub(crate) fn checked(&self, equations: Equations, basis: &mut Basis) -> Result<Self, Error> {
        let check = |process: u16, at: u16, (tree, least): (&Tree, Order), weight: &Weight| {
            if weight.is_below(least) {
                return Err(Error::LowWeight(tree.clone(), weight.order().unwrap_or_default()));
            }
            let (own, named) = ([tree.noises(), vec![process]].concat(), equations.named);
            let in_weight = weight.integrals().flat_map(|word| word.iter());
            for &index in own.iter().chain(in_weight).chain([&at]).filter(|&&index| index > named) {
                if named == equations.noises {
                    return Err(Error::NoSuchNoise(tree.clone(), index));
                } else if !own.contains(&index) {
                    return Err(Error::NotAPattern(tree.clone(), index));
                }
            }
            Ok(())
        };
        let mut stage = Self { increments: self.increments.clone(), ..Self::new(&self.name) };
        for (process, _, weight) in self.increments() {
            check(process, 0, (&Tree::leaf(0), Order::ZERO), weight)?;
        }
        for (process, at, series) in self.parts() {
            for (tree, weight) in series.weights() {
                check(process, at.map_or(0, |at| at.process), (tree, tree.order()), weight)?;
            }
            let patterns = series.coefficients().filter(|(tree, _)| {
                let free = equations.free_with(process, tree);
                equations.are_packed(&free) && free.last() <= Some(&equations.noises)
            });
            stage = stage.plus_for(process, Series::from_coefficients(basis.reduce(patterns)), at);
        }
        Ok(stage)
    }
}
