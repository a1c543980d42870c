//! Adaptive steps.

use bseries::prelude::*;
use bseries::{Cause, Error};

use crate::models::*;

#[test]
fn the_error_falls_with_the_tolerance() {
    // On one grid, every method and tolerance has the same W.
    let wiener = Taylor.solve(Wiener::default()).steps(16);
    let errors = [1e-2, 1e-3, 1e-4].map(|tolerance| {
        let run = Half.solve(Sinh::default()).tolerance(tolerance);
        let error = |i| {
            let exact = (1.0 + wiener.path(i).unwrap().states()[16][0]).sinh();
            (run.path(i).unwrap().states().last().unwrap()[0] - exact).abs() / (1.0 + exact.abs())
        };
        let mean = (0..100).map(error).sum::<f64>() / 100.0;
        assert!(mean < tolerance, "{mean} at {tolerance}");
        mean
    });
    assert!(errors[0] > 4.0 * errors[1] && errors[1] > 4.0 * errors[2], "{errors:?}");
}

#[test]
fn rejected_steps_do_not_change_the_noise() {
    let run = Backward3.solve(Cubic { speed: 1.0, ..Default::default() }).steps(3);
    let fixed = run.path(2).unwrap().states()[3][1];
    let steps = [1e-1, 1e-2, 1e-3].map(|tolerance| {
        let path = run.clone().tolerance(tolerance).path(2).unwrap();
        assert!((path.states().last().unwrap()[1] - fixed).abs() < 1e-12);
        assert!(path.times().is_sorted_by(|a, b| a < b) && path.times().last() == Some(&1.0));
        assert_eq!(path.times().len() as u64, path.steps() + 1);
        path.steps()
    });
    assert!(steps[0] < steps[1] && steps[1] < steps[2]);
}

#[test]
fn a_transient_takes_fewer_steps_than_a_fixed_grid() {
    // Outputs cut a step into a fixed grid on the same Brownian path.
    let run = Taylor.solve(Logistic::default()).steps(1);
    let adaptive = run.clone().tolerance(1e-3);
    let steps = adaptive.ensemble(0..10).unwrap().steps() / 10;
    let count = steps.next_power_of_two();
    let grid: Vec<f64> = (1..=count).map(|k| k as f64 / count as f64).collect();
    let (fixed, fine) = (run.clone().output_at(&grid), run.tolerance(1e-6));
    let mut errors = [0.0; 2];
    for i in 0..10 {
        let [fine, adaptive, fixed] =
            [&fine, &adaptive, &fixed].map(|run| run.path(i).unwrap().states().last().unwrap()[0]);
        errors = [errors[0] + (adaptive - fine).abs(), errors[1] + (fixed - fine).abs()];
    }
    assert!(errors[0] < errors[1], "{errors:?} with {steps} and {count} steps");
}

#[test]
fn each_lane_chooses_its_own_steps() {
    let run = Half.solve(Planar::default()).tolerance(1e-3).output_at(&[0.3, 1.0]);
    let paths: Vec<_> = (5..40).map(|i| run.path(i).unwrap()).collect();
    let end = run.ensemble(5..40).unwrap();
    assert_eq!(end.steps(), paths.iter().map(|path| path.steps()).sum::<u64>());
    for (k, means) in end.output_means().iter().enumerate() {
        let mean = paths.iter().map(|path| path.states()[k][1]).sum::<f64>() / 35.0;
        assert!((means[1] - mean).abs() < 1e-14);
    }
}

#[test]
fn a_tolerance_that_cannot_be_met_is_an_error() {
    let error = Half.solve(Sinh::default()).tolerance(1e-13).path(0).unwrap_err();
    assert_eq!(error.failure().unwrap().cause(), Cause::Tolerance);
    let error = Taylor.solve(Root::default()).tolerance(1e-3).path(0).unwrap_err();
    assert_eq!(error.failure().unwrap().cause(), Cause::NotFinite);
}

#[test]
fn methods_that_cannot_adapt_are_refused_with_the_reason() {
    for (error, reason) in [
        (Euler.solve(Rate::default()).tolerance(0.1).path(0), "strong order 1"),
        (Milstein.solve(ClarkCameron::default()).tolerance(0.1).path(0), "Lévy areas"),
    ] {
        assert!(matches!(error, Err(Error::Setting { problem, .. }) if problem.contains(reason)));
    }
}
