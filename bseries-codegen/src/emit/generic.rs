//! A generic stepper: one call for each tree, in loops over the Wiener processes.

use std::collections::BTreeMap;

use bseries_core::{Printer, Series, Symbol, Tree};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::names::Locals;
use super::{Dialect, Emitter, comment, ident, inline, integer, weight};
use crate::lower::loops::{IntegralIndex, levels};
use crate::lower::{integral_name, tree_name};
use crate::syntax::text;
use crate::{Method, Proof};

/// The variables of the loops, from the outermost in.
const LETTERS: &str = "jklmnqrsuvxyzabc";

struct LoopWriter<'a> {
    dialect: Dialect,
    method: &'a Method,
    proof: &'a Proof,
    integrals: IntegralIndex,
    slots: usize,
    /// The most numbers that a jet of any call holds.
    widest: usize,
}

impl LoopWriter<'_> {
    fn printer(&self) -> Printer {
        let equations = self.proof.method.equations();
        Printer::text(equations.calculus).with_letters(equations.named, LETTERS)
    }

    /// A number, or the variable of the loop that chooses this process.
    fn colour(&self, colour: u16) -> String {
        self.printer().index(colour)
    }

    fn index(&self, colour: u16) -> TokenStream {
        self.colour(colour).parse().expect("it is a number or a name")
    }

    /// The place of a parameter or an integral.
    fn place(&self, symbol: &Symbol) -> TokenStream {
        let word = match symbol {
            Symbol::Integral(word) => word,
            Symbol::Parameter(name) => {
                let index =
                    self.method.parameters.iter().position(|(field, _)| text(field) == **name);
                let index = integer(index.expect("unknowns have been solved for"));
                return quote!(p[#index]);
            }
        };
        let first = integer(self.proof.method.equations().named + 1);
        let free: Vec<_> =
            self.integrals.free(word).into_iter().map(|colour| self.index(colour)).collect();
        match (self.integrals.offset(word), integer(self.integrals.offset(word))) {
            (_, offset) if free.is_empty() => quote!(w[#offset]),
            (0, _) => quote!(w[rank([#(#free - #first),*])]),
            (_, offset) => quote!(w[#offset + rank([#(#free - #first),*])]),
        }
    }

    fn part(&mut self, part: &Series) -> TokenStream {
        let equations = self.proof.method.equations();
        let mut names: BTreeMap<Tree, Ident> = BTreeMap::new();
        let (mut bodies, mut symbols) = (Vec::new(), BTreeMap::new());
        let levels = levels(equations, part);
        let letters = (0..levels.len().saturating_sub(1)).map(|i| &LETTERS[i..=i]);
        let mut locals = Locals::avoiding(["f", "h", "p", "rank", "w"].into_iter().chain(letters));
        for level in levels {
            let mut body = TokenStream::new();
            for tree in level.trees {
                let name = locals.take(&tree_name(&tree, &|colour| self.colour(colour)));
                let (children, counts): (Vec<_>, Vec<_>) =
                    tree.distinct_children().map(|(c, n)| (&names[c], n)).unzip();
                self.widest = self.widest.max(counts.iter().map(|count| count + 1).product());
                let orders =
                    counts.into_iter().map(integer).rfold(None, |rest, count| {
                        Some(rest.map_or(
                            quote!(D<#count>),
                            |rest: TokenStream| quote!(D<#count, #rest>),
                        ))
                    });
                let (orders, slot, root) =
                    (orders.unwrap_or(quote!(())), integer(names.len()), self.index(tree.colour()));
                body.extend(
                    quote!(let #name = f.differential::<#orders>(#slot, #root, &[#(#children),*]);),
                );
                names.insert(tree, name);
            }
            for (tree, coefficient) in &level.terms {
                let weight = weight::expression(coefficient, |symbol| {
                    let name = match symbol {
                        Symbol::Integral(word) if word.noise_count() == 0 => return ident("h"),
                        Symbol::Integral(word) => integral_name(word, &|j| self.colour(j)),
                        Symbol::Parameter(name) => name.to_string(),
                    };
                    let bind = || {
                        let (name, place) = (locals.take(&name), self.place(symbol));
                        body.extend(quote!(let #name = #place;));
                        name
                    };
                    symbols.entry(symbol.clone()).or_insert_with(bind).clone()
                });
                if self.dialect != Dialect::Macro {
                    body.extend(comment(self.dialect, &self.printer().term(tree, coefficient)));
                }
                let name = &names[tree];
                body.extend(quote!(f.add(#weight, #name);));
            }
            bodies.push(body);
        }
        self.slots = self.slots.max(names.len());
        let end = integer(equations.noises + 1);
        bodies.into_iter().enumerate().rfold(quote!(), |inner, (depth, body)| {
            let colour = equations.named + depth as u16;
            let (index, outer) = (self.index(colour), self.index(colour.saturating_sub(1)));
            match depth {
                0 => quote!(#body #inner),
                1 => {
                    let first = integer(colour);
                    quote!(for #index in #first..#end { #body #inner })
                }
                _ => quote!(for #index in #outer + 1..#end { #body #inner }),
            }
        })
    }
}

impl Emitter<'_> {
    pub(super) fn generic(&self, method: &Method) -> TokenStream {
        let (runtime, proof, inline) = (self.runtime, &method.proofs[0], inline());
        let mut writer = LoopWriter {
            dialect: self.dialect,
            method,
            proof,
            integrals: IntegralIndex::new(proof),
            slots: 0,
            widest: 1,
        };
        let (explicit, implicit) =
            (writer.part(proof.method.explicit()), writer.part(proof.method.implicit()));
        let scheme = self.scheme(method, proof, &writer.integrals.plan(proof), [0, 0]);
        let implicit_noise = proof.has_implicit_noise().then(|| {
            quote!(
                const IMPLICIT_NOISE: bool = true;
            )
        });
        let (slots, widest) = (integer(writer.slots), integer(writer.widest));
        let code = quote! {
            pub struct Step;

            impl Formula for Step {
                #scheme
                const SLOTS: usize = #slots;
                const WIDEST: usize = #widest;
                #implicit_noise

                #inline
                fn explicit<S: Real>(f: &mut impl Field<S>, h: S, p: &[S], w: &[S]) { #explicit }

                #inline
                fn implicit<S: Real>(f: &mut impl Field<S>, h: S, p: &[S], w: &[S]) { #implicit }
            }
        };
        let (module, imports) = (self.fresh("step"), Self::scheme_imports());
        let code = self.module(&module, quote!(D, Field, Formula, rank, #imports), code);
        let equations = proof.method.equations();
        let (name, sde, n, m) = (
            &method.heading.name,
            self.fresh("Equation"),
            self.fresh("STATES"),
            integer(equations.noises),
        );
        let calculus = ident(&format!("{:?}", equations.calculus));
        let calculus = (equations.noises > 0).then(|| quote!(, Calculus = #runtime::#calculus));
        let body = Self::solves(method, quote!(#runtime::__private::Generic<#module::Step>));
        quote! {
            #code

            impl<#sde, const #n: ::core::primitive::usize> #runtime::__private::Solves<#sde, #n, #m> for #name
            where
                #sde: #runtime::Sde<#n, #m #calculus>,
            {
                #body
            }
        }
    }
}
