//! Wiener increments that the user gives. All else of the noise is drawn from the seed, given them.

use std::sync::Arc;

use super::source::{NoiseSource, Variable};
use crate::number::InstructionSet;

/// Increments by path, then by step, then by process.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Increments {
    pub values: Arc<[f64]>,
    pub are_finite: bool,
    /// What a saved result knows them by.
    pub fingerprint: u64,
}

/// FNV-1a, a word at a time. Saved results hold it, so it must never change.
pub fn fingerprint<'a>(numbers: impl IntoIterator<Item = &'a f64>) -> u64 {
    numbers.into_iter().fold(0xCBF2_9CE4_8422_2325, |hash, x| {
        (hash ^ x.to_bits()).wrapping_mul(0x100_0000_01B3).rotate_left(29)
    })
}

impl Increments {
    pub fn new(values: Arc<[f64]>) -> Self {
        let are_finite = values.iter().all(|x| x.is_finite());
        Self { are_finite, fingerprint: fingerprint(&*values), values }
    }
}

pub struct Given {
    pub rest: Box<dyn NoiseSource>,
    pub first_path: u64,
    /// How many paths are in a group.
    pub lanes: usize,
    pub values: Arc<[f64]>,
    pub steps: usize,
    pub processes: usize,
}

impl NoiseSource for Given {
    fn set(&self) -> InstructionSet {
        self.rest.set()
    }

    fn width(&self) -> usize {
        self.rest.width()
    }

    fn begin(&mut self, first_path: u64) {
        self.first_path = first_path;
        self.rest.begin(first_path);
    }

    fn normals(&self, variable: Variable, first: u64, scale: f64, out: &mut [f64]) {
        let Variable::Mode { process, mode: 0, part: 0 } = variable else {
            return self.rest.normals(variable, first, scale, out);
        };
        for (step, row) in (first as usize..).zip(out.chunks_exact_mut(self.width())) {
            for (path, lane) in (self.first_path as usize..).zip(0..self.lanes) {
                // The last group may have lanes that are not wanted.
                let at = (path * self.steps + step) * self.processes + usize::from(process) - 1;
                for (at, out) in (at..).zip(row[lane..].iter_mut().step_by(self.lanes)) {
                    *out = self.values.get(at).copied().unwrap_or(0.0);
                }
            }
        }
    }

    fn signs(&self, variable: Variable, first: u64, scale: f64, out: &mut [f64]) {
        self.rest.signs(variable, first, scale, out);
    }

    fn uniforms(&self, variable: Variable, lane: usize) -> [f64; 4] {
        self.rest.uniforms(variable, lane)
    }
}
