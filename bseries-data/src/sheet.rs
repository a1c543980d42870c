//! The block of numbers in a CSV file, however a person or a spreadsheet has saved it.

use std::io::{BufRead, Read};
use std::path::Path;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use crate::cell::{Readings, is_missing, is_number, readings};
use crate::{TableError, decode};

/// The size of the largest file that is read.
const MOST_BYTES: u64 = 256 << 20;
/// A comma comes last, since it may be a decimal mark.
const SEPARATORS: [u8; 5] = *b";\t| ,";
/// The most cells of a row. Each takes some memory before its row is looked at.
const MOST_CELLS: usize = 1 << 22;
/// The rows that the separator is chosen by.
const SAMPLE: usize = 200;

/// Rows of equally many numbers.
#[derive(Clone, Debug, PartialEq)]
pub struct Sheet {
    /// The name of each column, if the numbers have a header.
    pub header: Vec<String>,
    /// How many numbers each row has.
    pub columns: usize,
    /// By rows.
    pub numbers: Vec<f64>,
    /// The number of each row in the file, from 1.
    pub lines: Vec<u64>,
}

/// The number of a row, and its cells.
type Record = (u64, Vec<String>);

pub(crate) fn contents(path: &Path) -> Result<Vec<u8>, TableError> {
    let (name, mut bytes) = (path.display(), Vec::new());
    std::fs::File::open(path)
        .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| TableError(format!("cannot read `{name}`: {error}")))?;
    if bytes.len() as u64 > MOST_BYTES {
        let limit = MOST_BYTES >> 20;
        return Err(TableError(format!(
            "`{name}` is larger than the limit of {limit} MiB; thin it out"
        )));
    }
    Ok(bytes)
}

/// Whether a file plainly has more than `most` rows of numbers. Counting is much quicker than reading them, above all
/// in a macro, which is not optimised.
pub(crate) fn has_more_rows(bytes: &[u8], most: usize) -> bool {
    let is_row = |line: &Vec<u8>| line.iter().any(u8::is_ascii_digit) && !line.contains(&b'#');
    BufRead::split(bytes, b'\n').flatten().filter(is_row).nth(most + SAMPLE).is_some()
}

/// The cells of the next row, without the spaces around them. The crate `csv` would do this, but with serde it adds
/// several seconds to every user's build.
fn next_row(reader: &mut Reader, rest: &mut &[u8]) -> Option<Vec<String>> {
    let (mut cells, mut cell, mut piece) = (Vec::new(), Vec::new(), [0; 64]);
    loop {
        let (result, read, written) = reader.read_field(rest, &mut piece);
        *rest = &rest[read..];
        cell.extend_from_slice(&piece[..written]);
        match result {
            ReadFieldResult::InputEmpty | ReadFieldResult::OutputFull => {}
            ReadFieldResult::Field { record_end } => {
                cells.push(String::from_utf8_lossy(&cell).trim().to_owned());
                cell.clear();
                if record_end {
                    return Some(cells);
                }
            }
            ReadFieldResult::End => return None,
        }
    }
}

/// The rows that are neither empty nor comments.
fn records(text: &str, separator: u8) -> impl Iterator<Item = Record> + '_ {
    let (mut reader, mut rest) =
        (ReaderBuilder::new().delimiter(separator).build(), text.as_bytes());
    let numbered = std::iter::from_fn(move || {
        // The reader is still before any empty lines.
        let line = reader.line() + rest.iter().take_while(|&&byte| byte == b'\n').count() as u64;
        let mut cells = next_row(&mut reader, &mut rest)?;
        if separator == b' ' {
            let parts =
                cells.iter().flat_map(|cell| cell.split('\t')).filter(|cell| !cell.is_empty());
            cells = parts.map(String::from).collect();
        }
        Some((line, cells))
    });
    numbered.filter(|(_, cells)| {
        filled(cells).next().is_some_and(|first| !first.starts_with('#') || is_missing(first))
    })
}

fn filled(cells: &[String]) -> impl Iterator<Item = &String> + Clone {
    cells.iter().filter(|cell| !cell.is_empty())
}

fn is_data(cells: &[String], least: usize) -> bool {
    filled(cells).count() >= least && filled(cells).all(|cell| is_number(cell))
}

/// A cell for a message.
fn quoted(cell: &str) -> String {
    let short: String =
        cell.chars().take(24).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{short}{}`", if cell.chars().count() > 24 { "…" } else { "" })
}

/// The decimal mark of a file, as the index of its reading.
#[derive(Default)]
struct Mark {
    /// The reading that some cell needs, with the row of that cell.
    needed: Option<(usize, u64)>,
    /// The first cell that has two readings, as `1,250` has.
    ambiguous: Option<(u64, String)>,
}

impl Mark {
    fn take(&mut self, line: u64, cell: &str, both: Readings) -> Result<(), String> {
        let only = match both {
            [None, None] => {
                let cell = quoted(cell);
                return Err(format!(
                    "row {line} has {cell}, which is not a finite number; mend or delete it"
                ));
            }
            [Some(a), Some(b)] => {
                if a != b && self.ambiguous.is_none() {
                    self.ambiguous = Some((line, cell.to_owned()));
                }
                return Ok(());
            }
            [point, _] => usize::from(point.is_none()),
        };
        match *self.needed.get_or_insert((only, line)) {
            (mark, first) if mark != only => Err(format!(
                "row {line} has {}, but row {first} has a decimal {}; use one decimal mark",
                quoted(cell),
                ["point", "comma"][mark]
            )),
            _ => Ok(()),
        }
    }

    fn choose(self, separator: u8) -> Result<usize, String> {
        match (self.needed, self.ambiguous) {
            (Some((mark, _)), _) => Ok(mark),
            // Spreadsheets take semicolons where the comma is the decimal mark.
            (_, Some((_, cell))) if cell.contains(',') && separator == b';' => Ok(1),
            (_, Some((line, cell))) if cell.contains(',') => Err(format!(
                "the comma of {} in row {line} may mark decimals or thousands; write the numbers \
                 without thousands, and with a decimal point",
                quoted(&cell)
            )),
            _ => Ok(0),
        }
    }
}

impl Sheet {
    /// The numbers of a file. A row has at `least` so many; the rows above the first such one are titles.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or its numbers do not fill a rectangle.
    pub fn read(path: &Path, least: usize) -> Result<Self, TableError> {
        Self::of_file(path, &contents(path)?, least)
    }

    pub(crate) fn of_file(path: &Path, bytes: &[u8], least: usize) -> Result<Self, TableError> {
        let name = path.display();
        let text = decode(bytes)
            .ok_or_else(|| TableError(format!("`{name}` is not a text file; save it as CSV")))?;
        Self::parse(&text.text, least)
            .map_err(|problem| TableError(format!("in `{name}`, {problem}")))
    }

    fn parse(text: &str, least: usize) -> Result<Self, String> {
        let is_long = |row: &str| {
            row.len() > MOST_CELLS
                && row.bytes().filter(|byte| SEPARATORS.contains(byte)).count() > MOST_CELLS
        };
        if let Some(row) = text.lines().position(is_long) {
            return Err(format!(
                "row {} has more than {MOST_CELLS} cells; break it into rows",
                row + 1
            ));
        }
        let score = |separator: &u8| {
            records(text, *separator).take(SAMPLE).filter(|row| is_data(&row.1, least)).count()
        };
        let separator = SEPARATORS.into_iter().rev().max_by_key(score).expect("there are some");
        let (mut rows, mut above) = (records(text, separator).peekable(), None);
        while let Some(title) = rows.next_if(|row| !is_data(&row.1, least)) {
            above = Some(title);
        }
        let Some(first) = rows.next() else {
            let each = if least == 1 { String::new() } else { format!(" at least {least}") };
            let last =
                above.map(|(line, cells)| format!(" (row {line} is {})", quoted(&cells.join(" "))));
            return Err(format!(
                "there is no row of{each} numbers alone{}; delete any column of words, and write dates as numbers",
                last.unwrap_or_default()
            ));
        };
        // A data frame without names has the header `,0,1`.
        let counts =
            |cells: &[String]| cells.iter().zip(0..).all(|(cell, i)| *cell == format!("{i}"));
        let is_frame = |row: &Record| !row.1[0].is_empty();
        let first = match first.1[0].is_empty()
            && counts(&first.1[1..])
            && rows.peek().is_some_and(is_frame)
        {
            true => {
                above = Some((
                    first.0,
                    first.1.iter().map(|cell| cell.replace(char::is_numeric, "#")).collect(),
                ));
                rows.next().expect("it was seen")
            }
            false => first,
        };
        // A first row with a slip in it must not pass for a header.
        let is_slip = |(_, cells): &Record| {
            let has_units = filled(cells).count() == filled(&first.1).count()
                && filled(cells).all(|cell| cell.starts_with(|c: char| c.is_ascii_digit()));
            has_units || filled(cells).any(|cell| is_number(cell) || is_missing(cell))
        };
        let slip = above.take_if(|row| is_slip(row));
        if let Some((line, _)) =
            slip.as_ref().filter(|row| row.1.len() > 3 && is_data(&row.1[1..], row.1.len() - 1))
        {
            return Err(format!(
                "row {line} looks like the head of a matrix; give each point a row of its own, with its \
                 arguments and then its value"
            ));
        }
        let used: Vec<usize> = (0..first.1.len()).filter(|&i| !first.1[i].is_empty()).collect();
        let name = |&i: &usize| above.as_ref().map(|row| row.1.get(i).cloned().unwrap_or_default());
        let header = used.iter().filter_map(name).collect();
        let mut sheet =
            Self { header, columns: used.len(), numbers: Vec::new(), lines: Vec::new() };
        let (mut mark, mut with_commas, top) = (Mark::default(), Vec::new(), first.0);
        for (line, cells) in slip.into_iter().chain([first]).chain(rows) {
            for &i in &used {
                let cell = cells.get(i).filter(|cell| !cell.is_empty()).ok_or_else(|| {
                    format!(
                        "row {line} has nothing in column {}; fill it, or delete the row",
                        i + 1
                    )
                })?;
                let both = readings(cell);
                mark.take(line, cell, both)?;
                sheet.numbers.push(both[0].unwrap_or(f64::NAN));
                with_commas.push(both[1].unwrap_or(f64::NAN));
            }
            if filled(&cells).count() > used.len() {
                return Err(format!(
                    "row {line} has more cells than row {top}; fill the hole in that one, or delete what is too much"
                ));
            }
            sheet.lines.push(line);
        }
        if mark.choose(separator)? == 1 {
            sheet.numbers = with_commas;
        }
        Ok(sheet.without_row_numbers(least))
    }

    /// Drops a first column that has no name and counts the rows, as pandas and R write one.
    fn without_row_numbers(mut self, least: usize) -> Self {
        let is_unnamed = matches!(&self.header[..], [first, second, ..] if first.is_empty() && !second.is_empty());
        let mut firsts = self.numbers.iter().step_by(self.columns);
        if is_unnamed && self.columns > least && firsts.all(|x| x.fract() == 0.0) {
            let rows = self.numbers.chunks_exact(self.columns);
            self.numbers = rows.flat_map(|row| &row[1..]).copied().collect();
            self.header.remove(0);
            self.columns -= 1;
        }
        self
    }
}
