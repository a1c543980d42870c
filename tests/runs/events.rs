//! Stopping at a barrier or event.

use bseries::prelude::*;
use bseries::{Cause, Ensemble};

use crate::assert_within;
use crate::models::*;

/// P(max W ≥ 1) on [0, 1], and E min(τ, 1) = ∫ (2Φ(1/√t) − 1) dt.
const CHANCE: f64 = 0.317311;
const MEAN_TIME: f64 = 0.849320;

#[track_caller]
fn assert_first_passage(end: &Ensemble) {
    let n = end.paths() as f64;
    assert_within(end.stopped() as f64 / n, (CHANCE * (1.0 - CHANCE) / n).sqrt(), CHANCE, "P");
    assert_within(end.mean_end_time(), end.end_time_standard_error(), MEAN_TIME, "E min(τ, 1)");
}

#[test]
fn crossings_between_the_steps_count() {
    for (steps, level) in [(16, 1.0), (1, -1.0)] {
        let run = Taylor.solve(Wiener::default()).steps(steps).stop_when(move |_, x| x[0] - level);
        let end = run.ensemble(0..100_000).unwrap();
        assert_first_passage(&end);
        assert_within(end.mean()[0], end.standard_error()[0], 0.0, "a stopped martingale");
    }
}

#[test]
fn an_event_may_be_any_function_of_time_and_state() {
    // X = sinh(t + W), so this is W = 1 again.
    let run = Half.solve(Sinh::default()).stop_when(|t, x| x[0].asinh() - t - 1.0);
    assert_first_passage(&run.clone().steps(32).ensemble(0..40_000).unwrap());
    assert_first_passage(&run.clone().tolerance(1e-2).ensemble(0..10_000).unwrap());

    let run = run.steps(8).over(0.0..=3.0);
    let paths: Vec<_> = (0..50).map(|i| run.path(i).unwrap()).collect();
    for path in paths.iter().filter(|path| path.stopped().is_some()) {
        let (&t, x) = (path.times().last().unwrap(), path.states().last().unwrap());
        assert_eq!(path.stopped(), Some(t));
        assert!((x[0].asinh() - t - 1.0).abs() < 1e-9 && path.times().is_sorted());
    }
    let end = run.ensemble(0..50).unwrap();
    assert_eq!(end.stopped(), paths.iter().filter_map(|path| path.stopped()).count() as u64);
    let mean = paths.iter().map(|path| path.times().last().unwrap()).sum::<f64>() / 50.0;
    assert!(end.stopped() > 10 && (end.mean_end_time() - mean).abs() < 1e-14);
}

#[test]
fn two_barriers_within_one_step_share_the_paths() {
    let forms: [fn(f64, f64) -> f64; 2] = [f64::min, |a, b| a * b];
    for (form, low, high) in [(0, -0.2, 0.2), (0, -0.1, 0.3), (1, -0.2, 0.2)] {
        let event = move |_, x: &[f64; 2]| forms[form](x[0] - low, high - x[0]);
        let end = Taylor.solve(Wiener::default()).steps(16).stop_when(event);
        let end = end.ensemble(0..4000).unwrap();
        // The mean is 0 if and only if the upper barrier has the chance low/(low − high).
        assert_within(end.mean()[0], end.standard_error()[0], 0.0, "a stopped martingale");
        assert_within(end.mean_end_time(), end.end_time_standard_error(), -low * high, "E τ");
    }
}

#[test]
fn mean_reversion_keeps_a_path_from_a_barrier() {
    let run = Stiff.solve(Reverting::default()).steps(16);
    assert_eq!(run.clone().stop_when(|_, x| x[0] - 0.3).ensemble(0..200).unwrap().stopped(), 0);

    // At two standard deviations, E τ = √(2π)/1000 ∫₀² exp(u²/2) Φ(u) du.
    let end = run.stop_when(|_, x| x[0] - 2.0 / 2000_f64.sqrt()).ensemble(0..2000).unwrap();
    assert_within(end.mean_end_time(), end.end_time_standard_error(), 0.0104284, "E τ");
}

#[test]
fn the_state_at_an_event_has_all_its_noise() {
    let n = 10_000;
    for time in [0.125, 0.1] {
        let run = Taylor.solve(Wiener::default()).steps(4).stop_when(move |t, _| t - time);
        let variance = run.ensemble(0..n).unwrap().variance()[0];
        assert_within(variance, time * (2.0 / n as f64).sqrt(), time, "Var W");
    }
}

#[test]
fn a_method_with_areas_can_stop() {
    let run = Milstein.solve(ClarkCameron::default()).steps(4).stop_when(|_, x| x[0] - 1.0);
    assert_first_passage(&run.ensemble(0..40_000).unwrap());
}

#[test]
fn without_noise_the_time_is_that_of_the_solution() {
    // dX = −X³ dt from 1 reaches 1/2 at t = 3/2.
    let run = Backward3.solve(Cubic::default()).start([1.0, 0.0]).over(0.0..=2.0).steps(4001);
    let path = run.stop_when(|_, x| x[0] - 0.5).path(0).unwrap();
    assert!((path.stopped().unwrap() - 1.5).abs() < 1e-3);
    assert!((path.states().last().unwrap()[0] - 0.5).abs() < 1e-15);
}

#[test]
fn a_stopped_path_keeps_its_state() {
    let run = Taylor.solve(Wiener { mu: 100.0 }).steps(500).output_at(&[0.0, 0.7, 0.9001]);
    let run = run.stop_when(|_, x| x[0] - 1.0);
    for means in &run.ensemble(0..40).unwrap().output_means()[1..] {
        assert!((means[0] - 1.0).abs() < 1e-12);
    }
    let at_once = run.start([1.0, 0.0]).path(0).unwrap();
    assert_eq!((at_once.times(), at_once.states()), (&[0.0][..], &[[1.0, 0.0]][..]));
}

#[test]
fn an_undefined_event_is_an_error() {
    let run = Taylor.solve(Wiener { mu: -100.0 }).steps(1).start([2.0, 0.0]);
    let error = run.stop_when(|_, x| x[0].ln()).path(0).unwrap_err();
    assert_eq!(error.failure().unwrap().cause(), Cause::Event);
}
