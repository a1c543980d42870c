//! Tables, events with their actions, and outputs.

use bseries_data::Interpolation;
use proc_macro2::{Delimiter, Group, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::{Error, Result, Token, braced, token};

use super::expression::{Depth, choice, commas, name, stray};
use super::spelling::words;
use super::{Act, Assignment, ClauseKind, Cue, Expr, Points, Target};

pub fn table(input: ParseStream<'_>) -> Result<ClauseKind> {
    let table = name(input)?;
    let usage = |input: ParseStream<'_>| {
        input.error(format!(
            "write this as `table {table}: linear = [(0, 1), (1, 2)];`, or with `\"{table}.csv\"` in \
             place of the list"
        ))
    };
    input.parse::<Token![:]>().map_err(|_| usage(input))?;
    let kinds = [
        ("step", Interpolation::Step),
        ("linear", Interpolation::Linear),
        ("cubic", Interpolation::Cubic),
    ];
    let interpolation = choice(input, &kinds)?;
    input.parse::<Token![=]>().map_err(|_| usage(input))?;
    let points = if input.peek(syn::LitStr) {
        Points::File(input.parse()?)
    } else if input.peek(token::Bracket) {
        let (points, place) = Depth::default().bracketed(input, Depth::arguments)?;
        Points::Listed(points, place)
    } else {
        return Err(usage(input));
    };
    Ok(ClauseKind::Table(table, interpolation, points))
}

pub fn trigger(keyword: &str, input: ParseStream<'_>) -> Result<Cue> {
    let top = Depth::default();
    Ok(match keyword {
        "when" => Cue::When(top.expression(input)?),
        "at" => Cue::At(commas(input, |input| top.expression(input))?),
        "every" => Cue::Every(top.expression(input)?),
        _ => {
            let usage = input.error("write this as `jump rate r { … }`");
            name(input)
                .ok()
                .filter(|word| word == "rate" && !input.peek(Token![;]))
                .ok_or(usage)?;
            Cue::Jump(top.expression(input)?)
        }
    })
}

pub fn output(input: ParseStream<'_>) -> Result<(Target, Expr, String)> {
    let top = Depth::default();
    let mut target = Target { name: name(input)?, ranges: Vec::new(), indices: Vec::new() };
    let inside = input.cursor().group(Delimiter::Bracket).map(|group| group.0);
    match inside.map(|inside| inside.ident().and_then(|(_, rest)| rest.ident())) {
        Some(Some((word, _))) if word == "in" => {
            target.ranges = top.bracketed(input, Depth::range)?.0
        }
        Some(_) => target.indices = top.bracketed(input, Depth::expression)?.0,
        None => {}
    }
    if input.parse::<Option<Token![=]>>()?.is_none() {
        let message = format!("an output needs a formula, as in `output {} = x^2;`", target.name);
        return Err(Error::new(target.name.span(), message));
    }
    let (start, value) = (input.cursor(), top.expression(input)?);
    Ok((target, value, words(start, input.cursor())))
}

pub fn action(body: &Group) -> Result<Vec<Act>> {
    (|input: ParseStream<'_>| block(input, Depth::default()))
        .parse2(TokenTree::from(body.clone()).into())
}

fn block(input: ParseStream<'_>, depth: Depth) -> Result<Vec<Act>> {
    if !input.peek(token::Brace) {
        return Err(stray(input, "an operator or `{`"));
    }
    let content;
    braced!(content in input);
    let mut statements = Vec::new();
    while !content.is_empty() {
        if content.parse::<Option<Token![;]>>()?.is_none() {
            statements.push(statement(&content, depth.deeper(input)?)?);
        }
    }
    Ok(statements)
}

fn statement(input: ParseStream<'_>, depth: Depth) -> Result<Act> {
    input.call(syn::Attribute::parse_outer)?;
    let head = name(input)?;
    let is_assignment = |input: ParseStream<'_>| {
        let marks = input.cursor().punct().map(|(mark, rest)| (mark.as_char(), rest.punct()));
        matches!(marks, Some(('=', _)))
            || marks.is_some_and(|(mark, next)| {
                "+-*/".contains(mark) && next.is_some_and(|(next, _)| next.as_char() == '=')
            })
    };
    let statement = match &*head.to_string() {
        _ if is_assignment(input) || input.peek(token::Bracket) => {
            let indexed =
                input.peek(token::Bracket).then(|| depth.bracketed(input, Depth::expression));
            let indices = indexed.transpose()?.map_or_else(Vec::new, |(indices, _)| indices);
            if !is_assignment(input) {
                return Err(input.error("expected `=`, `+=`, `-=`, `*=` or `/=`"));
            }
            let mark = input.parse::<proc_macro2::Punct>()?.as_char();
            let operator =
                (mark != '=').then(|| input.parse::<Token![=]>().map(|_| mark)).transpose()?;
            Act::Assign(
                Assignment { name: head, indices, value: depth.expression(input)? },
                operator,
            )
        }
        "stop" => Act::Stop,
        "let" => {
            let (local, _) = (name(input)?, input.parse::<Token![=]>()?);
            Act::Let(local, depth.expression(input)?)
        }
        "for" => {
            return Ok(Act::For(commas(input, |input| depth.range(input))?, block(input, depth)?));
        }
        "if" => {
            let (condition, then) = (depth.expression(input)?, block(input, depth)?);
            let otherwise = match input.parse::<Option<Token![else]>>()? {
                Some(_) if input.peek(Token![if]) => vec![statement(input, depth.deeper(input)?)?],
                Some(_) => block(input, depth)?,
                None => Vec::new(),
            };
            return Ok(Act::If(condition, [then, otherwise]));
        }
        _ => {
            let message =
                "an action holds `x = …;`, `+=`, `-=`, `*=`, `/=`, `stop;`, `let`, `if` and `for`";
            return Err(Error::new(head.span(), message));
        }
    };
    match input.is_empty() || input.peek(Token![;]) {
        true => Ok(statement),
        false => Err(stray(input, "an operator or `;`")),
    }
}
