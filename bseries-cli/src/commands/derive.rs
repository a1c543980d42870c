//! `bseries derive`: complete formulas, as valid input, LaTeX or JSON.

use std::collections::BTreeMap;
use std::io::Write;

use bseries_codegen::{Method, Proof, Unit, joined, solver};
use bseries_core::{Location, Order, Printer, Series};
use serde_json::{Value, json};

use super::{is_abridged, key, keyword, scope, words};
use crate::arguments::{Derive, Notation};
use crate::numbers::{counted, fraction};
use crate::stop::{Result, Stop};
use crate::{latex, table};

/// One formula, and the names of the models that it is for.
struct Derivation<'a> {
    method: &'a Method,
    proof: &'a Proof,
    models: Vec<String>,
}

fn entry(unit: &Unit, (method, index): (usize, usize)) -> Derivation<'_> {
    let method = &unit.methods[method];
    let models = method.models.iter().filter(|target| target.1 == index);
    let models = models.map(|target| unit.models[target.0].heading.name()).collect();
    Derivation { method, proof: &method.proofs[index], models }
}

pub fn run(options: &Derive, out: &mut dyn Write) -> Result {
    let (unit, chosen) = super::methods(&options.input)?;
    let entries = chosen.into_iter().map(|own| entry(&unit, own));
    match options.format {
        Notation::Text => {
            for (i, entry) in entries.enumerate() {
                out.write_all(if i > 0 { b"\n" } else { b"" })?;
                entry.text(out)?;
            }
        }
        Notation::Latex => {
            latex::begin(out, false)?;
            for entry in entries {
                entry.latex(out)?;
            }
            writeln!(out, "{}", latex::END)?;
        }
        Notation::Json => {
            let entries = Vec::from_iter(entries);
            if entries.iter().any(|own| is_abridged(own.proof)) {
                let problem = "JSON lists the terms of each Wiener process, and there are more than 2,000; take `--format text`, or a smaller model";
                return Err(Stop::new(problem));
            }
            table::json(out, &entries.iter().flat_map(Derivation::json).collect())?;
        }
    }
    Ok(())
}

impl Derivation<'_> {
    fn title(&self) -> String {
        let name = self.method.heading.name();
        if self.models.is_empty() { name } else { format!("{name} for {}", self.models.join(", ")) }
    }

    fn unknowns(&self, printer: Printer) -> Vec<String> {
        let value = |(name, value): (&String, _)| {
            format!("{} = {}", printer.name(name), printer.weight(value))
        };
        self.proof.unknowns.iter().map(value).collect()
    }

    /// A `method` item that states all that was derived.
    fn text(&self, out: &mut dyn Write) -> Result {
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
        writeln!(out, "method {} {{", self.title())?;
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

    fn latex(&self, out: &mut dyn Write) -> Result {
        let (proof, equations) = (self.proof, self.proof.method.equations());
        let printer = Printer::latex(equations.calculus);
        writeln!(out, "\n\\section*{{{}}}", latex::text(&self.title()))?;
        writeln!(out, "Proven to have {} for {}.", proof.orders(), latex::text(&scope(proof)))?;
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
                (counted(iteration.count, "iteration"), latex::text(solver(iteration.solver)));
            let equations = if proof.is_staged() { "Each implicit equation" } else { "The step" };
            writeln!(out, "{equations} is solved by {count} of \\texttt{{{solver}}}, from $Y_n$.")?;
        }
        let [explicit, implicit] = proof.result(printer);
        let later = if implicit.is_empty() { "" } else { " + B_{im}(Y_{n+1})" };
        writeln!(out, "\\[ Y_{{n+1}} = Y_n + B_{{ex}}(Y_n){later} \\]")?;
        let implicit = (!implicit.is_empty()).then_some(("B_{im}".to_owned(), implicit));
        let mut has_letter = false;
        for (name, terms) in proof
            .stages(printer)
            .into_iter()
            .chain([("B_{ex}".to_owned(), explicit)])
            .chain(implicit)
        {
            let formula = joined(&terms, latex::GAP);
            latex::formula(out, &format!("{name} = "), &formula)?;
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
            "parameters": BTreeMap::from_iter(method.parameters.iter().map(|(name, value)| (name.to_string().replace("r#", ""), value))),
            "unknowns": BTreeMap::from_iter(proof.unknowns.iter().map(|(name, value)| (name, printer.weight(value)))),
        });
        if proof.is_staged() {
            value["stages"] = self.stages().into();
        }
        if let Some(iteration) = proof.iteration {
            value["iterations"] = iteration.count.into();
            value["solver"] = solver(iteration.solver).into();
        }
        let for_model = |name: &String| {
            let mut value = value.clone();
            value["sde"] = name.as_str().into();
            value
        };
        if models.is_empty() { vec![value] } else { models.iter().map(for_model).collect() }
    }
}
