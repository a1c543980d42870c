//! A generic stepper: one call for each tree, in loops over the Wiener processes.

use std::collections::BTreeMap;

use bseries_core::{Monomial, Rational, Series, Symbol, Tree, Weight};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::{Emitter, float, ident, inline, integer};
use crate::lower::loops::{Layout, levels, tree_name};
use crate::syntax::text;
use crate::{Method, Proof};

struct Writer<'a> {
    method: &'a Method,
    proof: &'a Proof,
    layout: Layout,
    slots: usize,
    /// The most numbers that a jet of any call holds.
    widest: usize,
}

impl Writer<'_> {
    /// A number, or the variable of the loop that chooses this process: j, k, l, ….
    fn colour(&self, colour: u16) -> String {
        match colour.checked_sub(self.proof.method.equations().named + 1) {
            Some(depth) => {
                "jklmnqrsuvxyzabc".chars().nth(depth.into()).expect("orders are limited").into()
            }
            None => colour.to_string(),
        }
    }

    fn index(&self, colour: u16) -> TokenStream {
        self.colour(colour).parse().expect("it is a number or a name")
    }

    fn symbol(&self, symbol: &Symbol) -> TokenStream {
        let word = match symbol {
            Symbol::Integral(word) if word.noise_count() == 0 => return quote!(h),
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
            self.layout.free(word).into_iter().map(|colour| self.index(colour)).collect();
        match (self.layout.offset(word), integer(self.layout.offset(word))) {
            (_, offset) if free.is_empty() => quote!(w[#offset]),
            (0, _) => quote!(w[rank([#(#free - #first),*])]),
            (_, offset) => quote!(w[#offset + rank([#(#free - #first),*])]),
        }
    }

    fn weight(&self, weight: &Weight) -> TokenStream {
        let term = |(i, (monomial, value)): (usize, (&Monomial<Symbol>, &Rational))| {
            let factors = monomial
                .iter()
                .flat_map(|(symbol, power)| vec![self.symbol(symbol); *power as usize]);
            let factors =
                factors.chain((!value.abs().is_one()).then(|| float(value.abs().to_f64())));
            let sign = if value.is_negative() {
                quote!(-)
            } else if i > 0 {
                quote!(+)
            } else {
                quote!()
            };
            let product = factors.reduce(|product, factor| quote!(#product * #factor));
            quote!(#sign #product)
        };
        weight.terms().enumerate().map(term).collect()
    }

    fn part(&mut self, part: &Series) -> TokenStream {
        let equations = self.proof.method.equations();
        let mut names: BTreeMap<Tree, Ident> = BTreeMap::new();
        let mut bodies = Vec::new();
        for level in levels(equations, part) {
            let mut body = TokenStream::new();
            for tree in level.trees {
                let mut name = ident(&tree_name(&tree, &|colour| self.colour(colour)));
                if names.values().any(|other| *other == name) {
                    name = ident(&format!("{name}_{}", names.len()));
                }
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
                let (weight, name) = (self.weight(coefficient), &names[tree]);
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
        let mut writer = Writer { method, proof, layout: Layout::new(proof), slots: 0, widest: 1 };
        let (explicit, implicit) =
            (writer.part(proof.method.explicit()), writer.part(proof.method.implicit()));
        let scheme = self.scheme(method, proof, &writer.layout.plan(proof), [0, 0]);
        let (slots, widest) = (integer(writer.slots), integer(writer.widest));
        let code = quote! {
            pub struct Step;

            impl Formula for Step {
                #scheme
                const SLOTS: usize = #slots;
                const WIDEST: usize = #widest;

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
