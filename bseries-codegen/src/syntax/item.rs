//! `sde` and `method` items.

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Error, Result, Token};

use super::expression::name;
use super::spelling::spell_for_hash;
use super::{Heading, Item, clause, too_deep};
use crate::fingerprint;
use crate::limits::NESTING;
use crate::report::Report;

/// The items in `tokens`, without those whose heading cannot be read.
pub fn parse(tokens: TokenStream, report: &mut Report) -> Vec<Item> {
    let Ok(tokens) = plain_tokens(tokens, 0).map_err(|error| report.push(error)) else {
        return Vec::new();
    };
    let (mut items, mut heading) = (Vec::new(), Vec::new());
    for token in tokens {
        match token {
            TokenTree::Punct(mark) if mark.as_char() == ';' && heading.is_empty() => {}
            TokenTree::Group(body) if body.delimiter() == Delimiter::Brace => {
                let mut end = Group::new(Delimiter::Brace, TokenStream::new());
                end.set_span(body.span_open());
                match read.parse2(heading.drain(..).chain([end.into()]).collect()) {
                    Ok((heading, is_method, models)) => {
                        let clauses = clause::parse(&body, is_method, report).ok();
                        let mut words = String::new();
                        spell_for_hash(body.stream(), &mut words);
                        let fingerprint = fingerprint(&words);
                        items.push(Item { heading, is_method, models, clauses, fingerprint });
                    }
                    Err(error) => drop(report.push(error)),
                }
            }
            _ => heading.push(token),
        }
    }
    if let Some(first) = heading.first() {
        report.error(first.span(), EXPECTED);
    }
    items
}

const EXPECTED: &str = "expected an item: `sde Name { … }` or `method Name { … }`";

fn read(input: ParseStream<'_>) -> Result<(Heading, bool, Vec<Ident>)> {
    input.call(Attribute::parse_inner)?;
    let (attributes, visibility) = (input.call(Attribute::parse_outer)?, input.parse()?);
    let span = input.span();
    let keyword = name(input).ok().filter(|word| word == "sde" || word == "method");
    let is_method = keyword.ok_or_else(|| Error::new(span, EXPECTED))? == "method";
    let heading = Heading { attributes, visibility, name: input.parse()? };
    let mut models = Vec::new();
    if is_method && input.parse::<Option<Token![for]>>()?.is_some() {
        models.push(name(input)?);
        while input.parse::<Option<Token![,]>>()?.is_some() && !input.peek(syn::token::Brace) {
            models.push(name(input)?);
        }
    }
    if !input.peek(syn::token::Brace) {
        return Err(input.error("expected `{`"));
    }
    input.parse::<Group>()?;
    Ok((heading, is_method, models))
}

/// Refuses deep nesting before anything recurses over it, and makes plain tokens of what another
/// macro has substituted: an `$e:expr` must keep its brackets.
fn plain_tokens(tokens: TokenStream, depth: usize) -> Result<TokenStream> {
    let mut plain = Vec::new();
    for token in tokens {
        let TokenTree::Group(group) = token else {
            plain.push(token);
            continue;
        };
        if depth > NESTING {
            return Err(Error::new(group.span_open(), too_deep()));
        }
        let inner = plain_tokens(group.stream(), depth + 1)?;
        let is_operator =
            |t| matches!(t, TokenTree::Punct(p) if "+-*/%^<>=&|!".contains(p.as_char()));
        let delimiter = match group.delimiter() {
            Delimiter::None if inner.clone().into_iter().any(is_operator) => Delimiter::Parenthesis,
            Delimiter::None => {
                plain.extend(inner);
                continue;
            }
            delimiter => delimiter,
        };
        let mut rebuilt = Group::new(delimiter, inner);
        rebuilt.set_span(group.span());
        plain.push(rebuilt.into());
    }
    Ok(plain.into_iter().collect())
}
