//! Steps that their series does not describe, and sound ones.

use std::f64::consts::PI;

use bseries::prelude::*;
use bseries::{Ensemble, InstructionSet, Run, Solves};

use crate::models::*;
use crate::sampling::{assert_mean, assert_within};

#[track_caller]
fn assert_near(found: f64, right: f64, share: f64) {
    assert!((found / right - 1.0).abs() < share, "{found} is not {right}");
}

#[track_caller]
fn assert_untouched<K: Solves<E, N, M>, E: Sde<N, M> + Clone, const N: usize, const M: usize>(
    run: Run<K, E, N, M>,
) {
    let run = run.steps(256).keep_values(true);
    let [on, off] = [true, false].map(|on| run.clone().guard(on).ensemble(0..1000).unwrap());
    assert_eq!(on.recoveries(), 0);
    assert_eq!(on, off);
}

#[test]
fn sound_steps_keep_their_bits() {
    assert_untouched(Taylor.solve(Gbm::default()));
    assert_untouched(Taylor.solve(Lorenz::default()));
    assert_untouched(Stiff.solve(Ou { rate: 1e6 }));
    assert_untouched(AnyStiff.solve(Ou { rate: 1e6 }));
    assert_untouched(Fourth.solve(Clock::default()));
}

#[test]
fn leading_terms_that_merely_vanish_are_sound() {
    assert_untouched(Taylor.solve(AtRest::default()));
    assert_untouched(Trapezoid.solve(AtRest::default()));
    assert_untouched(Any.solve(AtRest::default()));
    assert_untouched(Milstein.solve(Area::default()));
}

#[test]
fn a_removable_singularity_is_no_pole() {
    let run = AnyStiff.solve(Removable).steps(64).check(false).keep_values(true);
    let end = run.ensemble(0..200).unwrap();
    assert!(end.values().unwrap().filter(|path| path.1[0] < 0.0).count() > 10);
    assert_eq!(end.recoveries(), 0);
}

#[test]
fn a_steep_coefficient_is_right_under_every_kind_of_method() {
    fn variances<K: Solves<Friction, 1, 1>>(run: Run<K, Friction, 1, 1>) -> f64 {
        run.over(0.0..=10.0).steps(512).check(false).ensemble(0..20_000).unwrap().variance()[0]
    }
    let sde = Friction::default();
    assert!(variances(Taylor.solve(sde).guard(false)) > 100.0);
    for variance in [
        variances(Taylor.solve(sde)),
        variances(Any.solve(sde)),
        variances(Trapezoid.solve(sde)),
        variances(AnyTrapezoid.solve(sde)),
    ] {
        // The sampling error is 1.6%.
        assert_near(variance, 0.5, 0.07);
    }
}

#[test]
fn the_guard_depends_on_neither_the_unit_nor_the_origin() {
    let end = |origin, unit| {
        let run = Taylor.solve(Friction { origin, unit }).over(0.0..=3.0).steps(64);
        let end = run.check(false).ensemble(0..500).unwrap();
        (end.recoveries(), (end.mean()[0] - origin) / unit)
    };
    let plain = end(0.0, 1.0);
    assert!(plain.0 > 50);
    assert_eq!(end(0.0, 2_f64.powi(-70)), plain);
    // Rounding differs here, and the steep coefficient amplifies that on a few paths.
    assert!(end(64.0, 1.0).0.abs_diff(plain.0) < plain.0 / 20);
}

#[test]
fn a_path_is_the_same_alone_and_on_lanes() {
    for set in InstructionSet::available() {
        let run = Taylor.solve(Friction::default()).over(0.0..=10.0).steps(64).instruction_set(set);
        let end = run.clone().keep_values(true).ensemble(3..70).unwrap();
        assert!(end.recoveries() > 20);
        for (index, state) in end.values().unwrap() {
            assert_eq!(run.path(index).unwrap().states()[64], state);
        }
    }
}

#[test]
fn without_recovery_the_step_is_as_it_is_written() {
    // At v = 0 the higher terms are −1000·∫W ds.
    let (sde, mut v, h) = (Friction::default(), [0.0], 0.25);
    let mut workspace = vec![0.0; Taylor.workspace(&sde)];
    Taylor.step(&sde, 0.0, h, &mut v, |word| [0.0, 0.1][word.len() - 1], &mut workspace).unwrap();
    assert_near(v[0], -100.0, 1e-12);
    let run = Taylor.solve(sde).over(0.0..=10.0).steps(64);
    let [unguarded, unrecovered] = [run.clone().guard(false), run.recovery(false)];
    assert_eq!(unguarded.ensemble(0..200).unwrap(), unrecovered.ensemble(0..200).unwrap());
}

#[test]
fn noise_that_cannot_be_refined_is_guarded_too() {
    let check = |end: Ensemble| {
        assert!(end.recoveries() > 1000);
        assert_within(end.mean()[0], end.standard_error()[0], 1.0, "the mean");
        assert_eq!(end.trusted(), Some(true), "{end}");
    };
    let sde = Root::default();
    check(Weak.solve(sde).over(0.0..=5.0).steps(100).ensemble(0..20_000).unwrap());
    check(AnyWeak.solve(sde).over(0.0..=5.0).steps(100).ensemble(0..10_000).unwrap());
    check(Milstein.solve(sde).over(0.0..=5.0).steps(100).ensemble(0..10_000).unwrap());
}

#[test]
fn a_pole_is_not_jumped() {
    fn ends<K: Solves<E, 1, 1>, E: Sde<1, 1>>(run: Run<K, E, 1, 1>) -> Vec<f64> {
        let end = run.steps(64).keep_values(true).ensemble(0..20_000).unwrap();
        end.values().unwrap().map(|path| path.1[0]).collect()
    }
    let sde = Bessel::default();
    assert!(ends(Euler.solve(sde).guard(false)).iter().any(|&r| r < 0.0));
    // Nor is a path that comes near it thrown far: r(1) exceeds 7 on hardly one path in 10⁷.
    assert!(ends(Euler.solve(sde)).iter().all(|&r| r > 0.0 && r < 7.0));
    for ends in [ends(Taylor.solve(sde)), ends(Any.solve(sde))] {
        assert!(ends.iter().all(|&r| r > 0.0));
        assert_mean(ends.iter().map(|r| r * r), 4.0, "the mean square");
    }
    let angles = ends(Any.solve(Jacobi).over(0.0..=3.0));
    assert_eq!(angles.iter().position(|x| x.abs() >= PI / 2.0), None);
    assert_mean(angles.iter().map(|x| x * x), PI * PI / 12.0 - 0.5, "the mean square");
}

#[test]
fn a_long_implicit_step_does_not_jump_a_pole_that_a_zero_hides() {
    // The substrate runs out at t = 1, and the rate has the same sign beyond the pole.
    let run = Backward.solve(Uptake::default()).over(0.0..=3.0).steps(4);
    assert!(run.clone().guard(false).ensemble(0..8).unwrap().mean()[0] < -1.0);
    let generic = AnyStiff.solve(Uptake::default()).over(0.0..=3.0).steps(4);
    for end in [run.ensemble(0..8).unwrap(), generic.ensemble(0..8).unwrap()] {
        assert!(end.mean()[0].abs() < 1e-6, "{end}");
    }
}

#[test]
fn a_pole_that_is_reached_is_reported() {
    let run = Taylor.solve(Collapse::default()).steps(32);
    assert!(run.path(0).unwrap().unresolved() > 0);
    let end = run.ensemble(0..64).unwrap();
    assert_eq!(end.trusted(), Some(false));
    assert!(end.warnings()[0].contains("may reach a pole"), "{end}");
    assert_eq!(run.over(0.0..=0.4).path(0).unwrap().unresolved(), 0);
}

#[test]
fn stiff_sees_growth_through_coupling() {
    let (sde, year) = (Epidemic::default(), 0.0..=730.0);
    let recovered = |end: Ensemble| end.mean()[3];
    let run = Stiff.solve(sde).over(year.clone()).steps(256);
    assert!(recovered(run.clone().guard(false).ensemble(0..8).unwrap()) < 1e-3);
    assert_near(recovered(run.ensemble(0..8).unwrap()), 0.99988, 0.01);
    let generic = AnyStiff.solve(sde).over(year).steps(256);
    assert_near(recovered(generic.ensemble(0..8).unwrap()), 0.99988, 0.01);
}

#[test]
fn stiff_sees_an_oscillation_grow() {
    // The greatest swing late in the run is that of the limit cycle.
    let times: Vec<f64> = (0..=40).map(|k| 96.0 + f64::from(k) / 10.0).collect();
    let swing = |states: &[[f64; 3]]| states.iter().map(|x| x[0].abs()).fold(0.0, f64::max);
    let (sde, span) = (Ring::default(), 0.0..=100.0);
    let fine =
        Fourth.solve(sde).over(span.clone()).steps(10_000).output_at(&times).path(0).unwrap();
    let run = Stiff3.solve(sde).over(span).steps(25).output_at(&times);
    assert!(swing(run.clone().guard(false).path(0).unwrap().states()) < 1e-3);
    // The steps are still long, which is for the check to say.
    assert!(swing(run.path(0).unwrap().states()) > swing(fine.states()) / 2.0);
    assert_eq!(run.ensemble(0..64).unwrap().trusted(), Some(false));
}

/// With `--nocapture` this prints the table of docs/trust.md.
#[test]
fn the_guard_keeps_the_order_and_adds_no_bias_beyond_it() {
    // So much noise that the guard acts often on the coarse grids.
    let (run, paths) = (Taylor.solve(Gbm { mu: 1.0, sigma: 1.0 }), 0..200_000);
    let steps = [4, 8, 16, 32, 64];
    let [on, off] =
        [true, false].map(|on| run.clone().guard(on).convergence(&steps, paths.clone()).unwrap());
    for (k, &count) in steps.iter().enumerate() {
        let end = run.clone().steps(count).check(false).ensemble(paths.clone()).unwrap();
        let share = end.recoveries() as f64 / (count as u64 * paths.end) as f64;
        let [bias, own] = [&on, &off].map(|study| study.weak_errors()[k][0]);
        let (error, noise) = (on.errors()[k], on.weak_standard_errors()[k][0]);
        println!(
            "{count} {share:.1e} {error:.2e} {:.2e} {bias:.1e} {own:.1e} ± {noise:.0e}",
            off.errors()[k]
        );
        assert!(error <= off.errors()[k] * 1.001 && bias.abs() <= own.abs() + 3.0 * noise);
    }
    let slope = (on.errors()[3] / on.errors()[4]).log2();
    assert!((slope - 1.5).abs() < 0.15, "{slope}");
}

#[test]
fn the_levels_of_an_estimate_still_add_up() {
    let square = at_end(|x: &[f64; 1]| x[0] * x[0]);
    let run = Taylor.solve(Friction::default()).over(0.0..=6.0);
    let estimate = run.clone().steps(32).multilevel(&square, 0.03, 1 << 32).unwrap();
    let finest = estimate.levels().last().unwrap().steps as usize;
    let plain = run.steps(finest).seed(1).check(false).estimate(&square, 0..20_000).unwrap();
    assert!(estimate.levels().iter().all(|level| level.recoveries > 0));
    let error = estimate.standard_error()[0].hypot(plain.standard_error()[0]);
    assert_within(estimate.mean()[0], error, plain.mean()[0], "the sum of the levels");
}

#[test]
fn levels_whose_steps_the_guard_sets_are_not_taken_for_converged() {
    let (run, truth) = (Taylor.solve(Ou { rate: 550.0 }).over(0.0..=0.25).steps(4), 1.0 / 1100.0);
    let estimate =
        run.multilevel(&at_end(|x: &[f64; 1]| x[0] * x[0]), truth / 2.0, 1 << 32).unwrap();
    assert!((estimate.mean()[0] - truth).abs() < 3.0 * estimate.error()[0], "{estimate:?}");
}
