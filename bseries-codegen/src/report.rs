//! Gathers errors, each on its own tokens.

use std::fmt::Display;

use proc_macro2::{Ident, Span, TokenStream};

/// The first and the last of some tokens. Spans cannot be joined in a macro on stable Rust.
#[derive(Clone, Copy, Debug)]
pub struct Place(pub Span, pub Span);

impl Place {
    pub fn to(self, end: Self) -> Self {
        Self(self.0, end.1)
    }

    pub fn error(self, message: impl Display) -> syn::Error {
        let ends = [self.0, self.1].map(|span| proc_macro2::TokenTree::from(Ident::new("x", span)));
        syn::Error::new_spanned(TokenStream::from_iter(ends), message)
    }
}

impl From<Span> for Place {
    fn from(span: Span) -> Self {
        Self(span, span)
    }
}

impl From<&Ident> for Place {
    fn from(name: &Ident) -> Self {
        name.span().into()
    }
}

/// Stands for an error that is in the report already, so that one mistake gives one message.
#[derive(Clone, Copy, Debug)]
pub struct Reported;

pub type Checked<T> = Result<T, Reported>;

/// More errors than these help nobody.
const MOST_ERRORS: usize = 50;

#[derive(Default)]
pub struct Report {
    errors: Vec<syn::Error>,
    /// Whether one of them is that a model is too large to be written out.
    pub is_past_limit: bool,
}

impl Report {
    pub fn push(&mut self, error: syn::Error) -> Reported {
        // A method is checked once for each of its models, and may fail in the same way for each.
        let text = |error: &syn::Error| format!("{error} {:?}", error.span());
        if self.errors.len() < MOST_ERRORS && !self.errors.iter().any(|e| text(e) == text(&error)) {
            self.errors.push(error);
        }
        Reported
    }

    pub fn error(&mut self, place: impl Into<Place>, message: impl Display) -> Reported {
        self.push(place.into().error(message))
    }

    pub fn absorb(&mut self, other: Self) -> Checked<()> {
        self.is_past_limit |= other.is_past_limit;
        all(other.errors.into_iter().map(|error| Err::<(), _>(self.push(error)))).map(drop)
    }

    pub fn finish(self) -> syn::Result<()> {
        let all = self.errors.into_iter().reduce(|mut all, error| {
            all.combine(error);
            all
        });
        all.map_or(Ok(()), Err)
    }
}

/// Like `collect`, but goes on after a failure so that all are reported.
pub fn all<T>(results: impl IntoIterator<Item = Checked<T>>) -> Checked<Vec<T>> {
    results.into_iter().collect::<Vec<_>>().into_iter().collect()
}

/// "; did you mean `x`?" for the candidate that is nearest to `name`, if one is near. This is for
/// keywords and items; a symbol of a formula takes [`misspelling`].
pub fn suggestion<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let length = name.chars().count();
    let distance = |other: &str| strsim::osa_distance(&name.to_lowercase(), &other.to_lowercase());
    let nearest = candidates.into_iter().map(|other| (distance(other), other)).min()?;
    (length <= 64 && nearest.0 < length && nearest.0 <= length.div_ceil(3))
        .then(|| format!("; did you mean `{}`?", nearest.1))
}

/// As [`suggestion`], but never a symbol that may be another quantity, such as `x1` for `x2`,
/// `tau_m` for `tau_n` or `theta` for `beta`.
pub fn misspelling<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    suggestion(name, candidates.into_iter().filter(|other| is_misspelt(name, other)))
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
