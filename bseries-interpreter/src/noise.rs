//! The user's own increments: how they divide into paths and steps.

use bseries::__private::Spacing;

use crate::Request;
use crate::error::{Error, Result};
use crate::wording::counted;

/// Gives a request with its own increments its paths and its steps, on a model with so many `noises`.
pub fn divide(request: &mut Request, noises: usize) -> Result {
    let Some(given) = request.options.settings.increments.clone() else { return Ok(()) };
    let (option, first) = (request.spelling.of("noise"), request.first_path.unwrap_or(0));
    let refuse = |problem: String| Err(Error::new(format!("{option}: {problem}")));
    if noises == 0 {
        return refuse("the model has no Wiener process; leave this out".to_owned());
    } else if request.processes != noises || !given.values.len().is_multiple_of(noises) {
        return refuse(format!(
            "it has {}, and the model needs {noises}, one for each Wiener process; give each step a row \
             of increments alone, and put one path below another",
            counted(request.processes, "column")
        ));
    }
    let rows = (given.values.len() / noises) as u64;
    let settings = &request.options.settings;
    let (steps, each) = match settings.spacing {
        Some(_) => {
            let steps = settings.grid().map_err(|error| request.explain(error, &[]))?.steps;
            (steps, format!("paths of {}", counted(steps, "step")))
        }
        None => {
            let paths = first.saturating_add(request.paths.unwrap_or(1)).max(1);
            (
                Some(rows / paths).filter(|steps| steps * paths == rows).unwrap_or(0),
                counted(paths, "equal path"),
            )
        }
    };
    if rows == 0 || !rows.is_multiple_of(steps) {
        let (rows, [paths, steps]) =
            (counted(rows, "row"), ["paths", "steps"].map(|own| request.spelling.of(own)));
        return refuse(format!("{rows} cannot be divided into {each}; check {paths} and {steps}"));
    }
    request.paths.get_or_insert((rows / steps).saturating_sub(first).max(1));
    request.options.settings.spacing.get_or_insert(Spacing::Steps(steps));

    // Standard normals, or W itself, are easily given in the place of increments.
    let ([start, end], count) = (request.options.settings.span, given.values.len() as f64);
    let (square, h) =
        (given.values.iter().map(|x| x * x).sum::<f64>() / count, (end - start) / steps as f64);
    if (square / h).ln().abs() > 0.5_f64.max(8.0 / count.sqrt()) {
        request.note(&format!(
            "the increments have the mean square {square:.2e}, where a Wiener process has {h:.2e} over these \
             steps; they are taken as they are"
        ));
    }
    Ok(())
}
