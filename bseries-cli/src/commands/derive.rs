//! `bseries derive`: complete formulas, as valid input, LaTeX or JSON.

use std::collections::BTreeMap;
use std::io::Write;

use bseries_codegen::files::Source;
use bseries_codegen::{Method, Proof, Unit, noise, solver};
use bseries_core::{Order, Printer, Series};
use bseries_interpreter::__private as choice;
use serde_json::{Value, json};

use super::{key, keyword, kind, words};
use crate::arguments::{Derive, Notation};
use crate::numbers::{counted, fraction};
use crate::stop::Result;
use crate::{latex, table};

/// One formula, and the names of the models that it is for.
struct Derivation<'a> {
    method: &'a Method,
    proof: &'a Proof,
    models: Vec<String>,
}

fn entries<'a>(unit: &'a Unit, method: &'a Method) -> impl Iterator<Item = Derivation<'a>> {
    method.proofs.iter().enumerate().map(move |(index, proof)| {
        let models = method.models.iter().filter(|target| target.1 == index);
        Derivation {
            method,
            proof,
            models: models.map(|target| unit.models[target.0].heading.name()).collect(),
        }
    })
}

pub fn run(options: &Derive, out: &mut dyn Write) -> Result {
    let unit = Source::read(&options.input.files)?.check()?;
    let methods = choice::methods(&unit, options.method.as_deref())?;
    let entries = methods.iter().flat_map(|&index| entries(&unit, &unit.methods[index]));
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
        Notation::Json => table::json(out, &entries.flat_map(|entry| entry.json()).collect())?,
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
            writeln!(out, "// The order conditions give {}.", self.unknowns(printer).join(", "))?;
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
            noise(equations)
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
        let formula = |part| proof.formula(part, printer, "\n            ");
        writeln!(out, "    explicit: {};", formula(proof.method.explicit()))?;
        if let Some(iteration) = proof.iteration {
            writeln!(out, "    implicit: {};", formula(proof.method.implicit()))?;
            writeln!(out, "    solve: {}({});", solver(iteration.solver), iteration.count)?;
        }
        Ok(writeln!(out, "}}")?)
    }

    /// Each term is a paragraph, so that a long one breaks at its signs, and a long formula at a page.
    fn latex(&self, out: &mut dyn Write) -> Result {
        let (proof, equations) = (self.proof, self.proof.method.equations());
        let printer = Printer::latex(equations.calculus);
        writeln!(out, "\n\\section*{{{}}}", latex::text(&self.title()))?;
        writeln!(out, "Proven to have {} for {}.", proof.orders(), latex::text(&kind(equations)))?;
        if !proof.unknowns.is_empty() {
            writeln!(out, "The order conditions give ${}$.", self.unknowns(printer).join("$, $"))?;
        }
        let mut parts = vec![("ex", proof.method.explicit())];
        match proof.iteration {
            None => writeln!(out, "\\[ Y_{{n+1}} = Y_n + B_{{ex}}(Y_n) \\]")?,
            Some(iteration) => {
                let (count, solver) =
                    (counted(iteration.count, "iteration"), latex::text(solver(iteration.solver)));
                writeln!(
                    out,
                    "The step is solved by {count} of \\texttt{{{solver}}}, from $Y_n$."
                )?;
                writeln!(out, "\\[ Y_{{n+1}} = Y_n + B_{{ex}}(Y_n) + B_{{im}}(Y_{{n+1}}) \\]")?;
                parts.push(("im", proof.method.implicit()));
            }
        }
        let mut has_letter = false;
        for (name, part) in parts {
            writeln!(out, "\\par{{\\leftskip=7em \\parindent=-7em \\parskip=4pt")?;
            let formula = proof.formula(part, printer, "$\\par\n\\makebox[3em]{}${}");
            writeln!(
                out,
                "\\makebox[3em][r]{{$B_{{{name}}} = {{}}$}}${formula}$\\par}}\n\\medskip"
            )?;
            has_letter |= formula.contains("g_{j}");
        }
        if has_letter {
            writeln!(
                out,
                "Each term with $j$ is summed over $j = 1, \\dots, {}$.",
                equations.noises
            )?;
        }
        Ok(())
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
            "noises": equations.noises,
            "noise": noise(equations),
            "strong_order": proof.strong.to_f64(),
            "weak_order": proof.weak,
            "explicit": terms(proof.method.explicit()),
            "implicit": terms(proof.method.implicit()),
            "parameters": BTreeMap::from_iter(method.parameters.iter().map(|(name, value)| (name.to_string().replace("r#", ""), value))),
            "unknowns": BTreeMap::from_iter(proof.unknowns.iter().map(|(name, value)| (name, printer.weight(value)))),
        });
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
