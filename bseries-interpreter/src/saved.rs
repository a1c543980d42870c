//! Results that have been saved.

use std::path::{Path, PathBuf};

use bseries::__private::Description;
use bseries::Ensemble;
use bseries_codegen::files::replace;

use crate::error::{Error, Result};
use crate::wording::Spelling;

/// Writes an ensemble, unless that would replace one of the `inputs`.
pub fn write_saved(path: &Path, ensemble: &Ensemble, inputs: &[PathBuf]) -> Result {
    Ok(replace(path, &(serde_json::to_string(ensemble).map_err(Error::new)? + "\n"), inputs)?)
}

/// What was run. A saved result has to be asked, as there is no request.
pub fn describe(ensemble: &Ensemble) -> Result<Description> {
    ensemble.description().ok_or_else(|| Error::new("the result is damaged; run its paths again"))
}

/// The ensemble in a file of any format version.
pub fn read_saved(path: &Path, spelling: Spelling) -> Result<Ensemble> {
    let name = path.display();
    let refuse =
        |problem: &dyn std::fmt::Display| Error::new(format!("cannot read `{name}`: {problem}"));
    let bytes = std::fs::read(path).map_err(|error| refuse(&error))?;
    let text = bseries_data::decode(&bytes)
        .map(|own| own.text)
        .filter(|text| text.contains("\"bseries_format\""));
    let text = text.ok_or_else(|| {
        refuse(&format!("it is not a saved result; write one with {}", spelling.of("save")))
    })?;
    serde_json::from_str(&text).map_err(|error| match error.is_data() {
        true => refuse(&error),
        false => refuse(&format!(
            "it is cut short or damaged ({error}); restore it, or run its paths again"
        )),
    })
}
