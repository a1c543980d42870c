//! The words of process 1, written out for each process that they stand for.
//!
//! Where a plan for many copies meets one that names its processes, it is written out and drawn with
//! that. Its rows are then gathered again.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use super::plan::NoisePlan;
use super::rows::Rows;
use super::source::NoiseSource;
use super::words::{Noise, Words};

/// The word of process 1, for another.
fn renamed(word: &[u16], process: u16) -> Vec<u16> {
    word.iter().map(|&j| j * process).collect()
}

/// Each of the `words` of process 1, for each of so many `processes` in turn.
fn write_out(words: &[&[u16]], processes: u16) -> Vec<Vec<u16>> {
    words.iter().flat_map(|word| (1..=processes).map(|j| renamed(word, j))).collect()
}

type List = &'static [&'static [u16]];

/// As [`write_out`], in a list that is made once and never freed.
pub fn lasting_words(words: List, processes: u16) -> List {
    static KEPT: Mutex<BTreeMap<(List, u16), List>> = Mutex::new(BTreeMap::new());
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    kept.entry((words, processes)).or_insert_with(|| {
        Vec::from_iter(write_out(words, processes).into_iter().map(|word| &*word.leak())).leak()
    })
}

/// Calls `f` with each plan, written out for its number of copies.
pub fn with_plans<R>(plans: &[(NoisePlan<'_>, u16)], f: impl FnOnce(&[NoisePlan<'_>]) -> R) -> R {
    let words = Vec::from_iter(plans.iter().map(|&(plan, copies)| write_out(plan.words, copies)));
    let words: Vec<Vec<&[u16]>> =
        words.iter().map(|words| words.iter().map(Vec::as_slice).collect()).collect();
    let plans = plans.iter().zip(&words).map(|(&(plan, _), words)| NoisePlan { words, ..plan });
    f(&plans.collect::<Vec<_>>())
}

/// The words that all processes have, in rows that hold them all.
pub struct Regrouped {
    pub words: Words,
    /// For each of those, the row of each process in the noise that is written out.
    from: Vec<Vec<usize>>,
    rows: Rows,
    pub source: Box<dyn NoiseSource>,
}

impl Regrouped {
    /// For up to `chunk` steps of noise that holds the words `written`. The `source` is for all copies.
    pub fn new(written: &Words, copies: u16, chunk: usize, source: Box<dyn NoiseSource>) -> Self {
        let rows = |word: &[u16]| -> Option<Vec<usize>> {
            (1..=copies).map(|j| written.row(&renamed(word, j))).collect()
        };
        let is_shared = |word: &&[u16]| word.iter().all(|&j| j <= 1) && rows(word).is_some();
        let words = Words::of(written.list().iter().map(Vec::as_slice).filter(is_shared), false);
        let from = words.list().iter().map(|word| rows(word).expect("all have it")).collect();
        Self { rows: Rows::new(words.list().len(), chunk * source.width()), words, from, source }
    }

    /// The first `count` steps of `written`.
    pub fn gather(&mut self, written: Noise<'_>, count: usize) -> Noise<'_> {
        let (width, wide) = (written.source.width(), self.source.width());
        for (word, from) in self.from.iter().enumerate() {
            for (k, step) in self.rows.row_mut(word, count * wide).chunks_mut(wide).enumerate() {
                for (out, &row) in step.chunks_mut(width).zip(from) {
                    out.copy_from_slice(&written.rows.row(row, (k + 1) * width)[k * width..]);
                }
            }
        }
        Noise { source: &*self.source, words: &self.words, rows: &self.rows }
    }
}
