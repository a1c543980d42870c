//! The implicit parts behind `implicit: stiff`. `docs/stability.md` says why these were chosen.

use crate::{Calculus, Claim, Equations, NoiseClass, Rational, Series, Tree, Weight};

/// An implicit part, free of noise, for which [`Method::derive`](crate::Method::derive) gives a
/// mean-square A-stable method that damps infinitely stiff modes completely.
///
/// Without noise, or with additive noise, there is one for every order. Otherwise the result is
/// `None` beyond strong order 1.5 or weak order 2.
pub fn stiff_ansatz(equations: Equations, claim: Claim) -> Option<Series> {
    let reach = (claim.reach().halves() as usize / 2).max(1);
    if equations.noises == 0 || equations.class == NoiseClass::Additive {
        // The next odd order takes no more implicit terms, and has the smaller error.
        return Some(pade(reach | 1));
    }
    // The error grows with the coefficient of h·g₀, so each has the least that is stable and damps.
    match (equations.calculus, claim.strong.halves(), reach) {
        (Calculus::Ito, 2, 1) => Some(pade(2)),
        (Calculus::Ito, 3, 2) => {
            let a = Rational::new(10, 9);
            Some(chain([a.clone(), Rational::HALF - a]))
        }
        (_, _, 1) => Some(pade(1)),
        (_, 0..=3, 2) => Some(pade(3)),
        _ => None,
    }
}

/// The ansatz whose method of this order is, on a linear equation without noise, the Padé
/// approximant of exp on the first or second subdiagonal. Those are L-stable.
fn pade(order: usize) -> Series {
    let (degree, factorial) = (order / 2 + 1, Rational::factorial);
    chain((1..=degree).map(|k| {
        let size = factorial(order - k) * factorial(degree)
            / (factorial(order) * factorial(k) * factorial(degree - k));
        if k % 2 == 1 { size } else { -size }
    }))
}

/// c₁·h·g₀ + c₂·h²·g₀′g₀ + c₃·h³·g₀′g₀′g₀ + …
fn chain(coefficients: impl IntoIterator<Item = Rational>) -> Series {
    let trees = std::iter::successors(Some(Tree::leaf(0)), |t| Some(Tree::new(0, vec![t.clone()])));
    let weights = coefficients.into_iter().zip(1..).map(|(c, k)| Weight::h().pow(k).scaled(&c));
    Series::from_coefficients(trees.zip(weights))
}
