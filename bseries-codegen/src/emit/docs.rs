//! The documentation of generated types: what was proven, and the formula that runs.

use bseries_core::{Calculus, Equations, Printer, Series};
use proc_macro2::TokenStream;
use quote::quote;

use crate::lower::loops::calls;
use crate::method::message;
use crate::report::list;
use crate::{Heading, Model, Proof, Unit};

/// A longer formula is cut short here; the command prints all of it.
const MOST_TERMS: usize = 200;

/// Our text as doc comments, to follow the user's own.
pub fn attributes(heading: &Heading, text: &str) -> TokenStream {
    let follows = heading.attributes.iter().any(|attribute| attribute.path().is_ident("doc"));
    let lines = follows.then_some("").into_iter().chain(text.lines());
    let lines = lines.map(|line| if line.is_empty() { String::new() } else { format!(" {line}") });
    quote!(#(#[doc = #lines])*)
}

fn kind(equations: Equations) -> String {
    match (equations.noises, equations.calculus) {
        (0, _) => "without noise".to_owned(),
        (_, Calculus::Ito) => {
            format!("in Itô's calculus with `{}` noise", message::noise(equations))
        }
        _ => format!("in Stratonovich's calculus with `{}` noise", message::noise(equations)),
    }
}

pub fn model(model: &Model) -> String {
    format!("An equation for {}, {}.", list(&model.states), kind(model.equations()))
}

/// The elementary differentials in a step of a generic stepper, without those for its Jacobian.
pub fn differentials(proof: &Proof) -> usize {
    let count = |part| calls(proof.method.equations(), part);
    let passes = proof.iteration.map_or(0, |iteration| iteration.count.max(2) as usize);
    count(proof.method.explicit()) + passes * count(proof.method.implicit())
}

fn clause(proof: &Proof, keyword: &str, part: &Series) -> String {
    let equations = proof.method.equations();
    let printer = Printer::text(equations.calculus);
    let size = part.weights().map(|(tree, _)| match equations.free(tree).len() {
        1 if equations.named == 0 => 1,
        free => equations.count_choices(free),
    });
    if size.sum::<usize>() <= MOST_TERMS {
        return format!("{keyword}: {};\n", proof.formula(part, printer, "\n        "));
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
            kind(equations)
        ));
        let mut formula = clause(proof, "explicit", proof.method.explicit());
        if let Some(iteration) = proof.iteration {
            formula += &clause(proof, "implicit", proof.method.implicit());
            formula +=
                &format!("solve: {}({});\n", message::solver(iteration.solver), iteration.count);
        }
        paragraphs.push(format!("```text\n{formula}```"));
        if !proof.unknowns.is_empty() {
            let printer = Printer::text(equations.calculus);
            let values = proof
                .unknowns
                .iter()
                .map(|(name, value)| format!("`{name} = {}`", printer.weight(value)));
            paragraphs.push(format!(
                "The order conditions give {}.",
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
                let integrals = stepper.program.noise.words.len();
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
