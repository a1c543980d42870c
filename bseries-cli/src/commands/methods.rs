//! `bseries methods`: the catalogue, with what is proven of each method as it is listed.

use std::io::Write;

use bseries_codegen::{Proof, Published, catalogue};
use bseries_core::Series;
use bseries_interpreter::__private::analysis::{keyword, published};
use serde_json::json;

use crate::arguments::{Format, Methods};
use crate::stop::Result;
use crate::table;

fn takes_derivatives(proof: &Proof) -> bool {
    let parts = proof.method.stages().iter().flat_map(|stage| stage.parts().map(|part| part.2));
    parts.flat_map(Series::weights).any(|(tree, _)| !tree.children().is_empty())
}

pub fn run(options: &Methods, out: &mut dyn Write) -> Result {
    let (mut rows, mut values) = (Vec::new(), Vec::new());
    for entry in catalogue() {
        let unit = published(&entry)?;
        let Published { name, citation, .. } = entry;
        let proof = &unit.methods[0].proofs[0];
        let (equations, strong, weak) =
            (proof.method.equations(), proof.strong.to_f64(), proof.weak);
        let (calculus, class) = (keyword(equations.calculus), equations.class.to_string());
        let (implicit, derivatives) = (proof.iteration.is_some(), takes_derivatives(proof));
        values.push(json!({
            "name": name,
            "calculus": calculus,
            "noise": class,
            "strong_order": strong,
            "weak_order": weak,
            "implicit": implicit,
            "derivatives": derivatives,
            "citation": citation,
        }));
        let [implicit, derivatives] =
            [implicit, derivatives].map(|is| if is { "yes" } else { "no" }.to_owned());
        rows.push(vec![
            name.into(),
            calculus.into(),
            class,
            strong.to_string(),
            weak.to_string(),
            implicit,
            derivatives,
            citation,
        ]);
    }
    let head = [
        "name",
        "calculus",
        "noise",
        "strong order",
        "weak order",
        "implicit",
        "derivatives",
        "citation",
    ];
    match options.format {
        Format::Text => {
            table::text(out, &head[..head.len() - 1], &rows)?;
            writeln!(
                out,
                "\nEach is proven for that class of noise and narrower ones, and again for each model.\n"
            )?;
            rows.iter().try_for_each(|row| writeln!(out, "{}: {}", row[0], row[head.len() - 1]))?;
        }
        Format::Csv => {
            table::csv(out, head.map(|heading| heading.replace(' ', "_")))?;
            rows.into_iter().try_for_each(|row| table::csv(out, row))?;
        }
        Format::Json => table::json(out, &values.into())?,
    }
    Ok(())
}
