//! Tokens as readable text, and the templates that the text goes into.

use bseries_codegen::emit::COMMENT;
use proc_macro2::TokenStream;
use quote::quote;
use serde::Serialize;
use syn::{Expr, ImplItem, Item, Stmt, parse_quote};
use tera::{Context, Tera};

macro_rules! templates {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../tera/", $name)))),*] };
}

const TEMPLATES: [(&str, &str); 5] = templates![
    "module.rs.tera",
    "standalone.rs.tera",
    "stepper.rs.tera",
    "noise.rs.tera",
    "iteration.rs.tera"
];

/// Fills a template. A variable that is not defined is an error.
pub fn render(template: &str, values: &impl Serialize) -> String {
    let mut tera = Tera::new();
    let text = tera
        .add_raw_templates(TEMPLATES)
        .and_then(|()| tera.render(template, &Context::from_serialize(values)?))
        .unwrap_or_else(|error| panic!("the template {template} is faulty: {error}"));
    // A checkout may have changed the templates' line ends, and `indent` pads empty lines.
    text.trim_end().lines().flat_map(|line| [line.trim_end(), "\n"]).collect()
}

/// prettyplease writes no empty lines, so this item holds their places.
const GAP: &str = "__empty_line!();";

fn with_gaps<T>(items: &mut Vec<T>, gap: impl Fn() -> T, is_short: impl Fn(&T) -> bool) {
    for item in std::mem::take(items) {
        if items.last().is_some_and(|last| !(is_short(last) && is_short(&item))) {
            items.push(gap());
        }
        items.push(item);
    }
}

fn space(item: &mut Item) {
    match item {
        Item::Mod(syn::ItemMod { content: Some((_, items)), .. }) => {
            items.iter_mut().for_each(space);
            with_gaps(
                items,
                || parse_quote!(__empty_line!();),
                |item| matches!(item, Item::Use(_)),
            );
        }
        Item::Impl(block) => with_gaps(
            &mut block.items,
            || parse_quote!(__empty_line!();),
            |item| match item {
                ImplItem::Const(constant) => constant.attrs.is_empty(),
                _ => matches!(item, ImplItem::Type(_)),
            },
        ),
        Item::Const(constant) => {
            let Expr::Block(body) = &mut *constant.expr else { return };
            for statement in &mut body.block.stmts {
                if let Stmt::Item(item) = statement {
                    space(item);
                }
            }
            with_gaps(&mut body.block.stmts, || parse_quote!(__empty_line!();), |_| false);
        }
        _ => {}
    }
}

fn unparse(item: Item) -> String {
    let mut file: syn::File = parse_quote!();
    file.items.push(item);
    let (text, mark) = (prettyplease::unparse(&file), format!("///{COMMENT}"));
    // A user's own doc comment has a space after its slashes.
    let plain = |line: &str| match line.trim_start().starts_with(&mark) {
        true => line.replacen(&mark, "//", 1) + "\n",
        false => line.to_owned() + "\n",
    };
    text.lines().map(plain).collect()
}

/// Each item as text. It is marked so that rustfmt, whose layout varies with its settings and its
/// version, never makes a committed file stale.
pub fn items(tokens: TokenStream) -> syn::Result<Vec<String>> {
    let text = |mut item: Item| {
        space(&mut item);
        let attributes = match &mut item {
            Item::Struct(item) => Some(&mut item.attrs),
            Item::Impl(item) => Some(&mut item.attrs),
            Item::Const(item) => Some(&mut item.attrs),
            Item::Mod(item) => Some(&mut item.attrs),
            _ => None,
        };
        attributes.into_iter().for_each(|list| list.push(parse_quote!(#[rustfmt::skip])));
        let text = unparse(item);
        let lines = text.lines().map(|line| if line.trim() == GAP { "" } else { line });
        lines.collect::<Vec<_>>().join("\n")
    };
    Ok(syn::parse2::<syn::File>(tokens)?.items.into_iter().map(text).collect())
}

/// The lines of some statements, without indentation.
pub fn statements(tokens: TokenStream) -> Vec<String> {
    let text = unparse(syn::parse2(quote!(fn f() { #tokens })).expect("they are statements"));
    text.lines().filter_map(|line| line.strip_prefix("    ")).map(String::from).collect()
}

/// The lines of some functions, with an empty one before each.
pub fn functions(tokens: TokenStream) -> Vec<String> {
    let file: syn::File = syn::parse2(tokens).expect("they are items");
    let text: String = file.items.into_iter().map(|item| format!("\n{}", unparse(item))).collect();
    text.lines().map(String::from).collect()
}
