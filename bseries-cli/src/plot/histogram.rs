//! The distribution of each output, or else of each state at the end time.

use bseries::Ensemble;
use plotters::prelude::*;

use super::{DARK, around, axes, chart, line, panels};
use crate::stop::{Result, Stop};

/// The share of the paths that is left out on each side, so that one far out does not set the scale.
const TAIL: f64 = 0.001;
/// The fewest and the most bins.
const BINS: [f64; 2] = [8.0, 80.0];

/// The edges of equal bins, from the quantile at each share. A count gets whole bins around its values.
fn edges(quantile: impl Fn(f64) -> f64, paths: u64) -> Result<Vec<f64>> {
    let (low, high) = (quantile(TAIL), quantile(1.0 - TAIL));
    if low.abs().max(high.abs()) > 1e300 {
        return Err(Stop::new("the numbers are too large to plot; leave out `--histogram`"));
    }
    let bins = (2.0 * (paths as f64).cbrt()).clamp(BINS[0], BINS[1]).round();
    let is_count =
        high - low < 1e6 && (0..=200).all(|k| quantile(f64::from(k) / 200.0).fract() == 0.0);
    let (first, width, bins) = match around([low, high].into_iter()) {
        _ if is_count && low.abs() < 1e12 => {
            let width = ((high - low + 1.0) / BINS[1]).ceil();
            (low - 0.5, width, ((high - low + 1.0) / width).ceil())
        }
        // Some values are the same but for rounding.
        wide if high - low < 1e-6 * low.abs().max(1e-280) => {
            (wide.start, (wide.end - wide.start) / 9.0, 9.0)
        }
        _ => (low, (high - low) / bins * (1.0 + 1e-9), bins),
    };
    Ok((0..=bins as u32).map(|k| first + f64::from(k) * width).collect())
}

/// The ensemble has kept its quantiles.
pub fn histogram(title: &str, states: &bseries_data::Names, ensemble: &Ensemble) -> Result<String> {
    let (outputs, paths) = (Vec::from_iter(ensemble.outputs()), ensemble.paths());
    let things =
        if outputs.is_empty() { (states.len(), "states") } else { (outputs.len(), "outputs") };
    let caption = "the distribution without the outer 0.1% on each side, and a line at the mean";
    panels([title, caption], things, |i, panel| {
        let output = outputs.get(i);
        let quantile =
            |p| output.map_or_else(|| ensemble.quantile_of(i, p), |output| output.quantile(p));
        let edges = edges(|p| quantile(p).expect("they are kept").value, paths)?;
        let counts =
            output.map_or_else(|| ensemble.histogram_of(i, &edges), |own| own.histogram(&edges));
        let shares: Vec<f64> =
            counts.map_err(Stop::new)?.iter().map(|&n| n as f64 / paths as f64).collect();
        let (name, mean) = output.map_or_else(
            || (states.get(i).unwrap_or_default(), ensemble.mean()[i]),
            |own| (own.name().to_owned(), own.mean()),
        );
        let top = 1.05 * shares.iter().copied().fold(1e-9, f64::max);
        let mut chart = chart(panel, around(edges.iter().copied().chain([mean])), 0.0..top)?;
        axes(&mut chart, [&name, "share of the paths"])?;
        let bar = |(ends, &share): (&[f64], &f64)| {
            Rectangle::new([(ends[0], 0.0), (ends[1], share)], DARK.mix(0.55).filled())
        };
        chart.draw_series(edges.windows(2).zip(&shares).map(bar))?;
        chart.draw_series(line([(mean, 0.0), (mean, top)], BLACK))?;
        Ok(())
    })
}
