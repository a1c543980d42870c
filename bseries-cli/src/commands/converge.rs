//! `bseries converge`.

use std::io::Write;

use bseries_interpreter::Study;
use serde_json::{Value, json};

use crate::arguments::{Converge, Format, RunOptions};
use crate::numbers::{counted, rounded};
use crate::plot;
use crate::stop::Result;
use crate::table::{self, cell};

const HEAD: [&str; 5] = ["steps", "h", "mean error", "standard error", "slope"];
const COLUMNS: [&str; 4] = ["steps", "h", "error", "standard_error"];

pub fn run(options: &Converge, out: &mut dyn Write) -> Result {
    let run = &options.run;
    let (model, mut request, inputs) = super::load(run)?;
    let steps = match options.dt.is_empty() {
        true => options.steps.clone(),
        false => options.dt.iter().map(|&h| request.steps_of(h)).collect::<Result<_, _>>()?,
    };
    let wish = run.selection.method.as_deref();
    let mut names = Vec::from_iter(
        wish.unwrap_or_default()
            .split(',')
            .map(str::trim)
            .filter(|name| !name.is_empty())
            .map(Some),
    );
    names.extend(names.is_empty().then_some(wish));
    let mut studies = Vec::new();
    for &name in &names {
        request = request.method(name);
        let study = model.converge(&request, &steps)?;
        // All are to run on one model, though each may apply to another.
        request = request.sde(Some(&*study.choice().sde));
        let owner =
            if names.len() > 1 { format!("{}: ", study.choice().method) } else { String::new() };
        study
            .warnings()
            .iter()
            .for_each(|warning| crate::terminal::warn(format!("{owner}{warning}")));
        studies.push(study);
    }
    crate::terminal::note_recoveries(
        studies.iter().map(|study| study.convergence().recoveries()).sum(),
    );

    let (first, is_single) = (&studies[0], studies.len() == 1);
    let reference = first.reference_steps().map_or("the exact solution".to_owned(), |steps| {
        format!("{} run of {steps} steps", if is_single { "a" } else { "each method's" })
    });
    let by = if is_single { format!(" by {}", first.choice().method) } else { String::new() };
    let title = format!(
        "{}{by}: {} against {reference}",
        first.choice().sde,
        counted(first.convergence().paths(), "path")
    );
    if let Some(path) = &run.plot {
        let svg =
            if is_single { plot::errors(&title, first) } else { plot::work(&title, &studies) };
        plot::save(path, &svg?, &inputs)?;
    }
    match run.format {
        Format::Text => {
            writeln!(out, "{title}, seed {}, at t = {}\n", run.seed, run.until)?;
            text(&studies, out)
        }
        Format::Csv => {
            table::csv(out, beside(is_single, ["method", "cost"], COLUMNS).map(String::from))?;
            for (study, i) in rows(&studies) {
                let own = study.convergence();
                let cells = [
                    own.steps()[i].to_string(),
                    cell(own.step_sizes()[i]),
                    cell(own.errors()[i]),
                    cell(own.standard_errors()[i]),
                ];
                table::csv(
                    out,
                    beside(
                        is_single,
                        [study.choice().method.clone(), cell(study.costs()[i])],
                        cells,
                    ),
                )?;
            }
            Ok(())
        }
        Format::Json if is_single => Ok(table::json(out, &json(first, run))?),
        Format::Json => {
            Ok(table::json(out, &studies.iter().map(|study| json(study, run)).collect())?)
        }
    }
}

fn rows(studies: &[Study]) -> impl Iterator<Item = (&Study, usize)> {
    studies.iter().flat_map(|study| (0..study.costs().len()).map(move |i| (study, i)))
}

/// The cells of a row. In a comparison, they stand between the method and the cost.
fn beside<T, const N: usize>(
    is_single: bool,
    ends: [T; 2],
    cells: [T; N],
) -> impl Iterator<Item = T> {
    let [method, cost] = ends.map(|cell| (!is_single).then_some(cell));
    method.into_iter().chain(cells).chain(cost)
}

fn text(studies: &[Study], out: &mut dyn Write) -> Result {
    let is_single = studies.len() == 1;
    let row = |(study, i): (&Study, usize)| {
        let own = study.convergence();
        let (h, errors, spread) = (own.step_sizes(), own.errors(), own.standard_errors()[i]);
        let slope = i.checked_sub(1).map(|j| (errors[i] / errors[j]).ln() / (h[i] / h[j]).ln());
        let cells = [
            own.steps()[i].to_string(),
            rounded(h[i], 6),
            format!("{:.3e}", errors[i]),
            if spread.is_nan() { "-".to_owned() } else { format!("{spread:.1e}") },
            slope
                .filter(|slope| slope.is_finite())
                .map_or_else(String::new, |slope| format!("{slope:.2}")),
        ];
        beside(
            is_single,
            [study.choice().method.clone(), format!("{:.0}", study.costs()[i])],
            cells,
        )
        .collect()
    };
    table::text(
        out,
        &Vec::from_iter(beside(is_single, ["method", "cost"], HEAD)),
        &Vec::from_iter(rows(studies).map(row)),
    )?;
    writeln!(out)?;
    for study in studies {
        let (slope, choice) = (study.convergence().slope(), study.choice());
        let slope =
            if slope.is_finite() { format!("slope {slope:.2}") } else { "no slope".to_owned() };
        let owner = if is_single { String::new() } else { format!("{}: ", choice.method) };
        writeln!(out, "{owner}{slope}; the proven strong order is {}", choice.strong_order)?;
    }
    if !is_single {
        writeln!(out, "The cost is that of one path with its noise, counted in multiplications.")?;
    }
    Ok(())
}

fn json(result: &Study, run: &RunOptions) -> Value {
    let (choice, study) = (result.choice(), result.convergence());
    json!({
        "sde": choice.sde,
        "method": choice.method,
        "states": Vec::from_iter(choice.states.iter()),
        "paths": study.paths(),
        "seed": run.seed,
        "from": run.from,
        "until": run.until,
        "exact": study.against_exact(),
        "reference_steps": result.reference_steps(),
        "strong_order": choice.strong_order,
        "steps": study.steps(),
        "step_sizes": study.step_sizes(),
        "costs": result.costs(),
        "errors": study.errors(),
        "standard_errors": study.standard_errors(),
        "weak_errors": study.weak_errors(),
        "weak_standard_errors": study.weak_standard_errors(),
        "slope": study.slope(),
        "recoveries": study.recoveries(),
        "warnings": result.warnings(),
    })
}
