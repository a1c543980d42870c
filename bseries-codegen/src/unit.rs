//! The items of one macro call or file, taken through every stage but the last.

use bseries_data::Table;
use proc_macro2::TokenStream;

use crate::lower::{self, TooLarge};
use crate::model::TableReader;
use crate::program::Program;
use crate::report::{Checked, Report, all, suggestion};
use crate::syntax::{self, Item, text};
use crate::{Method, Model, Proof, method, model};

/// Checked models and proven methods.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Unit {
    /// The `sde` items, in the order of the text.
    pub models: Vec<Model>,
    /// The `method` items, likewise.
    pub methods: Vec<Method>,
    /// One for each model after a `for`. Empty after [`check`](Self::check).
    pub specialisations: Vec<Specialisation>,
    /// Whether steps are lowered tree by tree, to be read. Such a step can only be emitted.
    pub by_tree: bool,
}

/// A method with the derivatives of one model inlined.
#[derive(Clone)]
#[non_exhaustive]
pub struct Specialisation {
    /// An index into [`Unit::methods`].
    pub method: usize,
    /// An index into [`Unit::models`].
    pub model: usize,
    /// The step.
    pub program: Program,
}

impl Unit {
    /// Parses, checks and proves. The error holds every message, each with its span. The file of a table
    /// is found from the root of the crate that is being built.
    pub fn check(tokens: TokenStream) -> syn::Result<Self> {
        Self::check_with(tokens, &|name, _| {
            let root = std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default();
            let path = std::path::Path::new(&root).join(name);
            let table = Table::read(&path).map_err(|error| error.to_string())?;
            Ok((std::path::absolute(&path).unwrap_or(path), table))
        })
    }

    pub(crate) fn check_with(tokens: TokenStream, read: TableReader<'_>) -> syn::Result<Self> {
        let mut report = Report::default();
        let items = syntax::parse(tokens, &mut report);
        for (i, item) in items.iter().enumerate() {
            let name = item.heading.name();
            if items[..i].iter().any(|earlier| earlier.heading.name() == name) {
                report.error(&item.heading.name, format!("`{name}` is defined twice; rename one"));
            }
        }
        let (methods, sdes): (Vec<&Item>, _) = items.iter().partition(|item| item.is_method);
        let check = |item: &&Item| {
            let model = model::check(item, item.clauses()?, read, &mut report)?;
            let rules = lower::rules(&model).map_err(
                |(TooLarge::Anyway(limit) | TooLarge::WrittenOut(limit))| {
                    let name = &item.heading.name;
                    report.error(
                        name,
                        format!("`{name}` {limit}; give it fewer or simpler events and outputs"),
                    )
                },
            )?;
            Ok(model.with_rules(rules))
        };
        let models: Vec<Checked<Model>> = sdes.iter().map(check).collect();
        let names: Vec<String> = sdes.iter().map(|item| item.heading.name()).collect();
        let methods = all(methods.into_iter().map(|item| {
            let targets = item.models.iter().enumerate().map(|(i, ident)| {
                let name = text(ident);
                let Some(index) = names.iter().position(|other| *other == name) else {
                    let hint = suggestion(&name, names.iter().map(String::as_str)).unwrap_or_else(|| {
                        "; define it in the same macro call or file, or leave out `for` to get a generic method".into()
                    });
                    return Err(report.error(ident, format!("there is no `sde {name}` here{hint}")));
                };
                if item.models[..i].iter().any(|earlier| text(earlier) == name) {
                    return Err(report.error(ident, format!("`{name}` is listed twice; keep one")));
                }
                Ok((index, models[index].as_ref().map_err(|reported| *reported)?))
            });
            let targets: Vec<_> = targets.collect();
            method::check(item, item.clauses()?, &targets, &mut report)
        }));
        report.finish()?;
        let (models, methods) = (all(models), methods);
        let (Ok(models), Ok(methods)) = (models, methods) else {
            unreachable!("errors are reported")
        };
        Ok(Self { models, methods, specialisations: Vec::new(), by_tree: false })
    }

    /// Also lowers each specialised method to its step programs.
    pub fn compile(tokens: TokenStream) -> syn::Result<Self> {
        Self::check(tokens)?.specialise()
    }

    /// Lowers each specialised method of a checked unit.
    pub fn specialise(self) -> syn::Result<Self> {
        let (mut unit, mut report) = (self, Report::default());
        for (index, method) in unit.methods.iter().enumerate() {
            for &(model, _) in &method.models {
                match unit.lower(index, model) {
                    Ok(program) => {
                        unit.specialisations.push(Specialisation { method: index, model, program })
                    }
                    Err(error) => drop(report.push(error)),
                }
            }
        }
        report.finish().map(|()| unit)
    }

    /// The proof by which a method applies to a model: one that it names, or for a generic method
    /// any model with its number of Wiener processes and its class.
    pub fn proof(&self, method: usize, model: usize) -> Option<&Proof> {
        let (method, sde) = (&self.methods[method], &self.models[model]);
        if method.is_generic() {
            return method
                .proofs
                .first()
                .filter(|proof| sde.fits(proof.method.equations().class, proof.processes));
        }
        method.models.iter().find(|target| target.0 == model).map(|target| &method.proofs[target.1])
    }

    /// The step program of a method for a model to which it applies. The drift is converted if
    /// their calculi differ.
    pub fn lower(&self, method: usize, model: usize) -> syn::Result<Program> {
        let proof = self.proof(method, model);
        let (method, model) = (&self.methods[method], &self.models[model]);
        let (name, sde) = (&method.heading.name, &model.heading.name);
        let error = |message| syn::Error::new(name.span(), message);
        let proof = proof.ok_or_else(|| error(format!("`{name}` does not apply to `{sde}`")))?;
        lower::specialise(model, proof, &method.parameters, self.by_tree).map_err(|too_large| {
            let reason = too_large.explain(method.is_generic());
            error(format!("`{name}` for `{sde}` {reason}"))
        })
    }
}
