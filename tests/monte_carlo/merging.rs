//! Dividing an ensemble: by ranges, by threads and by cancelling.

use core::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use bseries::prelude::*;
use bseries::{Ensemble, Error};

use crate::assert_refused;
use crate::models::*;

#[test]
fn parts_merge_in_any_order_to_the_bits_of_the_whole() {
    for antithetic in [false, true] {
        let run =
            Euler.solve(Gbm::default()).steps(4).output_at(&[0.5, 1.0]).antithetic(antithetic);
        let run = run.keep_quantiles(true).keep_values(true).keep_covariance(true);
        let whole = run.estimate(&Along, 6..30_002).unwrap();
        for (threads, [a, b]) in [(1, [8, 10]), (2, [64, 128]), (3, [1000, 20_050])] {
            let part = |paths| run.clone().threads(threads).estimate(&Along, paths).unwrap();
            let mut merged = part(b..30_002);
            merged.merge(&part(6..a)).unwrap();
            assert_eq!(merged.ranges(), [6..a, b..30_002]);
            merged.merge(&part(a..b)).unwrap();
            assert_eq!(merged, whole);
            assert_eq!(merged.standard_error(), whole.standard_error());
            assert_eq!(merged.covariance().unwrap(), whole.covariance().unwrap());
            assert_eq!(merged.output_variances(), whole.output_variances());
        }
    }
}

#[test]
fn an_overlap_is_refused_and_loses_nothing() {
    let run = Euler.solve(Wiener::default()).steps(1);
    let mut other = run.ensemble(0..10).unwrap();
    other.merge(&run.ensemble(299..400).unwrap()).unwrap();
    let mut ensemble = run.ensemble(100..300).unwrap();
    assert_refused(ensemble.merge(&other), "both hold the paths 299..300");
    assert_eq!(ensemble, run.ensemble(100..300).unwrap());
}

#[track_caller]
fn assert_differ(aspect: &str, this: Result<Ensemble, Error>, other: Result<Ensemble, Error>) {
    assert_refused(this.unwrap().merge(&other.unwrap()), &format!("differ in {aspect}:"));
}

#[test]
fn results_of_other_runs_are_refused() {
    let run = || Euler.solve(Gbm::default()).steps(4);
    let others = [
        ("parameters", Euler.solve(Gbm { sigma: 0.3, ..Gbm::default() }).steps(4)),
        ("start", run().start([99.0])),
        ("grid", run().steps(5)),
        ("grid", run().over(1.0..=2.0)),
        ("seed", run().seed(1)),
        ("antithetic", run().antithetic(true)),
        ("recovery", run().recovery(false)),
        ("output times", run().output_at(&[0.5])),
        ("event", run().stop_when(|_, x| x[0] - 120.0)),
        ("varied inputs", run().vary("r", |path| path.uniform(0))),
        ("keep_quantiles", run().keep_quantiles(true)),
        ("keep_covariance", run().keep_covariance(true)),
        ("keep_values", run().keep_values(true)),
    ];
    let first = || run().ensemble(0..10);
    for (aspect, other) in others {
        assert_differ(aspect, first(), other.ensemble(10..20));
    }
    assert_differ("model", first(), Euler.solve(Wiener::default()).steps(4).ensemble(10..20));
    assert_differ("method", first(), Milstein.solve(Gbm::default()).steps(4).ensemble(10..20));
    assert_differ("quantity", first(), run().estimate(&Call(100.0), 10..20));
    first().unwrap().merge(&run().dt(0.25).threads(1).ensemble(10..20).unwrap()).unwrap();

    let wiener = || Euler.solve(Wiener::default()).steps(4);
    assert_differ(
        "precision",
        wiener().ensemble(0..9),
        wiener().precision::<f32>().ensemble(9..20),
    );
    let run = Milstein.solve(Gbm::default()).steps(4);
    assert_differ("tolerance", run.ensemble(0..9), run.clone().tolerance(0.1).ensemble(9..20));
    let by = |input, paths| run.estimate(&Sensitivity::new(input, Call(100.0)), paths);
    assert_differ("sensitivity", by("r", 0..9), by("sigma", 9..20));
}

#[test]
fn code_is_told_apart_by_its_type_and_its_label() {
    let run = || Euler.solve(Gbm::default()).steps(4);
    let call =
        |strike, paths| run().label(format!("call at {strike}")).estimate(&Call(strike), paths);
    assert_differ("label", call(250.0, 0..9), call(251.0, 9..20));
    assert_differ("label", call(250.0, 0..9), run().estimate(&Call(250.0), 9..20));
    call(250.0, 0..9).unwrap().merge(&call(250.0, 9..20).unwrap()).unwrap();
    let word = |label: &str, paths| run().label(label).ensemble(paths);
    assert_differ("label", word("unknown", 0..9), word("other", 9..20));
    assert_differ("label", word("none", 0..9), run().ensemble(9..20));

    assert_differ(
        "quantity",
        run().estimate(&Call(1.0), 0..9),
        run().estimate(&at_end(|[x]| *x), 9..20),
    );
    let [first, second] = [(Decay(1.0), 0..9), (Decay(1.0), 9..20)]
        .map(|(sde, paths)| Generic.solve(sde).start([0.0]).steps(4).ensemble(paths));
    first.unwrap().merge(&second.unwrap()).unwrap();
}

#[test]
fn jobs_with_their_own_tables_of_inputs_merge() {
    let run = Euler.solve(Gbm::default()).steps(4);
    let job = |first: u64| {
        let table: Vec<f64> = (first..first + 10).map(|index| 90.0 + index as f64).collect();
        let run = run.clone().vary("x", move |path| table[(path.index() - first) as usize]);
        run.ensemble(first..first + 10).unwrap()
    };
    let mut merged = job(10);
    merged.merge(&job(0)).unwrap();
    assert_eq!(merged, run.vary("x", |path| 90.0 + path.index() as f64).ensemble(0..20).unwrap());
}

#[test]
fn a_cancelled_study_counts_its_paths() {
    let run = Euler.solve(Gbm::default()).threads(1);
    let cancelled = run.clone().on_progress(|_| ControlFlow::Break(()));
    let study = cancelled.convergence(&[2, 4], 0..100_000).unwrap();
    assert!(study.paths() < 100_000);
    assert_eq!(study, run.convergence(&[2, 4], 0..study.paths()).unwrap());
}

#[test]
fn progress_counts_up_to_the_total() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let record = Arc::clone(&seen);
    let run = Euler.solve(Wiener::default()).steps(256).on_progress(move |progress| {
        record.lock().unwrap().push((progress.done, progress.total));
        ControlFlow::Continue(())
    });
    run.clone().threads(1).ensemble(5..5005).unwrap();
    let of_ensemble = core::mem::take(&mut *seen.lock().unwrap());
    assert!(of_ensemble.len() > 10 && of_ensemble.is_sorted_by(|a, b| a.0 < b.0));
    assert_eq!(of_ensemble.last(), Some(&(5000, 5000)));
    run.convergence(&[2, 4], 0..300).unwrap();
    assert_eq!(seen.lock().unwrap().last(), Some(&(300, 300)));
}

#[test]
fn a_cancelled_run_gives_its_first_paths_and_can_be_resumed() {
    let run = Euler.solve(Wiener::default()).steps(64).keep_values(true).keep_quantiles(true);
    let cancelled = run.clone().on_progress(|progress| match progress.done {
        ..3000 => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    });
    for threads in [1, 2] {
        let mut ensemble = cancelled.clone().threads(threads).ensemble(10..50_000).unwrap();
        let end = 10 + ensemble.paths();
        // Other threads run on while the callback decides.
        assert!(end >= 3000 && (threads > 1 || end < 4100), "{end}");
        assert_eq!(ensemble, run.ensemble(10..end).unwrap());
        ensemble.merge(&run.ensemble(end..1 << 16).unwrap()).unwrap();
        assert_eq!(ensemble, run.ensemble(10..1 << 16).unwrap());
    }
    // A run may be given all the paths that there are, and be stopped by the clock.
    assert!(cancelled.keep_values(false).ensemble(0..u64::MAX).unwrap().paths() >= 3000);
}
