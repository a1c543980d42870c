//! From a text and a request to a method on a model, ready to run.

use bseries::__private::Settings;
use bseries_codegen::files::Source;
use bseries_codegen::{Model, Unit};
use bseries_core::NoiseClass;

use crate::Request;
use crate::assign::{assign, parameters};
use crate::choice::{
    lack, methods, misfit, models, published, single, with_method, with_published,
};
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
pub fn prepare(source: &Source, request: &Request) -> Result<(Evaluator, Option<String>)> {
    let (unit, Request { set, spelling, .. }) = (source.check()?, request);
    let (wished_method, wished_model) = (request.method.as_deref(), request.sde.as_deref());
    if let Some((name, value)) = set.iter().find(|(_, value)| !value.is_finite()) {
        return Err(Error::new(format!("`{name}` must be finite, not {value}")));
    }
    let mut models = models(&unit, wished_model)?;
    if let Some(entry) = published(&unit, wished_method) {
        let model = single(("sde", *spelling), &models, |i| &unit.models[i].heading)?;
        let source = with_published(source, &unit, Some(model), &entry)?;
        return Ok((lower(&source, &source.check()?, [unit.methods.len(), model], request)?, None));
    }
    let mut methods = match wished_method {
        Some(_) => methods(&unit, wished_method)?,
        None => (0..unit.methods.len()).collect(),
    };
    if wished_method.is_some() {
        models.retain(|&model| unit.proof(methods[0], model).is_some());
        if models.is_empty() {
            return Err(misfit(&unit, methods[0], wished_model));
        }
    }
    let model = single(("sde", *spelling), &models, |i| &unit.models[i].heading)?;
    methods.retain(|&method| unit.proof(method, model).is_some());
    if methods.is_empty() {
        let (sde, Settings { span, tolerance, .. }) =
            (&unit.models[model], &request.options.settings);
        let is_rough = sde.is_rough_with(&parameters(sde, set), *span);
        return with_default(
            source,
            &unit,
            model,
            defaults(sde, is_rough, tolerance.is_some()),
            request,
        );
    }
    let method = single(("method", *spelling), &methods, |i| &unit.methods[i].heading)?;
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

/// The first of the `candidates` that can be lowered for a model, and a note that says so.
fn with_default(
    source: &Source,
    unit: &Unit,
    model: usize,
    candidates: &[Candidate],
    request: &Request,
) -> Result<(Evaluator, Option<String>)> {
    let (method, lack) = (unit.methods.len(), lack(unit, &unit.models[model]));
    let attempt = |&(name, order): &Candidate| {
        let body = format!("order: strong {order};");
        let (source, item) = with_method(source, unit, model, [name, &body, "the default method"])?;
        let evaluator = lower(&source, &source.check()?, [method, model], request)?;
        Ok((evaluator, Some(format!("{lack}: {item}"))))
    };
    // A model may be too large for all but the last.
    let (last, better) = candidates.split_last().expect("there is one");
    better.iter().map(attempt).find(Result::is_ok).unwrap_or_else(|| attempt(last))
}
