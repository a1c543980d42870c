//! Weak orders, and the stand-ins that they are proven for.

use bseries_core::Calculus::{Ito, Stratonovich};
use bseries_core::NoiseClass::Additive;
use bseries_core::{Claim, Condition, Equations, Forest, Variable, Weight, Word, conditional_mean};

use crate::formula::*;

#[test]
fn weak_taylor_schemes_are_the_classical_ones() {
    assert_eq!(derived(ito(1), "0", Claim::weak(1)).explicit(), &series("h*g0 + I(1)*g1"));
    let second = "h*g0 + I(1)*g1 + I(1,1)*g1[g1] + I(1,0)*g0[g1] + I(0,1)*(g1[g0] + g1[g1, g1]/2) \
        + h^2/2*(g0[g0] + g0[g1, g1]/2)";
    assert_eq!(derived(ito(1), "0", Claim::weak(2)).explicit(), &series(second));
}

#[test]
fn the_simplified_scheme_of_order_two_needs_increments_only() {
    let simplified = "h*g0 + I(1)*g1 + I(1,1)*g1[g1] + h*I(1)/2*(g0[g1] + g1[g0] + g1[g1, g1]/2) \
        + h^2/2*(g0[g0] + g0[g1, g1]/2)";
    assert_eq!(orders(&given(ito(1), simplified, "0")), (1.0, 2));
}

#[test]
fn weak_orders_are_derived_and_proven() {
    for calculus in [Ito, Stratonovich] {
        let of = |noises| Equations::new(calculus, noises).alike_after(0);
        for (equations, q) in [(of(9), 2), (of(1), 3), (of(9).of_class(Additive), 3)] {
            for implicit in ["0", "h/2*g0"] {
                let method = derived(equations, implicit, Claim::weak(q));
                assert_eq!(
                    method.conditions(None).check(Claim::weak(q)),
                    Ok(None),
                    "{equations:?}"
                );
                assert!(!holds(&method, strong(f64::from(q))));
            }
        }
    }
}

#[test]
fn the_stand_ins_do_not_reach_order_three_for_general_noise() {
    let method = derived(ito(2), "0", Claim::weak(3));
    assert_eq!(method.conditions(None).weak_order(3), 2);
}

#[test]
fn a_missing_area_shows_in_a_second_moment() {
    let full = derived(ito(2), "0", Claim::weak(2));
    let without = full.explicit().map(|tree, old| match tree.children() {
        [child] if tree.order() == order(1.0) && child.colour() != tree.colour() => {
            weight("I(1)*I(2)/2")
        }
        _ => old.clone(),
    });
    let failure = given(ito(2), &without.text(Ito), "0").conditions(None).check(Claim::weak(2));
    let failure = failure.unwrap().unwrap();
    assert_eq!(failure.condition, Condition::Weak(Forest::new(vec![tree("g1[g2]"); 2])));
    assert_eq!((failure.has, failure.needs), (weight("h^2/8"), weight("h^2/4")));
}

#[test]
fn conditional_means_are_the_known_ones() {
    // aₖ and bₖ are the modes of the first and second process; a₀ is the increment.
    for (word, modes, expected) in [
        (&[1][..], 1, "a0"),
        (&[0, 0], 1, "1/2"),
        (&[1, 0], 1, "a0/2"),
        (&[1, 0], 2, "(a0 - a1)/2"),
        (&[1, 0, 0], 3, "a0/6 - a1/4 + a2/12"),
        (&[1, 1], 3, "a0^2/2"),
        (&[1, 1, 1], 2, "a0^3/6"),
        (&[1, 2], 1, "a0*b0/2"),
        (&[1, 2], 2, "(a0*b0 + a0*b1 - a1*b0)/2"),
        // Half of ∫W² ds, for a Brownian bridge, and given also the space-time area H = −a₁/2.
        (&[1, 1, 0], 1, "a0^2/6 + 1/12"),
        (&[1, 1, 0], 2, "(a0^2/3 - a0*a1/2 + 6/5*a1^2/4 + 1/15)/2"),
    ] {
        let mean =
            conditional_mean(&Word::new(word), modes).substitute(|variable| match variable {
                Variable::Mode(j, k) => {
                    Weight::parameter(&format!("{}{k}", ["a", "b"][usize::from(j - 1)]))
                }
                Variable::Sign(..) => panic!("a mean has no sign"),
            });
        assert_eq!(mean, weight(expected), "{word:?} given {modes}");
    }
}
