//! A model or a step that stays in loops: its outline, and two functions for each pass.

use bseries_data::loops::{Entries, Outline, Pass};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::model::{ModelParts, item};
use super::rules::{self, literal};
use super::{Emitter, entry, float, inline, integer, statements};
use crate::program::{Body, Input, Loops};
use crate::{Declared, Lattice, Model};

/// A slice of the variants of the enum `of`.
fn variants<T: std::fmt::Debug>(of: TokenStream, values: &[T]) -> TokenStream {
    let values = values.iter().map(literal);
    quote!(&[#(#of::#values),*])
}

/// A slice of such variants, each with the number of an index.
fn wired<T: std::fmt::Debug>(of: TokenStream, values: &[(T, u32)]) -> TokenStream {
    let (kinds, indices): (Vec<_>, Vec<_>) =
        values.iter().map(|own| (literal(&own.0), integer(own.1))).unzip();
    quote!(&[#((#of::#kinds, #indices)),*])
}

fn outline(outline: &Outline) -> TokenStream {
    let (states, indices) = (integer(outline.states), variants(quote!(Index), &outline.indices));
    let (numbers, randoms) = (outline.numbers.iter().copied().map(float), integer(outline.randoms));
    let passes = outline.passes.iter().map(|Pass { extents, fixed, constants, feeds, drains }| {
        let (extents, constants) = (literal(extents), integer(*constants));
        let ([fixed, feeds], drains) =
            ([fixed, feeds].map(|own| wired(quote!(Source), own)), wired(quote!(Merge), drains));
        quote!(outline.pass(&#extents, (#fixed, #constants), #feeds, #drains);)
    });
    let jobs = outline.jobs.iter().map(|(duty, work, moves)| {
        let (duty, work, moves) = (literal(duty), integer(*work), variants(quote!(Move), moves));
        quote!(outline.job(Duty::#duty, #work, #moves);)
    });
    let matrices = outline.matrices.iter().map(|matrix| {
        let entries = matrix.entries.iter().map(|Entries { extents, row, column }| {
            let (extents, [row, column]) = (literal(extents), [*row, *column].map(integer));
            quote!((&#extents, #row, #column))
        });
        let rank = integer(matrix.rank);
        quote!(outline.matrix(&[#(#entries),*], #rank);)
    });
    quote! {
        static PLAN: LazyLock<LoopPlan> = LazyLock::new(|| {
            let mut outline = Outline::new(#states, #indices, &[#(#numbers),*]);
            outline.randoms = #randoms;
            #(#passes)* #(#jobs)* #(#matrices)*
            LoopPlan::new(outline, 0)
        });
    }
}

impl Emitter<'_> {
    /// The type `name` with the bodies of some loops, and their `PLAN`.
    pub(super) fn loops(&self, name: &Ident, loops: &Loops) -> TokenStream {
        let (inline, runtime) = (inline(), self.runtime);
        let (mut functions, mut preludes, mut bodies) =
            (TokenStream::new(), Vec::new(), Vec::new());
        for (k, (Body { prelude, each }, pass)) in
            loops.bodies.iter().zip(&loops.outline.passes).enumerate()
        {
            let [prelude, each] = [prelude, each].map(|routine| {
                statements(routine, self.dialect, |input| match input {
                    Input::Parameter(i) => entry(quote!(fixed), i),
                    Input::Constant(i) => entry(quote!(at.constants), i),
                    Input::State(i) => entry(quote!(at.feeds), i),
                    _ => unreachable!("a pass has no such input"),
                })
            });
            let [of_constants, of_point, of_strip] =
                ["constants", "point", "strip"].map(|kind| format_ident!("{kind}_{k}"));
            let ([c, i, o], k) =
                ([pass.constants, pass.feeds.len(), pass.drains.len()].map(integer), integer(k));
            functions.extend(quote! {
                #inline
                fn #of_constants<S: Real>(fixed: &[S], out: &mut [S]) { #prelude }

                #inline
                fn #of_point<S: Real>(at: Spot<'_, S>, out: &mut [S]) { #each }

                #[inline(never)]
                #[allow(clippy::redundant_closure)]
                fn #of_strip<S: Real>(strip: &mut Strip<'_, S>) {
                    S::vectorize(#inline || strip.each::<#c, #i, #o>(#inline |at, out| #of_point(at, out)));
                }
            });
            preludes.push(quote!(#k => S::vectorize(#inline || #of_constants(fixed, out))));
            bodies.push(quote!(#k => #of_strip(strip)));
        }
        let plan = outline(&loops.outline);
        quote! {
            use #runtime::__private::loops::*;

            #[derive(Default)]
            pub struct #name;

            #plan

            #[allow(clippy::single_match)]
            impl Bodies for #name {
                fn prelude<S: Real>(&self, pass: usize, fixed: &[S], out: &mut [S]) {
                    match pass { #(#preludes,)* _ => {} }
                }

                fn body<S: Real>(&self, pass: usize, strip: &mut Strip<'_, S>) {
                    match pass { #(#bodies,)* _ => {} }
                }
            }

            #functions
        }
    }

    /// What [`model`](Self::model) needs of one in loops, whose code is in `module`.
    pub(super) fn lattice(&self, model: &Model, lattice: &Lattice, module: &Ident) -> ModelParts {
        let (runtime, inline, n, m) =
            (self.runtime, inline(), integer(lattice.dimension()), integer(lattice.processes));
        let family = |Declared { name, ranges, .. }: &Declared| {
            let ranges = literal(ranges);
            quote!(Family(#name, &#ranges))
        };
        let [states, parameters] = [&lattice.states, &lattice.parameters]
            .map(|all| Vec::from_iter(all.iter().map(family)));
        let count = integer(lattice.parameter_count());
        let (item, loops) =
            (item(model, quote!(|_| true)), self.loops(&super::ident("Jobs"), &lattice.jobs));
        let rules = rules::outline(model, self.dialect);
        let code = quote! {
            #item
            pub const FAMILIES: [&[Family<'static>]; 2] = [&[#(#states),*], &[#(#parameters),*]];
            #rules
            #loops

            impl ModelLoops for Jobs {
                fn plan() -> &'static LoopPlan { &PLAN }
            }

            pub fn parameters<S: Real>(sde: &impl #runtime::Sde<#n, #m>) -> Vec<S> {
                (0..#count).map(|i| S::constant(sde.parameter(i)[0])).collect()
            }

            #[allow(dead_code)]
            pub fn defaults() -> Vec<f64> { Jobs::defaults(#count) }

            pub fn field<S: Real>(j: usize, p: &[S], t: S, state: &[S; #n], out: &mut [S; #n]) {
                field_at(j, Point::new(t, p, state, TABLES), out);
            }

            #inline
            pub fn field_at<S: Real>(j: usize, at: Point<'_, S>, out: &mut [S; #n]) {
                assert!((0..=#m).contains(&j), "there is no Wiener process {}", j);
                Jobs::field(j, at, out);
            }

            pub fn start_with<S: Real>(p: &[S], out: &mut [S; #n]) {
                Jobs::start(Point::new(S::constant(0.0), p, &[], TABLES), out);
            }

            #[allow(dead_code)]
            pub fn start(p: &[f64]) -> [f64; #n] {
                let mut out = [0.0; #n];
                start_with(p, &mut out);
                out
            }

            #[allow(dead_code)]
            pub fn answer<S: Real>(query: Query, at: Point<'_, S>, out: &mut [S]) {
                Jobs::answer(query, at, out);
            }
        };
        let items = quote! {
            const PARAMETERS: ::core::primitive::usize = #count;
            const FAMILIES: ::core::option::Option<[&'static [#runtime::__private::loops::Family<'static>]; 2]> =
                ::core::option::Option::Some(#module::FAMILIES);
        };
        ModelParts { code, items, start: quote!(#module::start_with(__p, __out);) }
    }
}
