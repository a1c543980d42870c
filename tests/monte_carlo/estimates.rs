//! Functions of the end state and of the path, antithetic pairs, and error bars.

use bseries::prelude::*;
use bseries::{Cause, Error, InstructionSet};

use crate::models::*;
use crate::{assert_close, assert_mean, assert_refused, firsts};

/// What [`Along`] should give for these times and states.
fn along(times: &[f64], states: &[f64]) -> [f64; 4] {
    let steps = times.windows(2).zip(states.windows(2));
    let area = steps.map(|(t, x)| (x[0] + x[1]) * (t[1] - t[0]) / 2.0).sum();
    let peak = states.iter().copied().fold(f64::MIN, f64::max);
    [area, peak, times[times.len() - 1] - times[0], (times.len() - 1) as f64]
}

#[track_caller]
fn assert_same(found: &[f64], right: [f64; 4]) {
    found.iter().zip(right).for_each(|(&found, right)| assert_close(found, right, 1e-12));
}

#[test]
fn a_payoff_has_the_black_scholes_price() {
    let run = Milstein.solve(Gbm::default()).steps(128);
    let closure = at_end(|x| (x[0] - 100.0).max(0.0) * (-0.05_f64).exp());
    let (price, on_lanes) =
        (run.estimate(&closure, 0..100_000).unwrap(), run.estimate(&Call(100.0), 0..100_000));
    assert_mean(&price, 0, PRICE);
    assert_close(on_lanes.unwrap().mean()[0], price.mean()[0], 1e-14);
}

#[test]
fn an_observable_sees_the_path_that_is_stored() {
    for set in InstructionSet::available() {
        let run = Euler.solve(Wiener::default()).over(1.0..=2.0).dt(0.0033).start([0.5]);
        let run = run.instruction_set(set).keep_values(true);
        let ensemble = run.estimate(&Along, 61..99).unwrap();
        assert!(ensemble.values().unwrap().map(|path| path.0).eq(61..99));
        for (index, values) in ensemble.values().unwrap() {
            let path = run.path(index).unwrap();
            assert_same(values, along(path.times(), path.states().as_flattened()));
        }
        let run = run.precision::<f32>();
        for (index, values) in run.estimate(&Along, 61..99).unwrap().values().unwrap() {
            let path = run.path(index).unwrap();
            let states: Vec<f64> = path.states().iter().map(|x| x[0].into()).collect();
            assert_same(values, along(path.times(), &states));
        }
    }
}

#[test]
fn an_observable_sees_recovered_steps_whole() {
    let run = Implicit.solve(Cubic::default()).start([10.0]).steps(4).keep_values(true);
    let ensemble = run.estimate(&Along, 0..40).unwrap();
    assert!(ensemble.recoveries() >= 40);
    for (index, values) in ensemble.values().unwrap() {
        let path = run.path(index).unwrap();
        assert_same(values, along(path.times(), path.states().as_flattened()));
    }
}

#[test]
fn output_times_leave_an_observable_its_grid() {
    let free = Euler.solve(Wiener::default()).steps(300).keep_values(true);
    // Euler's method is exact here, so it does not matter that a step is cut.
    let cases: [(_, &[f64]); 4] = [
        (free.clone(), &[1.0]),
        (free.clone(), &[0.5]),
        (free.clone(), &[0.0, 0.1001, 0.7777]),
        (free.stop_when(|_, x| x[0].abs() - 0.1), &[0.01, 0.5]),
    ];
    for (run, times) in cases {
        let plain = run.estimate(&Along, 0..40).unwrap();
        let run = run.output_at(times);
        let ensemble = run.estimate(&Along, 0..40).unwrap();
        for (found, right) in ensemble.values().unwrap().zip(plain.values().unwrap()) {
            assert_same(found.1, right.1.try_into().unwrap());
        }
        assert_eq!(ensemble.output_means(), run.ensemble(0..40).unwrap().output_means());
    }
}

#[test]
fn an_observable_under_a_tolerance_needs_a_grid() {
    let run = Milstein.solve(Gbm::default()).tolerance(0.01);
    assert_refused(run.estimate(&Along, 0..9), "with `steps` or `dt`");
    assert_refused(run.estimate(&Sensitivity::new("r", Call(100.0)), 0..9), "with `steps` or `dt`");
    run.estimate(&at_end(|x| x[0]), 0..9).unwrap();
    assert_eq!(run.steps(50).estimate(&Along, 0..9).unwrap().mean()[3], 50.0);
}

#[test]
fn the_covariance_is_kept_on_request() {
    let run = Euler.solve(Pair::default()).steps(1);
    let plain = run.ensemble(0..20_000).unwrap();
    assert_refused(plain.covariance(), "`keep_covariance(true)`");
    let kept = run.keep_covariance(true).ensemble(0..20_000).unwrap();
    assert_eq!((kept.mean(), kept.variance()), (plain.mean(), plain.variance()));
    // Four standard errors of √((1 + ρ²)/n).
    assert_close(kept.covariance().unwrap()[0][1], 0.5, 0.032);
}

#[test]
fn time_stands_still_once_a_path_has_stopped() {
    let run = Euler.solve(Wiener::default()).steps(300).stop_when(|_, x| x[0] - 0.3);
    let run = run.keep_values(true);
    let ensemble = run.estimate(&Along, 0..100).unwrap();
    assert!((50..100).contains(&ensemble.stopped()));
    for (index, values) in ensemble.values().unwrap() {
        let path = run.path(index).unwrap();
        assert_same(&values[..3], along(path.times(), path.states().as_flattened()));
    }
}

#[test]
fn a_quantity_that_is_not_finite_fails_its_path() {
    let run = Euler.solve(Wiener::default()).steps(1).keep_values(true);
    let ends = firsts(&run.ensemble(0..200).unwrap());
    let Err(Error::Paths { failed, first, partial, .. }) =
        run.estimate(&at_end(|x| x[0].ln()), 0..200)
    else {
        panic!("half of the paths end below zero");
    };
    assert_eq!(failed as usize, ends.iter().filter(|&&x| x < 0.0).count());
    assert_eq!(first.path(), ends.iter().position(|&x| x < 0.0).map(|path| path as u64));
    assert_eq!(first.cause(), Cause::Quantity);
    let others: Vec<f64> = ends.iter().filter(|&&x| x > 0.0).map(|x| x.ln()).collect();
    assert_eq!(firsts(&partial.unwrap()), others);
}

#[test]
fn antithetic_paths_are_mirror_images() {
    for set in InstructionSet::available() {
        // Under W → −W, X = W₁ changes its sign and Y = ∫W₁ dW₂ does not.
        let run = Milstein.solve(ClarkCameron::default()).steps(7).instruction_set(set);
        let plain = run.clone().keep_values(true).ensemble(0..50).unwrap();
        let run = run.antithetic(true).keep_values(true);
        let ensemble = run.ensemble(0..100).unwrap();
        let ends: Vec<_> = ensemble.values().unwrap().map(|path| path.1).collect();
        for (pair, (_, plain)) in ends.chunks(2).zip(plain.values().unwrap()) {
            assert_eq!(pair, [plain, &[-plain[0], plain[1]]]);
        }
        assert_eq!(run.path(37).unwrap().states()[7], ends[37]);
        // So a pair tells all about the mean of X, and no more than one path about that of Y.
        assert_eq!(ensemble.standard_error()[0], 0.0);
        assert_close(ensemble.standard_error()[1], plain.standard_error()[1], 1e-13);
    }
    let run = Euler.solve(Wiener::default()).steps(2).output_at(&[0.3]).antithetic(true);
    assert_eq!(run.path(2).unwrap().states()[0][0], -run.path(3).unwrap().states()[0][0]);
    assert_refused(run.ensemble(0..7), "even numbers");
    assert_refused(run.ensemble(1..8), "even numbers");
    assert_refused(run.convergence(&[2, 4], 0..8), "leave out `antithetic`");
}

#[test]
fn intervals_cover_the_true_value_95_times_in_100() {
    // E max(W₁, 0) = 1/√(2π), and Euler's method is exact.
    let (payoff, right) = (at_end(|x| x[0].max(0.0)), core::f64::consts::TAU.sqrt().recip());
    for antithetic in [false, true] {
        let run = Euler.solve(Wiener::default()).steps(2).antithetic(antithetic).threads(1);
        let covered = (0..2000).filter(|&seed| {
            let estimate = run.clone().seed(seed).estimate(&payoff, 0..2000).unwrap();
            (estimate.mean()[0] - right).abs() < 1.96 * estimate.standard_error()[0]
        });
        // The count has a standard deviation of 9.7.
        let covered = covered.count();
        println!("antithetic {antithetic}: {covered} of 2000");
        assert!((1871..=1929).contains(&covered), "{covered} of 2000");
    }
}

#[test]
fn a_variance_survives_a_mean_of_a_billion_spreads() {
    let run = Euler.solve(Wiener::default()).steps(1);
    let near = run.estimate(&at_end(|x| (x[0] + 1e9) - 1e9), 0..100_000).unwrap();
    let far = at_end(|x| x[0] + 1e9);
    let mut merged = run.estimate(&far, 33_333..100_000).unwrap();
    merged.merge(&run.estimate(&far, 0..33_333).unwrap()).unwrap();
    assert_close(merged.variance()[0], near.variance()[0], 1e-8);
}
