//! A `method` item, completed and proven.

mod ansatz;
mod check;
mod formula;
pub(crate) mod message;
mod prove;
mod task;

use std::collections::BTreeMap;

use bseries_core::{Claim, Iteration, Order, Printer, Series, Weight};
use proc_macro2::Ident;

use crate::syntax::Heading;
use crate::{Model, fingerprint};

pub(crate) use check::check;

/// A `method` item whose claim holds.
#[derive(Clone)]
#[non_exhaustive]
pub struct Method {
    /// The name, visibility and doc comments.
    pub heading: Heading,
    /// The `param`s, with their defaults.
    pub parameters: Vec<(Ident, f64)>,
    /// What the `order` clause says.
    pub claim: Claim,
    /// One for each kind of equation among its models. A generic method has one.
    pub proofs: Vec<Proof>,
    /// For each model after `for`, its index in the unit and that of its proof.
    pub models: Vec<(usize, usize)>,
}

impl Method {
    /// Whether the item has no `for`.
    pub fn is_generic(&self) -> bool {
        self.models.is_empty()
    }
}

/// A complete formula, and what holds of it for one kind of equation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof {
    /// The formula, and the equations that it is for.
    pub method: bseries_core::Method,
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
}

impl Proof {
    /// The terms of one part of the method, each after its sign. With three Wiener processes or
    /// more, a term that is the same for each of them is written once, with the letter j.
    pub fn terms(&self, part: &Series, printer: Printer) -> Vec<String> {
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

    /// Those terms as one sum, with `gap` between them. As text it is a valid formula.
    pub fn formula(&self, part: &Series, printer: Printer, gap: &str) -> String {
        let sum = self.terms(part, printer).join(gap);
        match sum.strip_prefix("+ ") {
            _ if sum.is_empty() => "0".to_owned(),
            Some(rest) => rest.to_owned(),
            None => sum.replacen("- ", "-", 1),
        }
    }

    /// "strong order 1.5 and weak order 2".
    pub fn orders(&self) -> String {
        message::orders(self.strong, self.weak)
    }

    /// Whether the weights of the implicit part hold noise.
    pub fn has_implicit_noise(&self) -> bool {
        self.method.implicit().weights().any(|(_, weight)| weight.integrals().next().is_some())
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
        let iteration = self.iteration.map(|it| (it.solver as u8, it.count)).unwrap_or_default();
        fingerprint(&format!(
            "{} {} {explicit}; {implicit}; {} {} {}{}",
            equations.calculus as u8,
            equations.named,
            iteration.0,
            iteration.1,
            self.stand_ins,
            if self.stiff { " stiff" } else { "" }
        ))
    }
}
