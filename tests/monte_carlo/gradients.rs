//! Gradients of compiled models. Those of random models are tested beside the generated examples.

use bseries::InstructionSet;
use bseries::prelude::*;

use crate::models::*;
use crate::{assert_close, assert_refused};

#[test]
fn the_greeks_are_those_of_black_and_scholes() {
    let end = Taylor.solve(Stock::default()).steps(32).sobol(true).gradient(0..1 << 16).unwrap();
    let call = end.output("call").unwrap();
    for (input, right) in
        [("s", DELTA), ("sigma", 37.524_034_7), ("r", 53.232_481_5), ("strike", -0.532_324_815)]
    {
        let found = call.derivative(input).unwrap();
        assert!(
            (found.mean() - right).abs() < 4.0 * found.standard_error() + found.step_error(),
            "{found:?}"
        );
        assert!(found.standard_error() < 5e-4 * right.abs(), "{found:?}");
    }
    assert_eq!((call.derivative("paid").unwrap().mean(), end.trusted()), (0.0, Some(true)));
    assert_eq!(
        Vec::from_iter(call.gradient().map(|own| own.input())),
        ["r", "sigma", "strike", "date", "s", "paid"]
    );
}

#[test]
fn it_is_the_forward_sensitivity_and_leaves_the_rest_as_it_was() {
    // So many steps are run in several segments.
    for steps in [3, 20_000] {
        let run = Taylor.solve(Stock { sigma: 0.9, ..Stock::default() }).steps(steps);
        let (end, plain) = (run.gradient(0..70).unwrap(), run.ensemble(0..70).unwrap());
        assert_eq!(
            (end.mean(), end.step_error(), end.steps()),
            (plain.mean(), plain.step_error(), plain.steps())
        );
        assert_eq!(end.recoveries() > 0, steps == 3);
        for input in ["sigma", "s"] {
            let forward =
                Sensitivity::at_end(input, |x| (x[0] - 100.0).max(0.0.into()) / 0.05_f64.exp());
            let (forward, found) = (
                run.estimate(&forward, 0..70).unwrap(),
                end.output("call").unwrap().derivative(input).unwrap(),
            );
            assert_close(found.mean(), forward.mean()[1], 1e-11);
            assert_close(found.standard_error(), forward.standard_error()[1], 1e-11);
            assert_close(found.step_error(), forward.step_error()[1], 1e-9);
        }
    }
}

#[test]
fn it_merges_and_agrees_on_all_numbers() {
    let run = Taylor.solve(Stock::default()).steps(8);
    let (whole, mut merged) =
        (run.gradient(0..500).unwrap(), run.clone().threads(1).gradient(123..500).unwrap());
    assert_refused(merged.merge(&run.ensemble(0..123).unwrap()), "gradient");
    merged.merge(&run.gradient(0..123).unwrap()).unwrap();
    assert_eq!(merged, whole);
    let vega =
        |end: bseries::Ensemble| end.output("call").unwrap().derivative("sigma").unwrap().mean();
    for set in InstructionSet::available() {
        assert_close(
            vega(run.clone().instruction_set(set).gradient(0..500).unwrap()),
            vega(whole.clone()),
            1e-12,
        );
    }
    assert_close(vega(run.precision::<f32>().gradient(0..500).unwrap()), vega(whole), 1e-5);
}

#[test]
fn what_would_be_wrong_is_not_given() {
    let run = Taylor.solve(Stock::default()).steps(8);
    let end = run.gradient(0..9).unwrap();
    let [call, digital] = ["call", "digital"].map(|name| end.output(name).unwrap());
    assert!(
        digital
            .gradient()
            .all(|own| own.mean().is_nan() && own.refusal().unwrap().contains("jumps"))
    );
    assert_refused(call.derivative("date"), "time of an event");
    assert_refused(call.derivative("vol"), "`sigma`");
    assert!(end.to_string().contains("call by date: none, since"));
    assert_refused(run.clone().stop_when(|_, x| x[0] - 120.0).gradient(0..9), "closure");
    assert_refused(run.clone().tolerance(1e-3).gradient(0..9), "tolerance");
    assert_refused(run.vary("r", |path| path.uniform(0)).gradient(0..9), "varies");
    assert_refused(Euler.solve(Gbm::default()).steps(8).gradient(0..9), "outputs");
}
