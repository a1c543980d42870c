//! The values of options, as the command line gives them.

use std::path::PathBuf;

use bseries_codegen::decimal;
use bseries_core::{Order, Point, Rational};

fn plain(text: &str) -> String {
    text.trim().replace(['−', '–'], "-")
}

/// `-2`, `.5`, `1e-3` or `1/3`.
fn exact(text: &str) -> Result<Rational, String> {
    let read = |text: &str| {
        let text = text.trim();
        let (sign, size) = text
            .strip_prefix('-')
            .map_or(("", text.strip_prefix('+').unwrap_or(text)), |size| ("-", size));
        let starts = size.trim_start_matches('.').starts_with(|c: char| c.is_ascii_digit());
        decimal(&format!("{sign}0{size}")).ok().filter(|_| starts)
    };
    let text = plain(text);
    let (top, bottom) = text.split_once('/').unwrap_or((&text, "1"));
    let value = read(top)
        .zip(read(bottom).filter(|bottom| !bottom.is_zero()))
        .map(|(top, bottom)| top / bottom);
    value.filter(|value| value.to_f64().is_finite()).ok_or_else(|| match text.contains(',') {
        true => "a decimal takes a point, as in 0.5".to_owned(),
        false => "expected a finite number, such as 2, -0.5, 1e-3 or 1/3".to_owned(),
    })
}

pub fn real(text: &str) -> Result<f64, String> {
    exact(text).map(|value| value.to_f64())
}

/// `100000`, `100_000` or `1e5`.
pub fn count(text: &str) -> Result<u64, String> {
    let whole = exact(text).ok().and_then(|value| value.to_integer()?.try_into().ok());
    whole.ok_or_else(|| "expected a whole number below 2^63, such as 1000 or 1e6".to_owned())
}

/// `0.05` or `5%`.
pub fn share(text: &str) -> Result<f64, String> {
    let value = match text.trim().strip_suffix('%') {
        Some(percent) => exact(percent)? / 100.into(),
        None => exact(text)?,
    };
    let value = Some(value.to_f64()).filter(|value| (0.0..=1.0).contains(value));
    value.ok_or_else(|| "expected a share from 0 to 1, such as 0.05 or 5%".to_owned())
}

/// `NAME=VALUE`.
pub fn assignment(text: &str) -> Result<(String, Rational), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE, as in sigma=0.3")?;
    Ok((name.replace(char::is_whitespace, ""), exact(value)?))
}

pub fn order(text: &str) -> Result<Order, String> {
    match (exact(text)? * 2.into()).to_integer() {
        Some(halves @ 1..) => Ok(Order::from_halves(halves.min(1000) as u32)),
        _ => Err("an order is a positive multiple of 1/2, such as 0.5, 1 or 1.5".to_owned()),
    }
}

/// `Z,S`, where Z is as `-3`, `-1+2i` or `i`.
pub fn point(text: &str) -> Result<Point, String> {
    let text = plain(text).replace(' ', "");
    let [z, s] = text.split(',').collect::<Vec<_>>()[..] else {
        return Err("expected λh and μ²h with a comma between them, as in -2.5,1".to_owned());
    };
    let Some(z) = z.strip_suffix(['i', 'j']) else { return Ok(Point::real(exact(z)?, exact(s)?)) };
    let sign = z.rmatch_indices(['+', '-']).find(|&(at, _)| !z[..at].ends_with(['e', 'E']));
    let (re, im) = z.split_at(sign.map_or(0, |(at, _)| at));
    let im = if matches!(im, "" | "+" | "-") { format!("{im}1") } else { im.to_owned() };
    Ok(Point { re: exact(if re.is_empty() { "0" } else { re })?, im: exact(&im)?, s: exact(s)? })
}

/// The file for a plot.
pub fn plot_path(text: &str) -> Result<PathBuf, String> {
    let is_other_image = |kind: &str| text.to_lowercase().ends_with(kind);
    match [".png", ".pdf", ".jpg", ".jpeg", ".eps", ".gif"].into_iter().any(is_other_image) {
        true => Err("plots are SVG, so end the name with .svg".to_owned()),
        false => Ok(text.into()),
    }
}

/// `NAME=FILE`.
pub fn named_file(text: &str) -> Result<(String, PathBuf), String> {
    let (name, file) = text.split_once('=').ok_or("expected NAME=FILE, as in vol=surface.csv")?;
    Ok((name.trim().to_owned(), file.into()))
}
