//! Sobol points: the law of their paths, their gain, and the honesty of their errors.

use bseries::prelude::*;
use bseries::{InstructionSet, output};

use crate::models::*;
use crate::{assert_close, assert_mean, assert_refused, firsts};

#[test]
fn the_paths_are_brownian_with_any_number_of_steps() {
    // Two processes have 128 knots. The last step of the second grid is shorter.
    for h in [1.0 / 8.0, 0.0071, 1.0 / 1024.0] {
        let times = [3.0 * h, 5.0 * h, 1.0];
        let run = Euler.solve(Pair::default()).dt(h).sobol(true);
        let end = run.clone().output_at(&times).keep_covariance(true).ensemble(0..1 << 14).unwrap();
        for (t, variances) in times.iter().zip(end.output_variances()) {
            // Independent paths would have a standard error of 1.1%.
            variances.iter().for_each(|variance| assert_close(variance / t, 1.0, 0.04));
        }
        assert_close(end.covariance().unwrap()[0][1], 0.5, 2e-3);
        assert_close(end.variance()[0], 1.0, 2e-3);
        // The squares of the increments add up to the span.
        let squares = (0..64).map(|index| {
            let path = run.path(index).unwrap();
            path.states().windows(2).map(|pair| (pair[1][0] - pair[0][0]).powi(2)).sum::<f64>()
        });
        assert_close(squares.sum::<f64>() / 64.0, 1.0, 4.0 * (2.0 * h / 64.0).sqrt());
    }
}

#[test]
fn each_scrambling_has_one_point_in_each_stratum() {
    let run = Euler.solve(Wiener::default()).steps(300).sobol(true).keep_values(true);
    let ends = firsts(&run.ensemble(0..32 * 64).unwrap());
    for scrambling in 0..32 {
        let stratum = |w: &f64| (32.0 * bseries::math::erfc(-w / 2_f64.sqrt())) as usize;
        let mut strata = Vec::from_iter(ends[scrambling..].iter().step_by(32).map(stratum));
        strata.sort_unstable();
        assert_eq!(strata, Vec::from_iter(0..64));
    }
}

#[test]
fn the_error_is_that_of_the_scramblings_and_far_below_that_of_independent_paths() {
    let run = Taylor.solve(Asian::default()).steps(12).keep_values(true);
    let [plain, sobol] = [false, true]
        .map(|on| run.clone().sobol(on).estimate(&output("call"), 0..1 << 15).unwrap());
    assert_mean(&sobol, 0, asian_price());
    assert!(sobol.standard_error()[0] < plain.standard_error()[0] / 15.0);
    let values = firsts(&sobol);
    let squares = (0..32)
        .map(|r| (values[r..].iter().step_by(32).sum::<f64>() / 1024.0 - sobol.mean()[0]).powi(2));
    assert_close(
        sobol.standard_error()[0] / (squares.sum::<f64>() / 31.0 / 32.0).sqrt(),
        1.0,
        1e-9,
    );
}

#[test]
fn intervals_of_sobol_points_cover_the_true_value() {
    let run = Taylor.solve(Asian::default()).steps(12).sobol(true).threads(1).check(false);
    for paths in [1000, 4096] {
        let covered = (0..1000).filter(|&seed| {
            let estimate = run.clone().seed(seed).estimate(&output("call"), 0..paths).unwrap();
            (estimate.mean()[0] - asian_price()).abs() < 1.96 * estimate.standard_error()[0]
        });
        // Student's t with 31 degrees of freedom gives 941, with a standard deviation of 7.5.
        let covered = covered.count();
        println!("Sobol points, {paths} paths: {covered} of 1000");
        assert!((918..=964).contains(&covered), "{covered} of 1000");
    }
}

#[test]
fn a_path_is_the_same_however_it_is_run() {
    // These paths lie across the end of the table's first lap.
    let paths = (1 << 21) - 150..(1 << 21) + 150;
    let run = Milstein.solve(ClarkCameron::default()).steps(3).sobol(true).keep_values(true);
    let whole = run.ensemble(paths.clone()).unwrap();
    let mut merged = run.clone().threads(1).ensemble(paths.start + 77..paths.end).unwrap();
    merged.merge(&run.ensemble(paths.start..paths.start + 77).unwrap()).unwrap();
    assert_eq!((&merged, merged.standard_error()), (&whole, whole.standard_error()));
    for (index, end) in whole.values().unwrap().step_by(37) {
        assert_eq!(run.path(index).unwrap().states()[3], end);
        let portable = run.clone().instruction_set(InstructionSet::Portable).path(index).unwrap();
        assert_close(portable.states()[3][1], end[1], 1e-12);
    }
    assert_ne!(run.path(5).unwrap(), run.path((1 << 21) + 5).unwrap());
    assert_refused(merged.merge(&run.sobol(false).ensemble(0..9).unwrap()), "sobol");
}

#[test]
fn recovery_and_tolerances_stay_on_the_path_of_the_points() {
    let run =
        Milstein.solve(Gbm { sigma: 1.0, ..Gbm::default() }).steps(2).sobol(true).keep_values(true);
    let ends = firsts(
        &Euler
            .solve(Wiener::default())
            .steps(2)
            .sobol(true)
            .keep_values(true)
            .ensemble(0..32)
            .unwrap(),
    );
    for (x, w) in firsts(&run.tolerance(1e-4).ensemble(0..32).unwrap()).into_iter().zip(ends) {
        assert_close(x / (100.0 * (w - 0.45).exp()), 1.0, 5e-3);
    }
}

#[test]
fn what_decides_the_increments_otherwise_is_refused() {
    let run = Euler.solve(Wiener::default()).steps(1).sobol(true);
    assert_refused(run.clone().antithetic(true).ensemble(0..2), "antithetic");
    assert_refused(run.clone().noise([0.1]).path(0), "increments of your own");
    assert_refused(run.convergence(&[1, 2], 0..9), "sobol");
}

#[test]
fn a_step_that_all_scramblings_count_alike_still_has_an_error() {
    // Each scrambling has one stratum that holds the level, and nearly always has its point on the same side.
    for (level, right) in [(0.001, 0.499_601_06), (2.66, 0.003_907_03)] {
        let (run, digital) = (
            Euler.solve(Wiener::default()).steps(1).sobol(true),
            at_end(move |[w]| f64::from(*w > level)),
        );
        let covered = (0..200).filter(|&seed| {
            let estimate = run.clone().seed(seed).estimate(&digital, 0..8192).unwrap();
            (estimate.mean()[0] - right).abs() < 1.96 * estimate.standard_error()[0]
        });
        assert!(covered.count() >= 180, "at {level}");
    }
}
