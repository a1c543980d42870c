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
        ("bseries_format", json!(5), "saved in format 5"),
        ("data", json!(data[..data.len() / 2]), "truncated or altered"),
        ("data", json!(data.replacen("40", "41", 1)), "truncated or altered"),
        ("identity", json!([["seed", "1"]]), "truncated or altered"),
    ] {
        let mut changed = saved.clone();
        changed[key] = value;
        let message = serde_json::from_value::<Ensemble>(changed).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    let newer = serde_json::from_str::<Ensemble>(r#"{"bseries_format": 5, "data": [1]}"#);
    assert!(newer.unwrap_err().to_string().contains("a newer release"));
}

/// `ensemble`, saved with other words and the checksum of those, and loaded again.
fn altered(
    ensemble: &Ensemble,
    change: impl FnOnce(&mut Vec<u64>),
) -> serde_json::Result<Ensemble> {
    let mut saved = serde_json::to_value(ensemble).unwrap();
    let words = saved["data"].as_str().unwrap().split(' ');
    let mut words = Vec::from_iter(words.map(|word| u64::from_str_radix(word, 16).unwrap()));
    change(&mut words);
    let identity: Vec<[String; 2]> = serde_json::from_value(saved["identity"].clone()).unwrap();
    let mut all = vec![identity.len() as u64];
    for text in identity.as_flattened() {
        all.push(text.chars().count() as u64);
        all.extend(text.chars().map(u64::from));
    }
    let bytes = all.iter().chain(&words).flat_map(|word| word.to_le_bytes());
    let checksum = bytes.fold(0xCBF2_9CE4_8422_2325_u64, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3)
    });
    saved["data"] = json!(Vec::from_iter(words.iter().map(|word| format!("{word:x}"))).join(" "));
    saved["checksum"] = json!(format!("{checksum:016x}"));
    serde_json::from_value(saved)
}

#[test]
fn sizes_that_the_words_do_not_bear_out_are_refused() {
    let run = Euler.solve(Wiener::default()).steps(1).check(false);
    let ensemble = run.estimate(&at_end(|[w]| *w), 0..9).unwrap();
    assert_eq!(altered(&ensemble, |_| {}).unwrap(), ensemble);
    // The first words count the columns, the components, the states and the components with a covariance.
    let many_states = altered(&ensemble, |words| words[2] = 1 << 60);
    let large_matrix = altered(&ensemble, |words| {
        words[..4].copy_from_slice(&[200_001, 200_000, 1, 200_000]);
        words.resize(300_000, 0);
    });
    for result in [many_states, large_matrix] {
        assert!(result.unwrap_err().to_string().contains("do not fit together"));
    }
}

#[test]
fn a_check_that_claims_the_paths_of_another_is_not_trusted() {
    let run = Euler.solve(Wiener::default()).steps(1);
    let damaged = altered(&run.ensemble(2048..2112).unwrap(), |words| {
        // Its checked paths fill the upper half of a block, and those of 0..64 the lower one.
        words.iter_mut().filter(|word| **word == u64::MAX << 32).for_each(|word| *word >>= 32);
        // The steps of all its paths.
        words[9] = u64::MAX;
    });
    let mut ensemble = run.ensemble(0..64).unwrap();
    ensemble.merge(&damaged.unwrap()).unwrap();
    assert_eq!((ensemble.trusted(), ensemble.steps()), (Some(false), u64::MAX));
    assert!(ensemble.warnings()[0].contains("The check failed"));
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

#[test]
fn format_4_is_still_read() {
    let run = Taylor.solve(Stock::default()).steps(4).sobol(true);
    let mut ensemble: Ensemble = serde_json::from_str(include_str!("format-4.json")).unwrap();
    ensemble.merge(&reloaded(&run.gradient(0..192).unwrap())).unwrap();
    let whole = run.gradient(0..320).unwrap();
    let [found, right] =
        [&ensemble, &whole].map(|of| of.output("call").unwrap().derivative("sigma").unwrap());
    assert_close(found.mean(), right.mean(), 1e-12);
    assert_close(found.standard_error(), right.standard_error(), 1e-12);
    assert_refused(ensemble.output("digital").unwrap().derivative("s"), "jumps");
}
