//! The errors of a study against the step size, on logarithmic axes.

use bseries::Convergence;
use plotters::prelude::*;

use super::{DARK, FONT, GREY, GRID, around, figure, line};
use crate::numbers::rounded;
use crate::stop::{Result, Stop};

/// `order` is the proven one, which gets a line for comparison.
pub fn errors(title: &str, study: &Convergence, order: f64) -> Result<String> {
    let is_shown = |value: f64| (1e-200..1e200).contains(&value);
    let points = study.step_sizes().iter().zip(study.errors()).zip(study.standard_errors());
    let points = points
        .map(|((&h, &error), &spread)| (h, error, if spread.is_finite() { spread } else { 0.0 }));
    let mut points: Vec<_> =
        points.filter(|point| is_shown(point.0) && is_shown(point.1)).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let Some(&(finest, least, _)) = points.first() else {
        return Err(Stop::new(
            "no error fits on a logarithmic axis, as each is zero or out of range; leave out `--plot`",
        ));
    };
    let guide: Vec<_> =
        points.iter().map(|&(h, ..)| (h, least / 2.0 * (h / finest).powf(order))).collect();
    // Whole decades, so that an axis always has labels.
    let decades = |values: Vec<f64>| {
        let range = around(values.into_iter().map(f64::log10));
        let ends = [range.start.floor() - 0.02, range.end.ceil() + 0.02];
        let [low, high] = ends.map(|end| 10_f64.powf(end.clamp(-300.0, 300.0)));
        (low..high).log_scale()
    };
    let x = decades(guide.iter().map(|point| point.0).collect());
    let y = decades(
        guide.iter().map(|point| point.1).chain(points.iter().map(|point| point.1)).collect(),
    );
    figure(title, (720, 540), |area| {
        let mut builder = ChartBuilder::on(area);
        builder.margin(12).margin_right(24).x_label_area_size(44).y_label_area_size(76);
        let mut chart = builder.build_cartesian_2d(x, y)?;
        let label = |&value: &f64| rounded(value, 3);
        // Labels for all the lines of a decade would run into each other.
        let is_narrow = chart.x_range().end < 200.0 * chart.x_range().start;
        let sparse = |value: &f64| match format!("{value:.2e}").split_at(4).0 {
            "1.00" => label(value),
            "2.00" | "5.00" if is_narrow => label(value),
            _ => String::new(),
        };
        let mut mesh = chart.configure_mesh();
        mesh.x_desc("step size h")
            .y_desc("mean error at the end time")
            .x_label_formatter(&sparse)
            .y_label_formatter(&label);
        mesh.light_line_style(GRID.mix(0.4))
            .bold_line_style(GRID)
            .label_style((FONT, 15))
            .axis_desc_style((FONT, 17))
            .draw()?;

        let key = |colour: RGBColor| {
            move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2))
        };
        let measured =
            chart.draw_series(line(points.iter().map(|p| (p.0, p.1)), DARK.stroke_width(2)))?;
        measured
            .label(format!("measured, ± 2 standard errors: slope {}", rounded(study.slope(), 3)))
            .legend(key(DARK));
        chart
            .draw_series(line(guide, GREY))?
            .label(format!("the proven order: slope {order}"))
            .legend(key(GREY));
        for &(h, error, spread) in &points {
            chart.draw_series([Circle::new((h, error), 3, DARK.filled())])?;
            chart.draw_series(line(
                [(h, (error - 2.0 * spread).max(error / 100.0)), (h, error + 2.0 * spread)],
                DARK,
            ))?;
        }
        let mut legend = chart.configure_series_labels();
        Ok(legend
            .position(SeriesLabelPosition::UpperLeft)
            .label_font((FONT, 15))
            .background_style(WHITE)
            .draw()?)
    })
}
