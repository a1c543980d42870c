//! Start values and parameters that differ from path to path.

use bseries::prelude::*;
use bseries::{Cause, Error};

use crate::models::*;
use crate::{assert_close, assert_mean, assert_refused, firsts};

#[test]
fn each_path_is_that_of_a_run_with_its_own_inputs() {
    let sigma = |index: u64| 0.1 + 0.01 * index as f64;
    let run = Euler.solve(Gbm::default()).steps(9).keep_values(true);
    let run = run.vary("sigma", move |path| sigma(path.index()));
    // The start is written in terms of `spot`, and follows it.
    let run = run.vary("spot", |path| 90.0 + path.index() as f64);
    for (index, end) in run.ensemble(3..70).unwrap().values().unwrap() {
        let model = Gbm { sigma: sigma(index), spot: 90.0 + index as f64, ..Gbm::default() };
        let own = Euler.solve(model).steps(9).path(index).unwrap();
        assert_eq!(end, own.states()[9]);
        assert_eq!(run.path(index).unwrap(), own);
    }
    let given = run.vary("x", |_| 7.0).path(5).unwrap();
    assert_eq!(given.states()[0], [7.0]);
}

#[test]
fn random_inputs_are_independent_of_each_other_and_of_the_noise() {
    let run = Euler.solve(Wiener::default()).steps(1);
    let run = run.vary("w", |path| path.normal(0) + path.normal(1) + 6.0 * path.uniform(0));
    let squares = run.estimate(&at_end(|x| (x[0] - 3.0).powi(2)), 0..50_000).unwrap();
    assert_mean(&squares, 0, 1.0 + 1.0 + 3.0 + 1.0);
    let pairs = firsts(&run.antithetic(true).keep_values(true).ensemble(0..20).unwrap());
    pairs.chunks(2).for_each(|pair| assert_close(pair[0] + pair[1], 6.0, 1e-14));
}

#[test]
fn a_hand_written_model_takes_its_start_by_index() {
    let run = Generic.solve(Decay(1.0)).steps(4).vary(0, |path| 2.0 + path.normal(0));
    assert_mean(&run.ensemble(0..20_000).unwrap(), 0, 2.0 * 0.75_f64.powi(4));
    assert_refused(run.vary(1, |_| 0.0).ensemble(0..9), "`state 1`: it has state 0");
}

#[test]
fn bad_inputs_are_named() {
    let run = Euler.solve(Gbm::default()).steps(2);
    assert_refused(run.clone().vary("vol", |_| 0.2).path(0), "`vol`: it has x, r, sigma, spot");
    let run = run.vary("sigma", |path| if path.index() % 10 == 7 { f64::NAN } else { 0.2 });
    assert_refused(run.ensemble(0..100), "10 of 100 paths failed. First, path 7");
    assert_refused(run.path(17), "its own value of `sigma` is not finite");
    assert_refused(run.convergence(&[2, 4], 0..5), "`vary`");

    let run = Euler.solve(Pair::default()).steps(1).vary("rho", |path| path.index() as f64 / 10.0);
    let Err(Error::Paths { failed, first, .. }) = run.ensemble(0..20) else { panic!("ρ > 1") };
    assert_eq!((failed, first.path(), first.cause()), (9, Some(11), Cause::Correlation));
}
