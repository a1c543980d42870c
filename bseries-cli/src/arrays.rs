//! The arrays of a model, as the names of its states show them.

use std::ops::Range;

/// An array with more entries than these is a field: it is summed up in one row, and drawn as an image.
const MOST_LISTED: usize = 32;

/// An array, or a single state.
#[derive(Clone)]
pub struct Array {
    pub name: String,
    /// Its place among all the states. The last index runs fastest.
    pub states: Range<usize>,
    /// The values of each index. A single state has none.
    pub indices: Vec<Range<i64>>,
}

impl Array {
    pub fn shape(&self) -> Vec<usize> {
        self.indices.iter().map(|range| (range.end - range.start) as usize).collect()
    }

    pub fn is_field(&self) -> bool {
        self.states.len() > MOST_LISTED
    }
}

/// The name of the array, and the text of the indices. A saved result of a hand-written model has the
/// names `component 0`, `component 1`, ….
fn parts(name: &str) -> (&str, &str) {
    name.split_once(['[', ' '])
        .map_or((name, ""), |(stem, rest)| (stem, rest.trim_end_matches(']')))
}

fn indices(name: &str) -> Option<Vec<i64>> {
    parts(name).1.split(',').map(|index| index.trim().parse().ok()).collect()
}

/// The ranges of the indices, if the entries fill a box.
fn ranges(names: &[String]) -> Option<Vec<Range<i64>>> {
    let (first, last) = (indices(names.first()?)?, indices(names.last()?)?);
    let ranges: Vec<_> = first.into_iter().zip(last).map(|(first, last)| first..last + 1).collect();
    let size =
        ranges.iter().try_fold(1_usize, |size, own| size.checked_mul(own.clone().count()))?;
    (size == names.len()).then_some(ranges)
}

/// In the order of the states. An array that is no box has one index, which counts its entries.
pub fn arrays(names: &[String]) -> Vec<Array> {
    let mut end = 0;
    let array = |names: &[String]| {
        let (name, rest) = parts(&names[0]);
        let counted = || Vec::from_iter((!rest.is_empty()).then_some(0..names.len() as i64));
        end += names.len();
        let indices = ranges(names).unwrap_or_else(counted);
        Array { name: name.to_owned(), states: end - names.len()..end, indices }
    };
    names.chunk_by(|a, b| parts(a).0 == parts(b).0).map(array).collect()
}
