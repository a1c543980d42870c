//! The runs, outputs and inputs that have no derivative along a path, or whose mean would be wrong.

use bseries_data::Rule;

use crate::Error;
use crate::run::events::rulebook::{Origin, Role};
use crate::run::setup::Setup;
use crate::step::lasting::lasting;
use crate::step::structure::Form;

/// The most derivatives, over all outputs.
const MOST_DERIVATIVES: usize = 1 << 18;

const BY_DIFFERENCES: &str = "take the difference of two runs with one seed";

pub const ABRUPT: &str = "it jumps as the path moves, and derivatives along paths would miss that; write a kink with `max`, \
                          `min` or `abs`, smooth a jump with a `sigmoid` that many paths meet, or take the difference of \
                          two runs with one seed";

pub const SCHEDULED: &str = "the time of an event or of a switch depends on this parameter, and derivatives do not flow \
                             through such a time; take the difference of two runs with one seed";

pub const SINGULAR: &str = "at its value something has an infinite slope, as a root has at 0 and a correlation at 1; move \
                            it a little, or make the root the parameter";

pub fn refuse<T>(problem: &str) -> Result<T, Error> {
    Err(Error::Setting { name: "gradient", problem: lasting(problem) })
}

/// Refuses a run that has no gradient at all.
pub fn admit(setup: &Setup<'_>) -> Result<(), Error> {
    let (Setup { engine, rules, settings, .. }, outline) = (setup, setup.engine.model.rules());
    let find =
        |wanted: fn(Rule) -> bool| outline.iter().find(|rule| wanted(rule.0)).map(|rule| rule.1);
    let watched = rules.watched.iter().filter(|own| own.role != Role::Record).map(|own| own.origin);
    let mut timed_by_path = watched.chain(rules.sums[rules.integrals..].iter().copied());
    let jumping_outputs =
        outline.iter().filter(|rule| matches!(rule.0, Rule::AbruptOutput(_))).count();
    refuse(&if rules.outputs.is_empty() {
        "it is taken of outputs, and the model has none: add one, as in `output y = x^2;`"
            .to_owned()
    } else if !engine.closures.is_empty() {
        "derivatives do not flow through a closure: write the event in the model".to_owned()
    } else if let Some(Origin::Model(rule)) = timed_by_path.next() {
        format!(
            "the time of `{}` depends on the path, and derivatives do not flow through it: {BY_DIFFERENCES}",
            outline[rule].1
        )
    } else if let Some(what) =
        find(|rule| matches!(rule, Rule::Discontinuous { .. } | Rule::Abrupt))
    {
        format!(
            "{} has no derivative: {ABRUPT}",
            if what.is_empty() { "a drift or a diffusion" } else { what }
        )
    } else if jumping_outputs == rules.outputs.len() {
        format!("the output `{}` has no derivative: {ABRUPT}", outline[rules.outputs[0]].1)
    } else if !rules.watched.is_empty() {
        format!(
            "derivatives do not flow through a `maximum` or `minimum` between the steps: keep it in a state, as in \
             `every 0.01 {{ m = max(m, x); }}`, or {BY_DIFFERENCES}"
        )
    } else if settings.tolerance.is_some() || !settings.varied.is_empty() {
        "it takes fixed steps of one problem: leave out the tolerance, and any input that varies by path".to_owned()
    } else if engine.model.structure()?.is_some_and(|own| own.form() == Form::Krylov) {
        "it does not flow through the Krylov iteration that this model's implicit steps take: take an explicit method".to_owned()
    } else if rules.outputs.len() * (engine.model.model_parameters() + engine.rows())
        > MOST_DERIVATIVES
    {
        "the outputs times the parameters and states are more than 262,144: take fewer, or a `Sensitivity` by one".to_owned()
    } else {
        return Ok(());
    })
}
