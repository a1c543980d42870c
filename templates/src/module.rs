//! The macro's expansion as a file.

use bseries_codegen::Unit;
use bseries_codegen::emit::{self, Dialect};
use quote::quote;
use serde::Serialize;

use crate::{Error, comments, layout};
use bseries_codegen::files::Source;

#[derive(Serialize)]
struct Module {
    files: Vec<String>,
    by_tree: bool,
    methods: Vec<MethodSummary>,
    items: Vec<String>,
}

/// What is proven of a method, for the top of a file.
#[derive(Serialize)]
struct MethodSummary {
    name: String,
    lines: Vec<String>,
}

pub fn render(source: &Source, unit: Unit) -> Result<String, Error> {
    let mut unit = unit.specialise().map_err(|errors| source.explain(errors))?;
    unit.models.iter_mut().for_each(|model| comments::rewrite(&mut model.heading));
    unit.methods.iter_mut().for_each(|method| comments::rewrite(&mut method.heading));
    let methods = unit.methods.iter().enumerate().map(|(index, method)| {
        let text = emit::describe(&unit, index);
        let lines = text.lines().filter(|line| !line.starts_with("```")).map(String::from);
        MethodSummary { name: method.heading.name(), lines: lines.collect() }
    });
    let items = layout::items(emit::unit(&unit, &quote!(::bseries), Dialect::Module))
        .map_err(|e| source.explain(e))?;
    let module =
        Module { files: source.names(), by_tree: unit.by_tree, methods: methods.collect(), items };
    Ok(layout::render("module.rs.tera", &module))
}
