//! `bseries converge`.

use std::io::Write;

use serde_json::json;

use crate::arguments::{Converge, Format};
use crate::numbers::{counted, rounded};
use crate::plot;
use crate::stop::Result;
use crate::table::{self, cell};

pub fn run(options: &Converge, out: &mut dyn Write) -> Result {
    let run = &options.run;
    let (model, request, inputs) = super::load(run)?;
    let steps = match options.dt.is_empty() {
        true => options.steps.clone(),
        false => options.dt.iter().map(|&h| request.steps_of(h)).collect::<Result<_, _>>()?,
    };
    let result = model.converge(&request, &steps)?;
    let (choice, study, warnings) = (result.choice(), result.convergence(), result.warnings());
    let steps = study.steps();
    warnings.iter().for_each(crate::terminal::note);
    super::note_recoveries(study.recoveries());

    let reference = (result.reference_steps())
        .map_or("the exact solution".to_owned(), |steps| format!("a run of {steps} steps"));
    let paths = counted(study.paths(), "path");
    let title = format!("{} by {}: {paths} against {reference}", choice.sde, choice.method);
    if let Some(path) = &run.plot {
        plot::save(path, &plot::errors(&title, study, choice.strong_order)?, &inputs)?;
    }

    let (h, errors, spreads) = (study.step_sizes(), study.errors(), study.standard_errors());
    match run.format {
        Format::Text => {
            let row = |i: usize| {
                let slope =
                    i.checked_sub(1).map(|j| (errors[i] / errors[j]).ln() / (h[i] / h[j]).ln());
                let slope = slope
                    .filter(|slope| slope.is_finite())
                    .map_or_else(String::new, |slope| format!("{slope:.2}"));
                let spread = if spreads[i].is_nan() {
                    "-".to_owned()
                } else {
                    format!("{:.1e}", spreads[i])
                };
                vec![
                    steps[i].to_string(),
                    rounded(h[i], 6),
                    format!("{:.3e}", errors[i]),
                    spread,
                    slope,
                ]
            };
            writeln!(out, "{title}, seed {}, at t = {}\n", run.seed, run.until)?;
            let rows: Vec<_> = (0..steps.len()).map(row).collect();
            table::text(out, &["steps", "h", "mean error", "standard error", "slope"], &rows)?;
            let slope = if study.slope().is_finite() {
                format!("slope {:.2}", study.slope())
            } else {
                "no slope".to_owned()
            };
            writeln!(out, "\n{slope}; the proven strong order is {}", choice.strong_order)?;
        }
        Format::Csv => {
            table::csv(out, ["steps", "h", "error", "standard_error"].map(String::from))?;
            for i in 0..steps.len() {
                table::csv(
                    out,
                    [steps[i].to_string(), cell(h[i]), cell(errors[i]), cell(spreads[i])],
                )?;
            }
        }
        Format::Json => {
            let value = json!({
                "sde": choice.sde,
                "method": choice.method,
                "states": choice.states,
                "paths": study.paths(),
                "seed": run.seed,
                "from": run.from,
                "until": run.until,
                "exact": study.against_exact(),
                "strong_order": choice.strong_order,
                "steps": steps,
                "step_sizes": h,
                "errors": errors,
                "standard_errors": spreads,
                "weak_errors": study.weak_errors(),
                "weak_standard_errors": study.weak_standard_errors(),
                "slope": study.slope(),
                "recoveries": study.recoveries(),
                "warnings": warnings,
            });
            table::json(out, &value)?;
        }
    }
    Ok(())
}
