//! Means to a given accuracy.

use bseries::__private::{Options, accuracy_of_model};
use bseries::Multilevel;

use crate::error::{Error, Result};
use crate::evaluator::Evaluator;
use crate::{Choice, Request, Times};

/// The means of a model's end state and of its outputs, with errors that include those of the steps.
#[derive(Clone, Debug)]
pub struct Estimate {
    choice: Choice,
    outputs: Vec<String>,
    multilevel: Multilevel,
    warning: Option<String>,
}

impl Estimate {
    pub(crate) fn new(evaluator: Evaluator, request: &Request, accuracy: f64) -> Result<Self> {
        let Options { settings, quantiles, covariance, .. } = &request.options;
        // The library refuses some of these too, but by the names of a `Run`.
        let given = [
            ("noise", settings.increments.is_some()),
            ("paths", request.paths.is_some()),
            ("first-path", request.first_path.is_some()),
            ("vary", !request.varied.is_empty()),
            ("tolerance", settings.tolerance.is_some()),
            ("every", matches!(request.times, Some(Times::Every(_)))),
            ("times", request.times.is_some()),
            ("quantiles", *quantiles),
            ("covariance", *covariance),
        ];
        if let Some((option, _)) = given.into_iter().find(|own| own.1) {
            let [accuracy, option] = ["accuracy", option].map(|name| request.spelling.of(name));
            return Err(Error::new(format!(
                "{accuracy}: it chooses its own paths and steps, and estimates means at the end; leave out {option}"
            )));
        }
        let result = evaluator
            .with_engine(u64::MAX, |engine| accuracy_of_model(engine, &request.options, accuracy));
        let (multilevel, warning) = match result {
            Ok(multilevel) => (multilevel, None),
            Err(bseries::Error::Target { reason, best, .. }) => {
                (*best, Some(format!("The accuracy of {accuracy:e} was not reached: {reason}.")))
            }
            Err(error) => return Err(request.explain(error, &evaluator.names())),
        };
        let outputs = evaluator.outputs().map(str::to_owned).collect();
        Ok(Self { choice: evaluator.choice, outputs, multilevel, warning })
    }

    /// The method and the equation that ran.
    pub fn choice(&self) -> &Choice {
        &self.choice
    }

    /// The names of the outputs.
    pub fn outputs(&self) -> &[String] {
        &self.outputs
    }

    /// An entry for each state, and then for each output.
    pub fn multilevel(&self) -> &Multilevel {
        &self.multilevel
    }

    /// Why the accuracy was not reached, as when the budget ran out. The numbers then are the best that there are.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }
}
