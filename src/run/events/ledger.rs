//! What each path of a group remembers for its events. Lists of numbers have rows, and lists of masks
//! have a bit for each lane.

use super::rulebook::Rulebook;

/// The batches that a single path is cut into, for the error of a time average.
pub const BATCHES: usize = 32;

#[derive(Clone)]
pub struct Ledger {
    /// Each integral so far, and then the rate that each clock has still to sum.
    pub sums: Vec<f64>,
    /// For each watched function, the value that it matters below: its record, or else zero.
    pub levels: Vec<f64>,
    /// Where the comparison of each watched function holds. Beside its zero this is what counts, since
    /// rounding decides the sign of the value.
    pub sides: Vec<u64>,
    /// Where a threshold is ignored for the rest of the step, since touching it again changes nothing.
    pub muted: Vec<u64>,
    /// Where that is so whatever the other comparisons say. A path winds round the corner of two thresholds
    /// without bound, so they must not wake each other.
    pub inert: Vec<u64>,
    /// Where the condition of each event held when it was last read.
    pub held: Vec<u64>,
    /// How often each event has fired.
    pub counts: Vec<u64>,
    /// For each lane, how many cuts and firings there have been since some time.
    pub paces: Vec<(usize, f64)>,
    /// For each batch its length, and its share of each integral. Empty unless they are asked for.
    pub batches: Vec<f64>,
}

impl Ledger {
    pub fn new(rules: &Rulebook, width: usize) -> Self {
        let (watched, events) = (rules.watched.len(), rules.events.len());
        Self {
            sums: vec![0.0; rules.sums.len() * width],
            levels: vec![0.0; watched * width],
            sides: vec![0; watched],
            muted: vec![0; watched],
            inert: vec![0; watched],
            held: vec![0; events],
            counts: vec![0; events * width],
            paces: vec![(0, 0.0); width],
            batches: Vec::new(),
        }
    }

    pub fn clear(&mut self, start: f64) {
        [&mut self.sums, &mut self.levels, &mut self.batches]
            .into_iter()
            .for_each(|list| list.fill(0.0));
        [&mut self.sides, &mut self.muted, &mut self.inert, &mut self.held, &mut self.counts]
            .into_iter()
            .for_each(|list| list.fill(0));
        self.paces.fill((0, start));
    }

    /// Becomes `other`, which is at the start, without allocating.
    pub fn copy_from(&mut self, other: &Self) {
        self.sums.copy_from_slice(&other.sums);
        self.levels.copy_from_slice(&other.levels);
        self.sides.copy_from_slice(&other.sides);
        self.held.copy_from_slice(&other.held);
        self.counts.copy_from_slice(&other.counts);
        self.paces.copy_from_slice(&other.paces);
        self.muted.fill(0);
        self.inert.fill(0);
        self.batches.fill(0.0);
    }
}
