//! From a method to its stability function.

use std::collections::BTreeMap;

use super::{Axis, Stability, Undefined};
use crate::weight::order_of;
use crate::{
    Iteration, Location, Method, NoiseClass, Order, Polynomial, Rational, Series, Solver, Symbol,
    Tree, Weight,
};

/// λ and μ as parameters of a weight, under names that are no identifiers.
const LAMBDA: &str = "<λ>";
const MU: &str = "<μ>";

/// The highest order of a step's result whose square is expanded.
const MAX_ORDER: Order = Order::whole(24);
/// The most terms that it may have.
const MAX_TERMS: usize = 1000;
/// The most indices in a product of integrals other than ΔW and h, whose mean takes a shuffle.
const MAX_INDICES: u32 = 10;

impl Method {
    /// The stability function of an iterate, or with `None` of the exact solution of the implicit
    /// equation. One Newton iteration, modified or not, finds that, as the test equation is linear.
    ///
    /// The test equation is read in the method's calculus and driven by the first Wiener process.
    /// Its integrals are exact, not stand-ins. Terms that cancel on it do not count.
    pub fn stability(&self, iteration: Option<Iteration>) -> Result<Stability, Undefined> {
        let equations = self.equations();
        let has_noise = equations.noises > 0 && equations.class != NoiseClass::Additive;
        // Each stage so far is its value here over the common `divisor`, times the old state.
        let (mut values, mut divisor) = (BTreeMap::<Location, Weight>::new(), Weight::one());
        for (i, stage) in self.stages().iter().enumerate() {
            let mut sums: BTreeMap<u16, [Weight; 2]> = BTreeMap::new();
            let start = || [divisor.clone(), Weight::zero()];
            let value =
                |at: Option<Location>| at.and_then(|at| values.get(&at)).unwrap_or(&divisor);
            for (process, at, series) in stage.parts() {
                let (factor, [explicit, implicit]) = (
                    on_test_equation(series, has_noise)?,
                    sums.entry(process).or_insert_with(start),
                );
                match at == Some(Location::shared(i)) {
                    true => *implicit = factor,
                    false => *explicit += &(factor * value(at)),
                }
            }
            for (process, other, weight) in stage.increments() {
                let factor = homogeneous(weight.clone(), (&Tree::leaf(0), Order::ZERO))?;
                sums.entry(process).or_insert_with(start)[0] +=
                    &(factor * (value(Some(Location::shared(other))) - &divisor));
            }
            for (process, [explicit, implicit]) in sums {
                let (value, own) = solve(explicit, &implicit, &divisor, iteration)?;
                if own != Weight::one() {
                    values.values_mut().for_each(|value| *value = &*value * &own);
                    divisor = bounded(divisor * own)?;
                }
                values.insert(Location { stage: i, process }, value);
            }
        }
        let result = match iteration {
            Some(Iteration { count: 0, .. }) => &divisor,
            _ => values.get(&self.result()).unwrap_or(&divisor),
        };
        let mut parts = mean_square(result).collect(|&axis| axis == Axis::Root);
        Ok(Stability {
            calculus: equations.calculus,
            has_noise,
            numerator: parts.remove(&Vec::new()).unwrap_or_default(),
            odd: parts.into_values().next().unwrap_or_default(),
            denominator: mean_square(&divisor),
            divisor: mean(&divisor),
        })
    }
}

/// The solution of U = explicit + implicit·U from U = `start`, as a numerator and a further divisor.
fn solve(
    explicit: Weight,
    implicit: &Weight,
    start: &Weight,
    iteration: Option<Iteration>,
) -> Result<(Weight, Weight), Undefined> {
    match iteration {
        Some(Iteration { count: 0, .. }) => Ok((start.clone(), Weight::one())),
        Some(Iteration { solver: Solver::FixedPoint, count }) if !implicit.is_zero() => {
            if count > MAX_ORDER.halves() {
                return Err(Undefined::TooLarge);
            }
            let iterate =
                (0..count).try_fold(start.clone(), |old, _| bounded(&explicit + implicit * old))?;
            Ok((iterate, Weight::one()))
        }
        _ if implicit.integrals().next().is_some() || implicit.has_root() => {
            Err(Undefined::NoiseInImplicitPart)
        }
        _ => Ok((bounded(explicit)?, bounded(Weight::one() - implicit)?)),
    }
}

/// F(τ)(x)/x: only a chain of first derivatives is not zero.
fn differential(tree: &Tree, has_noise: bool) -> Option<Weight> {
    let own = match tree.colour() {
        0 => Weight::parameter(LAMBDA),
        1 if has_noise => Weight::parameter(MU),
        _ => return None,
    };
    match tree.children() {
        [] => Some(own),
        [child] => Some(&own * &differential(child, has_noise)?),
        _ => None,
    }
}

/// B(Φ, x)/x.
fn on_test_equation(part: &Series, has_noise: bool) -> Result<Weight, Undefined> {
    let mut sums: Vec<(Weight, Tree, Weight)> = Vec::new();
    for (tree, coefficient) in part.coefficients() {
        let Some(differential) = differential(&tree, has_noise) else { continue };
        match sums.iter_mut().find(|(known, ..)| *known == differential) {
            Some((.., sum)) => *sum += &coefficient,
            None => sums.push((differential, tree, coefficient)),
        }
    }
    sums.into_iter().try_fold(Weight::zero(), |total, (differential, tree, sum)| {
        Ok(total + differential * homogeneous(sum, (&tree, tree.order()))?)
    })
}

/// The weight of a tree, if it has no parameter and only terms of this order.
fn homogeneous(weight: Weight, (tree, order): (&Tree, Order)) -> Result<Weight, Undefined> {
    if let Some(Symbol::Parameter(name)) = weight.variables().find(|v| v.word().is_none()) {
        return Err(Undefined::Parameter(name.to_string()));
    } else if !weight.filter_order(|own| own != order).is_zero() {
        return Err(Undefined::DependsOnStepSize(tree.clone()));
    }
    Ok(weight)
}

fn bounded(weight: Weight) -> Result<Weight, Undefined> {
    let weight = weight.reduced();
    let increment_only = weight.integrals().all(|word| **word == [1]);
    let small = |monomial: &Vec<(Symbol, u32)>| {
        let words = || monomial.iter().filter_map(|(symbol, n)| Some((symbol.word()?, n)));
        let indices = words().filter(|(word, _)| word.noise_count() > 0);
        order_of(monomial) <= MAX_ORDER
            && (increment_only
                || indices.map(|(word, n)| word.len() as u32 * n).sum::<u32>() <= MAX_INDICES)
    };
    let fits = weight.terms().len() <= MAX_TERMS && weight.terms().all(|(m, _)| small(m));
    if fits { Ok(weight) } else { Err(Undefined::TooLarge) }
}

/// The expectation for real z. Every term has the order of its tree, so h may be taken as 1.
fn mean(weight: &Weight) -> Polynomial<Axis> {
    weight.expectation().map_monomials(|monomial| {
        let powers = monomial.iter().flat_map(|(symbol, n)| match symbol {
            Symbol::Parameter(name) if **name == *LAMBDA => vec![(Axis::X, *n)],
            // Without √h in a weight, an odd power of μ comes with an odd number of dW, whose mean is 0.
            Symbol::Parameter(_) => vec![(Axis::S, n / 2), (Axis::Root, n % 2)],
            Symbol::Integral(_) => Vec::new(),
        });
        Polynomial::term(powers.collect(), Rational::ONE)
    })
}

/// E|Σ nₐ·zᵃ|² = Σ E(nₐ·n_b)·Re(zᵃ·z̄ᵇ).
fn mean_square(weight: &Weight) -> Polynomial<Axis> {
    let lambda = Symbol::Parameter(LAMBDA.into());
    let by_power: BTreeMap<usize, Weight> =
        (weight.collect(|symbol| *symbol == lambda).into_iter())
            .map(|(power, factor)| (power.first().map_or(0, |(_, n)| *n as usize), factor))
            .collect();
    let x = Polynomial::variable(Axis::X);
    let (twice_x, norm) = (&x + &x, &x.pow(2) + &Polynomial::variable(Axis::Q));
    // Re zᵏ, from z² = 2x·z − |z|².
    let mut real_parts = vec![Polynomial::one(), x];
    for k in 2..=by_power.keys().last().copied().unwrap_or(0) {
        real_parts.push(&(&twice_x * &real_parts[k - 1]) - &(&norm * &real_parts[k - 2]));
    }
    let mut sum = Polynomial::zero();
    for (&a, first) in &by_power {
        for (&b, second) in by_power.range(a..) {
            let term = &mean(&(first * second)) * &(&norm.pow(a as u32) * &real_parts[b - a]);
            sum.add_scaled(&term, &(if a == b { 1 } else { 2 }).into());
        }
    }
    sum
}
