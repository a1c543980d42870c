//! Rust tokens for a unit.
//!
//! Each item becomes its type, and an anonymous constant that holds the impls. The arithmetic is
//! in a module of its own inside that constant, where none of the user's names can reach it.

mod by_tree;
mod docs;
mod generic;
mod lattice;
mod loops;
mod meaning;
mod method;
mod model;
mod names;
mod routine;
mod rules;
mod scheme;
mod together;
mod weight;

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::quote;

pub use by_tree::TreeWriter;
pub use docs::describe;
pub use routine::{Dialect, PhaseWriter, statements};

use crate::{Heading, Unit};

/// The items of a compiled unit. `runtime` is the path of the crate `bseries`.
pub fn unit(unit: &Unit, runtime: &TokenStream, dialect: Dialect) -> TokenStream {
    let emitter = Emitter { unit, runtime, dialect };
    let models = unit.models.iter().map(|model| emitter.model(model));
    models.chain((0..unit.methods.len()).map(|index| emitter.method(index))).collect()
}

struct Emitter<'a> {
    unit: &'a Unit,
    runtime: &'a TokenStream,
    dialect: Dialect,
}

impl Emitter<'_> {
    /// A name for use beside the user's types, that none of them has.
    fn fresh(&self, wish: &str) -> Ident {
        let models = self.unit.models.iter().map(|model| &model.heading);
        let taken: Vec<String> =
            models.chain(self.unit.methods.iter().map(|m| &m.heading)).map(Heading::name).collect();
        let mut name = wish.to_owned();
        while taken.contains(&name) {
            name.push('0');
        }
        ident(&name)
    }

    /// The module for some arithmetic, which need not use all that it is given.
    fn module(&self, name: &Ident, imports: TokenStream, items: TokenStream) -> TokenStream {
        let runtime = self.runtime;
        quote! {
            #[allow(non_snake_case, unused_imports, unused_variables, clippy::approx_constant)]
            mod #name {
                use #runtime::{Real, math};
                use #runtime::__private::{#imports};
                #items
            }
        }
    }
}

/// The item's `cfg` attributes, which have to be on everything that comes of it.
fn conditions(heading: &Heading) -> TokenStream {
    let conditions = heading.attributes.iter().filter(|attribute| attribute.path().is_ident("cfg"));
    quote!(#(#conditions)*)
}

/// Lanes are fast only when inlined, but unoptimised code needs a stack slot for every value.
fn inline() -> TokenStream {
    quote!(#[cfg_attr(not(debug_assertions), inline(always))])
}

/// Tokens cannot hold a plain comment. So it is emitted as a doc comment that begins with this mark,
/// and the templates turn it into `//`.
pub const COMMENT: &str = "~";

/// A comment on the next statement.
fn comment(dialect: Dialect, text: &str) -> TokenStream {
    let text = format!("{COMMENT} {text}");
    if dialect == Dialect::Macro { quote!() } else { quote!(#[doc = #text]) }
}

/// `slice[index]`.
pub fn entry(slice: TokenStream, index: usize) -> TokenStream {
    let index = integer(index);
    quote!(#slice[#index])
}

fn ident(name: &str) -> Ident {
    Ident::new(name, Span::call_site())
}

fn integer(value: impl TryInto<u64>) -> Literal {
    Literal::u64_unsuffixed(value.try_into().unwrap_or(u64::MAX))
}

fn hash(value: u64) -> TokenStream {
    format!("{value:#018x}").parse().expect("it is a literal")
}

/// The shortest literal that reads back as this value.
pub fn float(value: f64) -> TokenStream {
    match value {
        f64::INFINITY => quote!(f64::INFINITY),
        f64::NEG_INFINITY => quote!(f64::NEG_INFINITY),
        _ if value.is_nan() => quote!(f64::NAN),
        _ if value < 0.0 => TokenStream::from_iter([quote!(-), float(-value)]),
        _ => {
            let literal: Literal = format!("{:?}", value.abs()).parse().expect("it is a literal");
            quote!(#literal)
        }
    }
}
