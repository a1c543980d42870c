//! Bad input, and paths that fail.

use bseries::prelude::*;
use bseries::{Cause, Error};

use crate::models::*;

#[test]
fn bad_options_are_typed_errors() {
    let run = || Taylor.solve(Wiener::default());
    macro_rules! refused {
        ($run:expr, $error:pat) => {
            assert!(matches!($run.path(0), Err($error)), "{:?}", $run.path(0));
            assert!(matches!($run.ensemble(0..9), Err($error)));
        };
    }
    refused!(run(), Error::NoStepSize);
    refused!(run().steps(0), Error::Steps { .. });
    refused!(run().steps(usize::MAX), Error::Steps { .. });
    for h in [0.0, -0.1, 1e-300, f64::NAN, f64::INFINITY] {
        refused!(run().dt(h), Error::StepSize { .. });
    }
    for end in [-1.0, 0.0, f64::NAN, f64::INFINITY] {
        refused!(run().over(0.0..=end).steps(4), Error::Span { .. });
    }
    refused!(run().steps(4).start([0.0, f64::NAN]), Error::Start { name: Some("area"), .. });
    refused!(Taylor.solve(Wiener { mu: f64::NAN }).steps(4), Error::Parameter { name: "mu", .. });
    for times in [&[][..], &[0.5, 0.2], &[-0.1], &[1.1], &[f64::NAN]] {
        refused!(run().steps(4).output_at(times), Error::Setting { name: "output_at", .. });
    }
    for tolerance in [0.0, -1.0, 1e-16, f64::NAN, f64::INFINITY] {
        refused!(run().tolerance(tolerance), Error::Setting { name: "tolerance", .. });
    }
    let run = run().steps(4);
    assert!(matches!(run.ensemble(3..3), Err(Error::Setting { name: "paths", .. })));
    assert!(matches!(run.threads(0).ensemble(0..1), Err(Error::Setting { name: "threads", .. })));
}

#[test]
fn a_model_outside_the_class_is_refused() {
    let error = DiagonalMilstein.solve(ByHand::<false>).steps(4).start([0.0; 2]).path(0);
    assert!(matches!(error, Err(Error::NoiseClass { declared: NoiseClass::General, .. })));
    let run = DiagonalMilstein.solve(ByHand::<true>).steps(4);
    assert!(matches!(run.path(0), Err(Error::NoStart)));
    assert!(matches!(run.start([0.0; 2]).path(0), Err(Error::FalseClass { .. })));
}

#[test]
fn an_infinite_derivative_names_the_time_and_the_component() {
    let error = Taylor.solve(Root::default()).steps(8).path(3).unwrap_err();
    assert!(error.to_string().starts_with("path 3 failed at t = 0: `x` is not finite"), "{error}");
}

#[test]
fn a_guarded_root_gives_the_bond_price() {
    let run = Euler.solve(Rate::default()).over(0.0..=5.0).steps(500);
    let end = run.ensemble(0..40_000).unwrap();
    crate::assert_within(end.mean()[0], end.standard_error()[0], 0.1, "E r");
    let discount = |i| (-run.path(i).unwrap().states()[500][1]).exp();
    crate::assert_mean((0..10_000).map(discount), 0.731012, "the price");
}

#[test]
fn failed_paths_are_counted_and_spoil_no_others() {
    let run = Euler.solve(Rate { floor: -1e9 }).steps(200);
    let (mut failures, mut ends) = (Vec::new(), Vec::new());
    for i in 2..300 {
        match run.path(i) {
            Ok(path) => ends.push(path.states()[200][0]),
            Err(Error::Path { failure, partial, .. }) => {
                assert_eq!(partial.times().last(), Some(&failure.time()));
                assert!(partial.states().last().unwrap()[0] < 0.0);
                assert!(partial.states().rev().skip(1).all(|x| x[0] >= 0.0));
                failures.push(failure);
            }
            Err(other) => panic!("{other}"),
        }
    }
    let Err(Error::Paths { failed, paths, first, partial: Some(rest), .. }) = run.ensemble(2..300)
    else {
        panic!("some paths go below zero");
    };
    assert_eq!((failed, paths, first), (failures.len() as u64, 298, failures[0]));
    assert_eq!((first.cause(), first.component()), (Cause::NotFinite, 0));
    assert_eq!(rest.paths(), ends.len() as u64);
    assert!((rest.mean()[0] - ends.iter().sum::<f64>() / ends.len() as f64).abs() < 1e-14);
}

/// dx = cos(t) dt + dW.
struct Forced;

impl Sde<2, 2> for Forced {
    type Calculus = Ito;
    const CLASS: NoiseClass = NoiseClass::Additive;

    fn drift<S: Real>(&self, t: S, _: &[S; 2], out: &mut [S; 2]) {
        out[0] = t.cos();
    }

    fn diffusion<S: Real>(&self, j: usize, _: S, _: &[S; 2], out: &mut [S; 2]) {
        out[j - 1] = S::constant(1.0);
    }
}

#[test]
fn f32_must_resolve_the_time_that_a_model_depends_on() {
    let late = 1e6..=1e6 + 0.25;
    let refused = |error| matches!(error, Error::Setting { name: "precision", .. });
    let run = Taylor.solve(Root::default()).over(late.clone()).steps(64);
    assert!(run.path(0).is_ok());
    let run = run.precision::<f32>();
    assert!(refused(run.path(0).unwrap_err()));
    assert!(refused(run.clone().over(1e3..=1001.0).tolerance(5e-5).path(0).unwrap_err()));
    assert!(run.over(1.0..=1001.0).dt(0.001).path(0).is_ok());
    let run = Taylor.solve(Wiener::default()).over(late.clone()).steps(64);
    assert!(run.precision::<f32>().path(0).is_ok());

    let run = DiagonalMilstein.solve(Forced).start([0.0; 2]).over(late).steps(64);
    assert!(refused(run.precision::<f32>().path(0).unwrap_err()));
}

#[test]
fn a_span_too_long_for_a_float_says_so() {
    let error = Taylor
        .solve(Root::default())
        .over(-1e308..=1e308)
        .steps(4)
        .path(0)
        .unwrap_err()
        .to_string();
    assert!(error.contains("t = -1e308 to t = 1e308: the length"), "{error}");
}
