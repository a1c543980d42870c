//! The request for an accuracy.

use core::ops::ControlFlow;

use bseries::prelude::*;
use bseries::{Error, output};

use crate::assert_refused;
use crate::models::*;

#[test]
fn intervals_of_an_accuracy_cover_the_true_value() {
    // Euler's bias needs levels. The Asian option needs none, but a grid that holds its dates.
    for sobol in [false, true] {
        let (call, asian) = (Euler.solve(Gbm::default()), Taylor.solve(Asian::default()));
        let target = if sobol { 0.02 } else { 0.1 };
        let estimate = |case: usize, seed| match case {
            0 => call.clone().sobol(sobol).seed(seed).threads(1).accuracy(&Call(100.0), target),
            _ => asian
                .clone()
                .sobol(sobol)
                .seed(seed)
                .threads(1)
                .accuracy(&output("call"), target / 4.0_f64.powi(sobol.into())),
        };
        for (case, right) in [PRICE, asian_price()].into_iter().enumerate() {
            let scores = (0..400).map(|seed| estimate(case, seed).unwrap()).map(|own| {
                assert!(own.error()[0] <= target);
                (own.mean()[0] - right) / own.error()[0]
            });
            // At 95% the count has a standard deviation of 4.4.
            let covered = scores.filter(|score| score.abs() < 1.96).count();
            println!("accuracy, case {case}, Sobol points {sobol}: {covered} of 400");
            assert!((367..=395).contains(&covered), "{covered} of 400");
        }
    }
}

#[test]
fn the_coarsest_grid_holds_the_dates_and_is_stable() {
    let run = Taylor.solve(Asian::default());
    assert_eq!(run.accuracy(&output("call"), 0.1).unwrap().levels()[0].steps, 12);
    assert_eq!(run.steps(24).accuracy(&output("call"), 0.1).unwrap().levels()[0].steps, 24);

    // Euler's method is unstable with 200 steps or fewer. The variance settles at 1/(2θ).
    let square = Generic
        .solve(Decay(400.0))
        .start([1.0])
        .accuracy(&at_end(|[x]| 800.0 * x * x), 0.05)
        .unwrap();
    assert!(square.levels()[0].steps > 200 && (square.mean()[0] - 1.0).abs() < 0.15, "{square:?}");
}

#[test]
fn the_levels_give_the_variance_of_the_finest_grid() {
    let estimate = Euler
        .solve(Gbm { r: 1.0, sigma: 0.5, spot: 1.0 })
        .accuracy(&at_end(|[x]| *x), 0.005)
        .unwrap();
    let right = 2_f64.exp() * 0.25_f64.exp_m1();
    assert!((estimate.variance()[0] / right - 1.0).abs() < 0.03, "{estimate:?}");
    assert!(estimate.levels()[0].variance[0] < 0.9 * right);
}

#[test]
fn a_failed_trial_is_named_by_its_steps() {
    let run = Euler.solve(Gbm::default()).vary("r", |_| f64::NAN);
    assert_refused(
        run.accuracy(&Call(100.0), 0.1),
        "64 of 64 paths failed on a level of 8 steps. The first failed at t = 0: its own value of `r`",
    );
}

#[test]
fn it_says_so_if_it_ends_early() {
    let run = Euler.solve(Gbm::default());
    let Err(Error::Target { reason, best, .. }) =
        run.clone().budget(1_000_000).accuracy(&Call(100.0), 1e-4)
    else {
        panic!("the budget is too small")
    };
    assert!(reason.contains("budget ran out") && best.cost() <= 1_000_000);
    assert!((best.mean()[0] - PRICE).abs() < 4.0 * best.error()[0] && best.error()[0] > 1e-2);
    let cancelling = run.clone().on_progress(|at| {
        if at.done > 100_000 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    assert_refused(cancelling.accuracy(&Call(100.0), 1e-4), "cancelled");
    assert_refused(run.clone().budget(1000).accuracy(&Call(100.0), 1.0), "budget does not cover");
    assert_refused(run.accuracy(&Call(100.0), 0.0), "positive");
    assert_refused(
        Milstein.solve(ClarkCameron::default()).accuracy(&at_end(|x| x[1]), 0.1),
        "Lévy areas",
    );
}
