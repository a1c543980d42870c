//! The names of the entries of arrays, which are too many to list.

use core::ops::Range;

/// A name, with the first value and the length of the range of each of its indices.
#[derive(Clone, Copy, Debug)]
pub struct Family<'a>(pub &'a str, pub &'a [(i64, u32)]);

impl Family<'_> {
    /// How many entries it has.
    pub fn count(self) -> usize {
        self.1.iter().map(|range| range.1 as usize).product()
    }

    /// The name of an entry, such as `u[3, 4]`. The last index runs fastest.
    pub fn entry(self, mut number: usize) -> String {
        let mut indices = vec![0; self.1.len()];
        for (index, &(first, len)) in indices.iter_mut().zip(self.1).rev() {
            (number, *index) = (number / len as usize, first + (number % len as usize) as i64);
        }
        if indices.is_empty() { self.0.to_owned() } else { format!("{}{indices:?}", self.0) }
    }

    /// The name of an entry of some families, which are counted one after the other.
    pub fn name(families: &[Self], mut number: usize) -> Option<String> {
        for family in families {
            match number.checked_sub(family.count()) {
                Some(rest) => number = rest,
                None => return Some(family.entry(number)),
            }
        }
        None
    }

    /// The entries that a name without spaces means: all of them, or one.
    pub fn find(self, name: &str) -> Option<Range<usize>> {
        let rest = name.strip_prefix(self.0)?;
        if rest.is_empty() {
            return Some(0..self.count());
        }
        let indices = Vec::from_iter(rest.strip_prefix('[')?.strip_suffix(']')?.split(','));
        let mut number = 0;
        for (index, &(first, len)) in indices.iter().zip(self.1) {
            let offset = index.parse::<i64>().ok()?.checked_sub(first)?;
            number =
                number * len as usize + u32::try_from(offset).ok().filter(|&k| k < len)? as usize;
        }
        (indices.len() == self.1.len()).then_some(number..number + 1)
    }
}
