//! The times of a run, and output between them.

use bseries::Error;
use bseries::prelude::*;

use crate::models::*;
use crate::{assert_mean, assert_within};

#[track_caller]
fn assert_variance(estimate: f64, paths: u64, truth: f64) {
    assert_within(estimate, truth * (2.0 / paths as f64).sqrt(), truth, "a Gaussian variance");
}

#[test]
fn the_last_shorter_step_has_its_own_variance() {
    let run = Taylor.solve(Wiener::default()).dt(0.3);
    let path = run.path(0).unwrap();
    assert_eq!((path.times().len(), path.times()[4]), (5, 1.0));
    let end = run.ensemble(0..100_000).unwrap();
    assert_variance(end.variance()[0], end.paths(), 1.0);
    assert_variance(end.variance()[1], end.paths(), 1.0 / 3.0);
}

#[test]
fn rounding_neither_adds_nor_loses_a_step() {
    let run = Taylor.solve(Wiener::default());
    for (span, h, steps) in [
        (0.0..=0.3, 0.1, 3),
        (0.0..=0.07, 0.01, 7),
        (1e6..=1e6 + 0.3, 0.1, 3),
        (-0.7..=0.0, 0.1, 7),
        (0.0..=1.0, 5.0, 1),
        (0.0..=1.0 + 1e-9, 0.5, 3),
    ] {
        let path = run.clone().over(span.clone()).dt(h).path(0).unwrap();
        assert_eq!((path.steps(), path.times().last()), (steps, Some(span.end())));
    }
    let long = run.over(0.0..=1000.0).dt(0.001).precision::<f32>().path(0).unwrap();
    assert_eq!((long.times().len(), long.times()[1_000_000]), (1_000_001, 1000.0));
}

#[test]
fn output_inside_a_step_is_not_interpolated() {
    let times = [0.0, 1e-3, 0.3, 0.5, 0.5, 0.9];
    let end =
        Taylor.solve(Wiener::default()).steps(1).output_at(&times).ensemble(0..40_000).unwrap();
    for (t, variances) in times.iter().zip(end.output_variances()) {
        assert_variance(variances[0], end.paths(), *t);
        assert_variance(variances[1], end.paths(), t.powi(3) / 3.0);
    }
}

#[test]
fn outputs_have_the_joint_law_of_the_path() {
    let (s, t) = (0.2, 0.7);
    let run = Taylor.solve(Wiener::default()).steps(1).output_at(&[s, t, 1.0]);
    let paths: Vec<_> = (0..10_000).map(|i| run.path(i).unwrap()).collect();
    assert_eq!(paths[0].times(), [s, t, 1.0]);
    let product = |[k, i]: [usize; 2], [l, j]: [usize; 2]| {
        paths.iter().map(move |path| path.states()[k][i] * path.states()[l][j])
    };
    assert_mean(product([0, 0], [1, 0]), s, "E W(s) W(t)");
    assert_mean(product([0, 0], [1, 1]), s * t - s * s / 2.0, "E W(s) A(t)");
    assert_mean(product([1, 1], [2, 0]), t * t / 2.0, "E A(t) W(1)");
}

#[test]
fn outputs_leave_the_brownian_path_as_it_was() {
    let run = Taylor.solve(Wiener::default()).dt(0.003);
    let grid = run.path(5).unwrap();
    let on_grid: Vec<f64> = (0..=300).map(|k| f64::from(k) * 0.003).collect();
    assert_eq!(run.clone().output_at(&on_grid).path(5).unwrap().states(), &grid.states()[..=300]);

    let few = run.clone().output_at(&[0.5, 0.9995, 1.0]).path(5).unwrap();
    let more = run.output_at(&[0.3, 0.4999, 0.5, 0.5001, 0.9995]).path(5).unwrap();
    for (a, b) in [
        (few.states()[2], grid.states()[334]),
        (more.states()[0], grid.states()[100]),
        (few.states()[0], more.states()[2]),
        (few.states()[1], more.states()[4]),
    ] {
        assert!((0..2).all(|i| (a[i] - b[i]).abs() < 1e-13), "{a:?} is not {b:?}");
    }
}

#[test]
fn a_method_with_areas_gives_output_only_on_its_grid() {
    let run = Milstein.solve(ClarkCameron::default()).steps(10);
    let shown = run.clone().output_at(&[0.3]).path(0).unwrap();
    assert_eq!(shown.states(), [run.path(0).unwrap().states()[3]]);
    let error = run.output_at(&[0.35]).path(0).unwrap_err();
    assert!(matches!(error, Error::Setting { name: "output_at", .. }));
    assert!(error.to_string().contains("Lévy areas"));
}
