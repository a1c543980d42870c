//! A generic stepper: its formula, and the facts that the library needs to run it on any equation.

use proc_macro2::TokenStream;
use quote::quote;

use super::loops::LoopWriter;
use super::{Emitter, ident, inline, integer};
use crate::limits::NOISES;
use crate::lower::loops::IntegralIndex;
use crate::lower::together;
use crate::{Method, Proof};

impl Emitter<'_> {
    /// The type `name`, with the formula that `writer` writes and with these further constants.
    fn formula(
        name: &str,
        mut writer: LoopWriter<'_>,
        proof: &Proof,
        more: TokenStream,
    ) -> TokenStream {
        let ([explicit, implicit], name, inline) = (writer.parts(), ident(name), inline());
        let flags =
            [("IMPLICIT_NOISE", proof.feels_jumps()), ("INVERSE_ROOT", proof.has_inverse_root())];
        let flags = flags.into_iter().filter(|flag| flag.1).map(|flag| ident(flag.0));
        let staging = Self::staging(proof, 0).map(|staging| {
            let kept = integer(writer.kept);
            quote!(#staging const KEPT: usize = #kept;)
        });
        let coloured = (writer.coloured > 0).then(|| integer(writer.coloured)).into_iter();
        let (slots, widest) = (integer(writer.slots), integer(writer.widest));
        quote! {
            pub struct #name;

            impl Formula for #name {
                #more
                const SLOTS: usize = #slots;
                const WIDEST: usize = #widest;
                #(const #flags: bool = true;)*
                #(const COLOURED: usize = #coloured;)*
                #staging

                #inline
                fn explicit<S: Real>(f: &mut impl Field<S>, h: S, p: &[S], w: &[S]) { #explicit }

                #inline
                fn implicit<S: Real>(f: &mut impl Field<S>, h: S, p: &[S], w: &[S]) { #implicit }
            }
        }
    }

    /// The formula that takes the processes one by one, the one that takes them together, or both, with
    /// their names.
    fn formulas(&self, method: &Method, proof: &Proof) -> (TokenStream, &'static [&'static str]) {
        let writer = |is_together| LoopWriter::new(self.dialect, method, proof, is_together);
        let (integrals, runtime) = (IntegralIndex::new(proof), self.runtime);
        if !together::has_form(proof) {
            let scheme = self.scheme(method, proof, &integrals.plan(proof), [0, 0]);
            return (Self::formula("Step", writer(false), proof, scheme), &["Step"]);
        }
        let (plan, m) = (integrals.plan_of_one(proof), integer(proof.processes));
        let scheme = self.scheme(method, proof, &plan, [0, 0]);
        let together = Self::formula(
            "Together",
            writer(true),
            proof,
            quote!(#scheme const COPIES: usize = #m;),
        );
        if proof.processes > NOISES.into() {
            return (together, &["Together"]);
        }
        let letters = integer(plan.words.iter().map(Vec::len).sum::<usize>());
        let words = integer(plan.words.len());
        let scheme = quote! {
            const SCHEME: Scheme = {
                const ONE: NoisePlan = Together::SCHEME.noise;
                const LETTERS: [u16; #letters * #m] = #runtime::__private::spell(ONE.words, #m);
                const WORDS: [&[u16]; #words * #m] = #runtime::__private::split(ONE.words, &LETTERS);
                Scheme { noise: NoisePlan { words: &WORDS, ..ONE }, ..Together::SCHEME }
            };
        };
        let step = Self::formula("Step", writer(false), proof, scheme);
        (quote!(#together #step), &["Step", "Together"])
    }

    pub(super) fn generic(&self, method: &Method) -> TokenStream {
        let (runtime, proof) = (self.runtime, &method.proofs[0]);
        let (code, formulas) = self.formulas(method, proof);
        let formulas = formulas.iter().map(|name| ident(name));
        let (module, imports) = (self.fresh("step"), Self::scheme_imports());
        let code = self.module(&module, quote!(D, Field, Formula, rank, #imports), code);
        let equations = proof.method.equations();
        let (name, sde, n, m) = (
            &method.heading.name,
            self.fresh("Equation"),
            self.fresh("STATES"),
            integer(proof.processes),
        );
        let calculus = ident(&format!("{:?}", equations.calculus));
        let calculus = (equations.noises > 0).then(|| quote!(, Calculus = #runtime::#calculus));
        let body =
            Self::solves(method, quote!(#runtime::__private::Generic<#(#module::#formulas),*>));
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
