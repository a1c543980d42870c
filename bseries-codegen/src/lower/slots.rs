//! The places in a step's `work` that the run time reads: see `src/step/workspace.rs` in `bseries`.

use std::ops::Range;

/// Those of a system with this many states.
#[derive(Clone, Copy, Debug)]
pub struct Slots(pub usize);

impl Slots {
    /// G.
    pub fn increment(self) -> Range<usize> {
        0..self.0
    }

    /// The Newton matrix, by rows.
    pub fn matrix(self) -> Range<usize> {
        self.0..self.0 + self.0 * self.0
    }

    pub fn entry(self, row: usize, column: usize) -> usize {
        self.matrix().start + row * self.0 + column
    }

    /// The growth of the drift, under `stiff`.
    pub fn growth(self) -> usize {
        self.matrix().end
    }

    /// What a slot holds, for generated source: `vector` in G and `matrix` after it, with its states.
    pub fn name(self, slot: usize, [vector, matrix]: [&str; 2], states: &[String]) -> String {
        match slot.checked_sub(self.matrix().start) {
            None => format!("{vector}_{}", states[slot]),
            Some(_) if slot == self.growth() => "growth".to_owned(),
            Some(at) => format!("{matrix}_{}_{}", states[at / self.0], states[at % self.0]),
        }
    }
}
