//! The constant that tells the run time about a proven method.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Emitter, float, hash, ident, integer};
use crate::program::{Areas, Mean, NoisePlan};
use crate::syntax::text;
use crate::{Method, Proof};

fn word(indices: &[u16]) -> TokenStream {
    let indices = indices.iter().copied().map(integer);
    quote!(&[#(#indices),*])
}

fn mean(mean: &Mean) -> TokenStream {
    let pattern = word(&mean.pattern);
    let terms = mean.terms.iter().map(|(value, modes)| {
        let value = float(*value);
        let (processes, degrees): (Vec<_>, Vec<_>) =
            modes.iter().map(|&(j, k)| (integer(j), integer(k))).unzip();
        quote!((#value, &[#((#processes, #degrees)),*]))
    });
    quote!(Mean { pattern: #pattern, terms: &[#(#terms),*] })
}

impl Emitter<'_> {
    /// What [`scheme`](Self::scheme) needs in scope.
    pub(super) fn scheme_imports() -> TokenStream {
        quote!(Areas, Mean, NoisePlan, Scheme, Solver, Staging)
    }

    /// The constant that describes the stages, if there are any.
    pub(super) fn staging(proof: &Proof, first_solution: usize) -> Option<TokenStream> {
        let ends_implicitly = !proof.method.implicit().is_empty();
        let inner = integer(proof.method.implicit_stages().count() - usize::from(ends_implicitly));
        let first = integer(first_solution);
        proof.is_staged().then(
            || quote!(const STAGING: Staging = Staging::new(#inner, #first, #ends_implicitly);),
        )
    }

    /// `lengths` are those of the constants and of the work.
    pub(super) fn scheme(
        &self,
        method: &Method,
        proof: &Proof,
        noise: &NoisePlan,
        lengths: [usize; 2],
    ) -> TokenStream {
        let (runtime, name, fingerprint) =
            (self.runtime, method.heading.name(), hash(proof.fingerprint()));
        let parameters = method.parameters.iter().map(|(name, _)| text(name));
        let (strong, weak) = (float(proof.strong.to_f64()), integer(proof.weak));
        let class = ident(&format!("{:?}", proof.method.equations().class));
        let solver = proof.iteration.map_or(quote!(None), |iteration| {
            let (solver, count) =
                (ident(&format!("{:?}", iteration.solver)), integer(iteration.count));
            quote!(Some((Solver::#solver, #count)))
        });
        let ([constants, work], stiff) = (lengths.map(integer), proof.stiff);
        let (words, means) =
            (noise.words.iter().map(|indices| word(indices)), noise.means.iter().map(mean));
        let (modes, substeps) = (integer(noise.modes), float(noise.substeps));
        let areas = match noise.areas {
            Areas::None => quote!(None),
            Areas::Signs => quote!(Signs),
            Areas::Fourier { terms } => {
                let terms = float(terms);
                quote!(Fourier { terms: #terms })
            }
        };
        quote! {
            const SCHEME: Scheme = Scheme {
                method: #name,
                fingerprint: #fingerprint,
                parameters: &[#(#parameters),*],
                strong_order: #strong,
                weak_order: #weak,
                class: #runtime::NoiseClass::#class,
                solver: #solver,
                stiff: #stiff,
                constants: #constants,
                work: #work,
                noise: NoisePlan {
                    words: &[#(#words),*],
                    means: &[#(#means),*],
                    modes: #modes,
                    areas: Areas::#areas,
                    substeps: #substeps,
                },
            };
        }
    }
}
