//! Parts of messages: the name that may have been meant, lists and sizes.

/// "; did you mean `x`?" for the candidate that is nearest to `name`, if one is near. This is for
/// keywords and items; a symbol of a formula takes [`misspelling`].
pub fn suggestion<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let length = name.chars().count();
    let distance = |other: &str| strsim::osa_distance(&name.to_lowercase(), &other.to_lowercase());
    let nearest = candidates.into_iter().map(|other| (distance(other), other)).min()?;
    (length <= 64 && nearest.0 < length && nearest.0 <= length.div_ceil(3))
        .then(|| format!("; did you mean `{}`?", nearest.1))
}

/// No more names than these are searched for a misspelling, since each error searches them again.
const MOST_CANDIDATES: usize = 2000;

/// As [`suggestion`], but never a symbol that may be another quantity, such as `x1` for `x2`,
/// `tau_m` for `tau_n` or `theta` for `beta`.
pub fn misspelling<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    suggestion(
        name,
        candidates.into_iter().take(MOST_CANDIDATES).filter(|other| is_misspelt(name, other)),
    )
}

/// Whether the two differ only by one slip within a word, not in a subscript or a suffix.
fn is_misspelt(written: &str, name: &str) -> bool {
    let words = |text: &str| text.to_lowercase().split('_').map(String::from).collect::<Vec<_>>();
    let (ours, theirs) = (words(written), words(name));
    if ours.concat() == theirs.concat() {
        return name.chars().count() > 2;
    }
    let mut different = ours.iter().zip(&theirs).filter(|(a, b)| a != b);
    let (Some((a, b)), None) = (different.next(), different.next()) else { return false };
    let marks = |word: &str| word.replace(char::is_alphabetic, "");
    let is_inside = a.chars().next() == b.chars().next() && a.chars().last() == b.chars().last();
    let is_swap = a.len() == b.len() && strsim::levenshtein(a, b) == 2;
    let is_cut_short = b.starts_with(a) && !WORDS.contains(&&**a);
    (ours.len() == theirs.len() && b.chars().count() >= 5 && marks(a) == marks(b))
        && strsim::osa_distance(a, b) == 1
        && (is_inside || is_swap || is_cut_short)
}

/// Symbols that often take a letter as a suffix, as in `alpham`.
const WORDS: [&str; 11] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "theta", "kappa", "lambda", "sigma", "omega",
    "rate",
];

/// "`a`, `b` and `c`", with a count in the place of a long tail.
pub fn list(names: &[impl AsRef<str>]) -> String {
    let mut quoted: Vec<_> =
        names.iter().take(6).map(|name| format!("`{}`", name.as_ref())).collect();
    if names.len() > quoted.len() {
        quoted.push(format!("{} more", names.len() - quoted.len()));
    }
    match quoted.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => quoted.concat(),
    }
}

/// "1.5 GiB".
pub fn bytes(count: f64) -> String {
    let power = (count.max(1.0).log2() / 10.0).min(4.0) as usize;
    format!(
        "{:.1} {}",
        count / 1024_f64.powi(power as i32),
        ["bytes", "KiB", "MiB", "GiB", "TiB"][power]
    )
}
