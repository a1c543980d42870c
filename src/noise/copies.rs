//! The noise of a seed for many Wiener processes at once, of which a plan names only the first.
//!
//! A row holds them all: by process, and within that by path. Each gets the numbers that it would get
//! alone, so a path does not depend on how its model was lowered.

use core::cell::OnceCell;

use super::keyed::{self, Patch};
use super::rows::vectorized;
use super::seeded::Seeded;
use super::source::{NoiseSource, Variable};
use crate::number::InstructionSet;

/// How many keys are made at a time, for a variable whose keys are not kept.
const BATCH: usize = 512;

pub struct Copies {
    single: Seeded,
    copies: usize,
    /// The keys of the lowest modes of whole steps, which every step draws.
    kept: [OnceCell<Vec<f64>>; 4],
}

impl Copies {
    pub fn new(single: Seeded, copies: usize) -> Self {
        Self { single, copies, kept: Default::default() }
    }

    /// Writes the bits of the keys of `variable`, for the processes after the first `skipped`.
    fn keys(&self, variable: Variable, skipped: usize, out: &mut [f64]) {
        let family = self.single.family(variable);
        vectorized(
            self.single.set,
            #[inline(always)]
            || {
                for (later, key) in out.iter_mut().enumerate() {
                    *key = f64::from_bits(family.member(skipped.wrapping_add(later) as u64).key());
                }
            },
        );
    }

    fn kept(&self, variable: Variable) -> Option<&[f64]> {
        let Variable::Mode { mode, part: 0, .. } = variable else { return None };
        let keys = self.kept.get(usize::from(mode))?.get_or_init(|| {
            let mut keys = vec![0.0; self.copies];
            self.keys(variable, 0, &mut keys);
            keys
        });
        Some(keys)
    }
}

impl NoiseSource for Copies {
    fn set(&self) -> InstructionSet {
        self.single.set
    }

    fn width(&self) -> usize {
        self.copies * self.single.width
    }

    fn begin(&mut self, first_path: u64) {
        self.single.begin(first_path);
    }

    fn normals(&self, variable: Variable, first: u64, scale: f64, out: &mut [f64]) {
        let (Seeded { set, width, .. }, (first_path, paths)) = (self.single, self.single.drawn());
        let (stride, count) = (self.width(), out.len() / self.width());
        let patch = Patch { first_path, paths, width, first, count, stride, scale };
        if let Some(keys) = self.kept(variable) {
            keyed::fill(set, keys, patch, out);
        } else {
            let mut keys = [0.0; BATCH];
            for skipped in (0..self.copies).step_by(BATCH) {
                let keys = &mut keys[..BATCH.min(self.copies - skipped)];
                self.keys(variable, skipped, keys);
                keyed::fill(set, keys, patch, &mut out[skipped * width..]);
            }
        }
        self.single.mirror(variable, out);
    }

    fn signs(&self, _: Variable, _: u64, _: f64, _: &mut [f64]) {
        unreachable!("the words of one process have no area")
    }

    fn uniforms(&self, variable: Variable, lane: usize) -> [f64; 4] {
        self.single.uniforms(variable, lane)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const VARIABLES: [fn(u16) -> Variable; 5] = [
        |process| Variable::Mode { process, mode: 1, part: 0 },
        |process| Variable::Increment { process, part: 3 },
        |process| Variable::Split { process, depth: 2, step: 9 },
        |process| Variable::PartMode { process, mode: 2, step: 1 },
        |process| Variable::Cut { process, round: u32::MAX, step: 4, tick: 77 },
    ];

    fn compare(single: Seeded, copies: usize, first: u64, count: usize) {
        let (all, width) = (Copies::new(single, copies), single.width);
        let (mut wide, mut own) = (vec![0.0; count * all.width()], vec![0.0; count * width]);
        for variable in VARIABLES {
            all.normals(variable(1), first, 0.5, &mut wide);
            for j in 0..copies {
                single.normals(variable(j as u16 + 1), first, 0.5, &mut own);
                let rows = wide.chunks(all.width()).flat_map(|row| &row[j * width..][..width]);
                assert!(rows.eq(&own), "{single:?}, {:?}", variable(j as u16 + 1));
            }
        }
    }

    #[test]
    fn each_process_gets_its_own_normals() {
        for set in InstructionSet::available() {
            for (width, antithetic) in
                [1, 2, 3, 16].into_iter().flat_map(|w| [(w, false), (w, true)])
            {
                for (copies, first, count) in [(2, 0, 4), (37, 3, 7), (531, 6, 2), (9, u64::MAX, 2)]
                {
                    let single = Seeded { set, seed: 5, first_path: 7, width, antithetic };
                    compare(single, copies, first, count);
                }
            }
        }
    }

    #[test]
    fn a_million_processes_have_distinct_streams() {
        let set = InstructionSet::best();
        let single = Seeded { set, seed: 0, first_path: 0, width: 1, antithetic: false };
        let (all, mut keys) = (Copies::new(single, 1 << 20), vec![0.0; VARIABLES.len() << 20]);
        for (variable, keys) in VARIABLES.iter().zip(keys.chunks_mut(1 << 20)) {
            all.keys(variable(1), 0, keys);
        }
        keys.sort_unstable_by_key(|key| key.to_bits());
        assert!(keys.windows(2).all(|pair| pair[0].to_bits() != pair[1].to_bits()));
    }
}
