//! Expressions, read as mathematics: `^` is a power, and binds tighter than a minus sign.

use proc_macro2::{Delimiter, Ident, TokenTree};
use syn::ext::IdentExt;
use syn::parse::{ParseBuffer, ParseStream};
use syn::{Error, Result, Token, braced, bracketed, parenthesized, token};

use super::{Comparison, Expr, ExprKind, Operator, Range, number, text};
use crate::limits::NESTING;
use crate::report::Place;
use crate::wording::list;

pub fn too_deep() -> String {
    format!("this is nested more than {NESTING} levels deep; name some of its parts with `let`")
}

pub fn name(input: ParseStream<'_>) -> Result<Ident> {
    if number::starts(input) {
        return Err(input.error("expected a name, found a number; a decimal takes a point: `0.5`"));
    }
    let name = input.call(Ident::parse_any).map_err(|e| Error::new(e.span(), "expected a name"))?;
    // Rust takes a middle dot for a letter.
    if text(&name).contains('·') {
        return Err(Error::new(name.span(), "`·` is not an operator here; type `*`"));
    }
    Ok(name)
}

/// The error for a token that cannot follow a complete expression.
pub fn stray(input: ParseStream<'_>, expected: &str) -> Error {
    let after_comma = input.cursor().punct().filter(|(comma, _)| comma.as_char() == ',');
    input.error(match input.cursor().token_tree() {
        _ if after_comma.is_some_and(|(_, rest)| rest.literal().is_some()) => {
            "unexpected `,`; a decimal takes a point: `0.5`".to_owned()
        }
        Some((TokenTree::Ident(word), _)) if word == "and" || word == "or" => {
            format!("write `{}` for `{word}`", if word == "and" { "&&" } else { "||" })
        }
        Some((TokenTree::Punct(mark), _)) if mark.as_char() == '=' && expected.contains('{') => {
            "a comparison is written `==`".to_owned()
        }
        Some((TokenTree::Punct(mark), _)) => format!("expected {expected}, found `{mark}`"),
        _ => format!("expected {expected} before this; a product needs its `*`"),
    })
}

/// Reads items with commas between them, up to the end of a bracket.
fn separated<T>(
    input: &ParseBuffer<'_>,
    item: impl Fn(ParseStream<'_>) -> Result<T>,
) -> Result<Vec<T>> {
    let mut items = Vec::new();
    while !input.is_empty() {
        items.push(item(input)?);
        if !input.is_empty() && input.parse::<Option<Token![,]>>()?.is_none() {
            return Err(stray(input, "an operator or `,`"));
        }
    }
    Ok(items)
}

pub fn commas<T>(
    input: ParseStream<'_>,
    item: impl Fn(ParseStream<'_>) -> Result<T>,
) -> Result<Vec<T>> {
    let mut items = vec![item(input)?];
    while input.parse::<Option<Token![,]>>()?.is_some() && !input.peek(Token![;]) {
        items.push(item(input)?);
    }
    Ok(items)
}

/// One of some words, in any case, and with or without Itô's accent.
pub fn choice<T: Copy>(input: ParseStream<'_>, options: &[(&str, T)]) -> Result<T> {
    let span = input.span();
    let word = name(input).map(|word| text(&word).to_lowercase()).unwrap_or_default();
    let word = word.replace(['ô', 'ō'], "o").replace(['\u{302}', '\u{304}'], "");
    options.iter().find(|(option, _)| *option == word).map(|(_, value)| *value).ok_or_else(|| {
        let words: Vec<&str> = options.iter().map(|(option, _)| *option).collect();
        Error::new(span, format!("expected {}", list(&words).replace(" and ", " or ")))
    })
}

/// A parser that knows how deep it is.
#[derive(Clone, Copy, Default)]
pub struct Depth(usize);

impl Depth {
    pub fn deeper(self, input: ParseStream<'_>) -> Result<Self> {
        if self.0 < NESTING { Ok(Self(self.0 + 1)) } else { Err(input.error(too_deep())) }
    }

    pub fn expression(self, input: ParseStream<'_>) -> Result<Expr> {
        let mut parts = vec![self.conjunction(input)?];
        while input.parse::<Option<Token![||]>>()?.is_some() {
            parts.push(self.conjunction(input)?);
        }
        Ok(joined(parts, ExprKind::Or))
    }

    fn conjunction(self, input: ParseStream<'_>) -> Result<Expr> {
        let mut parts = vec![self.comparison(input)?];
        while input.parse::<Option<Token![&&]>>()?.is_some() {
            parts.push(self.comparison(input)?);
        }
        Ok(joined(parts, ExprKind::And))
    }

    fn comparison(self, input: ParseStream<'_>) -> Result<Expr> {
        let left = self.sum(input)?;
        let Some(comparison) = comparison(input)? else { return Ok(left) };
        let right = self.sum(input)?;
        let place = left.place.to(right.place);
        if self::comparison(input)?.is_some() {
            return Err(place.error("comparisons do not chain; write `a < x && x < b`"));
        }
        Ok(Expr { kind: ExprKind::Compare(comparison, Box::new([left, right])), place })
    }

    fn sum(self, input: ParseStream<'_>) -> Result<Expr> {
        let mut terms = vec![(false, self.product(input)?)];
        while input.peek(Token![+]) || input.peek(Token![-]) {
            let negative = input.peek(Token![-]);
            input.parse::<TokenTree>()?;
            terms.push((negative, self.product(input)?));
        }
        Ok(chain(terms, ExprKind::Sum))
    }

    fn product(self, input: ParseStream<'_>) -> Result<Expr> {
        let mut factors = vec![(Operator::Times, self.signed(input)?)];
        loop {
            let operator = match input.cursor().punct().map(|(mark, _)| mark.as_char()) {
                Some('*') => Operator::Times,
                Some('/') => Operator::Divide,
                Some('%') => Operator::Remainder,
                _ => return Ok(chain(factors, ExprKind::Product)),
            };
            input.parse::<TokenTree>()?;
            factors.push((operator, self.signed(input)?));
        }
    }

    fn signed(self, input: ParseStream<'_>) -> Result<Expr> {
        if input.peek(Token![-]) || input.peek(Token![+]) {
            let negative = input.peek(Token![-]);
            let sign = Place::from(input.parse::<TokenTree>()?.span());
            let value = self.deeper(input)?.signed(input)?;
            let place = sign.to(value.place);
            return Ok(Expr { kind: ExprKind::Sum(vec![(negative, value)]), place });
        } else if let Some(not) = input.parse::<Option<Token![!]>>()? {
            let value = self.deeper(input)?.signed(input)?;
            let place = Place::from(not.span).to(value.place);
            return Ok(Expr { kind: ExprKind::Not(Box::new(value)), place });
        }
        let base = self.postfix(input)?;
        if input.peek(Token![*]) && input.peek2(Token![*]) {
            input.parse::<TokenTree>()?;
        } else if !input.peek(Token![^]) {
            return Ok(base);
        }
        input.parse::<TokenTree>()?;
        let exponent = self.deeper(input)?.signed(input)?;
        let place = base.place.to(exponent.place);
        Ok(Expr { kind: ExprKind::Power(Box::new([base, exponent])), place })
    }

    fn postfix(mut self, input: ParseStream<'_>) -> Result<Expr> {
        let mut value = self.atom(input)?;
        loop {
            let start = value.place;
            let (kind, end) = if input.peek(token::Bracket) {
                let (indices, end) = self.bracketed(input, Self::expression)?;
                (ExprKind::Index(Box::new(value), indices), end)
            } else if input.peek(Token![.]) && !input.peek(Token![..]) {
                input.parse::<Token![.]>()?;
                let function = name(input)?;
                let (arguments, end) = self.arguments(input)?;
                (ExprKind::Call(function, [value].into_iter().chain(arguments).collect()), end)
            } else if input.parse::<Option<Token![@]>>()?.is_some() {
                if !input.peek(Ident::peek_any) {
                    return Err(input.error("expected the name of a stage after `@`"));
                }
                let stage = self.named(name(input)?, input)?;
                let end = stage.place;
                (ExprKind::At(Box::new([value, stage])), end)
            } else {
                return Ok(value);
            };
            self = self.deeper(input)?;
            value = Expr { kind, place: start.to(end) };
        }
    }

    fn atom(self, input: ParseStream<'_>) -> Result<Expr> {
        if number::starts(input) {
            let (value, place) = number::parse(input)?;
            return Ok(Expr { kind: ExprKind::Number(value), place });
        } else if input.peek(token::Bracket) {
            let (entries, place) = self.bracketed(input, Self::expression)?;
            return Ok(Expr { kind: ExprKind::List(entries), place });
        } else if input.peek(token::Paren) {
            let content;
            let place = parenthesized!(content in input).span.join().into();
            let inner = self.deeper(input)?.expression(&content)?;
            return match content.is_empty() {
                true => Ok(Expr { place, ..inner }),
                false => Err(stray(&content, "an operator or `)`")),
            };
        } else if input.peek(Token![if]) && brace_follows(input) {
            return self.deeper(input)?.conditional(input);
        } else if !input.peek(Ident::peek_any) {
            return Err(input.error("expected a number, a name or `(`"));
        }
        match name(input)? {
            name if input.peek(token::Paren) && (name == "sum" || name == "product") => {
                self.deeper(input)?.over(name, input)
            }
            name => self.named(name, input),
        }
    }

    /// A name, or a call of it.
    fn named(self, name: Ident, input: ParseStream<'_>) -> Result<Expr> {
        let place = Place::from(&name);
        if !input.peek(token::Paren) {
            return Ok(Expr { kind: ExprKind::Name(name), place });
        }
        let (arguments, end) = self.arguments(input)?;
        Ok(Expr { kind: ExprKind::Call(name, arguments), place: place.to(end) })
    }

    /// `if c { a } else if d { b } else { e }`.
    fn conditional(self, input: ParseStream<'_>) -> Result<Expr> {
        let (start, mut arms) = (Place::from(input.span()), Vec::new());
        while input.parse::<Option<Token![if]>>()?.is_some() {
            arms.push([self.expression(input)?, self.branch(input)?]);
            if input.parse::<Option<Token![else]>>()?.is_none() {
                return Err(start.error("this `if` needs an `else { … }`, for its value elsewhere"));
            }
        }
        let last = self.branch(input)?;
        Ok(Expr { place: start.to(last.place), kind: ExprKind::If(arms, Box::new(last)) })
    }

    fn branch(self, input: ParseStream<'_>) -> Result<Expr> {
        if !input.peek(token::Brace) {
            return Err(stray(input, "an operator or `{`"));
        }
        let content;
        let place = braced!(content in input).span.join().into();
        let inner = self.expression(&content)?;
        match content.is_empty() {
            true => Ok(Expr { place, ..inner }),
            false => Err(stray(&content, "an operator or `}`")),
        }
    }

    fn over(self, name: Ident, input: ParseStream<'_>) -> Result<Expr> {
        let content;
        let place = Place(name.span(), parenthesized!(content in input).span.join());
        let mut ranges = Vec::new();
        while content.peek2(Token![in]) && ranges.len() < NESTING {
            ranges.push(self.range(&content)?);
            content.parse::<Token![,]>()?;
        }
        match <[Expr; 1]>::try_from(separated(&content, |input| self.expression(input))?) {
            Ok([body]) if !ranges.is_empty() => {
                Ok(Expr { kind: ExprKind::Over(name, ranges, Box::new(body)), place })
            }
            _ => Err(place.error(format!("write this as `{name}(i in 0..n, x[i])`"))),
        }
    }

    pub fn range(self, input: ParseStream<'_>) -> Result<Range> {
        if !input.peek2(Token![in]) {
            return Err(input.error("expected an index and its range, as in `i in 0..n`"));
        }
        let name = name(input)?;
        input.parse::<Token![in]>()?;
        let start = self.expression(input)?;
        input.parse::<Token![..]>()?;
        let inclusive = input.parse::<Option<Token![=]>>()?.is_some();
        Ok(Range { name, start, end: self.expression(input)?, inclusive })
    }

    pub fn arguments(self, input: ParseStream<'_>) -> Result<(Vec<Expr>, Place)> {
        let content;
        let place = parenthesized!(content in input).span.join().into();
        let deeper = self.deeper(input)?;
        Ok((separated(&content, |input| deeper.expression(input))?, place))
    }

    pub fn bracketed<T>(
        self,
        input: ParseStream<'_>,
        item: fn(Self, ParseStream<'_>) -> Result<T>,
    ) -> Result<(Vec<T>, Place)> {
        let content;
        let place = bracketed!(content in input).span.join().into();
        let deeper = self.deeper(input)?;
        Ok((separated(&content, |input| item(deeper, input))?, place))
    }
}

/// Whether braces come before the end of this bracket. Without them `if` is a name like any other.
fn brace_follows(input: ParseStream<'_>) -> bool {
    let tokens = std::iter::successors(input.cursor().token_tree(), |(_, rest)| rest.token_tree());
    let mut tokens = tokens.map(|(token, _)| token);
    tokens.any(|token| matches!(token, TokenTree::Group(g) if g.delimiter() == Delimiter::Brace))
}

fn comparison(input: ParseStream<'_>) -> Result<Option<Comparison>> {
    let (comparison, length) = match () {
        () if input.peek(Token![<=]) => (Comparison::AtMost, 2),
        () if input.peek(Token![>=]) => (Comparison::AtLeast, 2),
        () if input.peek(Token![==]) => (Comparison::Equal, 2),
        () if input.peek(Token![!=]) => (Comparison::Unequal, 2),
        () if input.peek(Token![<]) => (Comparison::Less, 1),
        () if input.peek(Token![>]) => (Comparison::Greater, 1),
        () => return Ok(None),
    };
    (0..length).try_for_each(|_| input.parse::<TokenTree>().map(drop))?;
    Ok(Some(comparison))
}

fn joined(mut parts: Vec<Expr>, kind: fn(Vec<Expr>) -> ExprKind) -> Expr {
    let place = parts[0].place.to(parts[parts.len() - 1].place);
    if parts.len() == 1 { parts.remove(0) } else { Expr { kind: kind(parts), place } }
}

fn chain<T>(mut parts: Vec<(T, Expr)>, kind: fn(Vec<(T, Expr)>) -> ExprKind) -> Expr {
    if parts.len() == 1 {
        return parts.remove(0).1;
    }
    let place = parts[0].1.place.to(parts[parts.len() - 1].1.place);
    Expr { kind: kind(parts), place }
}
