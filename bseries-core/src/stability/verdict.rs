//! Whether a method is mean-square A-stable, in exact arithmetic.
//!
//! For each s the factor E|N/D|² is subharmonic in z away from the roots of D. By the maximum
//! principle it is below 1 in the equation's half-plane if D has no root there or on the edge, the
//! factor is at most 1 on the edge, and it is below 1 at one point inside.

use super::signs::{Dense, coefficients, find_negative, samples};
use super::{Axis, Point, Stability, replace, value};
use crate::{Polynomial, Rational};

/// Whether the factor is below 1 wherever the equation itself is mean-square stable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It is, for all complex z and all s, by an exact proof.
    AStable,
    /// It is not: here the equation is stable, and the factor is at least 1 or has a pole.
    Fails(Point),
    /// Neither a proof nor such a point was found: the function is degenerate, very large, or holds √s.
    Undecided,
}

/// Values of (u, q, s), where u = −x − k·s is the depth within the equation's region.
type Place = [Rational; 3];

impl Stability {
    /// The verdict on A-stability.
    pub fn verdict(&self) -> Verdict {
        let slope = self.equation_slope();
        // From here on, the first variable is u.
        let depth =
            -&(&Polynomial::variable(Axis::X) + &Polynomial::variable(Axis::S).scaled(&slope));
        let depth = if self.has_noise { depth } else { -&Polynomial::variable(Axis::X) };
        let margin = replace(&(&self.denominator - &self.numerator), Axis::X, depth.clone());
        let (divisor, odd) =
            (replace(&self.divisor, Axis::X, depth.clone()), replace(&self.odd, Axis::X, depth));
        let fails = |[u, im, s]: Place| {
            let s = if self.has_noise { s } else { Rational::ZERO };
            Verdict::Fails(Point { re: -(u + &slope * &s), im, s })
        };
        if let Some(witness) = simple_witness(&margin, &odd) {
            return fails(witness);
        } else if !odd.is_zero() {
            return Verdict::Undecided;
        }
        let edge = find_negative(&replace(&margin, Axis::X, Polynomial::zero()), Axis::Q);
        if let Ok(Some((q, s))) = edge {
            return fails(witness_near(&margin, [Rational::ZERO, q, s]));
        }
        let inside =
            replace(&replace(&margin, Axis::Q, Polynomial::zero()), Axis::X, Polynomial::one());
        let with_noise = hurwitz(coefficients(&divisor, Axis::X));
        let without =
            hurwitz(coefficients(&replace(&divisor, Axis::S, Polynomial::zero()), Axis::X));
        // At s = 0 and s = 1 the margin inside is positive, or there was a simple witness.
        let inside = coefficients(&inside, Axis::X);
        if edge.is_ok() && with_noise.iter().chain(&without).chain(&inside).all(is_positive) {
            return Verdict::AStable;
        }
        // There may be a pole inside, and around it an island where the factor exceeds 1.
        let levels = [Rational::ZERO].into_iter().chain(samples(&with_noise).unwrap_or_default());
        for s in levels {
            if let Ok(Some((q, u))) =
                find_negative(&replace(&margin, Axis::S, s.clone().into()), Axis::Q)
            {
                return fails(witness_near(&margin, [u, q, s]));
            }
        }
        Verdict::Undecided
    }
}

/// A failure at small whole numbers, with y in the place of q. Most unstable methods have one.
/// The margin lacks √s times `odd`.
fn simple_witness(margin: &Polynomial<Axis>, odd: &Polynomial<Axis>) -> Option<Place> {
    let mut places = [0, 1, 4].into_iter().flat_map(|y| {
        [0, 1, 4, 100].into_iter().flat_map(move |s| [1, 3, 10, 100].map(|u| [u, y, s]))
    });
    let fails = |&[u, y, s]: &[i64; 3]| {
        let at = [u, y * y, s].map(Rational::from);
        value(margin, &at) <= value(odd, &at) * s.isqrt().into()
    };
    places.find(fails).map(|place| place.map(Rational::from))
}

/// From a place with a negative margin to one with u > 0 and a rational y in the place of q. The
/// margin is continuous, so the search ends.
fn witness_near(margin: &Polynomial<Axis>, [u, q, s]: Place) -> Place {
    let (mut y, mut step) = (Rational::ZERO, Rational::ONE);
    while step.pow(2) < q {
        step = step * 2.into();
    }
    loop {
        if (&y + &step).pow(2) <= q {
            y += &step;
        }
        let depth = if u.is_zero() { step.clone() } else { u.clone() };
        if value(margin, &[depth.clone(), y.pow(2), s.clone()]).is_negative() {
            return [depth, y, s];
        }
        step = step * Rational::HALF;
    }
}

/// The leading coefficient of a polynomial in u, and its Hurwitz determinants, up to the first that
/// is 0. If all are positive, its roots have Re u < 0. They are polynomials in s.
fn hurwitz(mut coefficients: Vec<Dense>) -> Vec<Dense> {
    if coefficients.last().is_some_and(|lead| lead.at(&Rational::ONE).is_negative()) {
        coefficients.iter_mut().for_each(|c| *c = Dense::default().minus(c));
    }
    let every_other = |skip| coefficients.iter().rev().skip(skip).step_by(2).cloned().collect();
    let (mut upper, mut lower): (Vec<Dense>, Vec<Dense>) = (every_other(0), every_other(1));
    let mut column = vec![upper.first().cloned().unwrap_or_default()];
    // Routh's array without fractions: from the fifth row on, an earlier pivot divides out.
    while let Some(pivot) = lower.first() {
        column.push(pivot.clone());
        if pivot.is_zero() {
            break;
        }
        let divisor = (column.len() > 3).then(|| &column[column.len() - 3]);
        let next = (1..upper.len()).map(|i| {
            let cross = lower.get(i).map(|entry| entry.times(&upper[0])).unwrap_or_default();
            let entry = upper[i].times(pivot).minus(&cross);
            divisor.map_or(entry.clone(), |divisor| entry.divide(divisor).0)
        });
        let next = next.collect();
        (upper, lower) = (lower, next);
    }
    column
}

/// Whether a polynomial is shown to be positive for every s > 0.
fn is_positive(polynomial: &Dense) -> bool {
    polynomial.at(&Rational::ONE) > Rational::ZERO
        && samples(std::slice::from_ref(polynomial)).is_ok_and(|points| points.len() == 1)
}
