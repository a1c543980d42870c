//! Step errors, and the verdict on a run.

use bseries::prelude::*;
use bseries::{Ensemble, Run, Solves};

use crate::models::*;

#[track_caller]
fn assert_flagged(end: &Ensemble, words: &str) {
    assert_eq!(end.trusted(), Some(false), "{end}");
    assert!(end.warnings().iter().any(|warning| warning.contains(words)), "{end}");
}

#[test]
fn eulers_step_errors_are_within_a_factor_of_two() {
    for (mu, sigma, steps) in [(0.05, 0.2, 4), (1.0, 0.3, 8), (-2.0, 0.5, 32), (2.0, 0.2, 256)] {
        let end = Euler.solve(Gbm { mu, sigma }).steps(steps).ensemble(0..1 << 20).unwrap();
        // The moments of the method are known as exactly as those of the equation.
        let h = 1.0 / steps as f64;
        let mean = (1.0 + mu * h).powi(steps as i32);
        let variance =
            ((1.0 + mu * h).powi(2) + sigma * sigma * h).powi(steps as i32) - mean * mean;
        let true_variance = (2.0 * mu).exp() * (sigma * sigma).exp_m1();
        let ratios = [
            end.step_error()[0] / (mean - mu.exp()).abs(),
            end.variance_step_error()[0] / (variance - true_variance).abs(),
        ];
        assert!(ratios.iter().all(|ratio| (0.5..2.0).contains(ratio)), "{mu}: {ratios:?}");
    }
}

#[test]
fn a_bias_that_the_guard_adds_is_seen() {
    let run = Milstein.solve(Layer::default());
    for steps in [32, 64, 128] {
        let end = run.clone().steps(steps).ensemble(0..100_000).unwrap();
        assert_flagged(&end, "shorter steps");
        assert!((0.5..2.0).contains(&(end.step_error()[0] / end.mean()[0].abs())), "{end}");
    }
    let estimate = run.accuracy(&bseries::output("end"), 0.01).unwrap();
    assert!(estimate.mean()[0].abs() < 3.0 * estimate.error()[0], "{estimate:?}");
}

#[track_caller]
fn assert_no_alarm<K: Solves<E, N, M>, E: Sde<N, M> + Clone, const N: usize, const M: usize>(
    run: Run<K, E, N, M>,
) {
    for (seeds, paths) in [(0..100, 100), (100..120, 5000)] {
        for seed in seeds {
            let end = run.clone().seed(seed).ensemble(0..paths).unwrap();
            assert_eq!(end.trusted(), Some(true), "seed {seed}: {end}");
        }
    }
}

#[test]
fn sound_runs_are_trusted_over_many_seeds() {
    assert_no_alarm(Euler.solve(Gbm::default()).steps(16));
    assert_no_alarm(Taylor.solve(Gbm::default()).dt(0.07).output_at(&[0.1, 0.5]).antithetic(true));
    assert_no_alarm(Taylor.solve(Gbm::default()).steps(4).stop_when(|_, x| x[0] - 0.9));
}

#[test]
fn so_are_a_mean_of_zero_and_levy_areas() {
    assert_no_alarm(Euler.solve(Ou::default()).steps(64));
    assert_no_alarm(Milstein.solve(Area::default()).steps(16));
}

#[test]
fn so_is_chaos() {
    assert_no_alarm(Taylor.solve(Lorenz::default()).over(0.0..=10.0).steps(2000));
}

#[test]
fn so_is_a_run_without_noise_that_ends_at_zero() {
    let end = Fourth.solve(Clock::default()).steps(128).ensemble(0..64).unwrap();
    assert_eq!(end.trusted(), Some(true), "{end}");
    // The true x is 0, so that its value is its error.
    assert!((1.0..2.0).contains(&(end.step_error()[0] / end.mean()[0].abs())), "{end}");
}

#[test]
fn a_large_step_error_is_flagged_and_the_advice_mends_it() {
    let run = Euler.solve(Gbm { mu: 2.0, sigma: 0.1 });
    let coarse = run.clone().steps(8).ensemble(0..64).unwrap();
    assert_flagged(&coarse, "Take shorter steps");
    assert!(coarse.to_string().contains("not trusted\nwarning: The "), "{coarse}");
    let fine = run.clone().steps(256).ensemble(0..64).unwrap();
    assert!(
        fine.to_string().starts_with("x: mean 7.")
            && fine.to_string().ends_with("64 paths, trusted")
    );
    let logarithm = run.steps(8).estimate(&at_end(|x| x[0].ln()), 0..64).unwrap();
    assert_flagged(&logarithm, "of the quantity");
}

#[test]
fn steps_that_the_guard_has_set_do_not_hide_their_error() {
    // Both runs would halve their steps to the same length, if the second were not held to more.
    for steps in [16, 64, 256] {
        let end = Taylor.solve(Ou { rate: 550.0 }).steps(steps).ensemble(0..200).unwrap();
        assert!((end.variance()[0] * 1100.0 - 1.0).abs() > 0.3, "{end}");
        assert_flagged(&end, "shorter steps");
    }
}

#[test]
fn a_damped_variance_is_flagged() {
    let end = Stiff.solve(Ou { rate: 1e4 }).steps(256).ensemble(0..10_000).unwrap();
    assert!(end.variance()[0] < 0.5 / 2e4);
    assert_flagged(&end, "The variance of `x`");
}

#[test]
fn an_error_at_an_output_time_counts() {
    // The state forgets its error by the end.
    let run = Euler.solve(Ou { rate: 10.0 }).start([1e7]).over(0.0..=100.0).steps(20_000);
    assert_eq!(run.ensemble(0..64).unwrap().trusted(), Some(true));
    assert_flagged(&run.output_at(&[0.5]).ensemble(0..64).unwrap(), "`x` at an output time");
}

#[test]
fn one_path_that_makes_up_a_variance_is_flagged() {
    let run = Euler.solve(Ou::default()).steps(64);
    let far = run.vary("x", |path| if path.index() == 700 { 1e3 } else { 0.0 });
    assert_flagged(&far.ensemble(0..1000).unwrap(), "One path makes up most");
    assert_eq!(far.ensemble(0..700).unwrap().trusted(), Some(true));
}

#[test]
fn a_check_that_fails_is_no_error() {
    // Time can resolve these steps, but not their halves.
    let run = Euler.solve(Ou::default()).over(1e15..=1e15 + 4.0).steps(4);
    assert_flagged(&run.ensemble(0..64).unwrap(), "The check failed on 32");
}

#[test]
fn nothing_is_claimed_of_what_was_not_checked() {
    let run = Euler.solve(Gbm { mu: 2.0, sigma: 0.1 }).steps(8);
    let off = run.clone().check(false).ensemble(0..1000).unwrap();
    for end in [&off, &run.ensemble(0..63).unwrap(), &run.ensemble(100..1000).unwrap()] {
        assert!(
            end.trusted().is_none() && end.step_error()[0].is_nan() && end.warnings().is_empty()
        );
        assert!(end.to_string().ends_with("not checked"));
    }
    assert_eq!(off, run.ensemble(0..1000).unwrap());
    let run = run.steps(256);
    let mut partly = run.ensemble(0..1000).unwrap();
    partly.merge(&run.check(false).ensemble(1000..1100).unwrap()).unwrap();
    assert_eq!(partly.trusted(), None);
}

#[test]
fn merged_parts_have_the_check_of_the_whole() {
    let run = Euler.solve(Gbm { mu: 2.0, sigma: 0.5 }).steps(8).output_at(&[0.3]);
    let whole = run.ensemble(0..20_000).unwrap();
    let mut merged = run.clone().threads(1).ensemble(6200..20_000).unwrap();
    for part in [0..40, 2090..6200, 40..2090] {
        merged.merge(&run.ensemble(part).unwrap()).unwrap();
    }
    let check = |end: &Ensemble| (end.step_error(), end.variance_step_error(), end.warnings());
    assert_eq!(check(&merged), check(&whole));
    assert_eq!((merged.trusted(), &merged), (Some(false), &whole));
}

#[test]
fn an_observable_sees_its_own_grid_in_the_check() {
    struct Dates;
    impl Observable<1> for Dates {
        fn step<S: Real>(&self, [sum]: &mut [S; 1], t: [S; 2], _: [&[S; 1]; 2]) {
            *sum += t[1];
        }
    }
    for run in [Euler.solve(Ou::default()).steps(600), Euler.solve(Ou::default()).dt(0.3)] {
        assert!(run.estimate(&Dates, 0..64).unwrap().step_error()[0] < 1e-12);
    }
}

#[test]
fn a_tolerance_has_a_step_error_too() {
    // Without noise the error of the mean is that of each path.
    let run = Milstein.solve(Gbm { mu: 2.0, sigma: 0.0 });
    for tolerance in [1.0, 1e-2] {
        let end = run.clone().tolerance(tolerance).ensemble(0..64).unwrap();
        let ratio = end.step_error()[0] / (end.mean()[0] - 2_f64.exp()).abs();
        assert!((0.5..2.0).contains(&ratio), "{ratio} at {tolerance}");
    }
}

#[test]
fn a_pulse_between_the_steps_is_flagged() {
    for drift in [1.0, 0.0] {
        let run = Euler.solve(Dose { drift, ..Dose::default() });
        let lost = run.clone().steps(32).ensemble(0..1000).unwrap();
        assert!(lost.mean()[0].abs() + lost.variance()[0] < 0.01);
        assert_flagged(&lost, "Near t = 5.0");
        let found = run.steps(20_000).ensemble(0..1000).unwrap();
        assert!(
            (found.mean()[0] + found.variance()[0] - 1.0).abs() < 0.2 && found.trusted().unwrap()
        );
    }
    let wide = Euler.solve(Dose { drift: 1.0, width: 0.05 }).steps(32).ensemble(0..1000).unwrap();
    assert_eq!(wide.trusted(), Some(true), "{wide}");
}

#[test]
fn outputs_and_the_end_time_have_step_errors() {
    let run = Euler.solve(Gbm { mu: 2.0, sigma: 0.0 }).steps(64);
    let end = run.clone().output_at(&[0.25, 0.5]).ensemble(0..64).unwrap();
    let [of_means, of_variances] = end.output_step_errors();
    for (k, t) in [0.25_f64, 0.5].into_iter().enumerate() {
        let ratio = of_means[k][0] / ((2.0 * t).exp() - end.output_means()[k][0]);
        assert!((ratio - 1.0).abs() < 0.1 && of_variances[k] == [0.0], "{ratio}");
    }
    let end = Euler.solve(Gbm { mu: 2.0, sigma: 0.01 }).steps(64).stop_when(|_, x| x[0] - 5.0);
    let end = end.ensemble(0..1 << 15).unwrap();
    let ratio = end.end_time_step_error() / (end.mean_end_time() - 5_f64.ln() / 2.0);
    assert!((0.5..2.0).contains(&ratio), "{ratio}");
}

#[test]
fn steps_that_rounding_swallows_are_flagged() {
    let run = Euler.solve(Gbm { mu: 0.05, sigma: 0.0 }).precision::<f32>();
    let end = run.steps(1 << 20).ensemble(0..64).unwrap();
    assert_eq!(end.mean(), [1.0]);
    assert_flagged(&end, "lost to rounding");
}
