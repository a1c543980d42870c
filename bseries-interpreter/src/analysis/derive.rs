//! Complete formulas, as valid input, LaTeX or JSON.

use std::collections::BTreeMap;
use std::fmt::Write;

use bseries_codegen::files::Source;
use bseries_codegen::{Heading, Method, Proof, Unit, joined, solver};
use bseries_core::{Location, Order, Printer, Series};
use serde_json::{Value, json};

use super::{
    Inquiry, Markup, Notation, fraction, is_abridged, key, keyword, scope, words, write_all,
};
use crate::assign::method_parameters;
use crate::error::{Error, Result};
use crate::wording::{Spelling, counted};

/// One formula, and the models that it is for.
struct Derivation<'a> {
    method: &'a Method,
    proof: &'a Proof,
    models: Vec<&'a Heading>,
}

fn entry(unit: &Unit, (method, index): (usize, usize)) -> Derivation<'_> {
    let method = &unit.methods[method];
    let models = method.models.iter().filter(|target| target.1 == index);
    let models = models.map(|target| &unit.models[target.0].heading).collect();
    Derivation { method, proof: &method.proofs[index], models }
}

pub fn derive(source: &Source, inquiry: &Inquiry, notation: Notation) -> Result<String> {
    let (unit, chosen) = super::methods(source, inquiry)?;
    let entries = Vec::from_iter(chosen.into_iter().map(|own| entry(&unit, own)));
    if matches!(notation, Notation::Json) && entries.iter().any(|own| is_abridged(own.proof)) {
        let text = match inquiry.spelling {
            Spelling::Flag => "`--format text`",
            Spelling::Plain => "the text",
        };
        return Err(Error::new(format!(
            "JSON lists the terms of each Wiener process, and there are more than 2,000; take {text}, or a smaller model"
        )));
    }
    write_all(&entries, notation, Derivation::text, Derivation::typeset, Derivation::json)
}

impl Derivation<'_> {
    fn title(&self, name: fn(&Heading) -> String) -> String {
        let (method, models) =
            (name(&self.method.heading), self.models.iter().map(|own| name(own)));
        let models = Vec::from_iter(models).join(", ");
        if models.is_empty() { method } else { format!("{method} for {models}") }
    }

    fn unknowns(&self, printer: Printer) -> Vec<String> {
        let value = |(name, value): (&String, _)| {
            format!("{} = {}", printer.name(name), printer.weight(value))
        };
        self.proof.unknowns.iter().map(value).collect()
    }

    /// A `method` item that states all that was derived.
    fn text(&self, out: &mut String) -> Result {
        let Self { method, proof, .. } = self;
        let equations = proof.method.equations();
        let printer = Printer::text(equations.calculus);
        writeln!(out, "// Proven to have {}.", proof.orders())?;
        if !proof.unknowns.is_empty() {
            writeln!(
                out,
                "// {} {}.",
                proof.source_of_unknowns(),
                self.unknowns(printer).join(", ")
            )?;
        }
        if proof.stand_ins {
            writeln!(
                out,
                "// Integrals that are not Gaussian are replaced by stand-ins with the right moments."
            )?;
        }
        // A keyword is a name only with its `r#`.
        writeln!(out, "method {} {{", self.title(|own| own.name.to_string()))?;
        writeln!(
            out,
            "    calculus: {};\n    noise: {};",
            keyword(equations.calculus),
            proof.noise()
        )?;
        let strong = (method.claim.strong > Order::ZERO)
            .then(|| format!("strong {}", method.claim.strong.to_f64()));
        let weak = (method.claim.weak > 0).then(|| format!("weak {}", method.claim.weak));
        writeln!(out, "    order: {};", Vec::from_iter(strong.into_iter().chain(weak)).join(", "))?;
        if !method.parameters.is_empty() {
            let each = method
                .parameters
                .iter()
                .map(|(name, value)| format!("{name} = {}", fraction(*value)));
            writeln!(out, "    param {};", each.collect::<Vec<_>>().join(", "))?;
        }
        let ([explicit, implicit], gap) = (proof.result(printer), "\n            ");
        for (name, terms) in proof.stages(printer) {
            writeln!(out, "    stage {name} = {};", joined(&terms, gap))?;
        }
        writeln!(out, "    explicit: {};", joined(&explicit, gap))?;
        if !implicit.is_empty() {
            writeln!(out, "    implicit: {};", joined(&implicit, gap))?;
        }
        if let Some(iteration) = proof.iteration {
            writeln!(out, "    solve: {}({});", solver(iteration.solver), iteration.count)?;
        }
        Ok(writeln!(out, "}}")?)
    }

    fn typeset(&self, markup: Markup, out: &mut String) -> Result {
        let (proof, equations) = (self.proof, self.proof.method.equations());
        let printer = Printer::latex(equations.calculus);
        writeln!(out, "\n{}", markup.heading(&self.title(Heading::name)))?;
        writeln!(out, "Proven to have {} for {}.", proof.orders(), markup.text(&scope(proof)))?;
        if !proof.unknowns.is_empty() {
            writeln!(
                out,
                "{} ${}$.",
                proof.source_of_unknowns(),
                self.unknowns(printer).join("$, $")
            )?;
        }
        if let Some(iteration) = proof.iteration {
            let (count, solver) =
                (counted(iteration.count, "iteration"), markup.code(solver(iteration.solver)));
            let equations = if proof.is_staged() { "Each implicit equation" } else { "The step" };
            writeln!(out, "{equations} is solved by {count} of {solver}, from $Y_n$.")?;
        }
        let [explicit, implicit] = proof.result(printer);
        let later = if implicit.is_empty() { "" } else { " + B_{im}(Y_{n+1})" };
        writeln!(out, "{}", markup.display(&format!("Y_{{n+1}} = Y_n + B_{{ex}}(Y_n){later}")))?;
        let implicit = (!implicit.is_empty()).then_some(("B_{im}".to_owned(), implicit));
        let mut has_letter = false;
        for (name, terms) in proof
            .stages(printer)
            .into_iter()
            .chain([("B_{ex}".to_owned(), explicit)])
            .chain(implicit)
        {
            let formula = joined(&terms, markup.gap());
            writeln!(out, "{}", markup.sum(&format!("{name} = "), &formula))?;
            has_letter |= formula.contains("g_{j}");
        }
        if proof.written.is_some() {
            writeln!(
                out,
                "A term with $\\big|_U$ is evaluated at $Y_n + U$. Each letter but a stage's own is summed over the Wiener processes."
            )?;
        } else if has_letter {
            writeln!(
                out,
                "Each term with $j$ is summed over $j = 1, \\dots, {}$.",
                proof.processes
            )?;
        }
        Ok(())
    }

    /// Each stage, and last the result, with its terms by where they are evaluated.
    fn stages(&self) -> Vec<Value> {
        let (method, equations) = (&self.proof.method, self.proof.method.equations());
        let name = |at: Location| match (method.stages()[at.stage].name(), at.process) {
            _ if at == method.result() => "the result".to_owned(),
            (name, 0) => name.to_owned(),
            (name, process) => format!("{name}({process})"),
        };
        let mut stages = BTreeMap::<Location, Value>::new();
        for (stage, own) in method.stages().iter().enumerate() {
            for process in if own.is_for_each() { 1..=equations.noises } else { 0..=0 } {
                let increments = own.increments_of(equations, process).into_iter();
                let increments = increments.map(|(other, weight)| {
                    (name(Location::shared(other)), words(&weight, equations.calculus))
                });
                let here = Location { stage, process };
                stages.insert(here, json!({ "name": name(here), "terms": {}, "increments": BTreeMap::from_iter(increments) }));
            }
            for ((process, at), terms) in own.written_out(equations) {
                let (at, value) = (
                    at.map_or(String::new(), |at| format!("@{}", name(at))),
                    stages.entry(Location { stage, process }).or_default(),
                );
                for (tree, weight) in terms {
                    value["terms"][key(&tree) + &at] = json!(words(&weight, equations.calculus));
                }
            }
        }
        stages.into_values().collect()
    }

    /// One value for each model, or one for a generic method.
    fn json(&self) -> Vec<Value> {
        let Self { method, proof, models } = self;
        let equations = proof.method.equations();
        let terms = |part: &Series| -> BTreeMap<_, _> {
            let all = proof.method.written_out(part);
            all.coefficients()
                .map(|(tree, weight)| (key(&tree), words(&weight, equations.calculus)))
                .collect()
        };
        let printer = Printer::text(equations.calculus);
        let mut value = json!({
            "name": method.heading.name(),
            "calculus": keyword(equations.calculus),
            "noises": proof.processes,
            "noise": proof.noise(),
            "strong_order": proof.strong.to_f64(),
            "weak_order": proof.weak,
            "explicit": terms(proof.method.explicit()),
            "implicit": terms(proof.method.implicit()),
            "parameters": BTreeMap::from_iter(method_parameters(method)),
            "unknowns": BTreeMap::from_iter(proof.unknowns.iter().map(|(name, value)| (name, printer.weight(value)))),
        });
        if proof.is_staged() {
            value["stages"] = self.stages().into();
        }
        if let Some(iteration) = proof.iteration {
            value["iterations"] = iteration.count.into();
            value["solver"] = solver(iteration.solver).into();
        }
        let for_model = |model: &&Heading| {
            let mut value = value.clone();
            value["sde"] = model.name().into();
            value
        };
        if models.is_empty() { vec![value] } else { models.iter().map(for_model).collect() }
    }
}
