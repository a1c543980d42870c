//! What a result is a result of. Only results that agree in all of it can be merged.
//!
//! Code that the user wrote cannot be compared. It is known by the name of its type where it has
//! one, and by a hash of its values at some states around the start.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::inputs::Draw;
use super::reader::{Reader, Reading, Stage};
use crate::run::setup::Setup;
use crate::{Error, InstructionSet};

/// A release that changes the paths of a seed must raise this.
const GENERATOR: u32 = 1;

/// Each aspect of a run, with its description.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Identity(pub Vec<(String, String)>);

/// FNV-1a. Saved results depend on it, so it cannot be the standard library's, which may change.
pub fn hash(words: impl IntoIterator<Item = u64>) -> u64 {
    let bytes = words.into_iter().flat_map(u64::to_le_bytes);
    bytes.fold(0xCBF2_9CE4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3)
    })
}

/// A hash of the numbers that `function` writes. It may panic, as no path need reach its arguments.
fn probe(function: impl FnOnce(&mut Vec<f64>)) -> String {
    let mut numbers = Vec::new();
    _ = catch_unwind(AssertUnwindSafe(|| function(&mut numbers)));
    // The bits of a NaN differ between machines.
    format!("{:016x}", hash(numbers.iter().map(|x| if x.is_nan() { 1 } else { x.to_bits() })))
}

/// Times in the span, and states from a sixteenth of the start to 16 times it. A component that
/// starts at zero takes both signs.
fn points<'a>(setup: &'a Setup<'_>) -> impl Iterator<Item = (f64, Vec<f64>)> + 'a {
    const FACTORS: [f64; 13] =
        [1.0, 1.03, 0.96, 1.13, 0.87, 1.3, 0.7, 1.7, 0.45, 3.1, 0.2, 16.0, 0.0625];
    (0..FACTORS.len()).map(move |k| {
        let component = |(i, &x): (usize, &f64)| {
            let factor = FACTORS[(k + i) % FACTORS.len()];
            if x == 0.0 { factor - factor.recip() } else { x * factor }
        };
        let share = (k + 1) as f64 / FACTORS.len() as f64;
        let time = setup.grid.start + share * (setup.grid.end - setup.grid.start);
        (time.min(setup.grid.end), setup.start.iter().enumerate().map(component).collect())
    })
}

fn model(setup: &Setup<'_>) -> String {
    let model = setup.engine.model;
    if let Some(item) = model.item() {
        return format!("{} {:016x}", item.name, item.fingerprint);
    }
    let values = probe(|numbers| {
        points(setup).for_each(|(t, x)| model.coefficients(t, &x[..model.states()], numbers));
    });
    format!("{} {values}", model.type_name())
}

fn quantity(setup: &Setup<'_>, reader: Reader<'_>) -> String {
    let Some(name) = reader.name else { return "the end state".to_owned() };
    let values = probe(|numbers| {
        let read = |stage: Stage<'_>, values: &mut [f64]| {
            (reader.read)(Reading { set: InstructionSet::Portable, width: 1, stage, values });
        };
        // A path that jumps from the start to the point, and rests there.
        let (from, ends) = ((setup.grid.start, &setup.start[..]), &[setup.grid.end]);
        for (time, state) in points(setup) {
            let (values, states) = (&mut vec![0.0; reader.values], &state.repeat(2));
            read(Stage::Start { state: from.1 }, values);
            read(Stage::Steps { from, times: &[time, ends[0]], states, ends }, values);
            read(Stage::End { state: &state, ends, lanes: 1 }, values);
            numbers.append(values);
        }
    });
    format!("{name} {values}")
}

impl Identity {
    pub(super) fn new(setup: &Setup<'_>, reader: Reader<'_>) -> Self {
        let Setup { engine, settings, grid, places, .. } = setup;
        let (system, scheme) = (engine.model, engine.model.scheme());
        let parameter = |i| format!("{} = {:?}", system.parameter_name(i), setup.parameters[i]);
        let varied = places.varied.iter().zip(&settings.varied).map(|(place, varied)| {
            // A table of inputs has an entry for path 0, and may have no other.
            let value = probe(|numbers| numbers.push((varied.1)(Draw::new(settings, 0))));
            format!("{} {value}", place.describe(system))
        });
        let event = settings.event.as_ref().map(|event| {
            probe(|numbers| numbers.extend(points(setup).map(|(t, x)| (event.0)(t, &x))))
        });
        // A model's own start follows its parameters where those vary, and a given one does not.
        let follows =
            settings.start.is_none() && !(places.varied.is_empty() && places.by.is_none());
        let own = if follows { ", the model's own" } else { "" };
        let or_none = |text: Option<String>| text.unwrap_or_else(|| "none".to_owned());
        let aspects = [
            ("model", model(setup)),
            ("method", format!("{} {:016x}", scheme.method, scheme.fingerprint)),
            ("parameters", (0..system.parameters()).map(parameter).collect::<Vec<_>>().join(", ")),
            (
                "grid",
                format!("{} steps of {:?} over {:?}", grid.steps, grid.h, grid.start..=grid.end),
            ),
            ("seed", settings.seed.to_string()),
            ("random numbers", format!("generation {GENERATOR}")),
            ("precision", if engine.epsilon > 1e-10 { "f32" } else { "f64" }.to_owned()),
            ("antithetic", settings.antithetic.to_string()),
            ("recovery", settings.recovery.to_string()),
            ("tolerance", or_none(settings.tolerance.map(|tolerance| format!("{tolerance:?}")))),
            ("output times", or_none(settings.outputs.as_ref().map(|times| format!("{times:?}")))),
            ("event", or_none(event)),
            ("varied inputs", or_none(varied.reduce(|all, next| format!("{all}, {next}")))),
            ("sensitivity", or_none(places.by.map(|place| place.describe(system)))),
            ("start", format!("{:?}{own}", &setup.start[..system.states()])),
            ("quantity", quantity(setup, reader)),
            ("keep_quantiles", settings.quantiles.to_string()),
            ("keep_values", settings.values.to_string()),
        ];
        Self(aspects.into_iter().map(|(aspect, text)| (aspect.to_owned(), text)).collect())
    }

    /// An error that names the first aspect that differs.
    pub(super) fn check(&self, other: &Self) -> Result<(), Error> {
        let describe = |identity: &Self, aspect: &str| {
            let found = identity.0.iter().find(|entry| entry.0 == aspect);
            found.map_or_else(|| "none".to_owned(), |entry| entry.1.clone())
        };
        for (aspect, _) in self.0.iter().chain(&other.0) {
            let (this, other) = (describe(self, aspect), describe(other, aspect));
            if this != other {
                return Err(Error::Mismatch { aspect: aspect.clone(), this, other });
            }
        }
        Ok(())
    }
}
