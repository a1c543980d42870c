//! What can be said of a method without running it, for the command and for Python.
//!
//! All of it holds the compiler's spans, and so belongs [on a thread of its own](crate::thread::on_own_thread).

mod check;
mod derive;
mod errors;
mod markup;
mod numbers;
mod stability;

use std::collections::BTreeMap;
use std::path::Path;

use bseries_codegen::files::Source;
use bseries_codegen::{Method, Proof, Published, Unit};
use bseries_core::{Calculus, Printer, Tree, Weight};
pub use bseries_core::{Point, Rational};
use serde_json::Value;

use crate::assign::assign;
use crate::choice::{CATALOGUE, Items, misfit};
use crate::error::Result;
use crate::wording::Spelling;
pub use check::check;
pub use derive::derive;
pub use errors::errors;
pub use markup::Markup;
pub use numbers::{fraction, rounded};
pub use stability::Factors;

/// Which methods are looked at, and with what values.
pub struct Inquiry {
    pub method: Option<String>,
    pub sde: Option<String>,
    pub set: Vec<(String, Rational)>,
    pub spelling: Spelling,
}

/// How an answer is written.
#[derive(Clone, Copy)]
pub enum Notation {
    Text,
    Typeset(Markup),
    Json,
}

/// Writes each of some `parts` in a notation, as one answer.
fn write_all<T>(
    parts: &[T],
    notation: Notation,
    text: impl Fn(&T, &mut String) -> Result,
    typeset: impl Fn(&T, Markup, &mut String) -> Result,
    json: impl Fn(&T) -> Vec<Value>,
) -> Result<String> {
    let mut out = String::new();
    match notation {
        Notation::Text => {
            for (i, part) in parts.iter().enumerate() {
                out += if i > 0 { "\n" } else { "" };
                text(part, &mut out)?;
            }
        }
        Notation::Typeset(markup) => {
            out += &markup.begin(false);
            parts.iter().try_for_each(|part| typeset(part, markup, &mut out))?;
            out += markup.end();
        }
        Notation::Json => out = format!("{:#}\n", Value::from_iter(parts.iter().flat_map(json))),
    }
    Ok(out)
}

/// A method of the catalogue with no model, so for the widest class that it serves.
pub fn published(entry: &Published) -> Result<Unit> {
    let mut source = Source::default();
    source.add(Path::new(CATALOGUE), entry.text.as_bytes())?;
    Ok(source.check()?)
}

/// The unit of a `source`, and the index of each method and of each of its proofs that the inquiry leaves. A
/// method of the catalogue is proven for the model, if that leaves just one.
fn methods(source: &Source, inquiry: &Inquiry) -> Result<(Unit, Vec<(usize, usize)>)> {
    let (wish, sde) = (inquiry.method.as_deref(), inquiry.sde.as_deref());
    let unit = source.check()?;
    let items = Items::of(&unit);
    let model = sde.map(|_| items.models(sde, inquiry.spelling)).transpose()?.map(|all| all[0]);
    if let Some(entry) = items.published(wish) {
        let unit = match model.or((unit.models.len() == 1).then_some(0)) {
            Some(model) => items.with_published(source, model, &entry)?.check()?,
            None => published(&entry)?,
        };
        let method = unit.methods.len() - 1;
        return Ok((unit, vec![(method, 0)]));
    }
    let (methods, mut chosen) = (items.methods(wish, inquiry.spelling)?, Vec::new());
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
        return Err(misfit(&unit, methods[0], sde));
    }
    Ok((unit, chosen))
}

/// Each `param` of a method, with its exact value.
fn values(method: &Method, inquiry: &Inquiry) -> Result<Vec<(String, Rational)>> {
    let slots =
        assign(None, method, &inquiry.set, inquiry.spelling)?.into_iter().zip(&method.parameters);
    Ok(slots
        .map(|(mut slot, (_, default))| {
            (slot.name, slot.values.pop().map_or_else(|| fraction(*default), |last| last.1))
        })
        .collect())
}

/// As in a `calculus` clause.
pub fn keyword(calculus: Calculus) -> &'static str {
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
pub fn key(tree: &Tree) -> String {
    tree.to_string().replace(' ', "")
}

/// A weight in JSON: for each word, a polynomial in the parameters.
pub fn words(weight: &Weight, calculus: Calculus) -> BTreeMap<String, String> {
    let printer = Printer::text(calculus);
    weight
        .words(calculus)
        .iter()
        .map(|(word, factor)| (word.to_string(), printer.weight(factor)))
        .collect()
}
