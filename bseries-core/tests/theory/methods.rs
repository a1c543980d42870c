//! Strong orders, iterations, noise classes and patterns.

use bseries_core::Calculus::{Ito, Stratonovich};
use bseries_core::NoiseClass::{Additive, Commutative, Diagonal, General};
use bseries_core::Solver::{FixedPoint, ModifiedNewton, Newton};
use bseries_core::{Claim, Condition, Equations, Iteration, Method, Series, Weight};

use crate::formula::*;

const EULER: &str = "h*g0 + I(1)*g1";

/// The text for each of the first `noises` values of `#`, summed.
fn summed(term: &str, noises: u16) -> String {
    (1..=noises).map(|j| term.replace('#', &j.to_string())).collect::<Vec<_>>().join(" + ")
}

#[test]
fn classical_methods_have_their_orders() {
    assert_eq!(orders(&given(ito(1), EULER, "0")), (0.5, 1));
    assert_eq!(orders(&given(stratonovich(1), EULER, "0")), (0.0, 0));
    assert_eq!(orders(&given(ito(1), "0", EULER)), (0.0, 0));
    assert_eq!(orders(&given(ito(0), "h/2*g0", "h/2*g0")), (2.0, 2));
    let hermite = derived(ito(0), "h/2*g0 - h^2/12*g0[g0]", strong(4.0));
    assert_eq!(hermite.explicit(), &series("h/2*g0 + h^2/12*g0[g0]"));
    assert_eq!(orders(&hermite), (4.0, 4));
}

#[test]
fn strong_order_three_has_119_terms() {
    let method = derived(ito(1), HALF, strong(3.0));
    assert_eq!(method.explicit().weights().count(), 119);
    assert!(holds(&method, strong(3.0)) && !holds(&method, strong(3.5)));
}

#[test]
fn a_failure_names_the_tree_and_the_cure() {
    let failure = |method: Method, p| method.conditions(None).check(strong(p)).unwrap().unwrap();
    let euler = failure(given(ito(1), EULER, "0"), 1.0);
    assert_eq!(euler.condition, Condition::MeanSquare(tree("g1[g1]")));
    assert_eq!((euler.has, euler.needs), (Weight::zero(), weight("I(1,1)")));
    assert_eq!(euler.missing, Some((tree("g1[g1]"), weight("I(1,1)"))));

    let backward = failure(given(ito(1), "0", EULER), 0.5);
    assert_eq!(backward.condition, Condition::Mean(tree("g1[g1]")));
    assert_eq!((backward.has, backward.needs), (Weight::h(), Weight::zero()));
    assert_eq!(backward.missing, Some((tree("g1[g1]"), weight("-h"))));
}

#[test]
fn adding_what_is_missing_meets_the_claim() {
    for claim in [strong(1.5), Claim::weak(2)] {
        let mut method = given(ito(1), "0", HALF);
        for _ in 0..40 {
            let Some(failure) = method.conditions(None).check(claim).unwrap() else { break };
            let explicit =
                Series::from_coefficients(method.explicit().coefficients().chain(failure.missing));
            method = Method::new(ito(1), explicit, series(HALF)).unwrap();
        }
        assert!(holds(&method, claim));
        // The weak conditions leave a choice.
        assert!(claim.weak > 0 || method == derived(ito(1), HALF, claim));
    }
}

#[test]
fn leading_errors() {
    let error =
        |method: Method, limit| method.conditions(None).leading_error(order(limit)).unwrap();
    assert_eq!(error(given(ito(1), EULER, "0"), 3.0), series("-I(1,1)*g1[g1]"));
    assert_eq!(error(given(ito(1), EULER, "0"), 0.5), Series::default());
    assert_eq!(
        error(given(ito(0), "h/2*g0", "h/2*g0"), 9.0),
        series("h^3/12*(g0[g0[g0]] + g0[g0, g0])")
    );
    let milstein =
        "I(0,1)*g0[g1] - I(0,1)*g1[g0] - (I(1,1,1) + I(0,1)/2)*g1[g1, g1] - I(1,1,1)*g1[g1[g1]]";
    assert_eq!(error(derived(ito(1), "h*g0", strong(1.0)), 3.0), series(milstein));
    // The error of a small tree can be of a higher order than that of a large one.
    assert_eq!(error(given(ito(0), "(h + h^3)*g0", "0"), 9.0), series("-h^2/2*g0[g0]"));
}

#[test]
fn iterations_decide_the_order() {
    let half = derived(ito(1), HALF, strong(1.5));
    let reached = |solver, count| {
        half.conditions(Some(Iteration { solver, count })).strong_order(order(3.0)).to_f64()
    };
    assert_eq!([1, 2, 3].map(|count| reached(Newton, count)), [1.0, 1.5, 1.5]);
    assert_eq!([1, 2].map(|count| reached(ModifiedNewton, count)), [1.0, 1.5]);
    assert_eq!([1, 2, 3, 4].map(|count| reached(FixedPoint, count)), [0.0, 1.0, 1.0, 1.5]);
    let fewest = |solver| half.fewest_iterations(solver, strong(1.5)).unwrap();
    assert_eq!([Newton, ModifiedNewton, FixedPoint].map(fewest), [Some(2), Some(2), Some(4)]);
    assert_eq!(half.fewest_iterations(Newton, strong(2.0)), Ok(None));
}

#[test]
fn iterates_satisfy_the_equations_that_define_them() {
    let (method, trees) = (derived(ito(1), HALF, strong(1.5)), all_trees(1, 3.0));
    let iterate = |solver, count| method.series(Some(Iteration { solver, count }), &trees);
    let implicit_at = |y: &Series| y.compose(method.implicit(), &trees).unwrap();
    // B′(Φ_im, Z)·(Y − X) is the term in ε of B(Φ_im, Z + ε·(Y − X)).
    let slope = |z: &Series, y: &Series, x: &Series| {
        let moved = trees
            .iter()
            .map(|t| (t.clone(), &z.weight(t) + &(&weight("e") * &(&y.weight(t) - &x.weight(t)))));
        let epsilon = weight("e").terms().next().unwrap().0.clone();
        implicit_at(&Series::from_weights(moved).with_state()).map(|_, w| {
            w.collect(|symbol| symbol.word().is_none()).remove(&epsilon).unwrap_or_default()
        })
    };
    for (solver, count) in
        [Newton, ModifiedNewton, FixedPoint].into_iter().flat_map(|s| [(s, 1), (s, 2), (s, 3)])
    {
        let (new, old) = (iterate(solver, count), iterate(solver, count - 1));
        let correction = match solver {
            Newton => slope(&old, &new, &old),
            ModifiedNewton => slope(&Series::default(), &new, &old),
            FixedPoint => Series::default(),
        };
        let parts = [method.explicit().clone(), implicit_at(&old), correction];
        let sum = Series::from_coefficients(parts.iter().flat_map(Series::coefficients));
        assert!(new == sum.with_state(), "{solver:?}({count})");
    }
}

#[test]
fn euler_has_order_one_for_additive_noise() {
    let euler = format!("h*g0 + {}", summed("I(#)*g#", 2));
    let of = |class| orders(&given(ito(2).of_class(class), &euler, "0")).0;
    assert_eq!([Additive, Diagonal, Commutative, General].map(of), [1.0, 0.5, 0.5, 0.5]);
}

#[test]
fn the_trapezoidal_rule_has_order_one_for_commutative_noise() {
    let half = format!("h/2*g0 + {}", summed("J(#)/2*g#", 3));
    let of = |class| orders(&given(stratonovich(3).of_class(class), &half, &half)).0;
    assert_eq!([Additive, Diagonal, Commutative, General].map(of), [1.0, 1.0, 1.0, 0.5]);
}

#[test]
fn commutative_and_additive_noise_need_no_area() {
    let integrals = |calculus, class, implicit, p| {
        let noises = if p > 2.0 { 2 } else { 3 };
        let method = derived(Equations::new(calculus, noises).of_class(class), implicit, strong(p));
        assert!(holds(&method, strong(p)), "{class} {p}");
        method.integrals()
    };
    for calculus in [Ito, Stratonovich] {
        for (class, implicit) in [Additive, Diagonal, Commutative]
            .into_iter()
            .flat_map(|c| [(c, "0"), (c, "h*g0 + I(1)/2*g1")])
        {
            assert!(integrals(calculus, class, implicit, 1.0).iter().all(|word| word.len() == 1));
            assert!(
                integrals(calculus, class, implicit, 1.5).iter().all(|word| word.is_gaussian())
            );
            // The drift brings in ∫WⱼWₖ ds from order 2 on, but no integral of noise alone is needed.
            let higher = [2.0, 2.5].map(|p| integrals(calculus, class, implicit, p));
            assert!(
                higher.iter().flatten().all(|word| word.len() == 1 || word.contains(&0)),
                "{higher:?}"
            );
        }
        assert!(integrals(calculus, General, "0", 1.0).iter().any(|word| word.noise_count() == 2));
    }
}

#[test]
fn patterns_stand_for_the_method_written_out() {
    let implicit =
        format!("h*g0 + I(1)/5*g1 + {} + {}", summed("I(#)/3*g#", 4), summed("h/2*g#[g#]", 4));
    for class in [Additive, Diagonal, Commutative, General] {
        for claim in [strong(1.5), Claim::weak(2)] {
            let equations = ito(4).of_class(class);
            let (full, short) = (
                derived(equations, &implicit, claim),
                derived(equations.alike_after(1), &implicit, claim),
            );
            assert_eq!(&short.written_out(short.explicit()), full.explicit(), "{class}");
            assert_eq!(&short.written_out(short.implicit()), full.implicit(), "{class}");
            assert!(short.explicit().weights().count() < full.explicit().weights().count());
            assert!(holds(&short, claim) && holds(&full, claim));
            assert!(!holds(&short, strong(2.0)));
            assert_eq!(
                short.fewest_iterations(Newton, claim),
                full.fewest_iterations(Newton, claim)
            );
        }
    }
}

#[test]
fn a_fault_in_one_named_process_is_found() {
    for wrong in 1..=6 {
        let explicit = format!("h*g0 + {} + I({wrong})*g{wrong}", summed("I(#)*g#", 6));
        for named in wrong..=6 {
            assert!(!holds(&given(ito(6).alike_after(named), &explicit, "0"), strong(0.5)));
        }
    }
}

/// Written out, 200 processes would need more than a billion trees, and be refused.
#[test]
fn many_processes_cost_no_more_than_six() {
    let claim = Claim { strong: order(1.5), weak: 2 };
    let [six, forty, two_hundred] = [6, 40, 200].map(|noises| {
        let method = derived(ito(noises).alike_after(0), "h*g0 + I(1)/3*g1", claim);
        assert!(holds(&method, claim));
        method.explicit().clone()
    });
    assert!(six == forty && six == two_hundred);
}

#[test]
fn choices_are_counted_and_ordered() {
    let equations = ito(5).alike_after(1);
    let pairs: Vec<_> = equations.choices(2).collect();
    assert_eq!(pairs, [[2, 3], [2, 4], [3, 4], [2, 5], [3, 5], [4, 5]]);
    for count in 0..7 {
        assert_eq!(equations.choices(count).count(), equations.count_choices(count));
    }
    assert_eq!(ito(60_000).alike_after(0).count_choices(9), usize::MAX);
}
