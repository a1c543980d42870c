//! Options of `simulate` that do not go together, where clap cannot say why.

use clap::error::ErrorKind;

use super::array_file;
use crate::arguments::{Format, Simulate};

/// Exits as for a wrong call, if there are any.
pub fn check(options: &Simulate) {
    check_accuracy(options);
    check_format(options);
}

fn check_format(options: &Simulate) {
    let problem = match options.run.format == Format::Csv {
        false
            if (options.each_path || options.every.is_some()) && array_file(options).is_none() =>
        {
            "`--each-path` and `--every` need `--format csv`, or `--save` with a .npy or .npz file\n"
        }
        true if !options.results.quantiles.is_empty() => {
            "`--quantiles` needs `--format text` or `--format json`\n"
        }
        _ if options.gradient && array_file(options).is_some() => {
            "a NumPy file holds no gradient: take `--format json`, or `--save` with another name\n"
        }
        _ => return,
    };
    clap::Error::raw(ErrorKind::MissingRequiredArgument, problem).exit();
}

fn check_accuracy(options: &Simulate) {
    let Simulate { run, results, .. } = options;
    let (chosen, of_ensembles) = (
        "it chooses its own paths and steps, and draws their noise",
        "it estimates means at the end alone; take its finest `--steps` for a run without it",
    );
    let conflicts = [
        ("paths", run.paths.is_some(), chosen),
        ("tolerance", options.tolerance.is_some(), chosen),
        ("no-check", options.no_check, chosen),
        ("noise", options.noise.is_some(), chosen),
        ("first-path", options.first_path.is_some(), of_ensembles),
        ("each-path", options.each_path, of_ensembles),
        ("every", options.every.is_some(), of_ensembles),
        ("times", !options.times.is_empty(), of_ensembles),
        ("gradient", options.gradient, of_ensembles),
        ("quantiles", !results.quantiles.is_empty(), of_ensembles),
        ("histogram", results.histogram.is_some(), of_ensembles),
        ("save", results.save.is_some(), of_ensembles),
        ("plot", run.plot.is_some(), of_ensembles),
    ];
    if let Some((option, _, reason)) =
        conflicts.into_iter().find(|own| own.1 && options.accuracy.is_some())
    {
        clap::Error::raw(
            ErrorKind::ArgumentConflict,
            format!("`--accuracy` does not go with `--{option}`: {reason}\n"),
        )
        .exit();
    }
}
