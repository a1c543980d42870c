//! Convergence studies on shared paths.

use bseries::Error;
use bseries::prelude::*;

use crate::models::*;

#[test]
fn half_has_its_order_against_the_exact_solution() {
    let study = Half.solve(Sinh::default()).convergence(&[128, 256, 512, 1024], 0..2000).unwrap();
    assert!(study.against_exact() && (study.slope() - 1.5).abs() < 0.1, "{study:?}");
    assert!((study.errors()[2] / 3.1e-4 - 1.0).abs() < 0.2, "{study:?}");
    assert_eq!(study.step_sizes()[0], 1.0 / 128.0);
}

#[test]
fn half_has_its_order_against_finer_runs() {
    let (run, steps) = (Half.solve(Planar::default()), [64, 96, 128, 256]);
    let own = run.convergence(&steps, 0..500).unwrap();
    let other = run.convergence_against(Taylor, 10, &steps, 0..500).unwrap();
    for study in [&own, &other] {
        assert!(!study.against_exact() && (study.slope() - 1.5).abs() < 0.15, "{study:?}");
    }
    let gap = (own.errors()[0] - other.errors()[0]).abs();
    assert!(gap < 4.5 * own.standard_errors()[0].hypot(other.standard_errors()[0]));
}

#[test]
fn joined_steps_have_the_integrals_of_the_fine_ones() {
    // Both methods are exact here, so only a wrong join could make the grids differ.
    let steps = [1, 3, 10, 7];
    let areas = Milstein.solve(ClarkCameron::default()).convergence(&steps, 0..70).unwrap();
    let means = Taylor.solve(Wiener::default()).convergence(&steps, 0..70).unwrap();
    assert!(areas.errors().iter().chain(means.errors()).all(|&error| error < 1e-13));
}

#[test]
fn the_weak_error_is_the_signed_difference() {
    // For dX = −X dt, implicit Euler gives (1 + h)⁻ⁿ.
    let run = Once.solve(Cubic { a: -1.0, c: 0.0, ..Default::default() }).start([1.0, 0.0]);
    let study = run.convergence_against(Once, 2, &[1, 2], 0..3).unwrap();
    assert!((study.weak_errors()[0][0] - (0.5 - 1.5_f64.powi(-2))).abs() < 1e-15);
    assert!((study.weak_errors()[1][0] - (1.5_f64.powi(-2) - 1.25_f64.powi(-4))).abs() < 1e-15);
    assert_eq!(study.weak_standard_errors()[0], [0.0, 0.0]);
}

#[test]
fn bad_studies_are_refused() {
    let run = Half.solve(Sinh::default());
    assert!(matches!(run.clone().start([1.0]).convergence(&[8], 0..9), Err(Error::Exact { .. })));
    assert!(matches!(run.convergence(&[8, 0], 0..9), Err(Error::Steps { .. })));
    for refused in [
        run.convergence(&[], 0..9),
        run.convergence(&[9973, 9967], 0..9),
        run.convergence_against(Half, 0, &[8], 0..9),
        run.clone().tolerance(0.1).convergence(&[8], 0..9),
    ] {
        assert!(matches!(refused, Err(Error::Setting { .. })));
    }
    let failing = Euler.solve(Rate { floor: -1e9 }).convergence(&[8, 16], 0..99);
    assert!(matches!(failing, Err(Error::Paths { paths: 99, .. })));
}
