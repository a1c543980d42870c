//! The type of a model, and its `Sde` impl.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::{
    Dialect, Emitter, conditions, docs, entry, float, hash, ident, inline, integer, statements,
};
use crate::limits::{EXPRESSIONS, STATES};
use crate::program::{Input, Routine};
use crate::{Lattice, Model};

/// The statements of a routine of a model. One that `has_point` takes its inputs from `at`.
pub(super) fn body(routine: &Routine, has_point: bool) -> TokenStream {
    let at = has_point.then(|| quote!(at.));
    statements(routine, Dialect::Macro, |input| match input {
        Input::Time => quote!(#at t),
        Input::StartTime => quote!(t0),
        Input::State(i) => entry(quote!(#at state), i),
        Input::Parameter(i) => entry(quote!(#at p), i),
        Input::Wiener(i) => entry(quote!(w), i),
        Input::Inside => quote!(at.inside),
        Input::Argument(i) => entry(quote!(at.arguments), i),
        _ => unreachable!("a model knows nothing of a step"),
    })
}

/// Whether the arrays of parameters are `Vec`s. A model that could be written out has arrays, and is `Copy`.
fn is_on_heap(model: &Model) -> bool {
    let is_large =
        |lattice: &Lattice| lattice.dimension() > STATES || lattice.parameter_count() > EXPRESSIONS;
    model.lattice.as_ref().is_some_and(is_large)
        && model.fields.iter().any(|field| field.length.is_some())
}

/// What differs between a model that is written out and one in loops.
pub(super) struct ModelParts {
    /// That of its module.
    pub code: TokenStream,
    /// Further items of its impl.
    pub items: TokenStream,
    /// Writes the start value.
    pub start: TokenStream,
}

/// The constant `ITEM`, with the function that says whether the correlations are valid.
pub(super) fn item(model: &Model, validity: TokenStream) -> TokenStream {
    let (name, fingerprint, autonomous) =
        (model.heading.name(), hash(model.fingerprint), model.is_autonomous());
    let (states, parameters) = (&model.states, model.parameters.iter().map(|(name, _)| name));
    quote! {
        pub const ITEM: Item = Item {
            name: #name,
            fingerprint: #fingerprint,
            states: &[#(#states),*],
            parameters: &[#(#parameters),*],
            autonomous: #autonomous,
            correlation_is_valid: #validity,
        };
    }
}

impl Emitter<'_> {
    pub(super) fn model(&self, model: &Model) -> TokenStream {
        let (runtime, conditions) = (self.runtime, conditions(&model.heading));
        let (module, number) = (self.fresh("equations"), self.fresh("P"));
        let declaration = self.declaration(model, &number);
        let defaults = self.defaults(model, &module);
        let imports = match model.rules.outline.is_empty() && model.lattice.is_none() {
            true => quote!(Item),
            false => quote!(Interpolation, Item, Lookup, Point, Query, Rule),
        };
        let ModelParts { code, items, start: start_with } = match &model.lattice {
            Some(lattice) => self.lattice(model, lattice, &module),
            None => ModelParts {
                code: self.model_code(model),
                items: quote!(),
                start: quote!(*__out = #module::start(__p);),
            },
        };
        let code = self.module(&module, imports, code);
        let (name, n, m) =
            (&model.heading.name, integer(model.dimension()), integer(model.processes()));
        let (calculus, class) =
            (ident(&format!("{:?}", model.calculus)), ident(&format!("{:?}", model.class)));
        let (real, inline) = (self.fresh("S"), inline());
        let (f64, usize, option) = (
            quote!(::core::primitive::f64),
            quote!(::core::primitive::usize),
            quote!(::core::option::Option),
        );

        // Arguments begin with `__`, since a user's constant of the same name would make them patterns.
        let (generics, ty, parameter) = if model.fields.is_empty() {
            (quote!(), quote!(#name), quote!())
        } else {
            let mut first = 0;
            let arms = model.fields.iter().map(|field| {
                let (name, start) = (&field.name, integer(first));
                first += field.length.unwrap_or(1);
                let last = integer(first - 1);
                match field.length {
                    None => quote!(#start => self.#name),
                    Some(1) => quote!(#start => self.#name[0]),
                    Some(length) if length == first => {
                        quote!(#start..=#last => self.#name[__index])
                    }
                    Some(_) => quote!(#start..=#last => self.#name[__index - #start]),
                }
            });
            let parameter = quote! {
                fn parameter(&self, __index: #usize) -> [#f64; 2] {
                    #runtime::Parameter::parts(match __index { #(#arms,)* _ => ::core::unreachable!() })
                }
            };
            (quote!(<#number: #runtime::Parameter>), quote!(#name<#number>), parameter)
        };
        let exact = model.exact().map(|_| {
            quote! {
                fn exact(&self, __t0: #f64, __t: #f64, __x: &[#f64; #n], __w: &[#f64; #m]) -> #option<[#f64; #n]> {
                    #option::Some(#module::exact(&#module::parameters(self), __t0, __t, __x, __w))
                }
            }
        });
        let correlation = model.correlation_defect().map(|_| {
            quote! {
                fn correlation_is_valid(&self) -> ::core::primitive::bool {
                    (#module::ITEM.correlation_is_valid)(&#module::parameters(self))
                }
            }
        });
        let rules = self.rule_items(model, &module, &real);
        let field_at = (model.has_point() || model.lattice.is_some()).then(|| {
            quote! {
                #inline
                fn field_at<#real: #runtime::Real>(&self, __j: #usize, __at: #runtime::__private::Point<'_, #real>, __out: &mut [#real; #n]) {
                    #module::field_at(__j, __at, __out);
                }
            }
        });
        let start = (!model.has_random_start()).then(|| {
            quote! {
                fn start(&self) -> #option<[#f64; #n]> {
                    #option::Some(#module::start(&#module::parameters(self)))
                }
            }
        });
        quote! {
            #declaration

            #conditions
            const _: () = {
                #code
                #defaults

                impl #generics #runtime::Sde<#n, #m> for #ty {
                    type Calculus = #runtime::#calculus;
                    const CLASS: #runtime::NoiseClass = #runtime::NoiseClass::#class;
                    const ITEM: #option<#runtime::__private::Item> = #option::Some(#module::ITEM);
                    #items

                    fn drift<#real: #runtime::Real>(&self, __t: #real, __x: &[#real; #n], __out: &mut [#real; #n]) {
                        #module::field(0, &#module::parameters(self), __t, __x, __out);
                    }

                    fn diffusion<#real: #runtime::Real>(&self, __j: #usize, __t: #real, __x: &[#real; #n], __out: &mut [#real; #n]) {
                        #module::field(__j, &#module::parameters(self), __t, __x, __out);
                    }

                    #inline
                    fn field<#real: #runtime::Real>(&self, __j: #usize, __p: &[#real], __t: #real, __x: &[#real; #n], __out: &mut [#real; #n]) {
                        #module::field(__j, __p, __t, __x, __out);
                    }

                    #start
                    fn start_with<#real: #runtime::Real>(&self, __p: &[#real], __out: &mut [#real; #n]) -> ::core::primitive::bool {
                        #start_with
                        true
                    }

                    #exact
                    #parameter
                    #correlation
                    #field_at
                    #rules
                }
            };
        }
    }

    fn declaration(&self, model: &Model, number: &Ident) -> TokenStream {
        let crate::Heading { attributes, visibility, name } = &model.heading;
        let docs = docs::attributes(&model.heading, &docs::model(model));
        if model.fields.is_empty() {
            return quote! {
                #(#attributes)* #docs
                #[derive(Clone, Copy, Debug, Default, PartialEq)]
                #visibility struct #name {}
            };
        }
        let (runtime, on_heap) = (self.runtime, is_on_heap(model));
        let mut defaults = model.parameters.iter().map(|(_, default)| *default);
        let (fields, values): (Vec<_>, Vec<_>) = (model.fields.iter())
            .map(|field| {
                let count = field.length.filter(|_| model.lattice.is_none()).unwrap_or(1);
                let (name, values) = (&field.name, Vec::from_iter(defaults.by_ref().take(count)));
                let literals = values.iter().copied().map(float);
                let array = |length| if on_heap { quote!(#runtime::__private::loops::Vec<#number>) } else { quote!([#number; #length]) };
                match field.length.map(integer).map(array) {
                    None => {
                        let doc = values[0].is_finite().then(|| format!(" The default is {:?}.", values[0]));
                        let doc = doc.unwrap_or_else(|| " A parameter.".to_owned());
                        (quote!(#[doc = #doc] pub #name: #number), quote!(#name: #(#literals)*))
                    }
                    Some(array) => (
                        quote!(#[doc = " The entries in order, with the last index running fastest."] pub #name: #array),
                        quote!(#name: [#(#literals),*]),
                    ),
                }
            })
            .unzip();
        let (conditions, copy) = (conditions(&model.heading), (!on_heap).then(|| quote!(Copy,)));
        let default = model.lattice.is_none().then(|| {
            quote! {
                #conditions
                #[allow(clippy::approx_constant, clippy::derivable_impls)]
                impl ::core::default::Default for #name {
                    fn default() -> Self {
                        Self { #(#values,)* }
                    }
                }
            }
        });
        quote! {
            #(#attributes)* #docs
            #[derive(Clone, #copy Debug, PartialEq)]
            #[allow(non_snake_case)]
            #visibility struct #name<#number = ::core::primitive::f64> { #(#fields,)* }

            #default
        }
    }

    /// `Default` for a model in loops, whose defaults are a job of its `module`.
    fn defaults(&self, model: &Model, module: &Ident) -> Option<TokenStream> {
        let (name, lattice) =
            (&model.heading.name, model.lattice.as_ref().filter(|_| !model.fields.is_empty())?);
        let fields = model.fields.iter().zip(&lattice.parameters).map(|(field, declared)| {
            let (name, [first, end]) =
                (&field.name, [0, field.length.unwrap_or(1)].map(|k| integer(declared.first + k)));
            match field.length {
                None => quote!(#name: __all[#first]),
                Some(_) if is_on_heap(model) => quote!(#name: __all[#first..#end].to_vec()),
                Some(_) => quote!(#name: ::core::array::from_fn(|__i| __all[#first..#end][__i])),
            }
        });
        Some(quote! {
            impl ::core::default::Default for #name {
                fn default() -> Self {
                    let __all = #module::defaults();
                    Self { #(#fields,)* }
                }
            }
        })
    }

    fn model_code(&self, model: &Model) -> TokenStream {
        let (runtime, inline) = (self.runtime, inline());
        let (n, m, count) =
            (integer(model.states.len()), integer(model.noises()), integer(model.parameters.len()));
        let has_point = model.has_point();
        let (inputs, arguments) = match has_point {
            true => (quote!(at: Point<'_, S>), quote!(at)),
            false => (quote!(p: &[S], t: S, state: &[S; #n]), quote!(p, t, state)),
        };
        let (arms, coefficients): (Vec<_>, Vec<_>) = (0..=model.noises())
            .map(|j| {
                let (name, body, j) =
                    (format_ident!("g{j}"), body(&model.coefficient(j), has_point), integer(j));
                let function = quote! {
                    #inline
                    fn #name<S: Real>(#inputs, out: &mut [S; #n]) { #body }
                };
                (quote!(#j => #name(#arguments, out)), function)
            })
            .unzip();
        let mut field =
            quote!(match j { #(#arms,)* _ => ::core::panic!("there is no Wiener process {}", j) });
        let field_at = has_point.then(|| {
            let choice = std::mem::replace(&mut field, quote!(field_at(j, Point::new(t, p, state, TABLES), out);));
            quote!(#inline pub fn field_at<S: Real>(j: usize, at: Point<'_, S>, out: &mut [S; #n]) { #choice })
        });
        let returning = |routine: &Routine, length| {
            let body = body(routine, false);
            quote!(let mut out = [S::constant(0.0); #length]; #body out)
        };
        let tables = (!model.tables.is_empty())
            .then(|| quote!(let at = Point::new(S::constant(0.0), p, &[], TABLES);));
        let (start, rules) =
            (returning(&model.start(), &n), super::rules::code(model, self.dialect));
        let exact = model.exact().map(|routine| returning(&routine, &n)).map(|body| {
            quote!(pub fn exact<S: Real>(p: &[S], t0: S, t: S, state: &[S; #n], w: &[S; #m]) -> [S; #n] { #body })
        });
        let (validity, defect) = match model.correlation_defect() {
            None => (quote!(|_| true), quote!()),
            Some(routine) => {
                let (body, tolerance) =
                    (returning(&routine, &integer(1)), float(Model::CORRELATION_TOLERANCE));
                let defect = quote!(fn correlation_defect<S: Real>(p: &[S]) -> [S; 1] { #body });
                (quote!(|p| correlation_defect(p)[0] <= #tolerance), defect)
            }
        };
        let item = item(model, validity);
        quote! {
            #item

            pub fn parameters<S: Real>(sde: &impl #runtime::Sde<#n, #m>) -> [S; #count] {
                ::core::array::from_fn(|i| S::constant(sde.parameter(i)[0]))
            }

            #inline
            pub fn field<S: Real>(j: usize, p: &[S], t: S, state: &[S; #n], out: &mut [S; #n]) {
                #field
            }
            #field_at

            #(#coefficients)*

            pub fn start<S: Real>(p: &[S]) -> [S; #n] { #tables #start }

            #exact
            #defect
            #rules
        }
    }
}
