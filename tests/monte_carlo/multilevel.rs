//! The multilevel estimator: its value, its error bar, and how it stops short.

use core::ops::ControlFlow;

use bseries::prelude::*;
use bseries::{Error, Multilevel};

use crate::assert_refused;
use crate::models::*;

const PLENTY: u64 = 1 << 40;

#[track_caller]
fn assert_within(estimate: &Multilevel, i: usize, right: f64) {
    let (mean, error) = (estimate.mean()[i], estimate.error()[i]);
    assert!((mean - right).abs() <= 4.0 * error, "{mean} ± {error} is not {right}");
}

#[test]
fn it_reaches_its_target_with_the_same_bits_on_any_threads() {
    let run = Milstein.solve(Gbm::default()).steps(1);
    let delta = Sensitivity::new("x", Call(100.0));
    let estimate = run.multilevel(&delta, 0.02, PLENTY).unwrap();
    assert!(estimate.error().iter().all(|&error| error <= 0.02));
    assert_within(&estimate, 0, PRICE);
    assert_within(&estimate, 1, DELTA);
    assert_eq!(run.threads(1).multilevel(&delta, 0.02, PLENTY).unwrap(), estimate);
}

#[test]
fn each_correction_is_that_of_the_exact_means() {
    // Euler's method with n steps has the mean x₀(1 + r/n)ⁿ.
    let run = Euler.solve(Gbm { r: 1.0, sigma: 0.2, spot: 1.0 }).steps(3);
    let estimate = run.multilevel(&at_end(|x| x[0]), 0.002, PLENTY).unwrap();
    let mut below = 0.0;
    for (l, level) in estimate.levels().iter().enumerate() {
        let mean = (1.0 + 1.0 / level.steps as f64).powi(level.steps as i32);
        assert_eq!(level.steps, 3 << l);
        assert!((level.correction[0] - (mean - below)).abs() < 4.0 * level.standard_error[0]);
        below = mean;
    }
    let bias = core::f64::consts::E - below;
    assert!((0.8..1.3).contains(&(estimate.bias()[0] / bias)), "{estimate:?} has the bias {bias}");
}

#[test]
fn it_is_shown_with_its_errors_and_its_cost() {
    // Without noise, 1, 2 and 4 steps give 2, 1.5² and 1.25⁴. The corrections fall by less than √2, which is the least
    // rate that is assumed, so the bias is 0.1914/(√2 − 1).
    let run = Euler.solve(Gbm { r: 1.0, sigma: 0.0, spot: 1.0 }).steps(1).guard(false);
    let Err(Error::Target { best, .. }) = run.multilevel(&at_end(|x| x[0]), 1.0, 10_241) else {
        panic!("the budget covers only the first paths")
    };
    assert_eq!(
        format!("{best:.3}"),
        "mean 2.441 ± 4.6e-1 (standard error 0.0e0, step error 4.6e-1)\n\
         3 levels of 1 to 4 steps, 10240 steps in all"
    );
}

#[test]
fn a_function_of_the_path_sees_each_level_on_its_own_grid() {
    // E max W = √(2/π), which a grid approaches at the rate ½ only.
    struct Peak;
    impl Observable<1> for Peak {
        fn step<S: Real>(&self, [peak]: &mut [S; 1], _: [S; 2], x: [&[S; 1]; 2]) {
            *peak = peak.max(x[1][0]);
        }
    }
    let estimate = Euler.solve(Wiener::default()).steps(4).multilevel(&Peak, 0.02, PLENTY).unwrap();
    let error = estimate.mean()[0] - core::f64::consts::FRAC_2_PI.sqrt();
    assert!(error.abs() < 0.06 && estimate.levels().last().unwrap().steps >= 1024, "{estimate:?}");
}

#[test]
fn intervals_cover_the_true_value_about_95_times_in_100() {
    for antithetic in [false, true] {
        let run = Euler.solve(Gbm::default()).steps(1).antithetic(antithetic).threads(1);
        let (mut covered, mut squares) = (0, 0.0);
        for seed in 0..400 {
            let estimate = run.clone().seed(seed).multilevel(&Call(100.0), 0.07, PLENTY).unwrap();
            let error = estimate.mean()[0] - PRICE;
            covered += usize::from(error.abs() < 1.96 * estimate.error()[0]);
            squares += error * error;
        }
        // 95% to 97.6%, as the bias is known or overestimated, and three standard deviations.
        let error = (squares / 400.0_f64).sqrt();
        println!("antithetic {antithetic}: {covered} of 400, with an error of {error}");
        assert!((367..=399).contains(&covered), "{covered} of 400");
        assert!((0.05..0.077).contains(&error), "the root-mean-square error is {error}");
    }
}

#[test]
fn a_small_budget_or_a_cancellation_gives_the_best_estimate() {
    let run = Euler.solve(Gbm::default()).steps(1);
    let cancelled = run.clone().on_progress(|progress| {
        assert!(progress.done <= progress.total);
        if progress.done < 1_000_000 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    for (result, words) in [
        (run.multilevel(&Call(100.0), 1e-4, 1_000_000), "the budget ran out"),
        (run.multilevel(&Call(100.0), 1e-300, 1_000_000), "the budget ran out"),
        (cancelled.threads(1).multilevel(&Call(100.0), 1e-4, PLENTY), "cancelled"),
    ] {
        assert_refused(result.clone(), words);
        let Err(Error::Target { best, .. }) = result else { panic!("{result:?}") };
        let most = if words == "cancelled" { 1_070_000 } else { 1_000_000 };
        assert!((900_000..=most).contains(&best.cost()) && best.error()[0] < 0.05, "{best:?}");
        assert_within(&best, 0, PRICE);
    }
}

#[test]
fn an_event_that_the_first_paths_miss_is_not_taken_for_impossible() {
    let run = Euler.solve(Wiener::default()).steps(1);
    let beyond = |level: f64, seed| {
        run.clone().seed(seed).multilevel(&at_end(|x| f64::from(x[0] > level)), 1e-5, PLENTY)
    };
    // With some seeds the event first shows on a finer level, where it cancels.
    (0..4).for_each(|seed| assert_within(&beyond(4.0, seed).unwrap(), 0, 3.167_124e-5));
    assert_refused(beyond(9.0, 0), "every path gave the same value");
}

/// The mean of an undiscounted call at a strike of 200, which one path in 2,000 reaches.
const FAR_CALL: f64 = 5.044_876_643_863e-3;

#[test]
fn a_rare_payoff_has_an_honest_error() {
    let call = at_end(|x| (x[0] - 200.0).max(0.0));
    let run = Milstein.solve(Gbm::default()).steps(1);
    for seed in 0..8 {
        assert_within(
            &run.clone().seed(seed).multilevel(&call, 5e-4, PLENTY).unwrap(),
            0,
            FAR_CALL,
        );
    }

    // Euler's corrections grow at first. The error must be right even if it is far below the target.
    let run = Euler.solve(Gbm::default()).steps(1).seed(19);
    for target in [5e-4, 1.0] {
        assert_within(&run.multilevel(&call, target, PLENTY).unwrap(), 0, FAR_CALL);
    }
    assert_refused(run.multilevel(&call, 1.0, 500_000), "before the error could be measured");
}

#[test]
fn a_rare_number_is_found_beside_a_common_one() {
    struct Both;
    impl Observable<1, 2> for Both {
        fn end<S: Real>(&self, values: &mut [S; 2], _: S, x: &[S; 1]) {
            *values = [x[0], (x[0] - 200.0).max(S::constant(0.0))];
        }
    }
    let estimate = Milstein.solve(Gbm::default()).steps(1).multilevel(&Both, 1.0, PLENTY).unwrap();
    assert_within(&estimate, 1, FAR_CALL);
}

#[test]
fn what_it_cannot_do_is_refused() {
    let (run, call) = (Euler.solve(Gbm::default()).steps(1), Call(100.0));
    for target in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_refused(run.multilevel(&call, target, PLENTY), "positive and finite");
    }
    assert_refused(run.multilevel(&call, 0.1, 10_240), "more than 10240 times");
    assert_refused(run.clone().output_at(&[0.5]).multilevel(&call, 0.1, PLENTY), "fixed steps");
    assert_refused(run.clone().keep_values(true).multilevel(&call, 0.1, PLENTY), "means alone");
    assert_refused(run.multilevel(&at_end(|x| (x[0] - 90.0).ln()), 0.1, PLENTY), "paths failed");
    assert_refused(run.multilevel(&at_end(|x| 1e200 * x[0]), 0.1, PLENTY), "overflows");
    let areas = Milstein.solve(ClarkCameron::default()).steps(1);
    assert_refused(areas.multilevel(&at_end(|x| x[1].cos()), 0.1, PLENTY), "Lévy areas");
}
