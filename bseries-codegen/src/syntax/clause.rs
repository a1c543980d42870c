//! The clauses in the body of an item. Each is read alone, so that all their errors are found.

use bseries_core::{Calculus, NoiseClass, Solver};
use proc_macro2::{Delimiter, Group, Ident, Punct, Spacing, TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::{Error, Result, Token, parenthesized, token};

use super::expression::{Depth, choice, commas, name, stray};
use super::spelling::words;
use super::{
    Assignment, Clause, ClauseKind, Definition, OrderClaim, StageDefinition, event, number, text,
};
use crate::limits::{IN_LOOPS, ITERATIONS};
use crate::report::{Checked, Place, Report, all};
use crate::wording::suggestion;

const SDE: &[&str] = &[
    "calculus",
    "state",
    "param",
    "let",
    "exact",
    "correlation",
    "for",
    "table",
    "when",
    "at",
    "every",
    "jump",
    "reflect",
    "output",
    "loops",
];
/// The clauses that end with a body in braces.
const WITH_BODY: &[&str] = &["for", "when", "at", "every", "jump"];
const METHOD: &[&str] = &[
    "calculus", "noise", "order", "implicit", "explicit", "let", "param", "unknown", "solve",
    "stage", "scheme", "choose",
];

pub fn parse(body: &Group, is_method: bool, report: &mut Report) -> Checked<Vec<Clause>> {
    let mut clauses = Vec::new();
    let mut tokens = body.stream().into_iter().peekable();
    let is_end =
        |token: &TokenTree| matches!(token, TokenTree::Punct(mark) if mark.as_char() == ';');
    let is_else = |token: &TokenTree| matches!(token, TokenTree::Ident(word) if word == "else");
    while let Some(first) = tokens.next() {
        if is_end(&first) {
            continue;
        }
        let (mut clause, mut end, mut has_body) = (vec![first], None, None);
        while let Some(token) = tokens.next() {
            // The keyword may follow doc comments.
            if let (None, Some(TokenTree::Ident(word))) = (has_body, clause.last()) {
                has_body = Some(!is_method && WITH_BODY.iter().any(|keyword| word == keyword));
            }
            let is_body = matches!(&token, TokenTree::Group(g) if g.delimiter() == Delimiter::Brace)
                && has_body == Some(true)
                && !clause.last().into_iter().chain(tokens.peek()).any(is_else);
            if is_end(&token) || is_body {
                end = Some(token);
                break;
            }
            clause.push(token);
        }
        let place = Place(clause[0].span(), clause[clause.len() - 1].span());
        // With a `;` in every clause, an early end is an error at the right place.
        let mut semicolon = Punct::new(';', Spacing::Alone);
        semicolon.set_span(end.as_ref().map_or(place.1, TokenTree::span));
        let parser = |input: ParseStream<'_>| read(input, is_method, place);
        let stream = TokenStream::from_iter(clause.into_iter().chain([semicolon.into()]));
        let mut clause = parser.parse2(stream).map_err(|error| report.push(error));
        let body = match (clause.as_mut().map(|clause| &mut clause.kind), &end) {
            (Ok(ClauseKind::For(_, inner)), Some(TokenTree::Group(body))) => {
                parse(body, false, report).map(|body| *inner = body)
            }
            (Ok(ClauseKind::Event(_, inner)), Some(TokenTree::Group(body))) => {
                event::action(body).map(|body| *inner = body).map_err(|error| report.push(error))
            }
            (Ok(ClauseKind::For(..)), _) => {
                Err(report.error(place, "a loop needs a body in braces"))
            }
            (Ok(ClauseKind::Event(..)), _) => {
                Err(report.error(place, "an event needs its action in braces, as in `{ x = 0; }`"))
            }
            _ => Ok(()),
        };
        let clause = body.and(clause);
        clauses.push(clause);
    }
    all(clauses)
}

fn read(input: ParseStream<'_>, is_method: bool, place: Place) -> Result<Clause> {
    // Doc comments on clauses are for the reader of the source.
    input.call(syn::Attribute::parse_outer)?;
    let start = input.cursor();
    let head = name(input)?;
    let (keyword, keywords) = (text(&head), if is_method { METHOD } else { SDE });
    let kind = if keywords.contains(&&*keyword) {
        after_keyword(&keyword, input)?
    } else if !is_method && (input.peek(Token![=]) || input.peek(token::Bracket)) {
        ClauseKind::Equation(assignment(head.clone(), input)?)
    } else if !is_method && keyword.starts_with('d') && input.peek(Token![/]) {
        let message =
            format!("an equation is written in differentials: `{keyword} = (…)*dt + (…)*dW;`");
        return Err(Error::new(head.span(), message));
    } else {
        let item = if is_method { "a `method`" } else { "an `sde`" };
        let hint = suggestion(&keyword, keywords.iter().copied()).unwrap_or_else(|| {
            let equations =
                if is_method { "" } else { ", and equations such as `dx = -x*dt + dW;`" };
            format!("; it has `{}`{equations}", keywords.join("`, `"))
        });
        return Err(Error::new(head.span(), format!("{item} has no clause `{keyword}`{hint}")));
    };
    let is_event = matches!(kind, ClauseKind::Event(..));
    let is_quoted = is_event || matches!(kind, ClauseKind::Reflect(_));
    let text = if is_quoted { words(start, input.cursor()) } else { String::new() };
    match input.parse::<Option<Token![;]>>()? {
        Some(_) => Ok(Clause { kind, head, place, text }),
        None => {
            Err(stray(input, if is_event { "an operator or `{`" } else { "an operator or `;`" }))
        }
    }
}

fn after_keyword(keyword: &str, input: ParseStream<'_>) -> Result<ClauseKind> {
    let top = Depth::default();
    if ["calculus", "noise", "order", "implicit", "explicit", "solve", "scheme", "choose", "loops"]
        .contains(&keyword)
    {
        input.parse::<Token![:]>()?;
    }
    Ok(match keyword {
        "calculus" => ClauseKind::Calculus(choice(
            input,
            &[("ito", Calculus::Ito), ("stratonovich", Calculus::Stratonovich)],
        )?),
        "loops" => ClauseKind::Loops(choice(input, &[("kept", true), ("written_out", false)])?),
        "state" => ClauseKind::State(commas(input, definition)?),
        "param" => ClauseKind::Parameter(commas(input, definition)?),
        "let" => ClauseKind::Let(commas(input, definition)?),
        "exact" => ClauseKind::Exact(assignment(name(input)?, input)?),
        "correlation" => correlation(input)?,
        "for" => ClauseKind::For(commas(input, |input| top.range(input))?, Vec::new()),
        "table" => event::table(input)?,
        "when" | "at" | "every" | "jump" => {
            ClauseKind::Event(event::trigger(keyword, input)?, Vec::new())
        }
        "reflect" => ClauseKind::Reflect(top.expression(input)?),
        "output" => ClauseKind::Output(commas(input, event::output)?),
        "noise" => noise(input)?,
        "order" => ClauseKind::Order(commas(input, claim)?),
        "implicit" => ClauseKind::Implicit(top.expression(input)?),
        "explicit" => ClauseKind::Explicit(top.expression(input)?),
        "stage" => ClauseKind::Stage(commas(input, stage)?),
        "scheme" => ClauseKind::Scheme(name(input)?),
        "choose" => choice(input, &[("least_error", ())]).map(|()| ClauseKind::Choose)?,
        "unknown" => ClauseKind::Unknown(commas(input, name)?),
        _ => {
            let solvers = [
                ("newton", Solver::Newton),
                ("modified_newton", Solver::ModifiedNewton),
                ("fixed_point", Solver::FixedPoint),
            ];
            let solver = choice(input, &solvers)?;
            let stated = input.peek(token::Paren);
            ClauseKind::Solve(
                solver,
                stated.then(|| count(input, "iterations", ITERATIONS)).transpose()?,
            )
        }
    })
}

fn count(input: ParseStream<'_>, things: &str, most: u32) -> Result<u32> {
    if !input.peek(token::Paren) {
        return Err(
            input.error(format!("expected the number of {things} in brackets, as in `(2)`"))
        );
    }
    let content;
    parenthesized!(content in input);
    let (value, place) = number::parse(&content)?;
    let count = value.to_integer().and_then(|count| u32::try_from(count).ok());
    count.filter(|count| (1..=most).contains(count) && content.is_empty()).ok_or_else(|| {
        place.error(format!("the number of {things} must be a whole number from 1 to {most}"))
    })
}

fn noise(input: ParseStream<'_>) -> Result<ClauseKind> {
    let classes = [
        ("none", (NoiseClass::General, Some(0))),
        ("scalar", (NoiseClass::General, Some(1))),
        ("additive", (NoiseClass::Additive, None)),
        ("diagonal", (NoiseClass::Diagonal, None)),
        ("commutative", (NoiseClass::Commutative, None)),
        ("general", (NoiseClass::General, None)),
    ];
    let (class, noises) = choice(input, &classes)?;
    let noises = noises.map_or_else(|| count(input, "Wiener processes", IN_LOOPS as u32), Ok)?;
    Ok(ClauseKind::Noise(class, noises as usize))
}

fn claim(input: ParseStream<'_>) -> Result<OrderClaim> {
    let start = Place::from(input.span());
    let weak = choice(input, &[("strong", false), ("weak", true)])?;
    let (mut order, mut end) = number::parse(input)?;
    if input.parse::<Option<Token![/]>>()?.is_some() {
        let (divisor, place) = number::parse(input)?;
        if divisor.is_zero() {
            return Err(place.error("this divides by zero"));
        }
        (order, end) = (order / divisor, place);
    } else if input.peek(Token![,]) && input.peek2(syn::Lit) {
        return Err(stray(input, "`;`"));
    }
    Ok(OrderClaim { weak, order, place: start.to(end) })
}

fn definition(input: ParseStream<'_>) -> Result<Definition> {
    let name = name(input)?;
    let indexed =
        input.peek(token::Bracket).then(|| Depth::default().bracketed(input, Depth::range));
    let ranges = indexed.transpose()?.map_or_else(Vec::new, |(ranges, _)| ranges);
    if input.parse::<Option<Token![=]>>()?.is_none() {
        return Err(Error::new(name.span(), format!("`{name}` needs a value, as in `{name} = 1`")));
    }
    Ok(Definition { name, ranges, value: Depth::default().expression(input)? })
}

fn stage(input: ParseStream<'_>) -> Result<StageDefinition> {
    let (stage, mut letter) = (name(input)?, None);
    let usage = Error::new(
        stage.span(),
        format!("write this as `stage {stage} = …;`, or with one letter: `stage {stage}(j) = …;`"),
    );
    if input.peek(token::Paren) {
        let content;
        parenthesized!(content in input);
        letter = Some(name(&content).ok().filter(|_| content.is_empty()).ok_or(usage.clone())?);
    }
    input.parse::<Option<Token![=]>>()?.ok_or(usage)?;
    Ok(StageDefinition { name: stage, letter, value: Depth::default().expression(input)? })
}

fn assignment(name: Ident, input: ParseStream<'_>) -> Result<Assignment> {
    let top = Depth::default();
    let indexed = input.peek(token::Bracket).then(|| top.bracketed(input, Depth::expression));
    let indices = indexed.transpose()?.map_or_else(Vec::new, |(indices, _)| indices);
    input.parse::<Token![=]>()?;
    Ok(Assignment { name, indices, value: top.expression(input)? })
}

fn correlation(input: ParseStream<'_>) -> Result<ClauseKind> {
    let usage = input.error("write this as `correlation(dW1, dW2) = rho;`");
    if !input.peek(token::Paren) {
        return Err(usage);
    }
    let pair = Depth::default().arguments(input)?.0.try_into().map_err(|_| usage)?;
    input.parse::<Token![=]>()?;
    Ok(ClauseKind::Correlation(pair, Depth::default().expression(input)?))
}
