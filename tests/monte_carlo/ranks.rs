//! Ensembles over MPI ranks on this machine. The test starts this program again under `mpiexec`.

use std::collections::HashSet;
use std::process::Command;
use std::sync::{Arc, Mutex};

use bseries::prelude::*;
use bseries::{Error, across_ranks};
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;

use crate::assert_refused;
use crate::models::*;

/// Runs an ignored test of this program on so many ranks.
fn launch(test: &str, ranks: usize) {
    let output = Command::new("mpiexec")
        // A rank that hangs then fails the test.
        .env("MPIEXEC_TIMEOUT", "240")
        .args(["-n", &ranks.to_string()])
        .arg(std::env::current_exe().unwrap())
        .args(["--ignored", "--exact", test])
        .output()
        .expect("mpiexec is installed");
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success(), "{text}{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(text.matches("1 passed").count(), ranks, "{text}");
}

#[test]
fn all_ranks_get_the_same_result_or_the_same_error() {
    // From four ranks on, a result or an error passes through a rank on its way.
    [1, 2, 3, 4, 7].into_iter().for_each(|ranks| launch("ranks::on_each_rank", ranks));
}

#[test]
fn the_threading_level_is_kept() {
    launch("ranks::without_threads", 2);
}

#[test]
#[ignore = "a test above runs it under mpiexec"]
fn without_threads() {
    let universe = mpi::initialize().unwrap();
    assert_eq!(mpi::environment::threading_support(), mpi::Threading::Single);
    let threads = Arc::new(Mutex::new(HashSet::new()));
    let seen = Arc::clone(&threads);
    let run = Euler.solve(Gbm::default()).steps(256).check(false).vary("r", move |_| {
        seen.lock().unwrap().insert(std::thread::current().id());
        0.0
    });
    let spread = across_ranks(&universe.world(), 0..100_000, |share| run.ensemble(share)).unwrap();
    assert_eq!(threads.lock().unwrap().len(), 1);
    assert_eq!(spread, run.ensemble(0..100_000).unwrap());

    let elsewhere =
        || across_ranks(&SimpleCommunicator::world(), 0..9, |share| run.ensemble(share));
    let result = std::thread::scope(|scope| scope.spawn(elsewhere).join().unwrap());
    assert_refused(result, "only the thread that started MPI");
}

#[test]
#[ignore = "a test above runs it under mpiexec"]
fn on_each_rank() {
    let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled).unwrap();
    let world = universe.world();
    let run = Euler.solve(Gbm::default()).steps(4).antithetic(true);
    let run = run.keep_quantiles(true).keep_values(true);
    for paths in [6..20_002, 0..2] {
        let spread = across_ranks(&world, paths.clone(), |share| run.estimate(&Along, share));
        assert_eq!(spread.unwrap(), run.estimate(&Along, paths).unwrap());
    }
    assert_refused(across_ranks(&world, 4..4, |share| run.ensemble(share)), "at least one path");

    let failing = run.clone().vary("r", |path| if path.index() == 990 { f64::NAN } else { 0.0 });
    let spread = across_ranks(&world, 0..1000, |share| failing.ensemble(share));
    assert_refused(spread.clone(), "1 of 1000 paths failed. First, path 990");
    let [spread, whole] = [spread, failing.ensemble(0..1000)].map(|result| match result {
        Err(Error::Paths { first, partial, .. }) => (first, partial),
        other => panic!("{other:?}"),
    });
    assert_eq!(spread, whole);

    let (last, is_last) = (world.size() - 1, world.rank() == world.size() - 1);
    let no_steps = run.clone().steps(usize::from(!is_last));
    let result = across_ranks(&world, 0..1000, |share| no_steps.ensemble(share));
    assert_refused(result, &format!("on rank {last}: a run needs at least one step"));
    let result = across_ranks(&world, 0..1000, |share| {
        assert!(!is_last, "the disk is full");
        run.ensemble(share)
    });
    assert_refused(result, &format!("on rank {last}: it panicked: the disk is full"));
    if last > 0 {
        let seeded = run.clone().seed(world.rank() as u64);
        assert_refused(across_ranks(&world, 0..1000, |share| seeded.ensemble(share)), "seed");
        let paths = 0..1000 + 2 * u64::from(is_last);
        assert_refused(across_ranks(&world, paths, |share| run.ensemble(share)), "other paths");
    }
}
