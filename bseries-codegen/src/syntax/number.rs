//! Decimal literals, read exactly.

use bseries_core::Rational;
use proc_macro2::Literal;
use syn::parse::ParseStream;
use syn::{Error, Result, Token};

use crate::report::Place;

const MOST_DIGITS: usize = 400;

pub fn starts(input: ParseStream<'_>) -> bool {
    let cursor = input.cursor();
    let after_point = cursor.punct().filter(|(point, _)| point.as_char() == '.');
    after_point.map_or(cursor, |(_, rest)| rest).literal().is_some()
}

/// `2`, `0.5`, `.5`, `1E-3`, `1_000` or `2.0_f64`.
pub fn parse(input: ParseStream<'_>) -> Result<(Rational, Place)> {
    if !starts(input) {
        return Err(input.error("expected a number"));
    }
    let first = input.span();
    let point = if input.parse::<Option<Token![.]>>()?.is_some() { "0." } else { "" };
    let literal: Literal = input.parse()?;
    let text = format!("{point}{literal}");
    let value = read(&text).map_err(|message| Error::new(literal.span(), message))?;
    Ok((value, Place(first, literal.span())))
}

/// The exact value of a literal such as `-1.5e-3`, or why it is none.
pub fn read(text: &str) -> std::result::Result<Rational, String> {
    // Another macro may hand over a negative number as one token.
    if let Some(magnitude) = text.strip_prefix('-') {
        return read(magnitude).map(|value| -value);
    }
    let mut rest = text;
    let whole = digits(&mut rest);
    let fraction = rest.strip_prefix('.').map_or_else(String::new, |after| {
        rest = after;
        digits(&mut rest)
    });
    let mut exponent = "0".to_owned();
    if let Some(signed) = rest.strip_prefix(['e', 'E']) {
        let mut unsigned = signed.trim_start_matches(['+', '-']);
        let (sign, size) = (&signed[..signed.len() - unsigned.len()], digits(&mut unsigned));
        if !size.is_empty() {
            (exponent, rest) = (format!("{sign}{size}"), unsigned);
        }
    }
    if whole.is_empty() || rest.starts_with('.') {
        return Err(format!("expected a number, found `{text}`"));
    }
    if !["", "f64", "f32", "i32", "u32", "i64", "u64", "usize"].contains(&rest) {
        let number = &text[..text.len() - rest.len()];
        return Err(format!("`{text}` is not a number; for a product, write `{number}*{rest}`"));
    }
    if whole.len() + fraction.len() > MOST_DIGITS {
        return Err(format!("this number has more than {MOST_DIGITS} digits; round it"));
    }
    let exponent = exponent.parse::<i32>().ok().filter(|e| e.unsigned_abs() <= MOST_DIGITS as u32);
    let value = exponent.zip(format!("{whole}{fraction}").parse::<Rational>().ok());
    value
        .map(|(e, mantissa)| mantissa * Rational::from(10).pow(e - fraction.len() as i32))
        .filter(|value| value.to_f64().is_finite())
        .ok_or_else(|| "this number is beyond the range of `f64`; rescale the model".to_owned())
}

fn digits(rest: &mut &str) -> String {
    let end = rest.find(|c: char| !c.is_ascii_digit() && c != '_').unwrap_or(rest.len());
    let digits = rest[..end].replace('_', "");
    *rest = &rest[end..];
    digits
}
