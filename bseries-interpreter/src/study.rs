//! A convergence study, of the grids on which no path fails.

use bseries::__private::{Facts, Named, REFINEMENT, noise_cost, study};
use bseries::{Convergence, Failure};

use crate::error::Result;
use crate::evaluator::Evaluator;
use crate::wording::counted;
use crate::{Choice, Request};

/// The errors of a method with several numbers of steps.
#[derive(Clone, Debug)]
pub struct Study {
    choice: Choice,
    convergence: Convergence,
    costs: Vec<f64>,
    reference_steps: Option<u64>,
    warnings: Vec<String>,
}

impl Study {
    pub(crate) fn new(evaluator: &Evaluator, request: &Request, steps: &[u64]) -> Result<Self> {
        let request = &mut request.for_states(evaluator.choice.states.len());
        crate::varied::assign(request)?;
        let counts: Vec<usize> =
            steps.iter().map(|&n| n.try_into().unwrap_or(usize::MAX)).collect();
        let paths = request.range()?;
        let (states, mut left_out) = (evaluator.names(), Vec::new());
        let result = evaluator.with_engine(paths.end - paths.start, |engine| {
            loop {
                let known = left_out.len();
                match study(engine, &request.options, &counts, None, paths.clone(), &mut left_out) {
                    Err(_) if known < left_out.len() && left_out.len() < steps.len() => {}
                    result => break result,
                }
            }
        });
        let convergence = result.map_err(|error| request.explain(error, &states))?;

        let names = Vec::from_iter(states.iter().map(String::as_str));
        left_out.sort_by_key(|out| out.0);
        left_out.dedup();
        let warning = |(steps, failure): &(usize, Failure)| {
            let (steps, failure) = (counted(steps, "step"), Named(failure, &names));
            format!("The row for {steps} is left out, because {failure}.")
        };
        let rows = convergence.steps().iter().zip(convergence.steps_taken());
        let costs = evaluator.with_system(|system| {
            let step = |steps: usize| {
                Ok(evaluator.cost as f64
                    + system.copies() as f64 * noise_cost(system.scheme().noise, steps as u64)?)
            };
            rows.clone()
                .map(|(&steps, taken)| Ok(taken * step(steps)?))
                .collect::<std::result::Result<_, bseries::Error>>()
        });
        let costs = costs.map_err(|error| request.explain(error, &states))?;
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
        let stand_ins = evaluator.stand_ins.then(|| {
            "A run of this method draws stand-ins for some integrals, but here they are joined from finer steps. So \
             its paths are further off than these errors say, and only its means can be compared."
                .to_owned()
        });
        let finest = steps.iter().max().filter(|_| !convergence.against_exact());
        Ok(Self {
            choice: evaluator.choice.clone(),
            reference_steps: finest.map(|most| most.saturating_mul(REFINEMENT as u64)),
            warnings: left_out.iter().map(warning).chain(cut).chain(stand_ins).collect(),
            costs,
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

    /// For each of those, roughly the time of one path with its noise, in multiplications. It is counted, so it is
    /// the same on every machine: a division or a root is 6, and any other function or a normal number 20.
    pub fn costs(&self) -> &[f64] {
        &self.costs
    }

    /// The steps of the run that the others are compared with; `None` for the exact solution.
    pub fn reference_steps(&self) -> Option<u64> {
        self.reference_steps
    }

    /// A sentence for each number of steps that is left out, and for anything that makes the errors look too small.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
