//! The leading terms of each method's error in one step, and their norm.

use std::collections::BTreeMap;
use std::fmt::Write;

use bseries_codegen::files::Source;
use bseries_codegen::{Method, Proof, joined};
use bseries_core::{Equations, Error, Order, Printer, Tree, Weight};
use serde_json::{Value, json};

use super::{
    Inquiry, Markup, Notation, is_abridged, key, keyword, rounded, scope, values, words, write_all,
};
use crate::error::Result;

/// They stand for different Wiener processes, in increasing order.
const LETTERS: &str = "jklmnqrsuv";

/// The terms of the lowest order in one kind of error.
struct Leading {
    is_weak: bool,
    /// Patterns. A forest is a tree that has its trees for children.
    terms: Vec<(Tree, Weight)>,
    order: Order,
    /// A polynomial in the parameters, and its root at their values.
    mean_square: Weight,
    norm: f64,
}

struct LocalErrors<'a> {
    name: String,
    proof: &'a Proof,
    /// Those of the parameters, as "a = 1/2".
    values: Vec<String>,
    /// The strong and the weak error, or why there is nothing to show.
    errors: [std::result::Result<Leading, String>; 2],
}

impl<'a> LocalErrors<'a> {
    fn new(method: &Method, proof: &'a Proof, inquiry: &Inquiry) -> Result<Self> {
        let (values, equations) = (values(method, inquiry)?, proof.method.equations());
        let mut conditions = proof.method.conditions(proof.iteration);
        let limits = [proof.strong + Order::whole(1), Order::whole(proof.weak + 1)]
            .map(|own| own + Order::HALF);
        let strong =
            conditions.leading_error(limits[0]).map(|series| series.coefficients().collect());
        let weak = conditions.leading_weak_error(limits[1]).map(|terms| {
            terms
                .into_iter()
                .map(|(forest, weight)| (Tree::new(0, forest.trees().to_vec()), weight))
                .collect()
        });
        let leading = |terms: std::result::Result<Vec<(Tree, Weight)>, Error>, is_weak: bool| {
            if is_abridged(proof) {
                return Err("It is not worked out for more than 2,000 Wiener processes. A smaller model has the same terms.".to_owned());
            }
            let terms = terms.map_err(|error| format!("It cannot be worked out: {error}."))?;
            let none = || format!("It has no terms up to order {}.", limits[usize::from(is_weak)]);
            let order = terms.first().and_then(|term| term.1.order()).ok_or_else(none)?;
            let mean_square = equations.mean_square(terms.clone());
            let number = values.iter().fold(mean_square.clone(), |sum, (name, value)| {
                sum.assign(name, &value.clone().into())
            });
            let norm = number.to_constant().expect("each parameter has a value").to_f64().sqrt();
            Ok(Leading { is_weak, terms, order, mean_square, norm })
        };
        let errors = [leading(strong, false), leading(weak, true)];
        let values = values.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        Ok(Self { name: method.heading.name(), proof, values, errors })
    }

    fn equations(&self) -> Equations {
        self.proof.method.equations()
    }

    /// What holds of all the terms, as sentences.
    fn remarks(&self) -> Vec<&'static str> {
        let terms = self.errors.iter().flatten().flat_map(|error| &error.terms);
        let has_letters = terms.into_iter().any(|term| !self.equations().free(&term.0).is_empty());
        let remarks = [
            (
                true,
                "A norm is the root of the sum of the mean squares of the coefficients, at h = 1.",
            ),
            (
                has_letters,
                "Letters are summed over different Wiener processes, in increasing order.",
            ),
            (
                self.proof.stand_ins,
                "The error of a path is that with exact integrals, and a run draws stand-ins for some.",
            ),
        ];
        remarks.into_iter().filter(|remark| remark.0).map(|remark| remark.1).collect()
    }

    fn at(&self) -> String {
        if self.values.is_empty() {
            String::new()
        } else {
            format!(" at {}", self.values.join(", "))
        }
    }

    fn text(&self, out: &mut String) -> Result {
        let printer =
            Printer::text(self.equations().calculus).with_letters(self.equations().named, LETTERS);
        writeln!(out, "method {}: {} for {}", self.name, self.proof.orders(), scope(self.proof))?;
        for (error, title) in self.errors.iter().zip(["a path, Y - X", "a mean, E f(Y) - E f(X)"]) {
            write!(out, "\nOne step's error in {title}")?;
            match error {
                Ok(error) => {
                    writeln!(
                        out,
                        ", has order {}:\n    {}",
                        error.order,
                        error.formula(printer, "\n    ")
                    )?;
                    let (square, norm) =
                        (printer.weight(&error.mean_square), rounded(error.norm, 6));
                    writeln!(out, "Its norm is sqrt({square}), which is {norm}{}.", self.at())?;
                }
                Err(reason) => writeln!(out, ": {reason}")?,
            }
        }
        Ok(writeln!(out, "\n{}", self.remarks().join("\n"))?)
    }

    fn typeset(&self, markup: Markup, out: &mut String) -> Result {
        let printer =
            Printer::latex(self.equations().calculus).with_letters(self.equations().named, LETTERS);
        writeln!(out, "\n{}", markup.heading(&self.name))?;
        writeln!(
            out,
            "Proven to have {} for {}.",
            self.proof.orders(),
            markup.text(&scope(self.proof))
        )?;
        for (error, title) in
            self.errors.iter().zip(["a path, $Y - X$", "a mean, $E f(Y) - E f(X)$"])
        {
            write!(out, "{}One step's error in {title}", markup.skip())?;
            match error {
                Ok(error) => {
                    writeln!(out, ", has order {}:", error.order)?;
                    writeln!(out, "{}", markup.sum("", &error.formula(printer, markup.gap())))?;
                    let (square, norm) =
                        (printer.weight(&error.mean_square), rounded(error.norm, 6));
                    writeln!(
                        out,
                        "The square of its norm is ${square}$, and the norm is {norm}{}.",
                        markup.text(&self.at())
                    )?;
                }
                Err(reason) => writeln!(out, ": {}", markup.text(reason))?,
            }
        }
        Ok(writeln!(out, "{}{}", markup.skip(), markup.text(&self.remarks().join(" ")))?)
    }

    fn json(&self) -> Value {
        let equations = self.equations();
        let [strong, weak] =
            self.errors.each_ref().map(|error| error.as_ref().ok().map(|own| own.json(equations)));
        json!({
            "name": self.name,
            "calculus": keyword(equations.calculus),
            "noise": self.proof.noise(),
            "strong_order": self.proof.strong.to_f64(),
            "weak_order": self.proof.weak,
            "strong": strong,
            "weak": weak,
        })
    }
}

impl Leading {
    fn formula(&self, printer: Printer, gap: &str) -> String {
        let term = |(tree, weight): &(Tree, Weight)| match self.is_weak {
            true => printer.forest_term(tree.children(), weight),
            false => printer.term(tree, weight),
        };
        joined(&Vec::from_iter(self.terms.iter().map(term)), gap)
    }

    /// With every instance of the patterns.
    fn json(&self, equations: Equations) -> Value {
        let terms = self.terms.iter().flat_map(|(tree, weight)| {
            equations.choices(equations.free(tree).len()).map(move |free| {
                let place = equations.placing(&free);
                let name = key(&tree.relabel(&place));
                let name = if self.is_weak { name.replacen("g0", "f", 1) } else { name };
                (name, words(&weight.relabel(&place), equations.calculus))
            })
        });
        json!({
            "order": self.order.to_f64(),
            "terms": BTreeMap::from_iter(terms),
            "mean_square": Printer::text(equations.calculus).weight(&self.mean_square),
            "norm": self.norm,
        })
    }
}

pub fn errors(source: &Source, inquiry: &Inquiry, notation: Notation) -> Result<String> {
    let (unit, chosen) = super::methods(source, inquiry)?;
    let all = chosen.iter().map(|&(method, proof)| {
        LocalErrors::new(&unit.methods[method], &unit.methods[method].proofs[proof], inquiry)
    });
    let (all, json) = (all.collect::<Result<Vec<_>>>()?, |own: &LocalErrors<'_>| vec![own.json()]);
    write_all(&all, notation, LocalErrors::text, LocalErrors::typeset, json)
}
