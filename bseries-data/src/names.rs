//! The names of a model's states. Those of an array are spelled when they are asked for, as there may be a million.

use std::ops::Range;
use std::sync::Arc;

use crate::loops::Family;

/// The names of some states, in the order of every result.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Names(Arc<[Array]>);

/// An array of states, or a single one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Array {
    /// Its name, without indices.
    pub name: String,
    /// Its place among all the states. The last index runs fastest.
    pub states: Range<usize>,
    /// The values of each index. A single state has none, and an array that fills no box has one, which counts
    /// its entries.
    pub indices: Vec<Range<i64>>,
    /// The names of its entries, if the indices do not give them.
    listed: Vec<String>,
}

impl Array {
    /// The length of each index.
    pub fn shape(&self) -> Vec<usize> {
        self.indices.iter().map(|range| (range.end - range.start) as usize).collect()
    }

    fn entry(&self, number: usize) -> String {
        self.listed.get(number).cloned().unwrap_or_else(|| {
            let ranges = self.indices.iter().map(|own| (own.start, (own.end - own.start) as u32));
            Family(&self.name, &Vec::from_iter(ranges)).entry(number)
        })
    }

    /// The array whose entries have these `names`, of which the first is that of the state `first`.
    fn of(first: usize, names: &[String]) -> Self {
        let ((name, rest), states) = (parts(&names[0]), first..first + names.len());
        let counted = || Vec::from_iter((!rest.is_empty()).then_some(0..names.len() as i64));
        let indices = ranges(names).unwrap_or_else(counted);
        let array = Self { name: name.to_owned(), states, indices, listed: Vec::new() };
        match names.iter().enumerate().all(|(number, name)| *name == array.entry(number)) {
            true => array,
            false => Self { listed: names.to_vec(), ..array },
        }
    }
}

/// The name of the array, and the text of the indices. A hand-written model has the names `component 0`,
/// `component 1`, ….
fn parts(name: &str) -> (&str, &str) {
    name.split_once(['[', ' '])
        .map_or((name, ""), |(stem, rest)| (stem, rest.trim_end_matches(']')))
}

/// The ranges of the indices, if the first name and the last span a box of just so many entries.
fn ranges(names: &[String]) -> Option<Vec<Range<i64>>> {
    let indices = |name| -> Option<Vec<i64>> {
        parts(name).1.split(',').map(|index| index.trim().parse().ok()).collect()
    };
    let ends = indices(names.first()?)?.into_iter().zip(indices(names.last()?)?);
    let ranges = ends.map(|(first, last)| Some(first..last.checked_add(1)?));
    let ranges: Vec<_> = ranges.collect::<Option<_>>()?;
    let size = ranges.iter().try_fold(1_usize, |size, own| size.checked_mul(own.size_hint().1?))?;
    (size == names.len()).then_some(ranges)
}

impl Names {
    /// Those of some families, which are counted one after the other.
    #[doc(hidden)]
    pub fn of_families<'a>(families: impl IntoIterator<Item = Family<'a>>) -> Self {
        let mut end = 0;
        let array = |family: Family<'_>| {
            end += family.count();
            Array {
                name: family.0.to_owned(),
                states: end - family.count()..end,
                indices: family
                    .1
                    .iter()
                    .map(|&(first, len)| first..first + i64::from(len))
                    .collect(),
                listed: Vec::new(),
            }
        };
        Self(families.into_iter().filter(|family| family.count() > 0).map(array).collect())
    }

    /// How many there are.
    #[inline]
    pub fn len(&self) -> usize {
        self.0.last().map_or(0, |array| array.states.end)
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The arrays and the single states, in their order.
    pub fn arrays(&self) -> &[Array] {
        &self.0
    }

    /// The name of a state, such as `x` or `u[3, 4]`.
    pub fn get(&self, state: usize) -> Option<String> {
        let array = self.0.get(self.0.partition_point(|array| array.states.end <= state))?;
        Some(array.entry(state - array.states.start))
    }

    /// The names of some states.
    pub fn within(&self, states: Range<usize>) -> impl Iterator<Item = String> {
        states.map_while(|state| self.get(state))
    }

    /// All the names.
    pub fn iter(&self) -> impl Iterator<Item = String> {
        self.within(0..self.len())
    }
}

impl<S: Into<String>> FromIterator<S> for Names {
    fn from_iter<I: IntoIterator<Item = S>>(names: I) -> Self {
        let (names, mut end) = (Vec::from_iter(names.into_iter().map(S::into)), 0);
        let array = |names: &[String]| {
            end += names.len();
            Array::of(end - names.len(), names)
        };
        Self(names.chunk_by(|a, b| parts(a).0 == parts(b).0).map(array).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spelled_names_give_their_families_back() {
        let names = Names::of_families([Family("x", &[]), Family("u", &[(-1, 2), (3, 2)])]);
        let spelled = Vec::from_iter(names.iter());
        assert_eq!(spelled, ["x", "u[-1, 3]", "u[-1, 4]", "u[0, 3]", "u[0, 4]"]);
        assert_eq!(Names::from_iter(spelled), names);
        assert_eq!(names.get(5), None);
    }

    #[test]
    fn any_list_is_kept_as_it_is() {
        for (list, shape) in [
            (&["u[0, 0]", "u[1, 0]", "u[1, 1]"][..], &[3][..]),
            (&["u[0]", "u[7]", "u[2]"], &[3]),
            (&["component 0", "component 1"], &[2]),
            (&["u[9223372036854775807]"], &[1]),
            (&["u[-9223372036854775808]", "u[9223372036854775806]"], &[2]),
        ] {
            let names = Names::from_iter(list.iter().copied());
            assert_eq!(Vec::from_iter(names.iter()), list);
            assert_eq!(names.arrays()[0].shape(), shape);
        }
    }
}
