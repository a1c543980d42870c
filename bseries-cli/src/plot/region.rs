//! A method's region of mean-square stability, against that of the equation.

use std::ops::Range;

use bseries_core::{Point, Stability};
use plotters::prelude::*;

use super::{Area, FONT, axes, chart, figure, line};
use crate::stop::Result;

const CELLS: u32 = 400;
/// By whether the equation is stable, and whether the method is. Opaque, so that rows show no seams.
const KINDS: [([bool; 2], RGBColor, &str); 3] = [
    ([true, true], RGBColor(86, 160, 211), "both are stable"),
    ([true, false], RGBColor(213, 94, 0), "only the equation is stable"),
    ([false, true], RGBColor(200, 224, 240), "only the method is stable"),
];

/// A plane in (Re λh, Im λh, μ²h), with Re λh to the right.
struct Plane<'a> {
    caption: String,
    label: &'static str,
    heights: Range<f64>,
    /// Im λh and μ²h at a height.
    place: &'a dyn Fn(f64) -> [f64; 2],
    mark: Option<(f64, f64)>,
}

/// The complex plane is cut at the S of `at`, and the view is wide enough to show that point.
pub fn region(title: &str, function: &Stability, at: Option<&Point>) -> Result<String> {
    let point = at.map(|at| [&at.re, &at.im, &at.s].map(|value| value.to_f64().clamp(-1e30, 1e30)));
    let [re, im, s] = point.unwrap_or_default();
    let reach = [-re, 2.0 * re, 1.5 * im.abs(), s]
        .into_iter()
        .fold(6.0, |reach, v| f64::max(reach, 1.2 * v));
    let real = Plane {
        caption: "real λ".to_owned(),
        label: "μ²h",
        heights: 0.0..1.5 * reach,
        place: &|s| [0.0, s],
        mark: point.filter(|_| im == 0.0).map(|_| (re, s)),
    };
    let complex = Plane {
        caption: format!("complex λ, at μ²h = {}", crate::numbers::rounded(s, 6)),
        label: "Im λh",
        heights: -0.75 * reach..0.75 * reach,
        place: &|im| [im, s],
        mark: point.map(|_| (re, im)),
    };
    let planes = if function.has_noise() { vec![real, complex] } else { vec![complex] };
    let width = if function.has_noise() { 1040 } else { 620 };
    figure(&format!("Mean-square stability of {title}"), (width, 600), |area| {
        let (top, bottom) = area.split_vertically(area.dim_in_pixel().1 - 36);
        for (panel, plane) in top.split_evenly((1, planes.len())).iter().zip(&planes) {
            draw(
                &panel.margin(8, 0, 0, 0).titled(&plane.caption, (FONT, 16))?,
                function,
                plane,
                -reach..reach / 2.0,
            )?;
        }
        for (i, (_, colour, label)) in (0..).zip(KINDS) {
            let x = width as i32 / 2 - 290 + [0, 160, 380][i];
            bottom.draw(&Rectangle::new([(x, 6), (x + 16, 22)], colour.filled()))?;
            bottom.draw(&Text::new(label, (x + 22, 8), (FONT, 16)))?;
        }
        Ok(())
    })
}

fn draw(area: &Area<'_>, function: &Stability, plane: &Plane<'_>, widths: Range<f64>) -> Result {
    let mut chart = chart(area, widths.clone(), plane.heights.clone())?;
    axes(&mut chart, ["Re λh", plane.label])?;
    let along = |range: &Range<f64>, cells: f64| {
        range.start + (range.end - range.start) * cells / f64::from(CELLS)
    };
    let (x, y) = (|cells| along(&widths, cells), |cells| along(&plane.heights, cells));
    let slope = function.equation_slope().to_f64();
    for row in (0..CELLS).map(f64::from) {
        let [im, s] = (plane.place)(y(row + 0.5));
        let kind = |re: f64| [re + slope * s < 0.0, function.at_f64(re, im, s) < 1.0];
        let kinds: Vec<_> = (0..CELLS).map(|column| kind(x(f64::from(column) + 0.5))).collect();
        let mut first = 0.0;
        for run in kinds.chunk_by(|a, b| a == b) {
            let last = first + run.len() as f64;
            let corners = [(x(first), y(row)), (x(last), y(row + 1.0))];
            let kind = KINDS.iter().find(|kind| kind.0 == run[0]);
            chart.draw_series(kind.map(|kind| Rectangle::new(corners, kind.1.filled())))?;
            first = last;
        }
    }
    let edge = (0..=CELLS)
        .map(|row| y(row.into()))
        .map(|height| (-slope * (plane.place)(height)[1], height));
    let edge: Vec<_> = edge.filter(|point| widths.contains(&point.0)).collect();
    chart.draw_series(line(edge.first().into_iter().chain(edge.last()).copied(), BLACK))?;
    chart.draw_series(plane.mark.map(|point| Circle::new(point, 4, BLACK.filled())))?;
    Ok(())
}
