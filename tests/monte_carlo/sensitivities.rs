//! Pathwise derivatives, against closed forms and against differences on the same paths.

use bseries::prelude::*;

use crate::models::*;
use crate::{assert_close, assert_mean, assert_refused};

#[test]
fn delta_and_vega_are_those_of_black_and_scholes() {
    let run = Milstein.solve(Gbm::default()).steps(128);
    let delta = run.estimate(&Sensitivity::new("x", Call(100.0)), 0..100_000).unwrap();
    assert_mean(&delta, 0, PRICE);
    assert_mean(&delta, 1, DELTA);
    // The start is `spot`, and carries its derivative unless the run gives another.
    let by_spot = Sensitivity::new("spot", Call(100.0));
    assert_eq!(run.estimate(&by_spot, 0..100_000).unwrap(), delta);
    assert_eq!(run.clone().start([100.0]).estimate(&by_spot, 0..99).unwrap().mean()[1], 0.0);
    let vega = Sensitivity::at_end("sigma", |x| (x[0] - 100.0).max(0.0.into()) / 0.05_f64.exp());
    assert_mean(&run.estimate(&vega, 0..100_000).unwrap(), 1, 37.524_034_691_693_79);
}

#[test]
fn derivatives_flow_through_the_implicit_solve_and_its_recovery() {
    for (steps, a, recovered) in [(64, 0.5, false), (4, 4.0, true)] {
        let run = |a| Implicit.solve(Cubic { a, b: 0.5 }).steps(steps).keep_values(true);
        let exact = run(a).estimate(&Sensitivity::new("a", Along), 0..50).unwrap();
        assert_eq!(exact.recoveries() > 0, recovered);
        let [below, above] = [a - 1e-6, a + 1e-6].map(|a| run(a).estimate(&Along, 0..50).unwrap());
        let sides = below.values().unwrap().zip(above.values().unwrap());
        for ((_, exact), ((_, below), (_, above))) in exact.values().unwrap().zip(sides) {
            for i in 0..4 {
                assert_close(exact[i], above[i].midpoint(below[i]), 1e-9);
                assert_close(exact[4 + i], (above[i] - below[i]) / 2e-6, 1e-7);
            }
        }
    }
}

#[test]
fn a_correlation_has_a_derivative() {
    let product = Sensitivity::at_end("rho", |x| x[0] * x[1]);
    let estimate = Euler.solve(Pair::default()).steps(1).estimate(&product, 0..50_000).unwrap();
    assert_mean(&estimate, 0, 0.5);
    assert_mean(&estimate, 1, 1.0);
}

#[test]
fn a_start_by_index_and_a_varied_input_have_derivatives() {
    let end = Sensitivity::at_end(0, |x| x[0]);
    let run = Generic.solve(Decay(1.0)).steps(4).vary(0, |path| path.normal(0));
    assert_close(run.estimate(&end, 0..99).unwrap().mean()[1], 0.75_f64.powi(4), 1e-15);

    let run = Milstein.solve(Gbm::default()).steps(4).keep_values(true);
    let run = run.vary("spot", |path| 1.0 + path.index() as f64);
    let estimate = run.estimate(&Sensitivity::at_end("spot", |x| x[0]), 0..40).unwrap();
    for (index, values) in estimate.values().unwrap() {
        assert_close(values[1], values[0] / (1.0 + index as f64), 1e-14);
    }
}

#[test]
fn what_has_no_derivative_is_refused() {
    let run = Milstein.solve(Gbm::default()).steps(4);
    assert_refused(
        run.estimate(&Sensitivity::new("vol", Call(1.0)), 0..9),
        "no parameter or state",
    );
    let barrier = run.stop_when(|_, x| x[0] - 120.0);
    assert_refused(barrier.estimate(&Sensitivity::new("x", Call(1.0)), 0..9), "time of an event");
}

#[test]
fn a_tolerance_holds_for_the_derivative_too() {
    // The state stays at 0, and its derivative by the start is e⁻¹⁰⁰.
    let run = Milstein.solve(Gbm { r: -100.0, sigma: 0.0, spot: 0.0 }).tolerance(1e-4);
    let slope = run.estimate(&Sensitivity::at_end("x", |x| x[0]), 0..2).unwrap().mean()[1];
    assert!(slope.abs() < 1e-4, "{slope}");
}
