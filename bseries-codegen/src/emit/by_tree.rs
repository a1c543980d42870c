//! A step as its formula reads: a function for each elementary differential, a call for each term.

use std::collections::BTreeMap;

use bseries_core::Symbol;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::names::Locals;
use super::routine::{Dialect, statements};
use super::{comment, ident, inline, integer, weight};
use crate::lower::integral_name;
use crate::program::{ByTree, Differential, Input, Program, Routine, TreeTerm};
use crate::syntax::text;
use crate::{Method, Model};

/// Writes the terms of a step that has been lowered tree by tree.
pub struct TreeWriter<'a> {
    sum: &'a ByTree,
    program: &'a Program,
    dialect: Dialect,
    /// The names of the parameters: the model's, then the method's.
    parameters: Vec<String>,
}

impl<'a> TreeWriter<'a> {
    /// `None` for a step of the usual kind.
    pub fn new(
        program: &'a Program,
        method: &Method,
        model: &Model,
        dialect: Dialect,
    ) -> Option<Self> {
        let of_model = model.parameters.iter().map(|parameter| parameter.0.clone());
        let parameters = of_model.chain(method.parameters.iter().map(|p| text(&p.0))).collect();
        Some(Self { sum: program.by_tree.as_ref()?, program, dialect, parameters })
    }

    /// The number type, and its zero and one.
    fn numbers(&self) -> [TokenStream; 3] {
        match self.dialect {
            Dialect::Standalone => [quote!(f64), quote!(0.0), quote!(1.0)],
            _ => [quote!(S), quote!(S::constant(0.0)), quote!(S::constant(1.0))],
        }
    }

    /// A function up to its arguments.
    fn head(&self, name: &Ident, doc: &str) -> TokenStream {
        let (doc, inline) = (format!(" {doc}"), inline());
        match self.dialect {
            Dialect::Standalone => quote!(#[doc = #doc] fn #name),
            _ => quote!(#[doc = #doc] #inline fn #name<S: Real>),
        }
    }

    fn vector_function(
        &self,
        name: &Ident,
        doc: &str,
        routine: &Routine,
        len: usize,
    ) -> TokenStream {
        let ([number, zero, _], head, len) = (self.numbers(), self.head(name, doc), integer(len));
        let body = statements(routine, self.dialect, |input| match input {
            Input::Time => quote!(t),
            Input::State(i) => super::entry(quote!(state), i),
            Input::Parameter(i) => super::entry(quote!(p), i),
            _ => unreachable!("a differential knows nothing of a step"),
        });
        let mutable = (!routine.outputs.is_empty()).then(|| quote!(mut));
        quote!(#head(p: &[#number], t: #number, state: &[#number]) -> [#number; #len] { let #mutable out = [#zero; #len]; #body out })
    }

    /// Adds `terms` to `sum`, or subtracts their `slopes` from it.
    fn sum_function(&self, name: &str, doc: &str, terms: &[TreeTerm], slopes: bool) -> TokenStream {
        let functions = self.sum.differentials.iter().map(|differential| &differential.name[..]);
        let mut locals = Locals::avoiding(
            ["add", "at", "h", "p", "state", "sum", "t"].into_iter().chain(functions),
        );
        let (mut names, mut inputs, mut calls) =
            (BTreeMap::new(), TokenStream::new(), TokenStream::new());
        let mut local = |symbol: &Symbol| {
            let (name, place) = match symbol {
                Symbol::Integral(word) if word.noise_count() == 0 => return ident("h"),
                Symbol::Integral(word) => {
                    let index = self.program.noise.words.iter().position(|own| own[..] == word[..]);
                    let place = super::entry(quote!(at.integrals), index.expect("it is drawn"));
                    (integral_name(word, &|j| j.to_string()), place)
                }
                Symbol::Parameter(name) => {
                    let index = self.parameters.iter().rposition(|own| **own == **name);
                    (name.to_string(), super::entry(quote!(p), index.expect("it is the method's")))
                }
            };
            let bind = || {
                let name = locals.take(&name);
                inputs.extend(quote!(let #name = #place;));
                name
            };
            names.entry(symbol.clone()).or_insert_with(bind).clone()
        };
        let mut remarks = TokenStream::new();
        for TreeTerm { text, value, is_whole } in terms {
            let Some((weight, index)) = value else {
                remarks.extend(comment(self.dialect, &format!("{text} cancels from the sum.")));
                continue;
            };
            let (name, rest) = (
                &self.sum.differentials[*index].name,
                ", without an integral that cancels from the sum",
            );
            let function = if slopes { format_ident!("slopes_of_{name}") } else { ident(name) };
            let weight =
                weight::expression(&if slopes { -weight } else { weight.clone() }, &mut local);
            let remark =
                comment(self.dialect, &format!("{text}{}", if *is_whole { "" } else { rest }));
            calls.extend(quote!(#remark add(sum, #weight, &#function(p, t, state));));
        }
        let ([number, ..], head) = (self.numbers(), self.head(&ident(name), doc));
        let at =
            if self.dialect == Dialect::Standalone { quote!(&At<'_>) } else { quote!(At<'_, S>) };
        let time = if name == "explicit" { quote!(t) } else { quote!(t_next) };
        quote! {
            #head(at: #at, state: &[#number], sum: &mut [#number]) {
                #remarks
                let (t, h, p) = (at.#time, at.constants[0], &at.constants[1..]);
                #inputs
                #calls
            }
        }
    }

    /// The functions that the phases call.
    pub fn functions(&self) -> TokenStream {
        let ByTree { states: n, differentials, explicit, implicit, matrix, .. } = self.sum;
        let doc =
            "Adds the terms at the old state. Those whose differential is zero here are left out.";
        let mut items = self.sum_function("explicit", doc, explicit, false);
        if self.program.iteration.is_some() {
            items.extend(self.sum_function(
                "implicit",
                "Adds the terms at the new state.",
                implicit,
                false,
            ));
        }
        if matrix.is_some() {
            let doc = "Subtracts their derivatives by that state from a matrix.";
            items.extend(self.sum_function("implicit_slopes", doc, implicit, true));
        }
        for Differential { tree, name, value, slopes } in differentials {
            items.extend(self.vector_function(
                &ident(name),
                &format!("The elementary differential `{tree}`."),
                value,
                *n,
            ));
            let (name, doc) = (
                format_ident!("slopes_of_{name}"),
                format!("The derivative of `{tree}` by the state, row by row."),
            );
            items.extend(
                slopes.as_ref().map(|slopes| self.vector_function(&name, &doc, slopes, n * n)),
            );
        }
        let ([number, ..], head) =
            (self.numbers(), self.head(&ident("add"), "Adds `weight` times `term` to `sum`."));
        items.extend(quote! {
            #[allow(dead_code)]
            #head(sum: &mut [#number], weight: #number, term: &[#number]) {
                for (sum, &term) in sum.iter_mut().zip(term) {
                    *sum += weight * term;
                }
            }
        });
        items
    }

    /// The first statements of the phase with this `name`.
    pub fn opening(&self, name: &str) -> TokenStream {
        let (ByTree { states, matrix, kept, .. }, [_, zero, one]) = (self.sum, self.numbers());
        let state =
            if self.dialect == Dialect::Standalone { quote!(state) } else { quote!(at.state) };
        let [n, first, end] = [*states, kept.start, kept.end].map(integer);
        let mut code = TokenStream::new();
        if name == "begin" {
            code.extend(quote!(out[#first..#end].fill(#zero); explicit(at, #state, &mut out[#first..#end]);));
        }
        if self.program.iteration.is_some() && ["begin", "evaluate", "linearise"].contains(&name) {
            code.extend(
                quote!(out.copy_within(#first..#end, 0); implicit(at, #state, &mut out[..#n]);),
            );
        }
        if let Some(matrix) = matrix.as_ref().filter(|_| ["begin", "linearise"].contains(&name)) {
            let [first, end, diagonal] = [matrix.start, matrix.end, states + 1].map(integer);
            code.extend(quote! {
                let matrix = &mut out[#first..#end];
                matrix.fill(#zero);
                matrix.iter_mut().step_by(#diagonal).for_each(|entry| *entry = #one);
                implicit_slopes(at, #state, matrix);
            });
        }
        code
    }
}
