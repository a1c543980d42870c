//! From a text and a request to a method on a model, ready to run.

use bseries::__private::Settings;
use bseries_codegen::files::Source;
use bseries_codegen::{Model, Unit};
use bseries_core::NoiseClass;

use crate::Request;
use crate::assign::{assign, entries, parameters};
use crate::choice::{Items, lack, misfit};
use crate::error::{Error, Result};
use crate::evaluator::Evaluator;

/// A method's name and its strong order.
type Candidate = (&'static str, &'static str);

/// Explicit methods for a model that has none, the best first: the highest order that draws no
/// Lévy areas and takes no derivative at a kink.
fn defaults(model: &Model, is_rough: bool, adaptive: bool) -> &'static [Candidate] {
    const ALL: [Candidate; 4] =
        [("Taylor", "4"), ("Taylor", "1.5"), ("Milstein", "1"), ("Euler", "0.5")];
    let first = match (model.processes(), model.class) {
        (0, _) if !is_rough => 0,
        (1, _) | (_, NoiseClass::Additive) if !is_rough => 1,
        _ if adaptive => 2,
        (_, NoiseClass::Diagonal | NoiseClass::Commutative) if !is_rough => 2,
        _ => 3,
    };
    &ALL[first..]
}

/// The method on the model that a request leaves, with its values, and a note if the method is not
/// the text's own.
pub fn prepare(
    source: &Source,
    items: &Items,
    request: &Request,
) -> Result<(Evaluator, Option<String>)> {
    let (set, spelling) = (&request.set, request.spelling);
    let (wished_method, wished_model) = (request.method.as_deref(), request.sde.as_deref());
    if let Some((name, value)) = set.iter().find(|(_, value)| !value.is_finite()) {
        return Err(Error::new(format!("`{name}` must be finite, not {value}")));
    }
    let mut models = items.models(wished_model, spelling)?;
    if let Some(entry) = items.published(wished_method) {
        let model = items.single_model(&models, spelling)?;
        let source = items.with_published(source, model, &entry)?;
        return Ok((lower_last(&source, model, request)?, None));
    }
    let unit = source.check()?;
    let mut methods = match wished_method {
        Some(_) => items.methods(wished_method, spelling)?,
        None => (0..unit.methods.len()).collect(),
    };
    if wished_method.is_some() {
        models.retain(|&model| unit.proof(methods[0], model).is_some());
        if models.is_empty() {
            return Err(misfit(&unit, methods[0], wished_model));
        }
    }
    let model = items.single_model(&models, spelling)?;
    methods.retain(|&method| unit.proof(method, model).is_some());
    if methods.is_empty() {
        let (sde, Settings { span, tolerance, .. }) =
            (&unit.models[model], &request.options.settings);
        let (arrays, varied) = (request.arrays.iter(), request.varied.iter());
        let unknown = |name: &String| (name.clone(), f64::NAN);
        let given = arrays.map(|own| unknown(&own.0)).chain(set.iter().cloned());
        let given = Vec::from_iter(given.chain(varied.map(|own| unknown(&own.0))));
        let is_rough = sde.is_rough_with(&parameters(sde, &given), *span);
        let candidates = defaults(sde, is_rough, tolerance.is_some());
        let (evaluator, item) = with_default(source, items, model, candidates, request)?;
        return Ok((evaluator, Some(format!("{}: {item}", lack(&unit, sde)))));
    }
    let method = items.single_method(&methods, spelling)?;
    Ok((lower(source, &unit, [method, model], request)?, None))
}

fn lower(
    source: &Source,
    unit: &Unit,
    [method, model]: [usize; 2],
    request: &Request,
) -> Result<Evaluator> {
    let slots =
        assign(Some(&unit.models[model]), &unit.methods[method], &request.set, request.spelling)?;
    let program = unit.lower(method, model).map_err(|error| source.explain(error))?;
    let mut evaluator = Evaluator::new(unit, method, model, &program);
    evaluator.interrupt = request.interrupt.clone();
    for array in &request.arrays {
        let places =
            entries((&unit.models[model], &unit.methods[method]), array, request.spelling)?;
        places.into_iter().zip(&array.2).for_each(|(place, &value)| evaluator.set(place, value));
    }
    let mut first = 0;
    for slot in &slots {
        for (entries, value) in &slot.values {
            entries.clone().for_each(|entry| evaluator.set(first + entry, *value));
        }
        first += slot.count();
    }
    for (name, table) in &request.tables {
        evaluator.replace(name, table).map_err(|error| request.explain(error, &[]))?;
    }
    Ok(evaluator)
}

/// The same for the method that has just been added to `source`.
fn lower_last(source: &Source, model: usize, request: &Request) -> Result<Evaluator> {
    let unit = source.check()?;
    lower(source, &unit, [unit.methods.len() - 1, model], request)
}

/// Why a model does not get the first of its default methods.
const TOO_LARGE: &str =
    " (a higher order would be too large for this model; a scheme with stages may not be)";

/// The first of the `candidates` that can be lowered for a model, and the text of its item with any reason for it.
fn with_default(
    source: &Source,
    items: &Items,
    model: usize,
    candidates: &[Candidate],
    request: &Request,
) -> Result<(Evaluator, String)> {
    let attempt = |&(name, order): &Candidate| {
        let body = format!("order: strong {order};");
        let (source, item) =
            items.with_method(source, model, [name, &body, "the default method"])?;
        Ok((lower_last(&source, model, request)?, item))
    };
    // A model may be too large for all but the last.
    let (best, others) = candidates.split_first().expect("there is one");
    let lower = |own| attempt(own).map(|(evaluator, item)| (evaluator, item + TOO_LARGE));
    others.iter().fold(attempt(best), |found, next| found.or_else(|_| lower(next)))
}
