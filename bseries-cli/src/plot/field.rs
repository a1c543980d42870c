//! One path of a model's fields as images: space against time in one dimension, and else the end state.

use std::fmt::Write;
use std::ops::Range;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use bseries_data::Array;
use plotters::prelude::*;

use super::{Area, FONT, GREY, MOST_PANELS, figure};
use crate::numbers::rounded;
use crate::stop::{Result, Stop};
use crate::summary::is_field;

/// The most pixels of an image, across and up. They bound the size of the file.
const PIXELS: [usize; 2] = [560, 512];
/// The height of an image of space against time.
const STRIP: usize = 400;
/// The least height and width of an image of an oblong.
const THINNEST: usize = 160;

/// The room beside an image for its labels: on the left, below, and above.
const MARGINS: [u32; 3] = [96, 48, 36];
/// The gap before the colour bar, its width, and the room for its labels.
const BAR: [u32; 3] = [18, 18, 96];

/// The sites of a field that its image shows.
pub struct Picture<'a> {
    field: &'a Array,
    size: [usize; 2],
    /// The state under each pixel of a column, from the bottom up. In two dimensions, of each column in turn.
    sites: Vec<usize>,
    /// Their values: at each time in one dimension, and else at the last.
    values: Vec<f64>,
    times: Vec<f64>,
}

impl<'a> Picture<'a> {
    /// One for each field, up to the most that a plot has room for.
    pub fn all(arrays: &'a [Array]) -> Vec<Self> {
        let fields = Vec::from_iter(arrays.iter().filter(|array| is_field(array)));
        if fields.len() > MOST_PANELS {
            let count = fields.len();
            crate::terminal::note(format!(
                "the plot shows the first {MOST_PANELS} of the {count} arrays"
            ));
        }
        fields.into_iter().take(MOST_PANELS).map(Self::new).collect()
    }

    fn new(field: &'a Array) -> Self {
        // Each pixel shows the site at its centre. An average of sites would wash a fine pattern out.
        let along = |sites: usize, pixels: usize| {
            (0..pixels).map(move |k| (2 * k + 1) * sites / (2 * pixels))
        };
        let (size, sites): (_, Vec<_>) = match field.shape()[..] {
            [across, up, ref rest @ ..] => {
                let scale = (PIXELS[0] as f64 / across as f64).min(PIXELS[1] as f64 / up as f64);
                let size = [across, up]
                    .map(|sites| ((sites as f64 * scale).round() as usize).max(THINNEST));
                let middle = rest.iter().fold(0, |place, len| place * len + len / 2);
                let depth: usize = rest.iter().product();
                let column = |i| along(up, size[1]).map(move |j| (i * up + j) * depth + middle);
                (size, along(across, size[0]).flat_map(column).collect())
            }
            _ => ([PIXELS[0], STRIP], along(field.states.len(), STRIP).collect()),
        };
        let sites = sites.into_iter().map(|site| field.states.start + site).collect();
        Self { field, size, sites, values: Vec::new(), times: Vec::new() }
    }

    pub fn shows_time(&self) -> bool {
        self.field.indices.len() == 1
    }

    /// Takes in the state at the next time.
    pub fn see(&mut self, time: f64, state: &[f64]) {
        if !self.shows_time() {
            self.times.clear();
            self.values.clear();
        }
        self.times.push(time);
        self.values.extend(self.sites.iter().map(|&site| state[site]));
    }

    fn span(&self) -> Range<f64> {
        let (start, end) = (self.times[0], self.times[self.times.len() - 1]);
        start..if end > start { end } else { start + start.abs().max(1.0) }
    }

    /// The values of each column of pixels.
    fn columns(&self) -> Vec<&[f64]> {
        let all = Vec::from_iter(self.values.chunks_exact(self.size[1]));
        if !self.shows_time() {
            return all;
        }
        let Range { start, end } = self.span();
        let nearest = |x: usize| {
            let time = start + (end - start) * ((x as f64 + 0.5) / self.size[0] as f64);
            all[self.times.windows(2).take_while(|pair| pair[0].midpoint(pair[1]) < time).count()]
        };
        (0..self.size[0]).map(nearest).collect()
    }

    /// What is shown, as in `u[i, j, 8] at t = 1`.
    fn heading(&self) -> String {
        let Array { name, indices, .. } = self.field;
        let mut heading = match indices.split_at_checked(2) {
            None => format!("{name}[i]"),
            Some((_, rest)) => {
                let middle =
                    |own: &Range<i64>| format!(", {}", own.start + (own.end - own.start) / 2);
                let rest = String::from_iter(rest.iter().map(middle));
                format!("{name}[i, j{rest}] at t = {}", rounded(self.times[0], 8))
            }
        };
        let pixels = &self.size[usize::from(self.shows_time())..];
        if self.field.shape().iter().zip(pixels).any(|(sites, pixels)| sites > pixels) {
            heading.push_str(", one site for each pixel");
        }
        heading
    }

    /// Draws the axes, and adds the elements that go inside them to `images`.
    fn draw(&self, area: &Area<'_>, images: &mut String) -> Result {
        let ([left, below, above], [width, height]) = (MARGINS, self.size.map(|len| len as u32));
        let (main, side) = area.split_horizontally(left + width);
        let sites = |axis: usize| {
            let range = &self.field.indices[axis];
            range.start as f64 - 0.5..range.end as f64 - 0.5
        };
        let (x, y, names) = match self.shows_time() {
            true => (self.span(), sites(0), ["t", "i"]),
            false => (sites(0), sites(1), ["i", "j"]),
        };
        main.draw_text(&self.heading(), &(FONT, 17).into(), (left as i32, 12))?;
        // A lone letter is hard to read on its side.
        main.draw_text(names[1], &(FONT, 17).into(), (16, (above + height / 2) as i32 - 8))?;
        let mut chart = ChartBuilder::on(&main)
            .margin_top(above)
            .x_label_area_size(below)
            .y_label_area_size(left)
            .build_cartesian_2d(x, y)?;
        let number = |&value: &f64| rounded(value, 8);
        let index = |&value: &f64| {
            if value.fract() == 0.0 { format!("{}", value + 0.0) } else { String::new() }
        };
        chart
            .configure_mesh()
            .disable_mesh()
            .x_desc(names[0])
            .x_labels(1 + width as usize / 70)
            .y_labels(1 + height as usize / 50)
            .x_label_formatter(if self.shows_time() { &number } else { &index })
            .y_label_formatter(&index)
            .label_style((FONT, 15))
            .axis_desc_style((FONT, 17))
            .draw()?;

        let (scale, columns) = (scale(&self.values)?, self.columns());
        let shade = |value: f64| ((value - scale.start) / (scale.end - scale.start) * 256.0) as u8;
        let rows = (0..self.size[1])
            .rev()
            .flat_map(|y| columns.iter().map(move |column| shade(column[y])));
        image(images, chart.plotting_area().get_pixel_range(), self.size[0], rows.collect())?;

        // A tick at zero may be off by rounding.
        let rounding = 1e-9 * (scale.end - scale.start);
        let tick = |&value: &f64| number(&if value.abs() < rounding { 0.0 } else { value });
        let side = side.split_horizontally(BAR.iter().sum::<u32>()).0;
        let mut bar = ChartBuilder::on(&side)
            .margin_top(above)
            .margin_bottom(below)
            .margin_left(BAR[0])
            .right_y_label_area_size(BAR[2])
            .build_cartesian_2d(0.0..1.0, scale)?;
        bar.configure_mesh()
            .disable_mesh()
            .y_labels(1 + height as usize / 50)
            // plotters would set labels of different lengths flush right.
            .y_label_formatter(&|value| format!("\u{a0}{:16}", tick(value)))
            .label_style((FONT, 15))
            .draw()?;
        image(images, bar.plotting_area().get_pixel_range(), 1, (0..=u8::MAX).rev().collect())
    }
}

/// The values at the two ends of the colours.
fn scale(values: &[f64]) -> Result<Range<f64>> {
    let [low, high] = [f64::min, f64::max].map(|pick| values.iter().copied().fold(f64::NAN, pick));
    let size = low.abs().max(high.abs());
    if size > 1e300 {
        return Err(Stop::new("the numbers are too large to plot; leave out `--plot`"));
    }
    // Values that are the same but for rounding get one colour.
    let margin = if size < 1e-290 { 1.0 } else { (1e-6 * size - (high - low)).max(0.0) };
    Ok(low - margin..high + margin)
}

/// Writes an element that fills `place` with rows of `shades`, from the top down.
fn image(
    out: &mut String,
    place: (Range<i32>, Range<i32>),
    width: usize,
    shades: Vec<u8>,
) -> Result {
    let colours = (0..256).flat_map(|shade| colorous::VIRIDIS.eval_rational(shade, 256).as_array());
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, (shades.len() / width) as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(Vec::from_iter(colours));
    let written = encoder.write_header().and_then(|mut writer| {
        writer.write_image_data(&shades)?;
        writer.finish()
    });
    written.map_err(|error| Stop::new(format!("cannot draw the plot: {error}")))?;
    let ((x, y), data) = (place, STANDARD.encode(bytes));
    let place =
        format!(r#"x="{}" y="{}" width="{}" height="{}""#, x.start, y.start, x.len(), y.len());
    writeln!(
        out,
        r#"<image {place} preserveAspectRatio="none" href="data:image/png;base64,{data}"/>"#
    )
    .map_err(Stop::new)
}

/// The pictures have seen path number `path`.
pub fn fields(title: &str, path: u64, pictures: &[Picture<'_>]) -> Result<String> {
    let height = |picture: &Picture<'_>| picture.size[1] as u32 + MARGINS[1] + MARGINS[2];
    let mut images = String::new();
    let mut svg = figure(title, (800, 70 + pictures.iter().map(height).sum::<u32>()), |area| {
        let mut rest = area.titled(&format!("path {path}"), (FONT, 15).into_font().color(&GREY))?;
        pictures.iter().try_for_each(|picture| {
            let panel;
            (panel, rest) = rest.split_vertically(height(picture));
            let indent = (PIXELS[0] - picture.size[0]) as u32 / 2;
            picture.draw(&panel.margin(0, 0, indent, 0), &mut images)
        })
    })?;
    svg.insert_str(svg.rfind("</svg>").expect("the figure is complete"), &images);
    Ok(svg)
}
