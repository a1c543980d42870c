//! Which integrals a table holds, and Chen's relation, which joins those of adjacent intervals.

use std::collections::BTreeMap;

use super::plan::NoisePlan;
use super::rows::{self, Rows};
use super::source::NoiseSource;

/// The Wiener processes among the letters of some words, in increasing order.
pub fn processes_in(letters: &[u16]) -> Vec<u16> {
    let mut processes = Vec::from_iter(letters.iter().copied().filter(|&j| j != 0));
    processes.sort_unstable();
    processes.dedup();
    processes
}

impl NoisePlan<'_> {
    /// The Wiener processes that occur in the words, in increasing order.
    pub fn processes(&self) -> Vec<u16> {
        processes_in(&self.words.concat())
    }
}

/// The integrals of a table: word i is in row i.
#[derive(Default)]
pub struct Words {
    list: Vec<Vec<u16>>,
    /// How many of the first words are increments.
    pub increments: usize,
    rows: BTreeMap<Vec<u16>, usize>,
    /// The rows [w, u, v] of each w = uv, longest w first.
    splits: Vec<[usize; 3]>,
}

impl Words {
    /// The increments of the processes of `plans`, then their other words; to be `joined`, also
    /// every contiguous part of them.
    pub fn new(plans: &[NoisePlan<'_>], joined: bool) -> Self {
        Self::of(plans.iter().flat_map(|plan| plan.words.iter().copied()), joined)
    }

    /// The same for a list of words.
    pub fn of<'w>(list: impl Iterator<Item = &'w [u16]> + Clone, joined: bool) -> Self {
        let (mut words, all) = (Self::default(), || list.clone());
        all().flatten().filter(|&&j| j != 0).for_each(|&j| words.insert(&[j]));
        words.increments = words.list.len();
        for word in all() {
            let shortest = if joined { 1 } else { word.len() };
            (shortest..=word.len()).flat_map(|len| word.windows(len)).for_each(|w| words.insert(w));
        }
        if joined {
            for (row, word) in words.list.iter().enumerate() {
                let split = |at| [row, words.rows[&word[..at]], words.rows[&word[at..]]];
                words.splits.extend((1..word.len()).map(split));
            }
            words.splits.sort_by_key(|&[w, ..]| usize::MAX - words.list[w].len());
        }
        words
    }

    fn insert(&mut self, word: &[u16]) {
        if !self.rows.contains_key(word) {
            self.rows.insert(word.to_vec(), self.list.len());
            self.list.push(word.to_vec());
        }
    }

    pub fn list(&self) -> &[Vec<u16>] {
        &self.list
    }

    pub fn row(&self, word: &[u16]) -> Option<usize> {
        self.rows.get(word).copied()
    }

    /// Extends the intervals at `into[at..]` by the later ones at `later[from..]`, for `len` entries
    /// of each row: S(w) ← Σ S(u)·T(v) over w = uv.
    #[inline(always)]
    pub fn join(&self, into: &mut Rows, at: usize, later: &Rows, from: usize, len: usize) {
        if len.is_multiple_of(8) {
            self.join_by::<8>(into, at, later, from, len);
        } else {
            self.join_by::<1>(into, at, later, from, len);
        }
    }

    #[inline(always)]
    fn join_by<const B: usize>(&self, s: &mut Rows, at: usize, t: &Rows, from: usize, len: usize) {
        #[inline(always)]
        fn load<const B: usize>(from: &[f64], at: usize) -> [f64; B] {
            from[at..at + B].try_into().expect("the length is B")
        }
        let (s_pitch, t_pitch) = (s.pitch, t.pitch);
        let (s, t) = (&mut s.data[at..], &t.data[from..]);
        // Longer words come first, so each reads prefixes that are not yet extended.
        for &[w, u, v] in &self.splits {
            for i in (0..len / B).map(|block| block * B) {
                let (a, b) = (load::<B>(s, u * s_pitch + i), load::<B>(t, v * t_pitch + i));
                let sum = &mut s[w * s_pitch + i..][..B];
                (0..B).for_each(|l| sum[l] += a[l] * b[l]);
            }
        }
        // In blocks as above, the compiler would turn this loop into gathers.
        for w in 0..self.list.len() {
            rows::add(&mut s[w * s_pitch..][..len], 1.0, &t[w * t_pitch..][..len]);
        }
    }
}

/// The integrals of some consecutive steps of a group of paths.
#[derive(Clone, Copy)]
pub struct Noise<'a> {
    pub source: &'a dyn NoiseSource,
    pub words: &'a Words,
    pub rows: &'a Rows,
}
