//! The fields of an ensemble as text: a few figures over the sites of each, in place of a row for every site.

use std::io::Write;

use bseries::Ensemble;
use bseries_data::Array;

use crate::numbers::rounded;
use crate::stop::Result;
use crate::table;

/// An array with more entries than these is a field: it is summed up in one row, and drawn as an image.
const MOST_LISTED: usize = 32;

pub fn is_field(array: &Array) -> bool {
    array.states.len() > MOST_LISTED
}

pub fn average(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.map(|value| value / count).sum()
}

/// The average of some values, and their standard deviation around it.
pub fn average_and_spread(values: &[f64]) -> [f64; 2] {
    let centre = values[0] + average(values.iter().map(|value| value - values[0]));
    [centre, average(values.iter().map(|value| (value - centre).powi(2))).sqrt()]
}

/// `quantiles` has the heading and the values by state of each.
pub fn write(
    out: &mut dyn Write,
    ensemble: &Ensemble,
    fields: &[&Array],
    quantiles: &[(&str, &[f64])],
) -> Result {
    let (means, is_single) = (ensemble.mean(), ensemble.paths() == 1);
    let statistics = if is_single {
        writeln!(out, "Over the sites of each array:")?;
        Vec::new()
    } else {
        writeln!(
            out,
            "The means of each array over its sites, and then the averages of its other statistics:"
        )?;
        vec![
            ("standard error", ensemble.standard_error(), 2),
            ("step error", ensemble.step_error(), 2),
            ("variance", ensemble.variance(), 6),
            ("its step error", ensemble.variance_step_error(), 2),
        ]
    };
    let others = statistics.iter().map(|(head, values, digits)| (*head, &values[..], *digits));
    let others =
        Vec::from_iter(others.chain(quantiles.iter().map(|&(head, values)| (head, values, 6))));
    let row = |field: &&Array| {
        let (means, shape) = (&means[field.states.clone()], field.shape());
        let shape = Vec::from_iter(shape.iter().map(usize::to_string)).join(" × ");
        let extremes = [f64::min, f64::max].map(|pick| means.iter().copied().fold(f64::NAN, pick));
        let figures = average_and_spread(means).into_iter().chain(extremes).map(|x| rounded(x, 6));
        let others = others.iter().map(|(_, values, digits)| {
            rounded(average(values[field.states.clone()].iter().copied()), *digits)
        });
        [field.name.clone(), shape].into_iter().chain(figures).chain(others).collect()
    };
    let head = ["array", "shape", "average", "spread", "least", "greatest"];
    let head = Vec::from_iter(head.into_iter().chain(others.iter().map(|other| other.0)));
    Ok(table::text(out, &head, &Vec::from_iter(fields.iter().map(row)))?)
}
