//! A convergence study, of the grids on which no path fails.

use bseries::__private::{Named, REFINEMENT, study};
use bseries::{Convergence, Failure};

use crate::Request;
use crate::error::{Result, counted};
use crate::evaluator::{Choice, Evaluator};

/// The errors of a method with several numbers of steps.
#[derive(Clone, Debug)]
pub struct Study {
    choice: Choice,
    convergence: Convergence,
    reference_steps: Option<u64>,
    warnings: Vec<String>,
}

impl Study {
    pub(crate) fn new(evaluator: &Evaluator, request: &Request, steps: &[u64]) -> Result<Self> {
        let counts: Vec<usize> =
            steps.iter().map(|&n| n.try_into().unwrap_or(usize::MAX)).collect();
        let paths = request.range()?;
        let (states, mut left_out) = (evaluator.names(), Vec::new());
        let result = evaluator.with_engine(|engine| {
            loop {
                let known = left_out.len();
                match study(engine, &request.options, &counts, None, paths.clone(), &mut left_out) {
                    Err(_) if known < left_out.len() && left_out.len() < steps.len() => {}
                    result => break result,
                }
            }
        });
        let convergence = result.map_err(|error| request.explain(error, &states))?;

        left_out.sort_by_key(|out| out.0);
        left_out.dedup();
        let warning = |(steps, failure): &(usize, Failure)| {
            let (steps, failure) = (counted(steps, "step"), Named(failure, &states));
            format!("The row for {steps} is left out, because {failure}.")
        };
        let rows = convergence.steps().iter().zip(convergence.steps_taken());
        let cut = rows
            .filter(|&(&steps, &taken)| evaluator.has_rules() && taken > 1.5 * steps as f64)
            .max_by_key(|row| row.0);
        let cut = cut.map(|(steps, taken)| {
            format!(
                "Events cut {} into {taken:.0} on average, so that row and the coarser ones say little of the \
                 order. Take more steps.",
                counted(steps, "step")
            )
        });
        let finest = steps.iter().max().filter(|_| !convergence.against_exact());
        Ok(Self {
            choice: evaluator.choice.clone(),
            reference_steps: finest.map(|most| most.saturating_mul(REFINEMENT as u64)),
            warnings: left_out.iter().map(warning).chain(cut).collect(),
            convergence,
        })
    }

    /// The method and the equation that ran.
    pub fn choice(&self) -> &Choice {
        &self.choice
    }

    /// The errors, for each number of steps with which no path fails.
    pub fn convergence(&self) -> &Convergence {
        &self.convergence
    }

    /// The steps of the run that the others are compared with; `None` for the exact solution.
    pub fn reference_steps(&self) -> Option<u64> {
        self.reference_steps
    }

    /// A sentence for each number of steps that is left out, and one if events cut the steps.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
