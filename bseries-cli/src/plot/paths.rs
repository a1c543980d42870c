//! Sample paths over a band, with a panel for each state.

use bseries::{Ensemble, Trajectory};
use plotters::prelude::*;

use super::{DARK, FONT, GREY, around, axes, chart, figure, line};
use crate::stop::{Result, Stop};

const MOST_PANELS: usize = 6;

/// `ensemble` has its outputs at `times`.
pub fn paths(
    title: &str,
    names: &[String],
    times: &[f64],
    ensemble: &Ensemble,
    samples: &[Trajectory],
) -> Result<String> {
    let panels = names.len().min(MOST_PANELS);
    if panels < names.len() {
        crate::terminal::note(format!(
            "the plot shows the first {panels} of the {} states",
            names.len()
        ));
    }
    let (means, variances) = (ensemble.output_means(), ensemble.output_variances());
    let height = 80 + if panels == 1 { 400 } else { 240 * panels as u32 };
    figure(title, (800, height), |area| {
        let area = area.titled(
            "sample paths, the mean, and a band of one standard deviation on each side",
            (FONT, 15).into_font().color(&GREY),
        )?;
        for (i, panel) in area.split_evenly((panels, 1)).iter().enumerate() {
            // A single path has no spread, and a huge one may overflow.
            let spread =
                |k: usize| if variances[k][i].is_finite() { variances[k][i].sqrt() } else { 0.0 };
            let curve = |side: f64| -> Vec<(f64, f64)> {
                times
                    .iter()
                    .enumerate()
                    .map(|(k, &t)| (t, means[k][i] + side * spread(k)))
                    .collect()
            };
            let band: Vec<_> =
                curve(1.0).into_iter().chain(curve(-1.0).into_iter().rev()).collect();
            let values = samples.iter().flat_map(|path| path.states().map(|state| state[i]));
            let values: Vec<f64> = values.chain(band.iter().map(|point| point.1)).collect();
            if values.iter().chain(times).any(|value| value.abs() > 1e300) {
                return Err(Stop::new("the numbers are too large to plot; leave out `--plot`"));
            }
            let range = around(values.into_iter());
            let mut chart = chart(panel, times[0]..times[times.len() - 1].max(1e-290), range)?;
            axes(&mut chart, ["t", &names[i]])?;
            chart.draw_series([Polygon::new(band, DARK.mix(0.18))])?;
            for path in samples {
                let points =
                    path.times().iter().zip(path.states()).map(|(&t, state)| (t, state[i]));
                chart.draw_series(line(points, GREY.mix(0.6)))?;
            }
            chart.draw_series(line(curve(0.0), DARK.stroke_width(2)))?;
        }
        Ok(())
    })
}
