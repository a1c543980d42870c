//! The errors of studies, against the step size or against the cost, on logarithmic axes.

use bseries_interpreter::Study;
use plotters::prelude::*;

use super::{DARK, FONT, GREY, GRID, around, figure, line};
use crate::numbers::rounded;
use crate::stop::{Result, Stop};

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLOURS: [RGBColor; 7] = [
    DARK,
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    BLACK,
];

struct Curve {
    label: String,
    colour: RGBColor,
    /// The place on the axis, the error, and its standard error.
    points: Vec<(f64, f64, f64)>,
    is_measured: bool,
}

impl Curve {
    fn measured(label: String, colour: RGBColor, places: &[f64], study: &Study) -> Self {
        let (study, is_shown) =
            (study.convergence(), |value: f64| (1e-200..1e200).contains(&value));
        let points = places.iter().zip(study.errors()).zip(study.standard_errors());
        let points = points.map(|((&x, &error), &spread)| {
            (x, error, if spread.is_finite() { spread } else { 0.0 })
        });
        let mut points =
            Vec::from_iter(points.filter(|point| is_shown(point.0) && is_shown(point.1)));
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self { label, colour, points, is_measured: true }
    }
}

/// The proven order gets a line for comparison.
pub fn errors(title: &str, study: &Study) -> Result<String> {
    let (own, order) = (study.convergence(), study.choice().strong_order);
    let label = format!("measured, ± 2 standard errors: slope {}", rounded(own.slope(), 3));
    let measured = Curve::measured(label, DARK, own.step_sizes(), study);
    let (finest, least, _) = measured.points.first().copied().unwrap_or_default();
    let points = measured
        .points
        .iter()
        .map(|&(h, ..)| (h, least / 2.0 * (h / finest).powf(order), 0.0))
        .collect();
    let guide = Curve {
        label: format!("the proven order: slope {order}"),
        colour: GREY,
        points,
        is_measured: false,
    };
    draw([title, "step size h"], &[measured, guide], SeriesLabelPosition::UpperLeft)
}

/// Work against precision.
pub fn work(title: &str, studies: &[Study]) -> Result<String> {
    let curve = |(study, &colour): (&Study, _)| {
        let label =
            format!("{}, strong order {}", study.choice().method, study.choice().strong_order);
        Curve::measured(label, colour, study.costs(), study)
    };
    let curves = Vec::from_iter(studies.iter().zip(COLOURS.iter().cycle()).map(curve));
    draw([title, "cost of a path, in multiplications"], &curves, SeriesLabelPosition::LowerLeft)
}

fn draw([title, axis]: [&str; 2], curves: &[Curve], corner: SeriesLabelPosition) -> Result<String> {
    let points = || curves.iter().flat_map(|curve| &curve.points);
    if points().next().is_none() {
        return Err(Stop::new(
            "no error fits on a logarithmic axis, as each is zero or out of range; leave out `--plot`",
        ));
    }
    // Whole decades, so that an axis always has labels.
    let decades = |values: Vec<f64>| {
        let range = around(values.into_iter().map(f64::log10));
        let ends = [range.start.floor() - 0.02, range.end.ceil() + 0.02];
        let [low, high] = ends.map(|end| 10_f64.powf(end.clamp(-300.0, 300.0)));
        (low..high).log_scale()
    };
    let x = decades(points().map(|point| point.0).collect());
    let y = decades(points().map(|point| point.1).collect());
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
        mesh.x_desc(axis)
            .y_desc("mean error at the end time")
            .x_label_formatter(&sparse)
            .y_label_formatter(&label);
        mesh.light_line_style(GRID.mix(0.4))
            .bold_line_style(GRID)
            .label_style((FONT, 15))
            .axis_desc_style((FONT, 17))
            .draw()?;

        for Curve { label, colour, points, is_measured } in curves {
            let style = colour.stroke_width(1 + u32::from(*is_measured));
            let series =
                chart.draw_series(line(points.iter().map(|point| (point.0, point.1)), style))?;
            series
                .label(label)
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
            for &(x, error, spread) in points.iter().filter(|_| *is_measured) {
                chart.draw_series([Circle::new((x, error), 3, colour.filled())])?;
                chart.draw_series(line(
                    [(x, (error - 2.0 * spread).max(error / 100.0)), (x, error + 2.0 * spread)],
                    colour,
                ))?;
            }
        }
        let mut legend = chart.configure_series_labels();
        Ok(legend.position(corner).label_font((FONT, 15)).background_style(WHITE).draw()?)
    })
}
