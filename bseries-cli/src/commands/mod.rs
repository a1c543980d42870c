//! One file for each command, and what several share.

pub mod check;
pub mod converge;
pub mod derive;
pub mod errors;
pub mod generate;
pub mod merge;
pub mod methods;
pub mod simulate;
pub mod stability;
pub mod trees;

use std::collections::BTreeMap;
use std::path::PathBuf;

use bseries_codegen::files::Source;
use bseries_codegen::{Method, Proof, Unit};
use bseries_core::{Calculus, Printer, Rational, Tree, Weight};
use bseries_interpreter::__private::{self as choice, Spelling, assign};
use bseries_interpreter::{Model, Request, Table};

use crate::arguments::{MethodInput, RunOptions};
use crate::numbers::{counted, fraction};
use crate::stop::{Result, Stop};

/// The model and the request of a run, and every file that they were read from.
fn load(run: &RunOptions) -> Result<(Model, Request, Vec<PathBuf>)> {
    let selection = &run.selection;
    let model = Model::load(&selection.input.files)?;
    let mut inputs = [selection.input.files.clone(), model.table_files()].concat();
    let mut request = Request::new()
        .spelling(Spelling::Flag)
        .method(selection.method.as_deref())
        .sde(selection.sde.as_deref())
        .from(run.from)
        .until(run.until)
        .paths(run.paths)
        .seed(run.seed)
        .threads(run.threads)
        .guard(!run.no_guard)
        .on_progress(crate::terminal::progress())
        .on_note(|note| crate::terminal::note(note));
    for (name, value) in &selection.set {
        request = request.set(name, value.to_f64());
    }
    for (name, file) in &run.table {
        let table =
            Table::read(file).map_err(|error| Stop::new(format!("table `{name}`: {error}")))?;
        request = request.table(name, table);
        inputs.push(file.clone());
    }
    Ok((model, request, inputs))
}

/// The unit of an `input`, and the index of each method and of each of its proofs that the options leave. A
/// method of the catalogue is proven for the model, if the input leaves just one.
fn methods(input: &MethodInput) -> Result<(Unit, Vec<(usize, usize)>)> {
    let (source, wish, sde) =
        (Source::read(&input.files)?, input.method.as_deref(), input.sde.as_deref());
    let unit = source.check()?;
    let model = sde.map(|_| choice::models(&unit, sde)).transpose()?.map(|models| models[0]);
    if let Some(entry) = choice::published(&unit, wish) {
        let model = model.or((unit.models.len() == 1).then_some(0));
        let unit = choice::with_published(&source, &unit, model, &entry)?.check()?;
        let method = unit.methods.len() - 1;
        return Ok((unit, vec![(method, 0)]));
    }
    let (methods, mut chosen) = (choice::methods(&unit, wish)?, Vec::new());
    for &method in &methods {
        let applies = |own| {
            model.is_none_or(|model| {
                unit.proof(method, model).is_some_and(|used| std::ptr::eq(used, own))
            })
        };
        let proofs = unit.methods[method].proofs.iter().enumerate().filter(|own| applies(own.1));
        chosen.extend(proofs.map(|(proof, _)| (method, proof)));
    }
    if chosen.is_empty() {
        return Err(choice::misfit(&unit, methods[0], sde).into());
    }
    Ok((unit, chosen))
}

/// Each `param` of a method, with its exact value.
fn values(method: &Method, set: &[(String, Rational)]) -> Result<Vec<(String, Rational)>> {
    let slots = assign(None, method, set, Spelling::Flag)?.into_iter().zip(&method.parameters);
    Ok(slots
        .map(|(mut slot, (_, default))| {
            (slot.name, slot.values.pop().map_or_else(|| fraction(*default), |last| last.1))
        })
        .collect())
}

pub fn note_recoveries(recoveries: u64) {
    if recoveries > 0 {
        let steps = counted(recoveries, "step");
        crate::terminal::note(format!(
            "over all paths, halving or further iterations recovered {steps}"
        ));
    }
}

/// As in a `calculus` clause.
fn keyword(calculus: Calculus) -> &'static str {
    if calculus == Calculus::Ito { "ito" } else { "stratonovich" }
}

/// "Itô equations with `scalar` noise".
fn kind(calculus: Calculus, noise: &str) -> String {
    match calculus {
        _ if noise == "none" => "equations without noise".to_owned(),
        Calculus::Ito => format!("Itô equations with `{noise}` noise"),
        Calculus::Stratonovich => format!("Stratonovich equations with `{noise}` noise"),
    }
}

/// Those that a proof is for.
fn scope(proof: &Proof) -> String {
    kind(proof.method.equations().calculus, &proof.noise())
}

/// Whether its equations stand for more Wiener processes than they list.
fn is_abridged(proof: &Proof) -> bool {
    proof.processes > proof.method.equations().noises.into()
}

/// A tree as a key in JSON.
fn key(tree: &Tree) -> String {
    tree.to_string().replace(' ', "")
}

/// A weight in JSON: for each word, a polynomial in the parameters.
fn words(weight: &Weight, calculus: Calculus) -> BTreeMap<String, String> {
    let printer = Printer::text(calculus);
    weight
        .words(calculus)
        .iter()
        .map(|(word, factor)| (word.to_string(), printer.weight(factor)))
        .collect()
}
