//! Paths and ensembles: their law, and what their bits depend on.

use std::collections::BTreeSet;

use bseries::InstructionSet;
use bseries::prelude::*;

use crate::assert_within;
use crate::models::*;

#[test]
fn the_mean_of_sinh_is_right() -> Result<(), bseries::Error> {
    let run = Half.solve(Sinh::default()).over(0.0..=1.0).steps(128).seed(7);
    let path = run.path(0)?;
    assert_eq!((path.times().len(), path.times()[128], path.states()[0]), (129, 1.0, [0.0]));
    let end = run.ensemble(0..50_000)?;
    assert_within(end.mean()[0], end.standard_error()[0], 1_f64.sinh() * 0.5_f64.exp(), "E X");
    assert_eq!((end.paths(), end.steps(), run.normals_per_step()?), (50_000, 128 * 50_000, 1));
    Ok(())
}

#[test]
fn statistics_are_those_of_the_paths() {
    let run = Taylor.solve(Wiener::default()).steps(5).start([1e9, -1e9]);
    let ends: Vec<_> = (3..200).map(|i| run.path(i).unwrap().states()[5]).collect();
    let ends: Vec<_> = ends.iter().map(|end| [end[0] - 1e9, end[1]]).collect();
    let mean = [0, 1].map(|i| ends.iter().map(|end| end[i]).sum::<f64>() / 197.0);
    let ensemble = run.clone().keep_covariance(true).ensemble(3..200).unwrap();
    assert!((ensemble.mean()[0] - 1e9 - mean[0]).abs() < 1e-6);
    for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let sum: f64 = ends.iter().map(|end| (end[i] - mean[i]) * (end[j] - mean[j])).sum();
        assert!((ensemble.covariance().unwrap()[i][j] - sum / 196.0).abs() < 1e-7, "{i}, {j}");
    }
    assert_eq!(ensemble.variance()[1], ensemble.covariance().unwrap()[1][1]);
    assert!(run.ensemble(4..5).unwrap().variance()[0].is_nan());
}

#[test]
fn threads_do_not_change_a_bit() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(5).build().unwrap();
    let run = Half.solve(Planar::default()).steps(40);
    for paths in [0..1, 7..70, 61..20_003] {
        let alone = run.clone().threads(1).ensemble(paths.clone()).unwrap();
        for threads in [2, 3, 100] {
            let shared = pool.install(|| run.clone().threads(threads).ensemble(paths.clone()));
            assert_eq!(shared.unwrap(), alone);
        }
    }
}

#[test]
fn paths_are_distinct_and_reproducible() {
    let run = Taylor.solve(Wiener::default()).steps(1);
    let end = |seed, i| run.clone().seed(seed).path(i).unwrap().states()[1][0].to_bits();
    let ends: BTreeSet<u64> = (0..100_000).map(|i| end(i % 2, i / 2)).collect();
    assert_eq!(ends.len(), 100_000);
    assert!(ends.contains(&end(1, 49_999)));
    let last = run.ensemble(u64::MAX - 1..u64::MAX).unwrap();
    assert_eq!(last.mean()[0].to_bits(), end(0, u64::MAX - 1));
}

#[test]
fn a_path_has_the_bits_of_its_lane_on_every_instruction_set() {
    let run = Half.solve(Planar::default()).dt(0.0031).seed(3);
    let areas = Milstein.solve(ClarkCameron::default()).steps(70);
    for i in [0, 13, 77] {
        let best = *run.path(i).unwrap().states().last().unwrap();
        for set in InstructionSet::available() {
            let run = run.clone().instruction_set(set);
            let end = *run.path(i).unwrap().states().last().unwrap();
            assert_eq!(run.ensemble(i..i + 1).unwrap().mean(), end);
            assert!((0..2).all(|c| (end[c] - best[c]).abs() < 1e-11), "{set}");

            let run = run.precision::<f32>();
            let end = run.path(i).unwrap().states().last().unwrap().map(f64::from);
            assert_eq!(run.ensemble(i..i + 1).unwrap().mean(), end);
            assert!((0..2).all(|c| (end[c] - best[c]).abs() < 1e-4), "{set}");

            let areas = areas.clone().instruction_set(set);
            assert_eq!(
                areas.ensemble(i..i + 1).unwrap().mean(),
                areas.path(i).unwrap().states()[70]
            );
        }
    }
}

#[test]
fn sound_runs_do_not_trip_the_test_of_convergence() {
    for steps in [64, 1024] {
        let paths = 0..(1 << 21) / steps as u64;
        let sinh = Half.solve(Sinh::default()).steps(steps).recovery(false);
        let planar = Half.solve(Planar::default()).steps(steps).recovery(false);
        sinh.ensemble(paths.clone()).unwrap();
        planar.ensemble(paths.clone()).unwrap();
        planar.precision::<f32>().ensemble(paths.clone()).unwrap();
        Once.solve(Planar::default()).steps(steps).recovery(false).ensemble(paths.clone()).unwrap();
        Once.solve(Squared::default()).steps(steps).recovery(false).ensemble(paths).unwrap();
    }
}

#[test]
fn areas_are_drawn_where_they_matter() {
    let run = Milstein.solve(ClarkCameron::default()).steps(1);
    assert!(run.normals_per_step().unwrap() > 2);
    // Without the area it would be 1/4.
    let end = run.ensemble(0..100_000).unwrap();
    assert!((end.variance()[1] - 0.5).abs() < 0.015, "{end:?}");
}
