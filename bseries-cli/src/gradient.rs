//! The gradients of an ensemble's outputs as text, CSV or JSON.

use std::collections::BTreeSet;
use std::io::Write;

use bseries::{Derivative, Ensemble, Output};
use bseries_data::Names;
use serde_json::{Value, json};

use crate::numbers::{digits_beside, rounded};
use crate::stop::Result;
use crate::summary::is_field;
use crate::table;

/// Leaves out the inputs that are entries of long arrays.
pub fn text(out: &mut dyn Write, ensemble: &Ensemble) -> Result {
    let inputs = Names::from_iter(
        ensemble.outputs().take(1).flat_map(|output| output.gradient().map(|own| own.input())),
    );
    let listed = inputs
        .arrays()
        .iter()
        .filter(|array| !is_field(array))
        .flat_map(|array| array.states.clone());
    let (listed, mut rows) = (BTreeSet::from_iter(listed), Vec::new());
    for output in ensemble.outputs() {
        for (_, own) in output
            .gradient()
            .enumerate()
            .filter(|(i, own)| own.refusal().is_none() && listed.contains(i))
        {
            let (mean, error) = (own.mean(), own.standard_error());
            let figures = [(mean, digits_beside(mean, error)), (error, 2), (own.step_error(), 2)];
            let names = [output.name(), own.input()].map(str::to_owned);
            rows.push(
                names.into_iter().chain(figures.map(|(x, digits)| rounded(x, digits))).collect(),
            );
        }
    }
    if !rows.is_empty() {
        writeln!(out)?;
        table::text(out, &["derivative of", "by", "mean", "standard error", "step error"], &rows)?;
    }
    if listed.len() < inputs.len() {
        writeln!(out, "\nJSON and CSV have the derivatives by the entries of long arrays.")?;
    }
    Ok(())
}

/// The heading and the value of each column.
pub fn columns(ensemble: &Ensemble) -> impl Iterator<Item = (String, f64)> {
    ensemble.outputs().flat_map(|output| {
        output.gradient().flat_map(move |own| {
            let name = format!("d{}/d{}", output.name(), own.input());
            [
                (format!("mean_{name}"), own.mean()),
                (format!("standard_error_{name}"), own.standard_error()),
            ]
        })
    })
}

pub fn json(output: Output<'_>) -> Value {
    let entry = |own: Derivative<'_>| {
        let mut value = json!({ "mean": own.mean(), "standard_error": own.standard_error(), "step_error": own.step_error() });
        own.refusal().into_iter().for_each(|reason| value["refusal"] = json!(reason));
        (own.input().to_owned(), value)
    };
    Value::Object(output.gradient().map(entry).collect())
}
