//! Gives each path its own parameters and start value.

use bseries_data::{Query, Rule};

use super::events::rulebook::Rulebook;
use super::inputs::{Draw, Place, Varied};
use super::mask::ones;
use super::setup::Setup;
use super::status::GroupStatus;
use crate::sde::Point;
use crate::step::system::Facts;
use crate::{Cause, Dual, Failure};

/// Writes the model's own start value, if it has one. Without a path to `draw` for, its random numbers
/// are fixed ones.
pub fn default_start(
    model: &dyn Facts,
    rules: &Rulebook,
    parameters: &[Dual],
    draw: Option<Draw>,
    out: &mut [Dual],
) -> bool {
    let Some(randoms) = &rules.start else { return model.start(parameters, out) };
    let random = |rule: &Rule| match (*rule, draw) {
        (Rule::Normal(k), Some(draw)) => draw.normal(k as usize),
        (Rule::Uniform(k), Some(draw)) => draw.uniform(k as usize),
        (Rule::Normal(k) | Rule::Uniform(k), None) => bseries_data::undrawn(k),
        _ => unreachable!("an argument is a random number"),
    };
    let arguments: Vec<Dual> = randoms.iter().map(random).map(Dual::from).collect();
    let at =
        Point::new(Dual::from(0.0), &parameters[..model.model_parameters()], &[], model.tables());
    out.fill(Dual::from(0.0));
    model.answer_once(Query::Start, Point { arguments: &arguments, ..at }, out);
    true
}

/// Gives each live lane its own parameters and start value, or fails it if they are not valid.
pub fn vary(
    setup: &Setup<'_>,
    status: &mut GroupStatus,
    parameter_rows: &mut [f64],
    rows: &mut [f64],
) {
    let Setup { engine, settings, places, .. } = setup;
    let (model, width) = (engine.model, engine.width);
    let duals = |rows: &[f64], n: usize| -> Vec<Dual> {
        (0..n).map(|i| Dual::new(rows[i], rows.get(n + i).copied().unwrap_or(0.0))).collect()
    };
    let mut parameters = duals(&setup.parameters, model.parameters());
    let mut start = duals(&setup.start, model.states());
    let mut values = vec![0.0; model.model_parameters()];
    let varied = || places.varied.iter().zip(&settings.varied);
    for lane in ones(status.live) {
        let draw = Draw::new(settings.seed, settings.antithetic, status.first_path + lane as u64);
        for (&place, Varied(_, value)) in varied() {
            if let Place::Parameter(i) = place {
                parameters[i] = places.seed(place, value(draw).into());
            }
        }
        if settings.start.is_none() {
            default_start(model, &setup.rules, &parameters, Some(draw), &mut start);
        }
        for (&place, Varied(_, value)) in varied() {
            if let Place::State(i) = place {
                start[i] = value(draw).into();
            }
        }
        places.seed_start(&mut start);

        values.iter_mut().zip(&parameters).for_each(|(value, p)| *value = p.value());
        let bad = |x: &Dual| !(x.value().is_finite() && x.derivative().is_finite());
        let fault = if let Some(i) = parameters.iter().position(bad) {
            Some((Cause::Input, 0, model.lasting_parameter_name(i)))
        } else if let Some(i) = start.iter().position(bad) {
            Some((Cause::Input, i, model.lasting_state_name(i)))
        } else {
            (!model.correlation_is_valid(&values)).then_some((Cause::Correlation, 0, None))
        };
        if let Some((cause, component, name)) = fault {
            status
                .fail(lane, Failure { path: None, time: setup.grid.start, component, name, cause });
            continue;
        }
        for (numbers, rows) in [(&parameters, &mut *parameter_rows), (&start, &mut *rows)] {
            let parts = numbers.iter().map(|x| x.value());
            let parts = parts.chain(numbers.iter().map(|x| x.derivative()));
            rows.chunks_exact_mut(width).zip(parts).for_each(|(row, x)| row[lane] = x);
        }
    }
}
