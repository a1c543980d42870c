//! The type of a method, and its specialised steppers.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::{
    Emitter, PhaseWriter, TreeWriter, conditions, docs, entry, float, ident, inline, integer,
};
use crate::program::{Input, Phase, Program, Signals};
use crate::{Heading, Method, Specialisation};

fn load(input: Input) -> TokenStream {
    let (slice, index) = match input {
        Input::Time => return quote!(at.t),
        Input::NextTime => return quote!(at.t_next),
        Input::Step => return quote!(h),
        Input::State(i) => (quote!(at.state), i),
        Input::Parameter(i) => (quote!(p), i),
        Input::Constant(i) => (quote!(at.constants), i),
        Input::Integral(i) => (quote!(at.integrals), i),
        Input::Output(i) => (quote!(out), i),
        _ => unreachable!("a phase has no such input"),
    };
    entry(slice, index)
}

/// The statements of a phase, and the functions of its parts if it has several. `None` if there is no such phase.
fn phase(
    writer: &mut PhaseWriter,
    terms: Option<&TreeWriter<'_>>,
    name: &str,
    phase: &Phase,
) -> Option<[TokenStream; 2]> {
    let (inputs, arguments) = match name {
        "prepare" => (quote!(h: S, p: &[S]), quote!(h, p)),
        _ => (quote!(at: At<'_, S>), quote!(at)),
    };
    let (start, end) = (integer(phase.cleared.start), integer(phase.cleared.end));
    let mut body = if phase.cleared.is_empty() {
        quote!()
    } else {
        quote!(out[#start..#end].fill(S::constant(0.0));)
    };
    body.extend(terms.map(|terms| terms.opening(name)));
    let mut parts = TokenStream::new();
    match &writer.parts(name, phase, load)[..] {
        [] => return None,
        [whole] => body.extend(whole.clone()),
        several => {
            for (i, code) in several.iter().enumerate() {
                let name = format_ident!("{name}_{i}");
                body.extend(quote!(#name(#arguments, out);));
                parts.extend(quote! {
                    #[inline(never)]
                    fn #name<S: Real>(#inputs, out: &mut [S]) {
                        S::vectorize(#[inline(always)] || { #code });
                    }
                });
            }
        }
    }
    Some([body, parts])
}

/// The functions of the impl, and those that they call. A phase of an implicit stage is one of the latter.
fn functions(
    program: &Program,
    terms: Option<&TreeWriter<'_>>,
    mut writer: PhaseWriter,
) -> [TokenStream; 2] {
    let Signals { sizes, crossing, jacobian, .. } = &program.signals;
    let solves = program.solves.iter().enumerate().flat_map(|(i, solve)| {
        let inner = (i + 1 < program.solves.len()).then_some(i);
        solve.phases().map(|(name, phase)| (name, inner, phase))
    });
    let others =
        [("sizes", None, sizes), ("crossing", None, crossing), ("jacobian", None, jacobian)];
    let (mut bodies, mut called, inline) =
        (Vec::<(&str, TokenStream)>::new(), TokenStream::new(), inline());
    for (name, inner, own) in
        [("prepare", None, &program.prepare)].into_iter().chain(solves).chain(others)
    {
        let full = inner.map_or(name.to_owned(), |i| format!("{name}_stage{i}"));
        let Some([mut body, parts]) = phase(&mut writer, terms, &full, own) else { continue };
        if let Some(i) = inner {
            let (full, docs, i) = (
                ident(&full),
                format!(" For the stage `{}`.", program.solves[i].stage),
                integer(i),
            );
            called.extend(quote!(#[doc = #docs] #inline fn #full<S: Real>(at: At<'_, S>, out: &mut [S]) { #body }));
            body = quote!(if at.solve == #i { #full(at, out); });
            if name == "begin" || program.result().is_implicit() {
                body = quote!(if at.solve == #i { return #full(at, out); });
            }
        }
        called.extend(parts);
        match bodies.iter_mut().find(|known| known.0 == name) {
            Some(known) => known.1.extend(body),
            None => bodies.push((name, body)),
        }
    }
    let function = |(name, body)| {
        let inputs =
            if name == "prepare" { quote!(h: S, p: &[S]) } else { quote!(_: &E, at: At<'_, S>) };
        let name = ident(name);
        quote!(#inline fn #name<S: Real>(#inputs, out: &mut [S]) { #body })
    };
    [bodies.into_iter().map(function).collect(), called]
}

/// The constant that names the guard's phases.
fn signals(program: &Program) -> TokenStream {
    let Signals { first, leading, constants, work, .. } = &program.signals;
    let ([first, constants, work], [divisors, jacobian]) =
        ([*first, *constants, *work].map(integer), program.guard_phases());
    let present = [("leading", *leading), ("divisors", divisors), ("jacobian", jacobian)];
    let names = present.iter().filter(|signal| signal.1).map(|signal| ident(signal.0));
    quote!(const SIGNALS: Signals = Signals::new(#first, #constants, #work) #(.#names(true))*;)
}

impl Emitter<'_> {
    pub(super) fn method(&self, index: usize) -> TokenStream {
        let (runtime, method) = (self.runtime, &self.unit.methods[index]);
        let Heading { attributes, visibility, name } = &method.heading;
        let conditions = conditions(&method.heading);
        let docs = docs::attributes(&method.heading, &docs::describe(self.unit, index));
        let (f64, u32) = (quote!(::core::primitive::f64), quote!(::core::primitive::u32));
        let fields: Vec<_> = method.parameters.iter().map(|(name, _)| name).collect();
        let (body, constant) = if fields.is_empty() {
            (quote!(;), quote!(Self))
        } else {
            let defaults = method.parameters.iter().map(|(_, default)| float(*default));
            let docs = method
                .parameters
                .iter()
                .map(|(_, default)| format!(" The default is {default:?}."));
            (
                quote!({ #(#[doc = #docs] pub #fields: #f64,)* }),
                quote!(#name { #(#fields: #defaults),* }),
            )
        };
        let (default, constant) = match fields.is_empty() {
            true => (constant, quote!()),
            false => (
                quote!(#name),
                quote! {
                    #conditions
                    /// The method with its default parameters.
                    #[allow(non_upper_case_globals, clippy::approx_constant)]
                    #visibility const #name: #name = #constant;
                },
            ),
        };

        let steppers =
            || self.unit.specialisations.iter().filter(|stepper| stepper.method == index);
        let proofs = || method.proofs.iter();
        let strong = float(proofs().map(|proof| proof.strong).min().unwrap_or_default().to_f64());
        let weak = integer(proofs().map(|proof| proof.weak).min().unwrap_or(0));
        let iterations = integer(
            proofs().filter_map(|proof| proof.iteration).map(|it| it.count).max().unwrap_or(0),
        );
        let operations = steppers().map(|stepper| stepper.program.operations()).max();
        let operations =
            integer(operations.unwrap_or_else(|| docs::differentials(&method.proofs[0])));
        let impls = match method.is_generic() {
            true => self.generic(method),
            false => steppers().map(|stepper| self.specialised(stepper)).collect(),
        };
        quote! {
            #(#attributes)* #docs
            #[derive(Clone, Copy, Debug, PartialEq)]
            #[allow(non_snake_case)]
            #visibility struct #name #body

            #constant

            #conditions
            #[allow(dead_code)]
            impl #name {
                /// The highest strong order that is proven; with several models, the least.
                pub const STRONG_ORDER: #f64 = #strong;
                /// The highest weak order that is proven; with several models, the least.
                pub const WEAK_ORDER: #u32 = #weak;
                /// The iterations in a step, or 0 if it is explicit; with several models, the most.
                pub const ITERATIONS: #u32 = #iterations;
                /// The operations in a step, without the noise and the linear solve; with several
                /// models, the most. A generic method counts elementary differentials.
                pub const OPERATIONS: ::core::primitive::usize = #operations;
            }

            #conditions
            const _: () = {
                #[allow(clippy::derivable_impls)]
                impl ::core::default::Default for #name {
                    fn default() -> Self {
                        #default
                    }
                }

                impl #runtime::Method for #name {}

                #impls
            };
        }
    }

    /// The body of a `Solves` impl.
    pub(super) fn solves(method: &Method, phases: TokenStream) -> TokenStream {
        let fields = method.parameters.iter().map(|(name, _)| name);
        let value = match method.parameters.is_empty() {
            true => quote!(::core::unreachable!()),
            false => quote!([#(self.#fields),*][__index]),
        };
        quote! {
            type Stages = #phases;

            fn parameter(&self, __index: ::core::primitive::usize) -> ::core::primitive::f64 {
                #value
            }
        }
    }

    fn specialised(&self, stepper: &Specialisation) -> TokenStream {
        let (runtime, program) = (self.runtime, &stepper.program);
        let (method, model) =
            (&self.unit.methods[stepper.method], &self.unit.models[stepper.model]);
        let proof = self.unit.proof(stepper.method, stepper.model).expect("it has been lowered");
        let (n, m) = (integer(model.dimension()), integer(model.processes()));
        let scheme = self.scheme(method, proof, &program.noise, [program.constants, program.work]);
        let signals = signals(program);
        let staging = Self::staging(proof, program.first_solution);
        let (module, imports) = (self.fresh("step"), Self::scheme_imports());
        let (code, phases) = if let Some(loops) = &program.loops {
            let loops = self.loops(&ident("Step"), loops);
            let code = quote! {
                #loops

                impl Looping for Step {
                    #scheme
                    #signals
                    #staging

                    fn plan() -> &'static LoopPlan { &PLAN }
                }
            };
            (code, quote!(#runtime::__private::loops::InLoops<#module::Step>))
        } else {
            let whole = program.by_tree.as_ref().and_then(|_| model.written_out().ok());
            let terms = whole
                .as_ref()
                .and_then(|model| TreeWriter::new(program, method, model, self.dialect));
            let [functions, parts] =
                functions(program, terms.as_ref(), PhaseWriter::new(self.dialect, program));
            let terms = terms.map(|terms| terms.functions());
            let code = quote! {
                pub struct Step;

                impl<E> Stages<E, #n, #m> for Step {
                    #scheme
                    #signals
                    #staging
                    #functions
                }

                #parts
                #terms
            };
            (code, quote!(#module::Step))
        };
        let code = self.module(&module, quote!(At, Signals, Stages, #imports), code);
        let (name, sde, number) = (&method.heading.name, &model.heading.name, self.fresh("P"));
        let (generics, sde) = match model.fields.is_empty() {
            true => (quote!(), quote!(#sde)),
            false => (quote!(<#number: #runtime::Parameter>), quote!(#sde<#number>)),
        };
        let (conditions, body) = (conditions(&model.heading), Self::solves(method, phases));
        quote! {
            #conditions
            const _: () = {
                #code

                impl #generics #runtime::__private::Solves<#sde, #n, #m> for #name { #body }
            };
        }
    }
}
