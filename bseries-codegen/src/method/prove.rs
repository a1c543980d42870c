//! Completes a method for one kind of equation, and proves its claim.

use std::collections::BTreeMap;

use bseries_core::{
    Conditions, Equations, Error, Iteration, Location, Method, Order, Series, Solver, Unsolved,
    Weight, stiff_ansatz,
};

use super::task::{Formulas, Implicit, ProofTask};
use super::{Proof, message};
use crate::limits::{MANY_NOISES_ORDER, NOISY_TERM_ORDER};
use crate::report::{Checked, Place, Report, Reported, all};
use crate::syntax::text;
use crate::wording::list;

impl ProofTask<'_> {
    /// `named` is the highest Wiener process that the formulas give by number.
    pub fn prove(
        &self,
        (equations, processes): (Equations, usize),
        named: u16,
        report: &mut Report,
    ) -> Checked<Proof> {
        self.check_order(equations, report)?;
        let uneven = self.formulas.is_uneven();
        let equations = equations.alike_after(if uneven { equations.noises } else { named });
        let mut method = self.complete(equations, report)?;
        let unknowns = self.solve(&method, report)?;
        for (name, value) in &unknowns {
            method = method.assign(name, value);
        }
        let mut limit = method.conditions(None);
        if let Some(failure) =
            limit.check(self.claim).map_err(|e| self.refuse(&e, equations, report))?
        {
            let holds = self.what_holds(&mut limit);
            let message = message::failure(self, equations, &failure, &holds);
            return Err(report.error(self.claim_place, message));
        }
        let iteration = self.iteration(&method, report)?;
        let mut conditions = if iteration.is_some() { method.conditions(iteration) } else { limit };
        // The claim is proven already, however soon the search for more has to give up.
        let mut strong = conditions.strong_order(self.search()).max(self.claim.strong);
        let weak = conditions.weak_order(self.search().halves() / 2).max(self.claim.weak);
        // A stand-in for an integral of order r errs by hʳ with mean zero, so the strong order is at
        // most r − ½.
        let integrals = method.integrals();
        let lowest =
            integrals.iter().filter(|word| !word.is_gaussian()).map(|word| word.order()).min();
        let replaced = lowest.filter(|&order| self.claim.weak > 0 && order > self.claim.strong);
        if let Some(order) = replaced {
            strong = strong.min(Order::from_halves(order.halves() - 1));
        }
        let weak = weak.max(strong.halves() / 2);
        Ok(Proof {
            method: method.clone(),
            processes,
            iteration,
            strong,
            weak,
            stand_ins: replaced.is_some(),
            stiff: matches!(self.formulas.implicit, Implicit::Stiff(_)),
            written: self.formulas.written.as_ref().map(|written| written.solved(&unknowns)),
            unknowns,
            is_chosen: self.chooses,
        })
    }

    /// Limits the claimed order. The limit on trees is not enough: additive noise has few trees, but at
    /// a high order their weights are very costly.
    fn check_order(&self, equations: Equations, report: &mut Report) -> Checked<()> {
        let most = if equations.noises > 2 { MANY_NOISES_ORDER } else { NOISY_TERM_ORDER };
        let claimed = self.claim.strong.max(Order::whole(self.claim.weak));
        if equations.noises == 0 || claimed <= Order::whole(most) {
            return Ok(());
        }
        let message = format!(
            "`{}` claims order {claimed}, and the limit for `{}` noise is {most}; claim a lower order",
            self.name,
            message::noise_of(equations)
        );
        Err(report.error(self.claim_place, message))
    }

    /// How far higher orders are looked for.
    fn search(&self) -> Order {
        self.claim.strong.max(Order::whole(self.claim.weak)) + Order::whole(1)
    }

    /// The orders that hold, in words.
    fn what_holds(&self, conditions: &mut Conditions<'_>) -> String {
        message::orders(
            conditions.strong_order(self.search()),
            conditions.weak_order(self.search().halves() / 2),
        )
    }

    fn refuse(&self, error: &Error, equations: Equations, report: &mut Report) -> Reported {
        let otherwise = match error {
            Error::TooMuchWork(_) => {
                "fewer `param`s, shorter coefficients and no terms beyond that order"
            }
            _ => "letters and a narrower class of noise",
        };
        let message = format!(
            "`{}` cannot be proven for `{}` noise: {error}; claim a lower order, or use {otherwise}",
            self.name,
            message::noise_of(equations)
        );
        report.error(self.claim_place, message)
    }

    fn complete(&self, equations: Equations, report: &mut Report) -> Checked<Method> {
        let Formulas { flows, stages, explicit, implicit, .. } = &self.formulas;
        let flows = all(flows.iter().map(|field| {
            let flow = field.series(equations, &[], report)?.flow(equations, self.claim.reach());
            flow.map_err(|error| self.refuse(&error, equations, report))
        }))?;
        let stages =
            all(stages.iter().map(|(name, ansatz)| ansatz.stage(name, equations, &flows, report)));
        let explicit = explicit.as_ref().map(|ansatz| ansatz.stage("Y", equations, &flows, report));
        let implicit = match implicit {
            Implicit::Written(None) => Series::default(),
            Implicit::Written(Some(ansatz)) => ansatz.series(equations, &flows, report)?,
            Implicit::Stiff(place) if explicit.is_some() => {
                let message = "`stiff` is stable with the explicit part that is derived for it; leave out `explicit`";
                return Err(report.error(*place, message));
            }
            Implicit::Stiff(place) => stiff_ansatz(equations, self.claim).ok_or_else(|| {
                let message = format!(
                    "no A-stable method of {} is known for this noise; `stiff` serves up to strong order \
                     1.5 and weak order 2",
                    self.claim
                );
                report.error(*place, message)
            })?,
        };
        match explicit {
            Some(explicit) => {
                let mut stages = stages?;
                stages.push(explicit?.plus(implicit, Some(Location::shared(stages.len()))));
                Method::with_stages(equations, stages)
            }
            None => Method::derive(equations, implicit, self.claim),
        }
        .map_err(|error| self.refuse(&error, equations, report))
    }

    fn solve(&self, method: &Method, report: &mut Report) -> Checked<BTreeMap<String, Weight>> {
        let (Some(first), Some(last)) = (self.unknowns.first(), self.unknowns.last()) else {
            return Ok(BTreeMap::new());
        };
        let names: Vec<String> = self.unknowns.iter().map(text).collect();
        let solve = if self.chooses { Method::solve_for_least_error } else { Method::solve };
        let solution =
            solve(method, &names.iter().map(String::as_str).collect::<Vec<_>>(), self.claim);
        let (equations, place) = (method.equations(), Place(first.span(), last.span()));
        solution.map_err(|unsolved| match unsolved {
            Unsolved::Free(free) => {
                let (claim, names) = (self.claim, list(&free));
                let message = match self.chooses {
                    true => format!("neither {claim} nor the leading errors depend on {names}; set such a coefficient with `let`, or make it a `param`"),
                    false => format!(
                        "{claim} holds whatever the value of {names}; set such a coefficient with `let`, make it a \
                         `param`, or add `choose: least_error;`"
                    ),
                };
                let first_free = self.unknowns.iter().find(|name| free.contains(&text(name)));
                report.error(first_free.unwrap_or(first), message)
            }
            Unsolved::Impossible(failure, values) => {
                report.error(place, message::impossible(self, equations, &failure, &values))
            }
            Unsolved::Nonlinear(failure) => report.error(place, message::nonlinear(equations, &failure)),
            Unsolved::NonlinearError(term) => report.error(place, message::nonlinear_error(equations, &term)),
            Unsolved::Error(error) => self.refuse(&error, equations, report),
            _ => report.error(place, "the order conditions do not fix these unknowns"),
        })
    }

    /// The iteration that runs, which has to keep the claim that its limit meets.
    fn iteration(&self, method: &Method, report: &mut Report) -> Checked<Option<Iteration>> {
        let (solver, stated, place) =
            self.solve.unwrap_or((Solver::Newton, None, self.claim_place));
        let is_explicit = method.implicit_stages().next().is_none();
        match (&self.formulas.implicit, solver) {
            (Implicit::Written(None), _)
                if self.solve.is_some() && !self.formulas.has_implicit_stage =>
            {
                let message = "there is nothing to solve without `implicit` or an implicit stage; leave out `solve`";
                return Err(report.error(place, message));
            }
            (Implicit::Stiff(_), Solver::FixedPoint) => {
                let message = "a fixed-point iteration diverges on stiff equations; use `newton` or `modified_newton`";
                return Err(report.error(place, message));
            }
            _ if is_explicit => return Ok(None),
            _ => {}
        }
        let equations = method.equations();
        let fewest = method
            .fewest_iterations(solver, self.claim)
            .map_err(|e| self.refuse(&e, equations, report))?;
        let keyword = message::solver(solver);
        let Some(count) = stated.or(fewest) else {
            let message = format!("no number of `{keyword}` iterations keeps {}", self.claim);
            return Err(report.error(place, message));
        };
        let iteration = Some(Iteration { solver, count });
        let mut conditions = method.conditions(iteration);
        if Some(count) == fewest
            || conditions.check(self.claim).is_ok_and(|failure| failure.is_none())
        {
            return Ok(iteration);
        }
        let holds = self.what_holds(&mut conditions);
        let needed = fewest.map_or_else(String::new, |fewest| {
            format!("; write `{keyword}({fewest})`, or leave out the count")
        });
        let message = format!(
            "`{keyword}({count})` stops too early for {}: its result has {holds}{needed}",
            self.claim
        );
        Err(report.error(place, message))
    }
}
