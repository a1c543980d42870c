//! One file for each command, and what several share.

pub mod analyse;
pub mod converge;
pub mod generate;
pub mod merge;
pub mod methods;
pub mod simulate;
pub mod trees;

use std::path::PathBuf;

use bseries_interpreter::__private::{Spelling, write_saved};
use bseries_interpreter::{Model, Request, Table};

use crate::arguments::{Results, RunOptions};
use crate::numpy::{Export, Kind};
use crate::plot;
use crate::report::{Report, lacks_distribution};
use crate::stop::{Result, Stop};

/// The model and the request of a run, and every file that they were read from.
fn load(run: &RunOptions) -> Result<(Model, Request, Vec<PathBuf>)> {
    let selection = &run.selection;
    let model = Model::load(&selection.input.files)?;
    let mut inputs = [selection.input.files.clone(), model.table_files()].concat();
    let mut request = Request::new()
        .spelling(Spelling::Flag)
        .method(selection.method.as_deref())
        .sde(selection.sde.as_deref())
        .from(run.from)
        .until(run.until)
        .paths(run.paths)
        .seed(run.seed)
        .threads(run.threads)
        .guard(!run.no_guard)
        .on_progress(crate::terminal::progress())
        .on_note(|note| crate::terminal::note(note));
    for (name, value) in &selection.set {
        request = request.set(name, value.to_f64());
    }
    for (name, file) in &run.table {
        let table =
            Table::read(file).map_err(|error| Stop::new(format!("table `{name}`: {error}")))?;
        request = request.table(name, table);
        inputs.push(file.clone());
    }
    Ok((model, request, inputs))
}

/// Writes the files that the `options` ask for, unless one would replace one of the `inputs`. `export` writes
/// the arrays.
fn write_files(
    report: &Report<'_>,
    options: &Results,
    inputs: &[PathBuf],
    export: impl FnOnce(Export<'_>) -> Result,
) -> Result {
    let Report { ensemble, run, .. } = report;
    if let Some(path) = &options.save {
        let (arrays, has_times) = (report.arrays(), !run.times.is_empty());
        match Kind::of(path) {
            Some(kind) => export(Export { path, kind, inputs, run, arrays, has_times })?,
            None => write_saved(path, ensemble, inputs)?,
        }
    }
    if let Some(path) = &options.histogram {
        ensemble.quantile_of(0, 0.5).map_err(lacks_distribution)?;
        plot::save(path, &plot::histogram(&report.title(), &run.names, ensemble)?, inputs)?;
    }
    Ok(())
}
