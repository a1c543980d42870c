//! Plots, as SVG.

mod errors;
mod field;
mod histogram;
mod paths;
mod region;

use std::ops::Range;
use std::path::{Path, PathBuf};

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

pub use errors::{errors, work};
pub use field::{Picture, fields};
pub use histogram::histogram;
pub use paths::paths;
pub use region::region;

use crate::stop::{Result, Stop};

const FONT: &str = "sans-serif";
const DARK: RGBColor = RGBColor(0, 114, 178);
const GREY: RGBColor = RGBColor(110, 110, 110);
const MOST_PANELS: usize = 6;
const GRID: RGBColor = RGBColor(228, 228, 228);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

impl From<DrawingAreaErrorKind<std::io::Error>> for Stop {
    fn from(error: DrawingAreaErrorKind<std::io::Error>) -> Self {
        Self::new(format!("cannot draw the plot: {error}"))
    }
}

/// Writes a plot, unless that would replace one of the `inputs`.
pub fn save(path: &Path, svg: &str, inputs: &[PathBuf]) -> Result {
    Ok(bseries_codegen::files::replace(path, svg, inputs)?)
}

fn figure(title: &str, size: (u32, u32), draw: impl FnOnce(&Area<'_>) -> Result) -> Result<String> {
    let mut svg = String::new();
    {
        let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        root.fill(&WHITE)?;
        draw(&root.margin(10, 0, 0, 0).titled(title, (FONT, 20))?)?;
        root.present()?;
    }
    // plotters escapes markup, but passes on what XML has no place for. A name from a saved result may hold that.
    let is_barred = |c: char| matches!(c, '\u{fffe}' | '\u{ffff}') || (c.is_control() && c != '\n');
    Ok(svg.replace(is_barred, "\u{fffd}"))
}

/// A figure with a panel for each of so many things, one below another.
fn panels(
    [title, caption]: [&str; 2],
    (count, things): (usize, &str),
    draw: impl Fn(usize, &Area<'_>) -> Result,
) -> Result<String> {
    let shown = count.min(MOST_PANELS);
    if shown < count {
        crate::terminal::note(format!("the plot shows the first {shown} of the {count} {things}"));
    }
    let height = 80 + if shown == 1 { 400 } else { 240 * shown as u32 };
    figure(title, (800, height), |area| {
        let area = area.titled(caption, (FONT, 15).into_font().color(&GREY))?;
        area.split_evenly((shown, 1)).iter().enumerate().try_for_each(|(i, panel)| draw(i, panel))
    })
}

fn chart<'a, 'b>(area: &'a Area<'b>, x: Range<f64>, y: Range<f64>) -> Result<Chart<'a, 'b>> {
    let mut builder = ChartBuilder::on(area);
    builder.margin(12).margin_right(24).x_label_area_size(44).y_label_area_size(76);
    Ok(builder.build_cartesian_2d(x, y)?)
}

fn axes(chart: &mut Chart<'_, '_>, [x, y]: [&str; 2]) -> Result {
    let label = |&value: &f64| crate::numbers::rounded(value, 8);
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(x)
        .y_desc(y)
        .x_labels(8)
        .y_labels(7)
        .x_label_formatter(&label)
        .y_label_formatter(&label);
    Ok(mesh
        .max_light_lines(0)
        .bold_line_style(GRID)
        .label_style((FONT, 15))
        .axis_desc_style((FONT, 17))
        .draw()?)
}

fn line(
    points: impl IntoIterator<Item = (f64, f64)>,
    style: impl Into<ShapeStyle>,
) -> [PathElement<(f64, f64)>; 1] {
    [PathElement::new(Vec::from_iter(points), style)]
}

/// A range around some values. plotters needs it to be neither empty nor too wide to subtract.
fn around(values: impl Iterator<Item = f64>) -> Range<f64> {
    let values = values.filter(|v| !v.is_nan()).map(|v| v.clamp(-1e300, 1e300));
    let (low, high) = values.fold((1e300, -1e300), |(low, high), v| (v.min(low), v.max(high)));
    let size = f64::max(low.abs(), high.abs());
    let margin = if size < 1e-290 { 1.0 } else { ((high - low) * 0.05).max(size * 1e-6) };
    low - margin..high + margin
}
