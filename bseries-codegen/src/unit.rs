//! The items of one macro call or file, taken through every stage but the last.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use bseries_data::Table;
use proc_macro2::{Span, TokenStream};

use crate::lower::{self, Refusal};
use crate::model::{TableReader, read_table};
use crate::program::Program;
use crate::report::{Checked, Report, all};
use crate::syntax::{self, Item, text};
use crate::wording::suggestion;
use crate::{Method, Model, Proof, forms, method};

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
    /// Whether steps are written out, even for a model that stays in loops.
    pub writes_out: bool,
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

pub fn read_from_crate(name: &str, _: Span) -> Result<(PathBuf, Table), String> {
    let root = std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default();
    let path = Path::new(&root).join(name);
    let table = read_table(&path)?;
    Ok((std::path::absolute(&path).unwrap_or(path), table))
}

impl Unit {
    /// Parses, checks and proves. The error holds every message, each with its span. The file of a table
    /// is found from the root of the crate that is being built.
    pub fn check(tokens: TokenStream) -> syn::Result<Self> {
        Self::check_with(tokens, &read_from_crate, true)
    }

    pub(crate) fn check_with(
        tokens: TokenStream,
        read: TableReader<'_>,
        may_loop: bool,
    ) -> syn::Result<Self> {
        let mut report = Report::default();
        let items = Vec::from_iter(syntax::parse(tokens, &mut report).into_iter().map(Rc::new));
        for (i, item) in items.iter().enumerate() {
            let name = item.heading.name();
            if items[..i].iter().any(|earlier| earlier.heading.name() == name) {
                report.error(&item.heading.name, format!("`{name}` is defined twice; rename one"));
            }
        }
        let (methods, sdes): (Vec<&Rc<Item>>, _) = items.iter().partition(|item| item.is_method);
        let check = |item: &&Rc<Item>| forms::check(item, read, may_loop, &mut report);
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
        Ok(Self { models, methods, specialisations: Vec::new(), by_tree: false, writes_out: false })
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
        let explain =
            |refusal: Refusal| error(format!("`{name}` for `{sde}` {}", refusal.explain(method)));
        let whole = match model.lattice.as_ref().filter(|_| !self.writes_out && !self.by_tree) {
            None => model.written_out()?,
            Some(_) => match lower::in_loops(model, proof, &method.parameters) {
                Ok(program) => return Ok(program),
                Err(reason) => {
                    let whole = model.written_out().map_err(|_| explain(reason))?;
                    lower::check_size(proof, false).map(|()| whole).map_err(explain)?
                }
            },
        };
        lower::specialise(&whole, proof, &method.parameters, self.by_tree).map_err(explain)
    }
}
