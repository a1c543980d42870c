//! What has been proven of a method for one kind of equation.

use std::collections::BTreeMap;

use bseries_core::{Iteration, Location, Order, Printer, Series, Solver, Weight};

use super::{Written, message};
use crate::{Model, fingerprint};

/// A complete formula, and what holds of it for one kind of equation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof {
    /// The formula, and the equations that it is for.
    pub method: bseries_core::Method,
    /// The number of Wiener processes. A proof by patterns holds for any large number, so the equations
    /// count only to one more than [`NOISES`](crate::limits::NOISES).
    pub processes: usize,
    /// `None` for an explicit method.
    pub iteration: Option<Iteration>,
    /// The highest strong order of the method as it runs, searched up to the claim plus 1.
    pub strong: Order,
    /// Likewise the highest weak order.
    pub weak: u32,
    /// Whether stand-ins are drawn for the integrals that are not Gaussian.
    pub stand_ins: bool,
    /// Whether the implicit part is `stiff`, so that a step also tests the growth of the drift.
    pub stiff: bool,
    /// The values that the order conditions gave the `unknown`s.
    pub unknowns: BTreeMap<String, Weight>,
    /// Whether the least error had a say in those.
    pub is_chosen: bool,
    /// The formulas, if the item has stages.
    pub written: Option<Written>,
}

impl Proof {
    /// The noise that it is for, as in a `noise` clause.
    pub fn noise(&self) -> String {
        message::noise(self.method.equations().class, self.processes)
    }

    /// The name of each stage before the result, and its terms after their signs.
    pub fn stages(&self, printer: Printer) -> Vec<(String, Vec<String>)> {
        self.written.as_ref().map_or_else(Vec::new, |written| written.stages(printer))
    }

    /// Likewise the terms of the explicit and of the implicit part. As text, [`joined`](super::joined) makes a valid formula.
    pub fn result(&self, printer: Printer) -> [Vec<String>; 2] {
        let parts = [self.method.explicit(), self.method.implicit()];
        self.written
            .as_ref()
            .map_or_else(|| parts.map(|part| self.terms(part, printer)), |own| own.result(printer))
    }

    /// With three Wiener processes or more, a term that is the same for each of them is written once, with
    /// the letter j.
    pub(crate) fn terms(&self, part: &Series, printer: Printer) -> Vec<String> {
        let equations = self.method.equations();
        let lettered = equations.named == 0 && equations.noises > 2;
        let terms = part.coefficients().flat_map(|(tree, coefficient)| {
            if lettered && tree.noises().len() == 1 {
                return vec![printer.with_letter('j').term(&tree, &coefficient)];
            }
            let instances =
                self.method.written_out(&Series::from_coefficients([(tree, coefficient)]));
            instances.coefficients().map(|(tree, weight)| printer.term(&tree, &weight)).collect()
        });
        terms.collect()
    }

    /// "strong order 1.5 and weak order 2".
    pub fn orders(&self) -> String {
        message::orders(self.strong, self.weak)
    }

    /// The words before the values of the unknowns.
    pub fn source_of_unknowns(&self) -> &'static str {
        if self.is_chosen {
            "The order conditions and the least error give"
        } else {
            "The order conditions give"
        }
    }

    /// Whether the method has stages before its result.
    pub fn is_staged(&self) -> bool {
        self.method.stages().len() > 1
    }

    /// Whether its iteration solves with a matrix.
    pub(crate) fn has_matrix(&self) -> bool {
        self.iteration.is_some_and(|iteration| iteration.solver != Solver::FixedPoint)
    }

    /// Whether a weight holds a power of h that is not whole and positive.
    pub(crate) fn has_inverse_root(&self) -> bool {
        let mut symbols = self
            .method
            .stages()
            .iter()
            .flat_map(|stage| stage.weights())
            .flat_map(Weight::variables);
        symbols.any(|symbol| symbol.word().is_some_and(|word| word.is_empty()))
    }

    /// Whether the weights of an implicit equation hold noise.
    pub(crate) fn has_implicit_noise(&self) -> bool {
        let parts = self.method.implicit_stages().map(|stage| self.method.implicit_of(stage));
        parts.flat_map(Series::weights).any(|(_, weight)| weight.integrals().next().is_some())
    }

    /// Whether a jump of a diffusion with the state would add to the drift. It does where the diffusion is
    /// evaluated at a point that goes with its weight, or under a weight whose mean is not zero.
    pub(crate) fn feels_jumps(&self) -> bool {
        let mut is_random = Vec::new();
        for stage in self.method.stages() {
            let sources = stage
                .parts()
                .filter_map(|part| Some(part.1?.stage))
                .chain(stage.increments().map(|own| own.1));
            let follows = sources.into_iter().any(|other| is_random.get(other) == Some(&true));
            is_random
                .push(follows || stage.weights().any(|weight| weight.integrals().next().is_some()));
        }
        let feels = |at: Location, series: &Series| {
            let mut diffusions = series.weights().filter(|term| !term.0.noises().is_empty());
            diffusions.any(|(_, weight)| is_random[at.stage] || !weight.expectation().is_zero())
        };
        let result = &self.method.stages()[self.method.result().stage];
        let mut inner = result
            .parts()
            .filter_map(|part| Some((part.1.filter(|&at| at != self.method.result())?, part.2)));
        self.has_implicit_noise() || inner.any(|(at, series)| feels(at, series))
    }

    /// What the proof assumes and this method or model may not give, as sentences.
    pub fn caveats(&self, model: Option<&Model>) -> Vec<String> {
        let mut caveats = Vec::new();
        if let Some(model) = model.filter(|model| model.is_rough) {
            let (name, kinks) = (
                model.heading.name(),
                if model.events.has_kinks {
                    "a linear table of the state"
                } else {
                    "`abs`, `min`, `max` or a root that may reach zero"
                },
            );
            caveats.push(match model.switches_in_state(false) {
                true => format!(
                    "The orders assume smooth coefficients. `{name}` has one that switches with the state, \
                     so where paths cross the switch, expect no more than strong order 0.5 and weak order 1."
                ),
                false => format!(
                    "The orders assume smooth coefficients. `{name}` has {kinks}, so paths that come near \
                     there may converge more slowly."
                ),
            });
        }
        if let Some(model) = model.filter(|model| model.has_barriers()) {
            caveats.push(format!(
                "The orders hold between events. Where noise takes a path of `{}` to a threshold or a wall, \
                 expect no more than strong order 0.5, and weak order 1.",
                model.heading.name()
            ));
        }
        if let Some(model) = model.filter(|model| model.has_noisy_rate()) {
            caveats.push(format!(
                "The strong order holds between jumps. A rate of `{}` moves with the noise, so the times of \
                 its jumps have an error, and that leaves about half of it.",
                model.heading.name()
            ));
        }
        if self.has_implicit_noise() {
            caveats.push(
                "The orders assume bounded moments. The implicit part holds noise, so with a large \
                 increment its equation is nearly singular, and the moments of the result may not exist."
                    .to_owned(),
            );
        }
        caveats
    }

    /// A hash of the formula and the iteration.
    pub fn fingerprint(&self) -> u64 {
        let equations = self.method.equations();
        let [explicit, implicit] = [self.method.explicit(), self.method.implicit()]
            .map(|part| part.text(equations.calculus));
        let mut stages = String::new();
        for stage in self.method.stages().iter().filter(|_| self.is_staged()) {
            for (process, at, series) in stage.parts() {
                let at = at.map_or(String::new(), |at| format!("{} {}", at.stage, at.process));
                stages += &format!(" {process} {}@{at}", series.text(equations.calculus));
            }
            for (process, other, weight) in stage.increments() {
                stages += &format!(
                    " {process} {} {other}",
                    Printer::text(equations.calculus).weight(weight)
                );
            }
            stages.push(';');
        }
        let iteration = self.iteration.map(|it| (it.solver as u8, it.count)).unwrap_or_default();
        fingerprint(&format!(
            "{} {} {explicit}; {implicit}; {} {} {}{}{stages}",
            equations.calculus as u8,
            equations.named,
            iteration.0,
            iteration.1,
            self.stand_ins,
            if self.stiff { " stiff" } else { "" }
        ))
    }
}
