//! Fixes unknown coefficients by the order conditions.

use std::collections::BTreeMap;

use crate::{
    Claim, Equations, Error, Failure, Method, Monomial, Order, Rational, Symbol, Tree, Weight,
};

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
    /// The error has this coefficient, which is not linear in the free unknowns or has a parameter for a factor
    /// of one.
    NonlinearError(Weight),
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
        all_fixed(unknowns, self.meet(unknowns, claim)?.1)
    }

    /// As [`solve`](Self::solve), but unknowns that the claim leaves free give the leading error terms their
    /// least [mean square](Equations::mean_square). Those that are free even then do so for the next terms,
    /// up to one order above the claim. With no strong claim, the terms are those of the weak error.
    pub fn solve_for_least_error(
        &self,
        unknowns: &[&str],
        claim: Claim,
    ) -> Result<BTreeMap<String, Weight>, Unsolved> {
        let (mut method, mut values) = self.meet(unknowns, claim)?;
        let (equations, weak) = (self.equations(), claim.strong == Order::ZERO);
        let claimed = if weak { Order::whole(claim.weak) } else { claim.strong };
        for order in [claimed + Order::HALF, claimed + Order::whole(1)] {
            if values.len() == unknowns.len() {
                break;
            }
            let mut terms = method.conditions(None).errors(order, weak).map_err(Unsolved::Error)?;
            let is_unknown = among(unknowns);
            if let Some((_, error)) =
                terms.iter().find(|term| !is_linear(&term.1.collect(is_unknown)))
            {
                return Err(Unsolved::NonlinearError(error.clone()));
            }
            for &name in unknowns {
                // The mean square is a·name² + 2b·name + c.
                let (mut a, mut b, mut first) = (Weight::zero(), Weight::zero(), None);
                for (tree, error) in &terms {
                    let rest = error.assign(name, &Weight::zero());
                    let slope = error.assign(name, &Weight::one()) - &rest;
                    a.add_scaled(&slope.mean_product(&slope), &equations.instances(tree));
                    b.add_scaled(&slope.mean_product(&rest), &equations.instances(tree));
                    first = first.or(slope
                        .variables()
                        .any(|symbol| symbol.word().is_none())
                        .then_some(error));
                }
                let Some(a) = a.to_constant() else {
                    return Err(Unsolved::NonlinearError(
                        first.expect("a factor has a parameter").clone(),
                    ));
                };
                if !a.is_zero() {
                    let value = b.scaled(&(Rational::from(-1) / a));
                    terms.iter_mut().for_each(|term| term.1 = term.1.assign(name, &value));
                    fix(&mut method, &mut values, name, value);
                }
            }
        }
        all_fixed(unknowns, values)
    }

    /// The method with those unknowns fixed that the claim fixes, and their values.
    fn meet(
        &self,
        unknowns: &[&str],
        claim: Claim,
    ) -> Result<(Self, BTreeMap<String, Weight>), Unsolved> {
        let is_unknown = among(unknowns);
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
                    fix(&mut method, &mut values, &name, value);
                    most = 1;
                }
                (None, None) => break,
                (None, Some(_)) if failures.len() == most => most *= 4,
                (None, Some(first)) => return Err(Unsolved::Nonlinear(Box::new(first.clone()))),
            }
        }
        Ok((method, values))
    }
}

impl Equations {
    /// How many trees a pattern stands for.
    fn instances(&self, pattern: &Tree) -> Rational {
        let (count, free) = (self.free(pattern).len() as i64, i64::from(self.noises - self.named));
        (0..count).fold(Rational::ONE, |instances, k| instances * Rational::new(free - k, k + 1))
    }

    /// The sum of the mean squares of the coefficients of these patterns and all their instances, on a step of
    /// length 1. For a forest, give a tree that has its trees for children.
    pub fn mean_square(&self, terms: impl IntoIterator<Item = (Tree, Weight)>) -> Weight {
        terms.into_iter().fold(Weight::zero(), |sum, (tree, weight)| {
            sum + weight.mean_product(&weight).scaled(&self.instances(&tree))
        })
    }
}

/// Whether a symbol is a parameter with one of these names.
fn among(names: &[&str]) -> impl Fn(&Symbol) -> bool + Copy {
    move |symbol| matches!(symbol, Symbol::Parameter(name) if names.contains(&&**name))
}

fn fix(method: &mut Method, values: &mut BTreeMap<String, Weight>, name: &str, value: Weight) {
    *method = method.assign(name, &value);
    values.values_mut().for_each(|earlier| *earlier = earlier.assign(name, &value));
    values.insert(name.to_owned(), value);
}

fn all_fixed(
    unknowns: &[&str],
    values: BTreeMap<String, Weight>,
) -> Result<BTreeMap<String, Weight>, Unsolved> {
    let free = unknowns.iter().filter(|name| !values.contains_key(**name));
    let free: Vec<String> = free.map(|name| name.to_string()).collect();
    if free.is_empty() { Ok(values) } else { Err(Unsolved::Free(free)) }
}

fn is_linear(terms: &BTreeMap<Monomial<Symbol>, Weight>) -> bool {
    terms.keys().all(|monomial| matches!(monomial[..], [] | [(_, 1)]))
}

/// Solves `equation` = 0 for an unknown whose coefficient is a number.
fn solve_linear(
    equation: &Weight,
    is_unknown: impl Fn(&Symbol) -> bool,
) -> Option<(String, Weight)> {
    let terms = equation.collect(is_unknown);
    if !is_linear(&terms) {
        return None;
    }
    terms.iter().find_map(|(monomial, factor)| {
        let (Symbol::Parameter(name), _) = monomial.first()? else { return None };
        let rest = equation.assign(name, &Weight::zero());
        Some((name.to_string(), rest.scaled(&(Rational::from(-1) / factor.to_constant()?))))
    })
}
