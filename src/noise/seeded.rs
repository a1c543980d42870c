//! The noise of a seed: each variable has a stream of the counter-based generator.

use super::normal::{self, Family, Stream};
use super::source::{NoiseSource, Variable};
use crate::number::InstructionSet;

impl Variable {
    /// What names its stream: the kind of variable first. A process stands in the low bits of the second
    /// label, so that a [`Family`] can count it up.
    #[inline(always)]
    fn labels(self) -> [u64; 4] {
        let pair = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
        match self {
            Self::Mode { process, mode, part } => [0, process.into(), mode.into(), part],
            Self::Increment { process, part } => [1, process.into(), 0, part],
            Self::Fourier { process, index, part } => [2, process.into(), index, part],
            Self::Area { pair: [j, k], part } => [3, j.into(), k.into(), part],
            Self::Split { process, depth, step } => [4, process.into(), depth.into(), step],
            Self::Crossing { stream, round, step, tick } => [5, pair(round, stream), tick, step],
            Self::InputNormal => [6, 0, 0, 0],
            Self::InputUniform { index } => [7, 0, index, 0],
            Self::PartMode { process, mode, step } => [8, process.into(), mode.into(), step],
            // 9 is the start time's.
            Self::Cut { process, round, step, tick } => {
                [10, pair(round, process.into()), tick, step]
            }
            Self::Wait { event, count } => [11, event.into(), 0, count],
            Self::Argument { event, count, k, uniform } => {
                [12, event.into(), pair(uniform.into(), k), count]
            }
            Self::Scramble { lap } => [13, 0, 0, lap],
        }
    }
}

/// The paths `first_path..first_path + width` of a seed.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Seeded {
    pub set: InstructionSet,
    pub seed: u64,
    pub first_path: u64,
    pub width: usize,
    /// Whether paths 2i and 2i + 1 have the noise of path i, and its mirror image.
    pub antithetic: bool,
}

impl Seeded {
    /// The source of the noise of a run that starts at this time. A run that goes on from another
    /// must not take the same increments again, so each start but 0 has streams of its own.
    pub fn starting_at(self, time: f64) -> Self {
        let seed = if time == 0.0 {
            self.seed
        } else {
            Stream::new(self.seed, &[9, time.to_bits()]).key()
        };
        Self { seed, ..self }
    }

    #[inline(always)]
    pub(super) fn stream(&self, variable: Variable) -> Stream {
        Stream::new(self.seed, &variable.labels())
    }

    /// The streams of a variable of one process, and of the same for each later process.
    pub(super) fn family(&self, variable: Variable) -> Family {
        Family::new(self.seed, variable.labels())
    }

    /// The first path whose numbers are drawn, and how many are.
    pub(super) fn drawn(&self) -> (u64, usize) {
        if self.antithetic {
            (self.first_path / 2, (self.width + (self.first_path % 2) as usize).div_ceil(2))
        } else {
            (self.first_path, self.width)
        }
    }

    /// Spreads what was drawn for antithetic pairs over their paths.
    pub(super) fn mirror(&self, variable: Variable, out: &mut [f64]) {
        if !self.antithetic {
            return;
        }
        // An area is the same for −W as for W.
        let signs = [1.0, if matches!(variable, Variable::Area { .. }) { 1.0 } else { -1.0 }];
        let odd = (self.first_path % 2) as usize;
        for row in out.chunks_exact_mut(self.width) {
            (0..self.width).rev().for_each(|l| row[l] = signs[(l + odd) % 2] * row[(l + odd) / 2]);
        }
    }
}

impl NoiseSource for Seeded {
    fn set(&self) -> InstructionSet {
        self.set
    }

    fn width(&self) -> usize {
        self.width
    }

    fn begin(&mut self, first_path: u64) {
        self.first_path = first_path;
    }

    fn normals(&self, variable: Variable, first: u64, scale: f64, out: &mut [f64]) {
        let (Self { set, width, .. }, (first_path, paths)) = (*self, self.drawn());
        let (stream, count) = (self.stream(variable), out.len() / width);
        normal::fill(set, stream, first_path, paths, first, count, scale, out, width);
        self.mirror(variable, out);
    }

    fn uniforms(&self, variable: Variable, lane: usize) -> [f64; 4] {
        // The spare lanes of a last group may lie past the last path.
        let path = self.first_path.wrapping_add(lane as u64);
        let bits = normal::bits(self.stream(variable), path, 0);
        bits.map(|bits| (f64::from(bits) + 0.5) / (1_u64 << 32) as f64)
    }

    fn signs(&self, variable: Variable, first: u64, scale: f64, out: &mut [f64]) {
        let (Self { set, width, .. }, (first_path, paths)) = (*self, self.drawn());
        let (stream, count) = (self.stream(variable), out.len() / width);
        normal::fill_signs(set, stream, first_path, paths, first, count, scale, out, width);
        self.mirror(variable, out);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_paths_of_uniforms_wrap_as_those_of_normals_do() {
        let set = InstructionSet::Portable;
        let group = |first_path| Seeded { set, seed: 1, first_path, width: 2, antithetic: false };
        let variable = Variable::Wait { event: 0, count: 0 };
        assert_eq!(group(u64::MAX).uniforms(variable, 1), group(0).uniforms(variable, 0));
    }
}
