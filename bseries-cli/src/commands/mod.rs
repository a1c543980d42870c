//! One file for each command, and what the two that run paths share.

pub mod check;
pub mod converge;
pub mod derive;
pub mod generate;
pub mod merge;
pub mod simulate;
pub mod stability;
pub mod trees;

use std::collections::BTreeMap;
use std::path::PathBuf;

use bseries_core::{Calculus, Equations, Printer, Tree, Weight};
use bseries_interpreter::__private::Spelling;
use bseries_interpreter::{Model, Request, Table};

use crate::arguments::RunOptions;
use crate::numbers::counted;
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
fn kind(equations: Equations) -> String {
    let noise = bseries_codegen::noise(equations);
    match equations.calculus {
        _ if equations.noises == 0 => "equations without noise".to_owned(),
        Calculus::Ito => format!("Itô equations with `{noise}` noise"),
        Calculus::Stratonovich => format!("Stratonovich equations with `{noise}` noise"),
    }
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
