//! A file with no dependency: one module with a step function for each method and model.

mod noise;
mod stepper;

use std::collections::BTreeSet;

use bseries_codegen::program::{Operation, Rule};
use bseries_codegen::{Function, Model, Unit, thresholds};
use serde::Serialize;

use crate::{Error, layout};
use bseries_codegen::files::Source;
use stepper::StepModule;

#[derive(Serialize)]
struct StandaloneFile {
    files: Vec<String>,
    by_tree: bool,
    notes: Vec<String>,
    steppers: Vec<StepModule>,
    is_implicit: bool,
    thresholds: Vec<String>,
}

/// `KloedenPlaten` as `kloeden_platen`.
fn snake_case(name: &str) -> String {
    let (mut snake, mut before) = (String::new(), '_');
    for c in name.chars() {
        if c.is_uppercase() && (before.is_lowercase() || before.is_numeric()) {
            snake.push('_');
        }
        snake.extend(c.to_lowercase());
        before = c;
    }
    snake.split('_').filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_")
}

/// `name`, or if that is taken, the same with a number.
fn unique(name: String, taken: &mut BTreeSet<String>) -> String {
    let mut names = [name.clone()].into_iter().chain((2..).map(|k| format!("{name}_{k}")));
    names.find(|name| taken.insert(name.clone())).expect("there are numbers enough")
}

/// What a model has that a step function cannot hold.
fn obstacle(model: &Model) -> Option<String> {
    let clause = model.rules.outline.iter().find_map(|(rule, text)| match rule {
        Rule::Table => Some(format!("the table `{text}`")),
        _ if rule.is_event() => Some(format!("the event `{text}`")),
        Rule::Wall { .. } => Some(format!("the wall `{text}`")),
        _ => None,
    });
    let routines = (0..=model.noises()).map(|j| model.coefficient(j)).chain([model.start()]);
    let mut instructions =
        routines.chain(model.correlation_defect()).flat_map(|routine| routine.instructions);
    let needs_libm = instructions
        .any(|own| matches!(own.operation, Operation::Call(Function::Erf | Function::Erfc, _)));
    clause
        .or(model.has_random_start().then(|| "a random start value".to_owned()))
        .or(needs_libm.then(|| "`erf` or `erfc`, which the standard library lacks".to_owned()))
}

/// The text, and a sentence for each item that has no step in it.
pub fn render(source: &Source, unit: &Unit) -> Result<(String, Vec<String>), Error> {
    let (mut steppers, mut notes, mut taken) = (Vec::new(), Vec::new(), BTreeSet::new());
    let mut used = BTreeSet::new();
    for (k, method) in unit.methods.iter().enumerate() {
        let before = steppers.len();
        for (e, model) in unit.models.iter().enumerate() {
            let Some(proof) = unit.proof(k, e) else { continue };
            let model = &*model.written_out().map_err(|error| source.explain(error))?;
            if let Some(obstacle) = obstacle(model) {
                return Err(Error::new(format!(
                    "a standalone step cannot hold `{}`, which has {obstacle}; leave out `--standalone`",
                    model.heading.name()
                )));
            }
            let program = unit.lower(k, e).map_err(|error| source.explain(error))?;
            let name =
                snake_case(&format!("{}_on_{}", method.heading.name(), model.heading.name()));
            // A name that begins with `_` and a digit loses its `_` above.
            let name = if name.starts_with(char::is_numeric) { format!("_{name}") } else { name };
            steppers.push(StepModule::new(
                unique(name, &mut taken),
                method,
                model,
                proof,
                &program,
            ));
            used.insert(e);
        }
        if steppers.len() == before {
            notes.push(format!(
                "`{}` has no step, since a standalone step holds the derivatives of a model: add an `sde` with `{}` noise",
                method.heading.name(),
                method.proofs[0].noise()
            ));
        }
    }
    for (_, model) in unit.models.iter().enumerate().filter(|(e, _)| !used.contains(e)) {
        let name = model.heading.name();
        notes.push(format!(
            "`{name}` has no step: add a method, as in `method M for {name} {{ order: strong 1; }}`"
        ));
    }
    for model in used.iter().map(|&e| &unit.models[e]) {
        let name = model.heading.name();
        if model.rules.outline.iter().any(|rule| matches!(rule.0, Rule::Output { .. })) {
            notes.push(format!(
                "the outputs of `{name}` are left out, since a step knows nothing of its path"
            ));
        }
        if model.switches_in_time() {
            notes.push(format!(
                "`{name}` switches in t: end a step on each switch, since it takes the side that holds in its middle"
            ));
        }
    }
    if steppers.is_empty() {
        return Err(Error::new(format!("{}, or leave out `--standalone`", notes.join("; "))));
    }
    let is_implicit = steppers.iter().any(|stepper| stepper.iterations > 0);
    let file = StandaloneFile {
        files: source.names(),
        by_tree: unit.by_tree,
        notes,
        steppers,
        is_implicit,
        thresholds: layout::statements(thresholds()),
    };
    Ok((layout::render("standalone.rs.tera", &file), file.notes))
}
