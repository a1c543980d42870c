//! Any saved result is refused with a message, or can be read, merged and saved again.
//!
//! An input is one JSON document or several in a row, which are merged.
#![no_main]

use std::hint::black_box;

use bseries::Ensemble;
use serde_json::Value;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut whole: Option<Ensemble> = None;
    let documents = serde_json::Deserializer::from_slice(bytes).into_iter::<Value>();
    for mut document in documents.map_while(Result::ok) {
        // Otherwise next to no mutation would get past the checksum.
        if let Some(checksum) = checksum(&document) {
            document["checksum"] = format!("{checksum:016x}").into();
        }
        let part: Ensemble = match serde_json::from_value(document) {
            Ok(part) => part,
            Err(error) => return assert!(!error.to_string().is_empty()),
        };
        read(&part);
        assert!(part.clone().merge(&part).is_err(), "a path counts once");
        match &mut whole {
            Some(whole) => merge(whole, &part),
            None => whole = Some(part),
        }
    }
});

// A change of bytes seldom leaves both the JSON and its words whole, so mostly replace one word.
libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    let mut words: Vec<&[u8]> = bytes[..size].split(|&byte| byte == b' ').collect();
    // Runs of zeros are the paths that a block lacks.
    let is_worth = |&i: &usize| {
        !words[i].is_empty()
            && words[i].iter().all(u8::is_ascii_hexdigit)
            && words[i - 1..=i + 1] != [b"0"; 3]
    };
    let places: Vec<usize> = (1..words.len() - 1).filter(is_worth).collect();
    if seed.is_multiple_of(4) || places.is_empty() {
        return libfuzzer_sys::fuzzer_mutate(bytes, size, most);
    }
    let choice = seed as usize / 4;
    words[places[choice / WORDS.len() % places.len()]] = WORDS[choice % WORDS.len()].as_bytes();
    let changed = words.join(&b' ');
    let size = changed.len().min(most);
    bytes[..size].copy_from_slice(&changed[..size]);
    size
});

/// Counts, the `∂` that marks a derivative, and floats at the ends of their range.
const WORDS: [&str; 15] = [
    "0",
    "1",
    "2",
    "3",
    "3f",
    "40",
    "2202",
    "ffffff",
    "3ffffffffffffff",
    "7fefffffffffffff",
    "7ff0000000000000",
    "7ff8000000000000",
    "8000000000000000",
    "ffefffffffffffff",
    "ffffffffffffffff",
];

/// FNV-1a of the identity and the data, as `src/monte_carlo/saved.rs` computes it.
fn checksum(document: &Value) -> Option<u64> {
    let identity = document.get("identity")?.as_array()?;
    let mut words = vec![identity.len() as u64];
    for pair in identity {
        for text in pair.as_array()? {
            let text = text.as_str()?;
            words.push(text.chars().count() as u64);
            words.extend(text.chars().map(u64::from));
        }
    }
    for word in document.get("data")?.as_str()?.split(' ') {
        words.push(u64::from_str_radix(word, 16).ok()?);
    }
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3);
    Some(words.into_iter().flat_map(u64::to_le_bytes).fold(0xCBF2_9CE4_8422_2325, mix))
}

fn save(ensemble: &Ensemble) -> String {
    serde_json::to_string(ensemble).expect("any ensemble can be saved")
}

fn merge(whole: &mut Ensemble, part: &Ensemble) {
    let (before, paths) = (save(whole), whole.paths());
    match whole.merge(part) {
        Ok(()) => {
            assert_eq!(whole.paths(), paths + part.paths());
            read(whole);
        }
        Err(error) => assert_eq!(save(whole), before, "changed in spite of: {error}"),
    }
}

/// Calls each accessor, and saves and loads it again.
fn read(end: &Ensemble) {
    let edges = [f64::MIN, -1.0, 0.0, 0.5, 1.0, 100.0, f64::MAX];
    black_box((format!("{end} {end:?}"), end.trusted(), end.warnings(), end.ranges()));
    black_box((end.mean(), end.variance(), end.standard_error(), end.covariance().ok()));
    black_box((end.step_error(), end.variance_step_error(), end.output_step_errors()));
    black_box((end.output_means(), end.output_variances(), end.histogram(&edges).ok()));
    black_box((end.mean_end_time(), end.end_time_standard_error(), end.end_time_step_error()));
    black_box(end.values().map(Iterator::count).ok());
    for p in [0.0, 0.3, 1.0] {
        black_box(end.quantile(p).ok());
    }
    for output in end.outputs() {
        black_box((format!("{output:?}"), output.formula(), end.output(output.name()).ok()));
        black_box((output.variance(), output.step_error(), output.variance_step_error()));
        black_box((output.quantile(0.5).ok(), output.histogram(&edges).ok()));
        black_box(output.values().map(Iterator::count).ok());
        for derivative in output.gradient() {
            black_box((format!("{derivative:?}"), derivative.step_error()));
            black_box(output.derivative(derivative.input()).ok());
        }
    }

    // Texts are compared, since a NaN does not equal itself.
    let text = save(end);
    let again: Ensemble = serde_json::from_str(&text).expect("what was saved can be loaded");
    assert!(save(&again) == text, "saving keeps every bit");
}
