//! The pieces that have made a stretch of a group's paths, with all that each was given.

use core::ops::Range;

#[derive(Clone, Copy)]
pub enum Deed {
    /// A step or a part of one, with the method's own iterations or with `further` ones.
    Step {
        length: f64,
        ends: [f64; 2],
        further: bool,
    },
    /// These two have a row of times and a row of times inside, ahead of their arguments.
    Action(usize),
    Outputs,
}

#[derive(Clone)]
pub struct Entry {
    pub deed: Deed,
    /// The lanes that matter and took no part in it.
    pub spared: u64,
    /// The state before it, and then its integrals and modes, or its arguments.
    pub rows: Range<usize>,
}

#[derive(Default)]
pub struct Journal {
    pub entries: Vec<Entry>,
    pub rows: Vec<f64>,
    pub is_open: bool,
}

impl Journal {
    /// Keeps only the first so many entries.
    pub fn truncate(&mut self, len: usize) {
        self.entries.truncate(len);
        self.rows.truncate(self.entries.last().map_or(0, |entry| entry.rows.end));
    }

    #[inline]
    pub fn write<'r>(
        &mut self,
        deed: Deed,
        spared: u64,
        rows: impl IntoIterator<Item = &'r [f64]>,
    ) {
        let first = self.rows.len();
        rows.into_iter().for_each(|rows| self.rows.extend_from_slice(rows));
        self.entries.push(Entry { deed, spared, rows: first..self.rows.len() });
    }
}
