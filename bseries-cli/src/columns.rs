//! Names for the columns of CSV and the arrays of a NumPy file. A reader finds those by name, so no two may be alike.

use std::collections::BTreeSet;

use bseries::Ensemble;
use bseries_data::Names;

/// One for each output. An output that is named like a state, or `t`, gets `_output` before its indices.
pub fn outputs<'a>(states: &Names, names: impl Iterator<Item = &'a str> + Clone) -> Vec<String> {
    let split = |name: &'a str| name.split_at(name.find('[').unwrap_or(name.len()));
    let taken = BTreeSet::from_iter(states.arrays().iter().map(|array| &*array.name).chain(["t"]));
    let stems = BTreeSet::from_iter(names.clone().map(|name| split(name).0));
    let column = |name: &'a str| {
        let (stem, indices) = split(name);
        if !taken.contains(stem) {
            return name.to_owned();
        }
        let mut stem = format!("{stem}_output");
        while taken.contains(&*stem) || stems.contains(&*stem) {
            stem.push('_');
        }
        stem + indices
    };
    names.map(column).collect()
}

/// The same for those of an ensemble.
pub fn outputs_of(states: &Names, ensemble: &Ensemble) -> Vec<String> {
    outputs(states, ensemble.outputs().map(|output| output.name()))
}

/// For the index of a path, beside the `others`.
pub fn path(others: &[String]) -> String {
    let mut name = "path".to_owned();
    while others.contains(&name) {
        name.push_str("_index");
    }
    name
}
