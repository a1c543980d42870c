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
    /// Whether further errors are dropped.
    pub fn is_full(&self) -> bool {
        self.errors.len() >= MOST_ERRORS
    }

    pub fn push(&mut self, error: syn::Error) -> Reported {
        // A method is checked once for each of its models, and may fail in the same way for each.
        let text = |error: &syn::Error| format!("{error} {:?}", error.span());
        if !self.is_full() && !self.errors.iter().any(|e| text(e) == text(&error)) {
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
