//! Unknown coefficients, and requests that are refused.

use bseries_core::NoiseClass::{Additive, Commutative, Diagonal, General};
use bseries_core::{Claim, Condition, Error, Method, Order, Series, Solver, Unsolved};

use crate::formula::*;

fn solved(method: Method, unknowns: &[&str], claim: Claim, expected: &[&str]) {
    let values = method.solve(unknowns, claim).unwrap();
    assert_eq!(
        Vec::from_iter(values.into_values()),
        Vec::from_iter(expected.iter().map(|t| weight(t)))
    );
}

#[test]
fn unknowns_are_solved() {
    let milstein = given(ito(1), "I(1)*g1 + a*h*g0 + b*I(1,1)*g1[g1]", "h*g0");
    solved(milstein, &["a", "b"], strong(1.0), &["0", "1"]);
    let hermite = given(ito(0), "a*h*g0 + b*h^2*g0[g0]", "c*h*g0 + d*h^2*g0[g0]");
    solved(hermite, &["a", "b", "c", "d"], strong(4.0), &["1/2", "1/12", "1/2", "-1/12"]);
    let corrected = given(ito(1), "h*g0 + a*I(1)*g1", "p*I(1)*g1 + b*h*g1[g1]");
    solved(corrected, &["a", "b"], strong(0.5), &["1 - p", "-p"]);
}

#[test]
fn unknowns_that_are_not_fixed_say_why() {
    let theta = given(ito(0), "a*h*g0", "b*h*g0");
    assert_eq!(theta.solve(&["a", "b"], strong(1.0)), Err(Unsolved::Free(vec!["b".into()])));
    let Err(Unsolved::Impossible(failure, values)) = theta.solve(&["a", "b"], strong(3.0)) else {
        panic!("the θ-method has order 2 at most");
    };
    assert!(matches!(failure.condition, Condition::MeanSquare(t) if t.order() == order(3.0)));
    assert_eq!(Vec::from_iter(values.into_values()), [weight("1/2"), weight("1/2")]);
    // Weakly, the noise may have either sign.
    let euler = given(ito(1), "h*g0 + a*I(1)*g1", "0");
    assert!(matches!(euler.solve(&["a"], Claim::weak(1)), Err(Unsolved::Nonlinear(_))));
    let divided = given(ito(0), "p*a*h*g0", "0");
    assert!(matches!(divided.solve(&["a"], strong(1.0)), Err(Unsolved::Nonlinear(_))));
}

#[test]
fn terms_that_make_no_sense_are_refused() {
    let new = |equations, text| Method::new(equations, series(text), Series::default());
    assert_eq!(new(ito(1), "I(1)*g0"), Err(Error::LowWeight(tree("g0"), Order::HALF)));
    assert_eq!(new(ito(1), "I(1)*g2"), Err(Error::NoSuchNoise(tree("g2"), 2)));
    assert_eq!(new(ito(1), "I(2)*g1"), Err(Error::NoSuchNoise(tree("g1"), 2)));
    assert_eq!(new(ito(3).alike_after(0), "I(2)*g1"), Err(Error::NotAPattern(tree("g1"), 2)));
    assert!(new(ito(2).alike_after(0), "I(1,2,3)*g3[g2[g1]]").unwrap().explicit().is_empty());
}

#[test]
fn oversized_requests_are_refused() {
    let huge = [
        strong(13.0),
        Claim::weak(13),
        Claim::weak(u32::MAX),
        Claim::strong(Order::from_halves(u32::MAX)),
    ];
    let many = [Additive, Diagonal, Commutative, General]
        .map(|class| ito(200).of_class(class).alike_after(0));
    for equations in [ito(0), ito(1), ito(60_000)].into_iter().chain(many) {
        let euler = given(equations, "h*g0", "0");
        for claim in huge {
            assert!(matches!(
                Method::derive(equations, Series::default(), claim),
                Err(Error::TooManyTrees(_))
            ));
            assert!(matches!(euler.conditions(None).check(claim), Err(Error::TooManyTrees(_))));
            assert!(euler.fewest_iterations(Solver::Newton, claim).is_err());
            assert!(matches!(euler.solve(&[], claim), Err(Unsolved::Error(_))));
        }
    }
    assert_eq!(given(ito(0), "h*g0", "0").conditions(None).weak_order(u32::MAX), 1);
    assert_eq!(bseries_core::trees(3, Order::whole(1000), 500), None);
    assert_eq!(bseries_core::forests(1, order(3.0), 150), None);
}
