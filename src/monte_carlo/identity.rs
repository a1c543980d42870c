//! What a result is a result of. Only results that agree in all of it can be merged.
//!
//! Code that the user wrote cannot be compared. It is known by the name of its type where it has
//! one, and by a hash of its values at states around the start.

use core::ops::Range;

use super::options::Options;
use super::probe::{digest, quietly, survey};
use super::reader::{Reader, Reading, Stage};
use crate::run::inputs::{Draw, Varied};
use crate::run::settings::Settings;
use crate::run::setup::Setup;
use crate::{Error, InstructionSet};

/// A release must raise this if its path i is no longer independent of an earlier release's path j.
const GENERATOR: u32 = 1;

/// The description of an aspect that could not be probed. It agrees with any other.
const UNKNOWN: &str = "unknown";

const GUARD: &str = "guard";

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

fn model(setup: &Setup<'_>) -> String {
    let model = setup.engine.model;
    if let Some(item) = model.item() {
        return format!("{} {:016x}", item.name, item.fingerprint);
    }
    let values =
        survey(setup, &mut |t, x, numbers| model.coefficients(t, &x[..model.states()], numbers));
    format!("{} {values}", model.type_name())
}

fn quantity(setup: &Setup<'_>, reader: Reader<'_>) -> String {
    let Some(name) = reader.name else { return "the end state".to_owned() };
    let read = |stage: Stage<'_>, values: &mut [f64]| {
        (reader.read)(Reading { set: InstructionSet::Portable, width: 1, stage, values });
    };
    // A path that jumps from the start to the point, and rests there.
    let (from, ends) = ((setup.grid.start, &setup.start[..]), &[setup.grid.end]);
    let values = survey(setup, &mut |time, state, values| {
        values.resize(reader.values, 0.0);
        read(Stage::Start { state: from.1 }, values);
        read(Stage::Steps { from, times: &[time], states: state, ends }, values);
        read(Stage::Steps { from: (time, state), times: ends, states: state, ends }, values);
        read(Stage::End { state, ends, lanes: 1 }, values);
    });
    format!("{name} {values}")
}

/// Two aspects for each function of `vary`, as a table may have an entry for path 0 and few others.
fn varied_values(settings: &Settings, own: &Range<u64>) -> Vec<(String, String)> {
    let mut aspects = Vec::new();
    for (k, Varied(_, value)) in (1..).zip(&settings.varied) {
        for (name, paths) in [("path 0", 0..1), ("the first paths", 1..256)] {
            let safe = own.start <= paths.start && paths.end <= own.end;
            let values = || {
                digest(paths.map(|path| value(Draw::new(settings.seed, settings.antithetic, path))))
            };
            let hash = if safe { Some(values()) } else { quietly(values) };
            let text = hash.map_or(UNKNOWN.to_owned(), |hash| format!("{hash:016x}"));
            aspects.push((format!("varied input {k} on {name}"), text));
        }
    }
    aspects
}

impl Identity {
    pub(super) fn new(
        setup: &Setup<'_>,
        options: &Options,
        reader: Reader<'_>,
        paths: &Range<u64>,
    ) -> Self {
        let Setup { engine, settings, grid, places, .. } = setup;
        let (system, scheme) = (engine.model, engine.model.scheme());
        let parameter = |i| format!("{} = {:?}", system.parameter_name(i), setup.parameters[i]);
        let varied = places.varied.iter().map(|place| place.describe(system));
        let event = (settings.event.as_ref())
            .map(|event| survey(setup, &mut |t, x, numbers| numbers.push((event.0)(t, x))));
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
            (GUARD, settings.guard.to_string()),
            ("tolerance", or_none(settings.tolerance.map(|tolerance| format!("{tolerance:?}")))),
            ("output times", or_none(settings.outputs.as_ref().map(|times| format!("{times:?}")))),
            ("event", or_none(event)),
            ("varied inputs", or_none(varied.reduce(|all, next| format!("{all}, {next}")))),
            ("sensitivity", or_none(places.by.map(|place| place.describe(system)))),
            ("start", format!("{:?}{own}", &setup.start[..system.states()])),
            ("quantity", quantity(setup, reader)),
            ("keep_quantiles", options.quantiles.to_string()),
            ("keep_values", options.values.to_string()),
            ("keep_covariance", options.covariance.to_string()),
        ];
        let aspects = aspects.into_iter().map(|(aspect, text)| (aspect.to_owned(), text));
        Self(aspects.chain(varied_values(settings, paths)).collect())
    }

    /// That of a result in format 1, which has no word on the guard.
    #[cfg(feature = "serde")]
    pub(super) fn of_format_1(mut self) -> Self {
        self.0.push((GUARD.to_owned(), UNKNOWN.to_owned()));
        self
    }

    /// Takes from `other` what is unknown here, so that later merges are held to it.
    pub(super) fn complete(&mut self, other: &Self) {
        for own in self.0.iter_mut().filter(|own| own.1 == UNKNOWN) {
            if let Some(known) = other.0.iter().find(|entry| entry.0 == own.0) {
                own.clone_from(known);
            }
        }
    }

    /// An error that names the first aspect that differs.
    pub(super) fn check(&self, other: &Self) -> Result<(), Error> {
        let describe = |identity: &Self, aspect: &str| {
            let found = identity.0.iter().find(|entry| entry.0 == aspect);
            found.map_or_else(|| "none".to_owned(), |entry| entry.1.clone())
        };
        for (aspect, _) in self.0.iter().chain(&other.0) {
            let (this, other) = (describe(self, aspect), describe(other, aspect));
            if this != other && this != UNKNOWN && other != UNKNOWN {
                return Err(Error::Mismatch { aspect: aspect.clone(), this, other });
            }
        }
        Ok(())
    }
}
