//! A generic stepper: its formula, and the facts that the library needs to run it on any equation.

use proc_macro2::TokenStream;
use quote::quote;

use super::loops::LoopWriter;
use super::{Emitter, ident, inline, integer};
use crate::Method;

impl Emitter<'_> {
    pub(super) fn generic(&self, method: &Method) -> TokenStream {
        let (runtime, proof, inline) = (self.runtime, &method.proofs[0], inline());
        let mut writer = LoopWriter::new(self.dialect, method, proof);
        let [explicit, implicit] = writer.parts();
        let scheme = self.scheme(method, proof, &writer.integrals.plan(proof), [0, 0]);
        let flags =
            [("IMPLICIT_NOISE", proof.feels_jumps()), ("INVERSE_ROOT", proof.has_inverse_root())];
        let flags = flags.into_iter().filter(|flag| flag.1).map(|flag| ident(flag.0));
        let staging = Self::staging(proof, 0).map(|staging| {
            let kept = integer(writer.kept);
            quote!(#staging const KEPT: usize = #kept;)
        });
        let (slots, widest) = (integer(writer.slots), integer(writer.widest));
        let code = quote! {
            pub struct Step;

            impl Formula for Step {
                #scheme
                const SLOTS: usize = #slots;
                const WIDEST: usize = #widest;
                #(const #flags: bool = true;)*
                #staging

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
