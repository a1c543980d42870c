//! A number as a spreadsheet writes it, with a decimal point or a decimal comma.

/// What a cell comes to if the decimal mark is a point, and if it is a comma.
pub type Readings = [Option<f64>; 2];

/// Whether `whole` is digits in groups of three, with this mark between them.
fn is_grouped(whole: &str, mark: char) -> bool {
    let mut groups = whole.split(mark);
    let first = groups.next().unwrap_or_default();
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3)
}

fn read(text: &str, [decimal, grouping]: [char; 2]) -> Option<f64> {
    let (sign, size) = text.split_at(usize::from(text.starts_with(['-', '+'])));
    let (whole, fraction) = size.split_once(decimal).unwrap_or((size, ""));
    let mark =
        [grouping, '\'', '\u{a0}', '\u{202f}'].into_iter().find(|&mark| whole.contains(mark));
    let whole = match mark {
        Some(mark) if is_grouped(whole, mark) && !whole.contains(['e', 'E']) => {
            whole.replace(mark, "")
        }
        Some(_) => return None,
        None => whole.to_owned(),
    };
    let point = if size.contains(decimal) { "." } else { "" };
    format!("{sign}{whole}{point}{fraction}").parse().ok().filter(|x: &f64| x.is_finite())
}

pub fn readings(cell: &str) -> Readings {
    let text = cell.replace(['−', '–'], "-");
    let (text, divisor) = text.strip_suffix('%').map_or((&*text, 1.0), |text| (text.trim(), 100.0));
    [['.', ','], [',', '.']].map(|marks| Some(read(text, marks)? / divisor))
}

pub fn is_number(cell: &str) -> bool {
    readings(cell) != [None; 2]
}

/// Whether a cell is what a program writes where it has no number.
pub fn is_missing(cell: &str) -> bool {
    let word = cell.trim_start_matches(['#', '-', '+']).to_lowercase();
    let is_error = cell.starts_with('#') && cell.ends_with(['!', '?']) && !cell.contains(' ');
    is_error || ["n/a", "na", "nan", "nv", "null", "inf", "infinity"].contains(&&*word)
}
