//! A few cells of the table of orders, chosen to reach each way of drawing integrals.

use bseries::Solves;
use bseries::prelude::*;

use crate::{assert_order, assert_within, weak};

/// Against `reference` with a quarter of the step, on the same paths.
fn strong_slope<E: Sde<2, M>, const M: usize>(
    method: impl Method + Solves<E, 2, M>,
    reference: impl Solves<E, 2, M>,
    sde: E,
    fewest: usize,
) -> f64 {
    let run = method.solve(sde).over(0.0..=0.25).recovery(false);
    let steps = [1, 2, 4, 8].map(|factor| fewest * factor);
    run.convergence_against(reference, 4, &steps, 0..512).unwrap().slope()
}

fn weak_slope<E: Sde<2, M, Calculus = Ito>, const M: usize>(
    method: impl Method + Solves<E, 2, M>,
    sde: E,
) -> f64 {
    let (exact, steps) = (weak::exact(&sde), [8, 16]);
    let error = |n| weak::distance(&weak::of_method(method, &sde, n).unwrap(), &exact);
    weak::slope(&steps, &steps.map(error))
}

#[test]
fn scalar_noise_has_strong_order_2_in_both_calculi() {
    model! { scalar
        method Explicit for Model { order: strong 2; }
        method Implicit for Model {
            calculus: stratonovich;
            order: strong 2;
            implicit: h/2*g0 + J(1)/3*g1;
        }
    }
    assert_order(strong_slope(Implicit, Explicit, Model::default(), 16), 2.0);
}

#[test]
fn additive_noise_has_strong_order_3() {
    model! { additive method Taylor for Model { order: strong 3; } }
    assert_order(strong_slope(Taylor, Taylor, Model::default(), 2), 3.0);
}

#[test]
fn commutative_noise_has_strong_order_1_5_without_areas() {
    model! { commutative method Taylor for Model { order: strong 1.5; } }
    assert_eq!(Taylor.solve(Model::default()).steps(4096).normals_per_step().unwrap(), 4);
    assert_order(strong_slope(Taylor, Taylor, Model::default(), 64), 1.5);
}

#[test]
fn general_noise_has_strong_order_1() {
    model! { general
        method Implicit for Model { order: strong 1; implicit: h/2*g0 + I(j)/3*g(j); }
    }
    assert_order(strong_slope(Implicit, Implicit, Model::default(), 16), 1.0);
}

#[test]
fn scalar_noise_has_weak_order_3() {
    model! { scalar method Implicit for Model { order: weak 3; implicit: h*g0; } }
    assert_order(weak_slope(Implicit, Model::default()), 3.0);
}

#[test]
fn general_noise_has_weak_order_2_with_signs_for_areas() {
    model! { general method Taylor for Model { calculus: stratonovich; order: weak 2; } }
    let (sde, h) = (Model::default(), 0.25);
    assert_order(weak_slope(Taylor, sde), 2.0);

    // A run draws the variables that the quadrature sums over.
    let (plan, mut moments) = (weak::scheme(Taylor, &sde).noise, [0.0; 3]);
    let mut workspace = vec![0.0; Taylor.workspace(&sde)];
    for (weight, values) in weak::quadrature(plan, h) {
        let integral = |word: &[u16]| values[plan.words.iter().position(|w| *w == word).unwrap()];
        let mut x = sde.start().unwrap();
        Taylor.step(&sde, 0.0, h, &mut x, integral, &mut workspace).unwrap();
        (0..3).for_each(|i| moments[i] += weight * [x[0], x[1], x[0] * x[1]][i]);
    }
    let paths = 1 << 22;
    let end =
        Taylor.solve(sde).over(0.0..=h).steps(1).keep_covariance(true).ensemble(0..paths).unwrap();
    assert_within(end.mean()[0], end.standard_error()[0], moments[0], "E X");
    let error = (end.variance().iter().product::<f64>() * 2.0 / paths as f64).sqrt();
    assert_within(
        end.covariance().unwrap()[0][1],
        error,
        moments[2] - moments[0] * moments[1],
        "cov",
    );
}

#[test]
fn stages_see_their_own_times() {
    model! { diagonal [(1 + sin(4*t)/2) (cos(3*t) + t)]
        method Staged for Model { scheme: sriw1; }
        method Taylor for Model { order: strong 1.5; }
    }
    assert_order(strong_slope(Staged, Taylor, Model::default(), 64), 1.5);
}

#[test]
fn stages_give_weak_order_2_for_general_noise() {
    model! { general [(1 + sin(4*t)/2) (cos(3*t) + t)] method Staged for Model { scheme: ri6; } }
    assert_order(weak_slope(Staged, Model::default()), 2.0);
}
