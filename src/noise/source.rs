//! Where the random numbers of a group of neighbouring paths come from, by what they are for.

use crate::number::InstructionSet;

/// A sequence of independent variables for each path, indexed by step. Each has its own stream, so
/// drawing one more, or one fewer, leaves the others as they were.
#[derive(Clone, Copy, Debug)]
pub enum Variable {
    /// A Legendre mode of a process on a part of the step. Mode 0 of part 0 is the step's ΔW.
    Mode { process: u16, mode: u8, part: u64 },
    /// What a part's increment adds to its share of the step's.
    Increment { process: u16, part: u64 },
    /// A Fourier coefficient of a process: the sine's and the cosine's take turns.
    Fourier { process: u16, index: u64, part: u64 },
    /// What the modes or the Fourier terms leave open of an area.
    Area { pair: [u16; 2], part: u64 },
    /// What decides the halves of the intervals of one step. The index runs over the intervals.
    Split { process: u16, depth: u8, step: u64 },
    /// A higher mode on an interval of one step. The index is the sum of the ticks of its ends.
    PartMode { process: u16, mode: u8, step: u64 },
    /// What decides how low a watched function goes in the interval that begins at a tick, and when.
    /// Each round of the search for events has its own.
    Crossing { stream: u32, round: u32, step: u64, tick: u64 },
    /// What decides the noise up to an event in such an interval. The index runs from four times the
    /// tick of its end.
    Cut { process: u16, round: u32, step: u64, tick: u64 },
    /// The wait for a jump that has fired `count` times.
    Wait { event: u32, count: u64 },
    /// `normal(k)` or `uniform(k)` of a firing.
    Argument { event: u32, count: u64, k: u32, uniform: bool },
    /// The normals that a path's own inputs are made from. The index runs over them.
    InputNormal,
    /// One of the uniforms that they are made from.
    InputUniform { index: u64 },
    /// What scrambles one lap of the Sobol points.
    Scramble { lap: u64 },
}

/// The random numbers of one group of paths after another, on one thread.
///
/// Each is a function of the path, the variable and the index alone, so it can be asked for again.
/// The integrals of a step, its bridge and its events take all theirs from here.
pub trait NoiseSource {
    /// The instruction set that loops over these numbers may use.
    fn set(&self) -> InstructionSet;

    /// How many numbers an index has: one for each path of the group, and each copy of a process.
    fn width(&self) -> usize;

    /// Moves to the group that begins with this path.
    fn begin(&mut self, first_path: u64);

    /// Fills `out` with normals of standard deviation `scale`: every path's for the index `first`,
    /// then for the next.
    fn normals(&self, variable: Variable, first: u64, scale: f64, out: &mut [f64]);

    /// As [`normals`](Self::normals), with ±`scale`.
    fn signs(&self, variable: Variable, first: u64, scale: f64, out: &mut [f64]);

    /// Four uniforms inside (0, 1) for one lane.
    fn uniforms(&self, variable: Variable, lane: usize) -> [f64; 4];
}
