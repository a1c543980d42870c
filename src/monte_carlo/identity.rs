//! A description of the run that gave a result. Results merge only if their descriptions agree.
//!
//! Code that the user wrote cannot be compared. It is known by the name of its type, and by the label
//! that the user gives the run.

use bseries_data::{Names, Rule};

use super::options::Options;
use super::reader::Reader;
use crate::noise::given::fingerprint;
use crate::noise::points::SCRAMBLINGS;
use crate::run::events::closure::Cue;
use crate::run::setup::Setup;
use crate::{Ensemble, Error};

/// A release must raise this if its path i is no longer independent of an earlier release's path j.
const GENERATOR: u32 = 1;

/// The description of an aspect that a result was saved without. It agrees with any other.
pub const UNKNOWN: &str = "unknown";

/// The prefix of aspects that only results saved in older formats have. Such an aspect is compared only
/// if both results have it.
pub const OPTIONAL: &str = "sampled values of ";

/// The most start values that are listed. Saved results depend on it.
const MOST_LISTED: usize = 2000;

/// The longest description that an error quotes in full.
const MOST_QUOTED: usize = 1000;

/// Each aspect of a run, with its description.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Identity(pub Vec<(String, String)>);

/// The name of a type without the paths in it, which change as code is moved: `a::B<c::D>` is `B<D>`.
pub fn bare(name: &str) -> String {
    let (mut bare, mut segments) = (String::new(), name.split("::").peekable());
    while let Some(segment) = segments.next() {
        bare.push_str(segment);
        // A segment that is followed by another is dropped, with its own arguments.
        let mut depth = 0;
        while let Some(c) = bare.chars().next_back().filter(|_| segments.peek().is_some()) {
            match c {
                '>' => depth += 1,
                '<' if depth > 0 => depth -= 1,
                _ if depth > 0 || c.is_alphanumeric() || "_{}#".contains(c) => {}
                _ => break,
            }
            bare.pop();
        }
    }
    bare
}

/// The start values, or a hash of them if they are many.
pub fn start_text(values: &[f64]) -> String {
    match values.len() {
        ..=MOST_LISTED => format!("{values:?}"),
        count => format!("{count} values {:016x}", fingerprint(values)),
    }
}

/// Two texts that differ. Long ones are cut down to the place where they first do.
fn difference(texts: [&str; 2]) -> [String; 2] {
    let same = texts[0].chars().zip(texts[1].chars()).take_while(|(a, b)| a == b).count();
    texts.map(|text| match text.len() {
        ..=MOST_QUOTED => text.to_owned(),
        _ => {
            format!("…{}…", String::from_iter(text.chars().skip(same.saturating_sub(40)).take(80)))
        }
    })
}

fn listed(texts: impl Iterator<Item = String>) -> String {
    texts.reduce(|all, next| all + ", " + &next).unwrap_or_else(|| "none".to_owned())
}

impl Identity {
    pub(super) fn new(setup: &Setup<'_>, options: &Options, reader: Reader<'_>) -> Self {
        let Setup { engine, settings, grid, places, .. } = setup;
        let (system, scheme) = (engine.model, engine.model.scheme());
        let parameter = |i| format!("{} = {:?}", system.parameter_name(i), setup.parameters[i]);
        let varied = places.varied.iter().map(|place| place.describe(system));
        let model = system.item().map_or_else(
            || bare(system.type_name()),
            |item| format!("{} {:016x}", item.name, item.fingerprint),
        );
        // A model's own start follows its parameters where those vary, and a given one does not.
        let follows = settings.start.is_none() && (setup.varies() || places.by.is_some());
        let own = if follows { ", the model's own" } else { "" };
        let or_none = |text: Option<String>| text.unwrap_or_else(|| "none".to_owned());
        let outputs = setup
            .rules
            .outputs
            .iter()
            .map(|&i| format!("{} = {}", system.rules()[i].1, system.rules()[i + 1].1));
        let names = system.rules().iter().filter(|rule| rule.0 == Rule::Table);
        let tables = names.zip(system.tables()).map(|((_, name), table)| {
            format!(
                "{name} {:016x}",
                fingerprint(table.axes.iter().copied().flatten().chain(table.values))
            )
        });
        let closures = engine.closures.iter().map(|closure| match &closure.handler.cue {
            Cue::Touch => "a function".to_owned(),
            Cue::Fall | Cue::Jump => format!("`{}` of a function", closure.handler.name()),
            Cue::Wall { state, upper, level } => {
                format!("state {state} {} {level:?}", if *upper { "<=" } else { ">=" })
            }
            Cue::At(times) => format!("`at` {times:?}"),
            Cue::Every(period) => format!("`every` {period:?}"),
        });
        let increments =
            settings.increments.as_ref().map(|given| format!("{:016x}", given.fingerprint));
        let aspects = [
            // First, since it says more than the model's hash, which differs with it.
            ("outputs", listed(outputs)),
            ("model", model),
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
            ("sobol", or_none(settings.sobol.then(|| format!("{SCRAMBLINGS} scramblings")))),
            ("recovery", settings.recovery.to_string()),
            ("guard", settings.guard.to_string()),
            ("tolerance", or_none(settings.tolerance.map(|tolerance| format!("{tolerance:?}")))),
            ("output times", or_none(settings.outputs.as_ref().map(|times| format!("{times:?}")))),
            ("event", listed(closures)),
            ("tables", listed(tables)),
            ("increments", or_none(increments)),
            ("varied inputs", listed(varied)),
            ("sensitivity", or_none(places.by.map(|place| place.describe(system)))),
            ("gradient", or_none(settings.gradient.then(|| "of the outputs".to_owned()))),
            ("start", start_text(&setup.start[..system.states()]) + own),
            ("quantity", reader.name.map_or_else(|| "the end state".to_owned(), bare)),
            ("label", or_none(options.label.as_ref().map(|label| format!("{label:?}")))),
            ("keep_quantiles", options.quantiles.to_string()),
            ("keep_values", options.values.to_string()),
            ("keep_covariance", options.covariance.to_string()),
        ];
        // An aspect that is absent counts as "none".
        let is_new = |aspect: &str| {
            ["outputs", "tables", "increments", "sobol", "gradient"].contains(&aspect)
        };
        let aspects =
            aspects.into_iter().filter(|(aspect, text)| text != "none" || !is_new(aspect));
        Self(aspects.map(|(aspect, text)| (aspect.to_owned(), text)).collect())
    }

    fn describe(&self, aspect: &str) -> &str {
        let absent = if aspect.starts_with(OPTIONAL) { UNKNOWN } else { "none" };
        self.0.iter().find(|entry| entry.0 == aspect).map_or(absent, |entry| &entry.1)
    }

    /// Takes from `other` what is unknown here, so that later merges are held to it.
    pub(super) fn complete(&mut self, other: &Self) {
        for entry in &other.0 {
            if self.describe(&entry.0) == UNKNOWN {
                self.0.retain(|own| own.0 != entry.0);
                self.0.push(entry.clone());
            }
        }
    }

    /// An error that names the first aspect that differs.
    pub(super) fn check(&self, other: &Self) -> Result<(), Error> {
        // A gradient changes what the command keeps, so it is named first.
        for aspect in
            ["gradient"].into_iter().chain(self.0.iter().chain(&other.0).map(|own| &*own.0))
        {
            let [this, other] = [self, other].map(|of| of.describe(aspect));
            if this != other && this != UNKNOWN && other != UNKNOWN {
                let [this, other] = difference([this, other]);
                return Err(Error::Mismatch { aspect: aspect.to_owned(), this, other });
            }
        }
        Ok(())
    }
}

/// What an ensemble can tell of its run, for a report.
#[doc(hidden)]
pub struct Description {
    pub sde: String,
    pub method: String,
    /// Of the states, or of the numbers of a quantity.
    pub names: Names,
    pub seed: u64,
    pub span: [f64; 2],
    /// Those of the grid.
    pub steps: u64,
    pub is_adaptive: bool,
    /// The output times.
    pub times: Vec<f64>,
}

impl Ensemble {
    /// Reads the identity back, since that is all that a saved result has. `None` if it is damaged.
    #[doc(hidden)]
    pub fn description(&self) -> Option<Description> {
        let of = |aspect| self.identity.describe(aspect);
        let name = |aspect| {
            let hash =
                of(aspect).rsplit_once(' ').filter(|own| u64::from_str_radix(own.1, 16).is_ok());
            hash.map_or(of(aspect), |own| own.0).to_owned()
        };
        let (start, end) = of("grid").rsplit_once(' ')?.1.split_once("..=")?;
        let times =
            of("output times").trim_matches(['[', ']']).split(", ").filter(|&t| t != "none");
        let times: Vec<f64> = times.map(|t| t.parse().ok()).collect::<Option<_>>()?;
        let names = match &self.subject.names {
            names if names.len() == self.own() && !self.subject.is_quantity => names.clone(),
            _ => (0..self.own()).map(|i| self.name_of(i).replace('`', "")).collect(),
        };
        (times.len() * self.rows == self.total.paths.means.len() - self.components - 1).then_some(
            Description {
                sde: name("model"),
                method: name("method"),
                names,
                seed: of("seed").parse().ok()?,
                span: [start.parse().ok()?, end.parse().ok()?],
                steps: of("grid").split_once(' ')?.0.parse().ok()?,
                is_adaptive: of("tolerance") != "none",
                times,
            },
        )
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_name_loses_all_its_paths() {
        for (name, bare) in [
            ("a::b::C<d::E, [f::G; 2], 1>", "C<E, [G; 2], 1>"),
            ("a::B<c::d<e::F>::{{closure}}::{{closure}}, 1>", "B<{{closure}}, 1>"),
            ("a::B<<c::D as e::F>::g::{{closure}}, 1>", "B<{{closure}}, 1>"),
            ("a::B<fn(&[f64; 1]) -> c::D, 1>", "B<fn(&[f64; 1]) -> D, 1>"),
        ] {
            assert_eq!(super::bare(name), bare);
        }
    }
}
