//! A model's tables, the outline of its events and outputs, and their routines.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::model::body;
use super::{Dialect, Emitter, float, inline};
use crate::program::Query;
use crate::{Model, ModelTable};

/// A variant with plain fields, as its `Debug` form has it.
pub fn literal(value: impl std::fmt::Debug) -> TokenStream {
    format!("{value:?}").parse().expect("it is an expression")
}

fn table(table: &ModelTable) -> TokenStream {
    let lookup = table.fitted.lookup();
    let [x, y, values] = [lookup.axes[0], lookup.axes[1], lookup.values].map(|numbers| {
        let numbers = numbers.iter().copied().map(float);
        quote!(&[#(#numbers),*])
    });
    let interpolation = literal(lookup.interpolation);
    quote!(Lookup { interpolation: Interpolation::#interpolation, axes: [#x, #y], values: #values })
}

/// What a routine is for, where its name does not say.
fn subject(model: &Model, query: Query) -> Option<&str> {
    let Query::Action(number) = query else { return None };
    model
        .rules
        .outline
        .iter()
        .filter(|own| own.0.is_event())
        .nth(number as usize)
        .map(|own| &*own.1)
}

/// The constants for the model's own module.
pub fn outline(model: &Model, dialect: Dialect) -> TokenStream {
    let outline = model.rules.outline.iter().map(|(rule, text)| {
        let rule = literal(rule);
        quote!((Rule::#rule, #text))
    });
    // Naming a file makes Cargo build the crate again when it changes.
    let files = model.tables.iter().filter_map(|table| table.file.as_ref()?.to_str());
    let (files, tables) =
        (files.filter(|_| dialect == Dialect::Macro), model.tables.iter().map(table));
    let unused = model.rules.outline.is_empty().then(|| quote!(#[allow(dead_code)]));
    quote! {
        #(const _: &[u8] = ::core::include_bytes!(#files);)*
        pub const TABLES: &[Lookup<'static>] = &[#(#tables),*];
        #unused
        pub const RULES: &[(Rule, &str)] = &[#(#outline),*];
    }
}

/// Those and the routines, of a model that is written out.
pub fn code(model: &Model, dialect: Dialect) -> TokenStream {
    if model.rules.outline.is_empty() {
        return quote!();
    }
    let (arms, functions): (Vec<_>, Vec<_>) = (model.rules.routines.iter())
        .map(|(query, routine)| {
            let name = format!("{query:?}").to_lowercase().replace('(', "_").replace(')', "");
            let (name, body, pattern) = (format_ident!("{name}_routine"), body(routine, true), literal(query));
            let doc = subject(model, *query).filter(|_| dialect != Dialect::Macro).map(|text| format!(" `{text}`"));
            let doc = doc.map(|doc| quote!(#[doc = #doc]));
            // Those that run at every step are part of the loop over the steps.
            let (attribute, body) = match query {
                Query::Screen | Query::Detail | Query::Sums => (inline(), body),
                _ => (quote!(#[inline(never)]), quote!(S::vectorize(#[inline(always)] || { #body });)),
            };
            let function = quote!(#doc #attribute fn #name<S: Real>(at: Point<'_, S>, out: &mut [S]) { #body });
            (quote!(Query::#pattern => #name(at, out)), function)
        })
        .unzip();
    let (outline, inline) = (outline(model, dialect), inline());
    quote! {
        #outline
        #inline
        #[allow(clippy::single_match, clippy::match_single_binding)]
        pub fn answer<S: Real>(query: Query, at: Point<'_, S>, out: &mut [S]) {
            match query { #(#arms,)* _ => {} }
        }
        #(#functions)*
    }
}

impl Emitter<'_> {
    /// The items for the model's `Sde` impl.
    pub(super) fn rule_items(&self, model: &Model, module: &Ident, real: &Ident) -> TokenStream {
        if model.rules.outline.is_empty() {
            return quote!();
        }
        let (runtime, inline) = (self.runtime, inline());
        let private = quote!(#runtime::__private);
        quote! {
            const RULES: &'static [(#private::Rule, &'static ::core::primitive::str)] = #module::RULES;
            const TABLES: &'static [#private::Lookup<'static>] = #module::TABLES;
            #inline
            fn answer<#real: #runtime::Real>(__query: #private::Query, __at: #private::Point<'_, #real>, __out: &mut [#real]) {
                #module::answer(__query, __at, __out);
            }
        }
    }
}
