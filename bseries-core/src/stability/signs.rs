//! The signs that polynomials in one or two positive variables take, by Sturm's theorem.

use super::Axis;
use crate::{Polynomial, Rational};

/// The highest degree whose roots are isolated. The work grows with about its fifth power.
const MAX_DEGREE: usize = 48;

/// The question is too large to be decided.
pub struct GaveUp;

/// A polynomial in one variable: its coefficients from the constant up, the last of them not 0.
#[derive(Clone, Default)]
pub struct Dense(Vec<Rational>);

impl Dense {
    fn new(mut coefficients: Vec<Rational>) -> Self {
        while coefficients.pop_if(|last| last.is_zero()).is_some() {}
        Self(coefficients)
    }

    fn one() -> Self {
        Self(vec![Rational::ONE])
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn at(&self, t: &Rational) -> Rational {
        self.0.iter().rev().fold(Rational::ZERO, |sum, c| &(&sum * t) + c)
    }

    fn scaled(&self, factor: &Rational) -> Self {
        Self::new(self.0.iter().map(|c| c * factor).collect())
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = vec![Rational::ZERO; self.0.len() + other.0.len()];
        for (i, a) in self.0.iter().enumerate() {
            other.0.iter().enumerate().for_each(|(j, b)| product[i + j] += &(a * b));
        }
        Self::new(product)
    }

    pub fn minus(&self, other: &Self) -> Self {
        let mut difference = self.0.clone();
        difference.resize(self.0.len().max(other.0.len()), Rational::ZERO);
        difference.iter_mut().zip(&other.0).for_each(|(a, b)| *a += &-b);
        Self::new(difference)
    }

    /// The quotient and the remainder.
    pub fn divide(&self, divisor: &Self) -> (Self, Self) {
        let lead = divisor.0.last().expect("the divisor is not 0");
        let mut rest = self.0.clone();
        let mut quotient = vec![Rational::ZERO; (rest.len() + 1).saturating_sub(divisor.0.len())];
        for shift in (0..quotient.len()).rev() {
            quotient[shift] = &rest[shift + divisor.0.len() - 1] / lead;
            for (a, b) in rest[shift..].iter_mut().zip(&divisor.0) {
                *a += &-(b * &quotient[shift]);
            }
        }
        (Self::new(quotient), Self::new(rest))
    }
}

fn sign_changes(values: impl Iterator<Item = Rational>) -> usize {
    let signs: Vec<bool> = values.filter(|v| !v.is_zero()).map(|v| v.is_negative()).collect();
    signs.windows(2).filter(|pair| pair[0] != pair[1]).count()
}

/// A point in each of the intervals into which the roots of the polynomials cut (0, ∞); just one
/// point if there is no such root.
pub fn samples(polynomials: &[Dense]) -> Result<Vec<Rational>, GaveUp> {
    // By Descartes' rule, the others have no positive root.
    let relevant = polynomials.iter().filter(|p| sign_changes(p.0.iter().cloned()) > 0);
    let mut product = relevant.fold(Dense::one(), |product, p| product.times(p));
    product.0.drain(..product.0.iter().take_while(|c| c.is_zero()).count());
    if product.0.len() > MAX_DEGREE + 1 {
        return Err(GaveUp);
    }
    let slopes = product.0.iter().zip(0..).skip(1).map(|(c, n)| c * &n.into());
    let (mut chain, mut next) = (vec![product.clone()], Dense::new(slopes.collect()));
    while let Some(lead) = next.0.last() {
        let normal = next.scaled(&lead.abs().pow(-1));
        next = chain[chain.len() - 1].divide(&normal).1.scaled(&-Rational::ONE);
        chain.push(normal);
    }
    // Between two points that are no roots, this falls by the number of distinct roots.
    let count = |t: &Rational| sign_changes(chain.iter().map(|p| p.at(t)));
    let beyond = |factor: Rational, target: usize| {
        let mut t = Rational::ONE;
        while product.at(&t).is_zero() || count(&t) != target {
            t = &t * &factor;
        }
        (t, target)
    };
    let at_infinity = sign_changes(chain.iter().filter_map(|p| p.0.last().cloned()));
    let mut found = vec![beyond(Rational::HALF, count(&Rational::ZERO))];
    let mut pending = vec![beyond(2.into(), at_infinity)];
    while let Some((high, above)) = pending.pop() {
        let (low, below) = &found[found.len() - 1];
        match below - above {
            0 => *found.last_mut().expect("it starts with one") = (high, above),
            1 => found.push((high, above)),
            _ => {
                let mut middle = (low + &high) * Rational::HALF;
                while product.at(&middle).is_zero() {
                    middle = (low + &middle) * Rational::HALF;
                }
                let at_middle = count(&middle);
                pending.extend([(high, above), (middle, at_middle)]);
            }
        }
    }
    Ok(found.into_iter().map(|(t, _)| t).collect())
}

/// The coefficients of the powers of `outer`, as polynomials in the only other variable.
pub fn coefficients(polynomial: &Polynomial<Axis>, outer: Axis) -> Vec<Dense> {
    let mut rows: Vec<Dense> = Vec::new();
    for (powers, value) in polynomial.terms() {
        let [row, column] = [true, false].map(|is_outer| {
            powers.iter().find(|(a, _)| (*a == outer) == is_outer).map_or(0, |(_, n)| *n as usize)
        });
        rows.resize(rows.len().max(row + 1), Dense::default());
        let row = &mut rows[row].0;
        row.resize(row.len().max(column + 1), Rational::ZERO);
        row[column] = value.clone();
    }
    rows
}

/// Positive values of `outer` and of the only other variable for which the polynomial is negative,
/// if there are any.
///
/// The positive roots in `outer` keep their number and multiplicities while the other variable
/// moves, until it meets a root of the lowest coefficient or of a leading coefficient in Euclid's
/// algorithm for the polynomial and its derivative. So one sample between each two of those decides.
pub fn find_negative(
    polynomial: &Polynomial<Axis>,
    outer: Axis,
) -> Result<Option<(Rational, Rational)>, GaveUp> {
    if polynomial.terms().all(|(_, value)| !value.is_negative()) {
        return Ok(None);
    }
    let mut rows = coefficients(polynomial, outer);
    rows.drain(..rows.iter().take_while(|row| row.is_zero()).count());
    let mut critical = vec![rows[0].clone(), rows[rows.len() - 1].clone()];
    let derivative = rows.iter().zip(0..).skip(1).map(|(row, n)| row.scaled(&n.into()));
    let (mut first, mut second): (_, Vec<Dense>) = (rows.clone(), derivative.collect());
    // Collins' reduced sequence: each pseudo-remainder is divisible by the last one's multiplier.
    let mut divisor = Dense::one();
    while let Some(lead) = second.last().filter(|_| second.len() > 1) {
        let mut multiplier = Dense::one();
        for shift in (0..=first.len() - second.len()).rev() {
            let top = first.pop().expect("it is the longer");
            first.iter_mut().for_each(|row| *row = row.times(lead));
            for (row, other) in first[shift..].iter_mut().zip(&second) {
                *row = row.minus(&other.times(&top));
            }
            multiplier = multiplier.times(lead);
        }
        while first.pop_if(|row| row.is_zero()).is_some() {}
        let remainder: Vec<Dense> = first.iter().map(|row| row.divide(&divisor).0).collect();
        if remainder.iter().any(|row| row.0.len() > 2 * MAX_DEGREE) {
            return Err(GaveUp);
        }
        critical.extend(remainder.last().cloned());
        (first, second, divisor) = (second, remainder, multiplier);
    }
    for inner in samples(&critical)? {
        let line = Dense::new(rows.iter().map(|row| row.at(&inner)).collect());
        let points = samples(std::slice::from_ref(&line))?;
        if let Some(point) = points.into_iter().find(|t| line.at(t).is_negative()) {
            return Ok(Some((point, inner)));
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_separate_close_and_multiple_roots() {
        let roots = [(1, 1), (1, 1), (1001, 1000), (1, 64), (500, 1), (-3, 1), (0, 1)];
        let factors = roots.map(|(a, b)| Dense(vec![Rational::new(-a, b), Rational::ONE]));
        let points = samples(&factors).ok().unwrap();
        let passed =
            |t: &Rational| roots.iter().filter(|(a, b)| Rational::new(*a, *b) < *t).count();
        assert_eq!(points.iter().map(passed).collect::<Vec<_>>(), [2, 3, 5, 6, 7]);
    }

    #[test]
    fn a_tiny_island_is_found_and_a_touching_point_is_not() {
        let square = |axis, centre: Rational| (&Polynomial::variable(axis) - &centre.into()).pow(2);
        let bowl = &square(Axis::Q, Rational::new(22, 7)) + &square(Axis::S, Rational::new(5, 13));
        let ridge = (&Polynomial::variable(Axis::Q) - &Polynomial::variable(Axis::S)).pow(2);
        assert!(matches!(find_negative(&(&bowl * &ridge), Axis::Q), Ok(None)));
        let island = &(&bowl - &Rational::new(1, 1_000_000_000_000).into()) * &ridge;
        let (q, s) = find_negative(&island, Axis::Q).ok().flatten().unwrap();
        assert!(super::super::value(&island, &[Rational::ZERO, q, s]).is_negative());
    }
}
