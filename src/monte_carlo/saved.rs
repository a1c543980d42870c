//! The saved form of an ensemble.
//!
//! Its numbers are one string of hexadecimal words, since formats such as JSON lose the last bit of
//! a float, or have no infinity.

use core::fmt::Write;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::encoding::{Decoder, Encoder, VERSION};
use super::identity::{Identity, OPTIONAL, UNKNOWN, bare, start_text};
use crate::Ensemble;

#[derive(Serialize, Deserialize)]
#[serde(rename = "Ensemble")]
struct Saved {
    /// Read first, even where keys are sorted, so that a newer format is refused before its fields are.
    #[serde(deserialize_with = "known_version")]
    bseries_format: u32,
    identity: Vec<(String, String)>,
    data: String,
    checksum: String,
}

fn known_version<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    match u32::deserialize(deserializer)? {
        known @ 1..=VERSION => Ok(known),
        0 => Err(D::Error::custom("the saved ensemble is damaged: there is no format 0")),
        newer => Err(D::Error::custom(format_args!(
            "the ensemble was saved in format {newer}, and this release of bseries reads formats \
             up to {VERSION}: load it with a newer release"
        ))),
    }
}

/// FNV-1a. Saved results depend on it, so it cannot be the standard library's, which may change.
struct Checksum(u64);

impl Checksum {
    /// That of an identity, to which the words are then added.
    fn of(identity: &Identity) -> Self {
        let mut encoder = Encoder(Self(0xCBF2_9CE4_8422_2325));
        encoder.identity(identity);
        encoder.0
    }

    fn text(&self) -> String {
        format!("{:016x}", self.0)
    }
}

impl Extend<u64> for Checksum {
    fn extend<I: IntoIterator<Item = u64>>(&mut self, words: I) {
        for byte in words.into_iter().flat_map(u64::to_le_bytes) {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3);
        }
    }
}

/// Words as they are saved, each with a space after it.
struct Hexadecimal(String, Checksum);

impl Extend<u64> for Hexadecimal {
    fn extend<I: IntoIterator<Item = u64>>(&mut self, words: I) {
        for word in words {
            match word {
                0 => self.0.push_str("0 "),
                _ => write!(self.0, "{word:x} ").expect("a string takes any text"),
            }
            self.1.extend([word]);
        }
    }
}

/// A list of start values as a run now describes it. Earlier releases listed any number of them.
fn shortened(start: &str) -> Option<String> {
    let (list, rest) = start.strip_prefix('[')?.split_once(']')?;
    let values: Vec<f64> = list.split(", ").map(|x| x.parse().ok()).collect::<Option<_>>()?;
    Some(start_text(&values) + rest)
}

/// The identity of an earlier `format`, in today's terms.
///
/// Formats 1 and 2 have no label. They know the user's code by its full path, and by a hash of its values
/// at some points. No run computes such a hash now, but it still tells two such results apart.
fn migrate(Identity(aspects): Identity, format: u32) -> Identity {
    let mut today = Vec::new();
    for (aspect, text) in aspects {
        let (name, hash) = match (&*aspect, text.rsplit_once(' ')) {
            ("start", _) => (Some(shortened(&text).unwrap_or(text)), None),
            _ if format > 2 => (Some(text), None),
            ("model" | "quantity", Some((name, hash))) if name.contains("::") => {
                (Some(bare(name)), Some(hash.to_owned()))
            }
            ("event", _) if text != "none" => (Some("a function".to_owned()), Some(text)),
            _ if aspect.starts_with("varied input ") => (None, Some(text)),
            _ => (Some(text), None),
        };
        today.extend(name.map(|name| (aspect.clone(), name)));
        today.extend(hash.map(|hash| (format!("{OPTIONAL}{aspect}"), hash)));
    }
    let lacking = [("guard", 2), ("label", 3)].into_iter().filter(|&(_, since)| format < since);
    today.extend(lacking.map(|(aspect, _)| (aspect.to_owned(), UNKNOWN.to_owned())));
    Identity(today)
}

/// With the feature `serde`. Every bit is kept, in any format.
impl Serialize for Ensemble {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut encoder = Encoder(Hexadecimal(String::new(), Checksum::of(&self.identity)));
        encoder.ensemble(self);
        let Hexadecimal(mut data, checksum) = encoder.0;
        data.pop();
        let (identity, checksum) = (self.identity.0.clone(), checksum.text());
        Saved { bseries_format: VERSION, identity, data, checksum }.serialize(serializer)
    }
}

/// With the feature `serde`. A result that is truncated, altered or of a newer format is an error.
impl<'de> Deserialize<'de> for Ensemble {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let damaged = |problem| {
            D::Error::custom(format_args!(
                "the saved ensemble is damaged: {problem}. Restore it, or run its paths again"
            ))
        };
        let saved = Saved::deserialize(deserializer)?;
        let identity = Identity(saved.identity);
        let words = || saved.data.split(' ').map(|word| u64::from_str_radix(word, 16).ok());
        let mut checksum = Checksum::of(&identity);
        let count = words().try_fold(0_usize, |count, word| {
            checksum.extend([word?]);
            Some(count + 1)
        });
        let count = count.filter(|_| checksum.text() == saved.checksum).ok_or_else(|| {
            damaged("it does not match its checksum, so it was truncated or altered")
        })?;
        let (format, mut words) = (saved.bseries_format, words().flatten());
        Decoder((0..count).map(|_| words.next().unwrap_or(0)))
            .ensemble(migrate(identity, format), format)
            .ok_or_else(|| damaged("its parts do not fit together"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_saved_list_of_start_values_is_read_as_a_run_describes_it() {
        for count in [1, 2000, 2001] {
            let values = Vec::from_iter((0..count).map(|i| -f64::from(i) / 3e7));
            let of =
                |start: String| Identity(vec![("start".to_owned(), start + ", the model's own")]);
            assert_eq!(migrate(of(format!("{values:?}")), VERSION), of(start_text(&values)));
            assert_eq!(migrate(of(start_text(&values)), VERSION), of(start_text(&values)));
        }
    }
}
