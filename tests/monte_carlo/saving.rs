//! Saving and loading, through JSON.

use bseries::prelude::*;
use bseries::{Ensemble, Error};
use serde_json::{Value, json};

use crate::models::*;
use crate::{assert_close, assert_refused, firsts};

/// Two results of format 1, for the paths 60..130 and 130..140. Never write this file anew.
const FORMAT_1: &str = include_str!("format-1.json");

fn reloaded(ensemble: &Ensemble) -> Ensemble {
    serde_json::from_str(&serde_json::to_string(ensemble).unwrap()).unwrap()
}

#[test]
fn a_loaded_result_merges_to_the_bits_of_the_whole() {
    let run = Euler.solve(Gbm::default()).steps(4).output_at(&[0.5]).antithetic(true);
    let run = run.keep_quantiles(true).keep_values(true).keep_covariance(true);
    let mut ensemble = reloaded(&run.estimate(&Along, 2..9002).unwrap());
    assert_refused(ensemble.merge(&run.clone().seed(1).estimate(&Along, 0..2).unwrap()), "seed");
    ensemble.merge(&run.estimate(&Along, 9002..12_000).unwrap()).unwrap();
    assert_eq!(reloaded(&ensemble), run.estimate(&Along, 2..12_000).unwrap());
    let last = run.ensemble(u64::MAX - 201..u64::MAX - 1).unwrap();
    assert_eq!(reloaded(&last), last);
}

#[test]
fn a_loaded_result_keeps_its_check() {
    let run = Euler.solve(Gbm { r: 2.0, ..Gbm::default() }).steps(4);
    let mut ensemble = reloaded(&run.ensemble(0..6200).unwrap());
    ensemble.merge(&reloaded(&run.ensemble(6200..9000).unwrap())).unwrap();
    assert_eq!(ensemble.trusted(), Some(false));
    assert_eq!(ensemble.to_string(), run.ensemble(0..9000).unwrap().to_string());
}

#[test]
fn format_2_is_still_read() {
    // Euler's method takes 4 steps of dx = 2x dt + 0.2x dW from 100, whose mean is 739.
    let ensemble: Ensemble = serde_json::from_str(include_str!("format-2.json")).unwrap();
    assert_eq!((ensemble.paths(), ensemble.trusted()), (2112, Some(false)));
    assert_close(ensemble.mean()[0], 100.0 * 1.5_f64.powi(4), 0.02);
    assert_close(ensemble.step_error()[0], 200.0 * (1.25_f64.powi(8) - 1.5_f64.powi(4)), 0.05);
}

#[test]
fn format_3_is_still_read() {
    let run = Generic.solve(Decay(2.0)).start([1.0]).steps(4).label("θ = 2");
    let mut ensemble: Ensemble = serde_json::from_str(include_str!("format-3.json")).unwrap();
    let square = at_end(|[x]| x * x);
    assert_refused(
        ensemble.merge(&run.clone().label("θ = 3").estimate(&square, 64..128).unwrap()),
        "label",
    );
    ensemble.merge(&run.estimate(&square, 64..128).unwrap()).unwrap();
    assert_close(ensemble.mean()[0], run.estimate(&square, 0..128).unwrap().mean()[0], 1e-12);
}

#[test]
fn no_module_path_is_saved() {
    let run = Generic.solve(Decay(2.0)).start([1.0]).steps(4);
    let fresh =
        [run.estimate(&at_end(|[x]| *x), 0..2), run.estimate(&Sensitivity::new(0, Along), 0..2)];
    let old = serde_json::from_str(include_str!("../release_1/saved/closure.json")).unwrap();
    for ensemble in fresh.map(Result::unwrap).into_iter().chain([old]) {
        let text = serde_json::to_string(&ensemble).unwrap();
        assert!(!text.contains("::"), "{text}");
    }
}

/// Release 1 saved both, for the paths 0..64 and 64..128, with calls at 100 and at 110 from one closure.
#[test]
fn old_results_are_still_told_apart_by_what_they_saved() {
    let [mut first, other]: [Ensemble; 2] =
        serde_json::from_str(include_str!("format-1-strikes.json")).unwrap();
    assert_refused(first.merge(&other), "sampled values of quantity");
    assert_refused(reloaded(&first).merge(&reloaded(&other)), "sampled values of quantity");

    // They have no label, so they take that of the first result that they are merged with.
    let run = |label: &str| Euler.solve(Gbm::default()).steps(4).label(label);
    let call = at_end(|[x]| (x - 100.0).max(0.0));
    first.merge(&run("call at 100").estimate(&call, 140..150).unwrap()).unwrap();
    assert_refused(first.merge(&run("put").estimate(&call, 150..160).unwrap()), "label");
}

#[test]
fn failed_paths_stay_on_record() {
    let run = Euler.solve(Gbm::default()).steps(1).keep_values(true);
    let run = run.vary("r", |path| 1.0 / (path.index() % 50) as f64);
    let Err(Error::Paths { partial: Some(partial), .. }) = run.ensemble(0..200) else { panic!() };
    assert_eq!(reloaded(&partial), *partial);
    assert_eq!((reloaded(&partial).failed(), partial.paths()), (4, 196));
}

#[test]
fn format_1_is_still_read() {
    let [mut ensemble, rest]: [Ensemble; 2] = serde_json::from_str(FORMAT_1).unwrap();
    ensemble.merge(&rest).unwrap();
    assert!(ensemble.values().unwrap().map(|path| path.0).eq(60..140));
    let mut values = firsts(&ensemble);
    let mean = values.iter().sum::<f64>() / 80.0;
    let squares: f64 =
        values.chunks(2).map(|pair| (pair[0].midpoint(pair[1]) - mean).powi(2)).sum();
    assert_close(ensemble.mean()[0], mean, 1e-14);
    assert_close(ensemble.standard_error()[0], (squares / 39.0 / 40.0).sqrt(), 1e-13);
    values.sort_by(f64::total_cmp);
    assert_eq!(ensemble.quantile(0.5).unwrap()[0].value, values[39]);
    assert_eq!((ensemble.steps(), ensemble.mean_end_time()), (320, 1.0));
}

#[test]
fn a_damaged_or_newer_result_is_refused() {
    let saved = serde_json::from_str::<Value>(FORMAT_1).unwrap()[0].take();
    let text = saved.to_string();
    for len in (0..text.len()).step_by(97) {
        assert!(serde_json::from_str::<Ensemble>(&text[..len]).is_err());
    }
    let data = saved["data"].as_str().unwrap();
    for (key, value, words) in [
        ("bseries_format", json!(4), "saved in format 4"),
        ("data", json!(data[..data.len() / 2]), "truncated or altered"),
        ("data", json!(data.replacen("40", "41", 1)), "truncated or altered"),
        ("identity", json!([["seed", "1"]]), "truncated or altered"),
    ] {
        let mut changed = saved.clone();
        changed[key] = value;
        let message = serde_json::from_value::<Ensemble>(changed).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    let newer = serde_json::from_str::<Ensemble>(r#"{"bseries_format": 4, "data": [1]}"#);
    assert!(newer.unwrap_err().to_string().contains("a newer release"));
}

#[test]
fn format_3_with_outputs_is_still_read() {
    bseries::taylor_method! {
        sde Stopping {
            calculus: ito;
            state x = 0;
            dx = dW;
            when x >= 1 { stop; }
            output square = x^2 - t;
        }
        method Plain for Stopping { order: strong 0.5; }
    }
    let run = Plain.solve(Stopping::default()).steps(4).keep_quantiles(true).keep_covariance(true);
    let mut ensemble: Ensemble =
        serde_json::from_str(include_str!("format-3-outputs.json")).unwrap();
    ensemble.merge(&run.ensemble(64..128).unwrap()).unwrap();
    let whole = run.ensemble(0..128).unwrap();
    let [merged, fresh] = [&ensemble, &whole].map(|end| end.output("square").unwrap());
    assert_eq!((merged.formula(), ensemble.stopped()), ("x^2 - t", whole.stopped()));
    assert_close(merged.mean(), fresh.mean(), 1e-12);
    assert_close(merged.quantile(0.9).unwrap().value, fresh.quantile(0.9).unwrap().value, 1e-12);
}
