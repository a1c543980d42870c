//! Fixes unknown coefficients by the order conditions.

use std::collections::BTreeMap;

use crate::{Claim, Error, Failure, Method, Rational, Symbol, Weight};

/// Why the order conditions do not fix the unknowns.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unsolved {
    /// This condition fails once the earlier ones have fixed the unknowns named here.
    Impossible(Box<Failure>, BTreeMap<String, Weight>),
    /// This condition is not linear in the unknowns, or would divide by a parameter.
    Nonlinear(Box<Failure>),
    /// The claim holds for any values of these unknowns.
    Free(Vec<String>),
    /// The conditions could not be set up.
    Error(Error),
}

impl Method {
    /// The values of the parameters `unknowns` for which the claim holds, as polynomials in the
    /// other parameters.
    ///
    /// Conditions on large trees hold products of unknowns, but turn linear as those on smaller
    /// trees are met. So each round solves the linear equations and substitutes into the rest.
    pub fn solve(
        &self,
        unknowns: &[&str],
        claim: Claim,
    ) -> Result<BTreeMap<String, Weight>, Unsolved> {
        let is_unknown = |symbol: &Symbol| matches!(symbol, Symbol::Parameter(name) if unknowns.contains(&&**name));
        let (mut method, mut values) = (self.clone(), BTreeMap::<String, Weight>::new());
        let mut most = 1;
        loop {
            // Looking at few conditions at a time keeps the polynomials small.
            let failures =
                method.conditions(None).failures(claim, most).map_err(Unsolved::Error)?;
            let mut solution = None;
            for failure in &failures {
                for equation in failure.gap.collect(|symbol| symbol.word().is_some()).values() {
                    if solution.is_none() && !equation.variables().any(is_unknown) {
                        return Err(Unsolved::Impossible(Box::new(failure.clone()), values));
                    }
                    solution = solution.or_else(|| solve_linear(equation, is_unknown));
                }
            }
            match (solution, failures.first()) {
                (Some((name, value)), _) => {
                    method = method.assign(&name, &value);
                    values
                        .values_mut()
                        .for_each(|earlier| *earlier = earlier.assign(&name, &value));
                    values.insert(name, value);
                    most = 1;
                }
                (None, None) => break,
                (None, Some(_)) if failures.len() == most => most *= 4,
                (None, Some(first)) => return Err(Unsolved::Nonlinear(Box::new(first.clone()))),
            }
        }
        let free = unknowns.iter().filter(|name| !values.contains_key(**name));
        let free: Vec<String> = free.map(|name| name.to_string()).collect();
        if free.is_empty() { Ok(values) } else { Err(Unsolved::Free(free)) }
    }
}

/// Solves `equation` = 0 for an unknown whose coefficient is a number.
fn solve_linear(
    equation: &Weight,
    is_unknown: impl Fn(&Symbol) -> bool,
) -> Option<(String, Weight)> {
    let terms = equation.collect(is_unknown);
    if terms.keys().any(|monomial| !matches!(monomial[..], [] | [(_, 1)])) {
        return None;
    }
    terms.iter().find_map(|(monomial, factor)| {
        let (Symbol::Parameter(name), _) = monomial.first()? else { return None };
        let rest = equation.assign(name, &Weight::zero());
        Some((name.to_string(), rest.scaled(&(Rational::from(-1) / factor.to_constant()?))))
    })
}
