//! Each job against its closed form, on a grid that is far too coarse for a search at its points.

use bseries::Ensemble;
use bseries::prelude::*;

use crate::answers::*;
use crate::jobs::*;
use crate::{assert_mean, assert_output, assert_state};

#[track_caller]
fn assert_variance(end: &Ensemble, mean: f64, variance: f64) {
    assert_mean(end.values().unwrap().map(|(_, x)| (x[0] - mean).powi(2)), variance, "variance");
}

#[test]
fn the_closed_forms_give_the_published_figures() {
    assert!((barrier_call() - 8.6655).abs() < 5e-5);
    assert!((doses()[0] - 1.0153).abs() < 5e-5 && (doses()[1] - 0.108).abs() < 5e-4);
}

#[test]
fn barrier() {
    let end = Taylor.solve(Barrier::default()).steps(16).ensemble(0..400_000).unwrap();
    assert_output(&end, "call", barrier_call());
    assert_eq!(end.trusted(), Some(true));
}

#[test]
fn term_structure() {
    for steps in [3, 4] {
        let formula = Taylor.solve(Term::default()).steps(steps).keep_values(true);
        let table = Taylor.solve(TermTable::default()).steps(steps).keep_values(true);
        for end in [formula.ensemble(0..200_000), table.ensemble(0..200_000)] {
            assert_variance(&end.unwrap(), 1.0, 0.05_f64.exp_m1());
        }
    }
}

#[test]
fn merton() {
    let end = Taylor.solve(Merton::default()).steps(8).ensemble(0..400_000).unwrap();
    assert_state(&end, 0, forward());
    assert_output(&end, "call", jump_call());
}

#[test]
fn births_and_deaths() {
    let run = Exact.solve(Births::default()).over(0.0..=2.0).steps(1).keep_values(true);
    let (end, mean) = (run.ensemble(0..40_000).unwrap(), -10.0 * (-2.0_f64).exp_m1());
    assert_state(&end, 0, mean);
    assert_variance(&end, mean, mean);
    let is_eight = end.values().unwrap().map(|(_, n)| f64::from(n[0] == 8.0));
    assert_mean(is_eight, (-mean).exp() * mean.powi(8) / 40320.0, "the chance of 8");
}

#[test]
fn neurons() {
    for steps in [1, 16, 200] {
        let run = Taylor.solve(Neuron::default()).over(0.0..=20.0).steps(steps);
        assert_state(&run.ensemble(0..10_000).unwrap(), 1, SPIKES);
    }
}

#[test]
fn dosing() {
    let run = Taylor.solve(Doses::default()).over(0.0..=6.0).steps(50).keep_values(true);
    let (end, [mean, variance]) = (run.ensemble(0..100_000).unwrap(), doses());
    assert_state(&end, 0, mean);
    assert_variance(&end, mean, variance);
}

#[test]
fn wall() {
    let end =
        Taylor.solve(Wall::default()).steps(4).keep_values(true).ensemble(0..200_000).unwrap();
    assert_state(&end, 0, half_normal());
    assert_variance(&end, 0.0, 1.0);
    assert!(end.values().unwrap().all(|(_, x)| x[0] >= 0.0));
}

#[test]
fn along_the_path() {
    let run = Taylor.solve(Along::default()).steps(4).keep_values(true);
    let end = run.ensemble(0..200_000).unwrap();
    assert_output(&end, "peak", half_normal());
    let areas = end.output("area").unwrap().values().unwrap();
    assert_mean(areas.map(|(_, area)| area * area), 1.0 / 3.0, "the variance of the area");
}
