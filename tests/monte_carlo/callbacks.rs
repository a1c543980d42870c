//! When and where the user's own code is called.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use bseries::prelude::*;

use crate::firsts;
use crate::models::*;

#[test]
fn functions_are_called_only_where_the_run_goes() {
    let (paths, ends) = (Arc::new(Mutex::new(Vec::new())), Mutex::new(Vec::new()));
    let asked = Arc::clone(&paths);
    let run = Euler.solve(Gbm::default()).steps(4).threads(1).keep_values(true).check(false);
    let run = run.vary("r", move |path| {
        asked.lock().unwrap().push(path.index());
        0.05
    });
    let payoff = at_end(|&[x]| {
        ends.lock().unwrap().push(x);
        x
    });
    let ensemble = run.estimate(&payoff, 1000..1100).unwrap();
    assert_eq!(*ends.lock().unwrap(), firsts(&ensemble));
    assert!(paths.lock().unwrap().iter().copied().eq(1000..1100));
}

/// Two threads, however many cores there are.
fn on_two_threads<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap().install(work)
}

#[test]
fn a_panic_stops_the_other_threads() {
    let run = Euler.solve(Wiener::default()).steps(1).vary("w", |path| {
        assert!(path.index() != 100_000, "the table has no such row");
        0.0
    });
    // No thread could finish these paths.
    let result = on_two_threads(|| catch_unwind(AssertUnwindSafe(|| run.ensemble(0..1 << 62))));
    assert_eq!(result.unwrap_err().downcast_ref(), Some(&"the table has no such row"));
}

#[test]
fn no_thread_waits_for_the_progress_callback() {
    let (begun, seen) = (Arc::new(AtomicU64::new(0)), Arc::new(Mutex::new(Vec::new())));
    let (count, record, is_inside) =
        (Arc::clone(&begun), Arc::clone(&seen), AtomicBool::new(false));
    let run = Euler.solve(Wiener::default()).steps(256).check(false).vary("w", move |_| {
        count.fetch_add(1, SeqCst);
        0.0
    });
    let run = run.on_progress(move |progress| {
        assert!(!is_inside.swap(true, SeqCst), "one thread at a time");
        // The first call returns only once the other thread has begun every path.
        let start = Instant::now();
        while begun.load(SeqCst) < 10_000 {
            assert!(start.elapsed() < Duration::from_secs(120), "the other thread waits");
            std::thread::yield_now();
        }
        record.lock().unwrap().push(progress.done);
        is_inside.store(false, SeqCst);
        ControlFlow::Continue(())
    });
    on_two_threads(|| run.ensemble(0..10_000)).unwrap();
    let seen = seen.lock().unwrap();
    assert!(seen.is_sorted_by(|a, b| a < b) && seen.last() == Some(&10_000), "{seen:?}");
}
