//! Rows of cells as aligned text or as CSV, and values as JSON.

use std::io::{Result, Write};

/// A longer cell pushes the rest of its row to the right.
const WIDEST: usize = 44;

pub fn text(out: &mut dyn Write, head: &[&str], rows: &[Vec<String>]) -> Result<()> {
    let head: Vec<String> = head.iter().map(|&cell| cell.to_owned()).collect();
    let rows = || [&head].into_iter().chain(rows);
    let width = |i: usize| rows().map(|row| row[i].chars().count()).filter(|&w| w <= WIDEST).max();
    let widths: Vec<usize> = (0..head.len()).map(|i| width(i).unwrap_or(0)).collect();
    rows().try_for_each(|row| {
        let line: String =
            row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
        writeln!(out, "{}", line.trim_end())
    })
}

/// Where a spreadsheet may begin a new cell in spite of quotes, if it takes another separator than the comma.
const BREAKS: [char; 4] = [';', '\t', '\r', '\n'];

/// A cell that stays one, and stays text. The name of an array's entry, such as `y[0, 1]`, has commas, and a name
/// from a saved result may hold anything. The latter always follows a prefix such as `mean_`, so only a part after
/// one of the [`BREAKS`] could pass for a formula.
fn quoted(cell: String) -> String {
    if !cell.contains(|c| c == ',' || c == '"' || BREAKS.contains(&c)) {
        return cell;
    }
    let parts = cell.split_inclusive(BREAKS).flat_map(|part| {
        [if part.starts_with(['=', '+', '-', '@', '"']) { "'" } else { "" }, part]
    });
    format!("\"{}\"", String::from_iter(parts).replace('"', "\"\""))
}

/// One line.
pub fn csv(out: &mut dyn Write, cells: impl IntoIterator<Item = String>) -> Result<()> {
    writeln!(out, "{}", cells.into_iter().map(quoted).collect::<Vec<_>>().join(","))
}

/// The shortest cell that reads back as this value. It is empty for NaN.
pub fn cell(value: f64) -> String {
    if value.is_nan() { String::new() } else { format!("{value:?}") }
}

pub fn json(out: &mut dyn Write, value: &serde_json::Value) -> Result<()> {
    writeln!(out, "{value:#}")
}
