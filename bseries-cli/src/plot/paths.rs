//! Sample paths over a band, with a panel for each state.

use bseries::{Ensemble, Trajectory};
use plotters::prelude::*;

use super::{DARK, GREY, around, axes, chart, line, panels};
use crate::stop::{Result, Stop};

/// `ensemble` has its outputs at `times`.
pub fn paths(
    title: &str,
    names: &bseries_data::Names,
    times: &[f64],
    ensemble: &Ensemble,
    samples: &[Trajectory],
) -> Result<String> {
    let (means, variances) = (ensemble.output_means(), ensemble.output_variances());
    let caption = "sample paths, the mean, and a band of one standard deviation on each side";
    panels([title, caption], (names.len(), "states"), |i, panel| {
        // A single path has no spread, and a huge one may overflow.
        let spread =
            |k: usize| if variances[k][i].is_finite() { variances[k][i].sqrt() } else { 0.0 };
        let curve = |side: f64| -> Vec<(f64, f64)> {
            times.iter().enumerate().map(|(k, &t)| (t, means[k][i] + side * spread(k))).collect()
        };
        let band: Vec<_> = curve(1.0).into_iter().chain(curve(-1.0).into_iter().rev()).collect();
        let values = samples.iter().flat_map(|path| path.states().map(|state| state[i]));
        let values: Vec<f64> = values.chain(band.iter().map(|point| point.1)).collect();
        if values.iter().chain(times).any(|value| value.abs() > 1e300) {
            return Err(Stop::new("the numbers are too large to plot; leave out `--plot`"));
        }
        let range = around(values.into_iter());
        let mut chart =
            chart(panel, times[0]..times[times.len() - 1].max(times[0] + 1e-290), range)?;
        axes(&mut chart, ["t", &names.get(i).unwrap_or_default()])?;
        chart.draw_series([Polygon::new(band, DARK.mix(0.18))])?;
        for path in samples {
            let points = path.times().iter().zip(path.states()).map(|(&t, state)| (t, state[i]));
            chart.draw_series(line(points, GREY.mix(0.6)))?;
        }
        chart.draw_series(line(curve(0.0), DARK.stroke_width(2)))?;
        Ok(())
    })
}
