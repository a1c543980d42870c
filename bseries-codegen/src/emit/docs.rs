//! The documentation of generated types: what was proven, and the formula that runs.

use bseries_core::{Calculus, Printer, Series};
use proc_macro2::TokenStream;
use quote::quote;

use crate::lower::loops::calls;
use crate::method::message;
use crate::wording::list;
use crate::{Heading, Model, Proof, Unit, joined};

/// A longer formula is cut short here; the command prints all of it.
const MOST_TERMS: usize = 200;

/// Our text as doc comments, to follow the user's own.
pub fn attributes(heading: &Heading, text: &str) -> TokenStream {
    let follows = heading.attributes.iter().any(|attribute| attribute.path().is_ident("doc"));
    let lines = follows.then_some("").into_iter().chain(text.lines());
    let lines = lines.map(|line| if line.is_empty() { String::new() } else { format!(" {line}") });
    quote!(#(#[doc = #lines])*)
}

fn kind(calculus: Calculus, noise: &str) -> String {
    match (noise, calculus) {
        ("none", _) => "without noise".to_owned(),
        (_, Calculus::Ito) => format!("in Itô's calculus with `{noise}` noise"),
        _ => format!("in Stratonovich's calculus with `{noise}` noise"),
    }
}

pub fn model(model: &Model) -> String {
    format!("An equation for {}, {}.", list(&model.states), kind(model.calculus, &model.noise()))
}

/// The elementary differentials in a step of a generic stepper, without those for its Jacobian.
pub fn differentials(proof: &Proof) -> usize {
    let passes = proof.iteration.map_or(0, |iteration| iteration.count.max(2) as usize);
    calls(proof, false) + passes * calls(proof, true)
}

/// The clauses that state the formula.
fn clauses(proof: &Proof) -> String {
    let (printer, gap) = (Printer::text(proof.method.equations().calculus), "\n        ");
    let stages = proof.stages(printer).into_iter();
    let mut text = String::from_iter(
        stages.map(|(name, terms)| format!("stage {name} = {};\n", joined(&terms, gap))),
    );
    let parts = [("explicit", proof.method.explicit()), ("implicit", proof.method.implicit())];
    for (k, (keyword, part)) in
        parts.into_iter().enumerate().filter(|(k, own)| *k == 0 || !own.1.is_empty())
    {
        text += &match &proof.written {
            Some(written) => format!("{keyword}: {};\n", joined(&written.result(printer)[k], gap)),
            None => clause(proof, keyword, part),
        };
    }
    text.extend(
        proof.iteration.map(|it| format!("solve: {}({});\n", message::solver(it.solver), it.count)),
    );
    text
}

fn clause(proof: &Proof, keyword: &str, part: &Series) -> String {
    let equations = proof.method.equations();
    let printer = Printer::text(equations.calculus);
    let size = part.weights().map(|(tree, _)| match equations.free(tree).len() {
        1 if equations.named == 0 => 1,
        free => equations.count_choices(free),
    });
    if size.sum::<usize>() <= MOST_TERMS {
        return format!("{keyword}: {};\n", joined(&proof.terms(part, printer), "\n        "));
    }
    let terms = printer.sum(part.coefficients().take(MOST_TERMS), "\n        ");
    format!("{keyword}: {terms}\n        + … (`bseries derive` prints every term)\n")
}

/// What is proven of a method of a unit, with its formula, as Markdown.
pub fn describe(unit: &Unit, index: usize) -> String {
    let method = &unit.methods[index];
    let mut paragraphs = Vec::new();
    for (number, proof) in method.proofs.iter().enumerate() {
        let equations = proof.method.equations();
        paragraphs.push(format!(
            "Proven to have {}\nfor equations {}.",
            proof.orders(),
            kind(equations.calculus, &proof.noise())
        ));
        paragraphs.push(format!("```text\n{}```", clauses(proof)));
        if !proof.unknowns.is_empty() {
            let printer = Printer::text(equations.calculus);
            let values = proof
                .unknowns
                .iter()
                .map(|(name, value)| format!("`{name} = {}`", printer.weight(value)));
            paragraphs.push(format!(
                "{} {}.",
                proof.source_of_unknowns(),
                values.collect::<Vec<_>>().join(", ")
            ));
        }
        if proof.stand_ins {
            paragraphs.push(
                "Integrals that are not Gaussian are replaced by stand-ins with the right moments."
                    .into(),
            );
        }
        if method.is_generic() {
            paragraphs.push(format!(
                "A step evaluates {} elementary differentials.",
                differentials(proof)
            ));
        }
        let mut caveats = proof.caveats(None);
        for &(model, _) in method.models.iter().filter(|target| target.1 == number) {
            let stepper = unit
                .specialisations
                .iter()
                .find(|stepper| (stepper.method, stepper.model) == (index, model));
            let model = &unit.models[model];
            paragraphs.extend(stepper.map(|stepper| {
                let integrals = stepper.program.integrals(model);
                let plural = if integrals == 1 { "" } else { "s" };
                let (name, operations) = (model.heading.name(), stepper.program.operations());
                format!("A step of `{name}` takes {operations} operations and {integrals} integral{plural}.")
            }));
            let new: Vec<String> =
                proof.caveats(Some(model)).into_iter().filter(|c| !caveats.contains(c)).collect();
            caveats.extend(new);
        }
        paragraphs.extend(caveats.iter().map(|caveat| caveat.replace(". ", ".\n")));
    }
    paragraphs.join("\n\n")
}
