//! The outline of arithmetic that stays in loops. Its size does not depend on theirs.
//!
//! A *job* is a list of moves, and most moves are *passes*. A pass runs one body at each point of a box. Its
//! *feeds* read arrays and its *drains* write to the job's work, each at a place that an [`Index`] computes
//! from the point. So a stencil, a sum and an entry of a matrix are all the same thing.
//!
//! Generated source writes these as literals, so a variant never gains a field.

mod family;
mod runs;

pub use family::Family;
pub use runs::{Run, runs};

/// The points of a box that a pass takes at a time. Generated source states lengths that count on it.
pub const BLOCK: usize = 512;

/// The value of an index that points nowhere. A feed reads zero there, and a drain writes nothing.
pub const NOWHERE: i64 = -1 << 62;

/// A whole number at each point of a box. Operands are the places of earlier ones in their list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Index {
    Number(i64),
    /// A coordinate of the point, from 0.
    Axis(u32),
    Add(u32, u32),
    Multiply(u32, u32),
    /// By a positive number, rounded down.
    Quotient(u32, i64),
    Remainder(u32, i64),
    /// 1 or 0.
    Less(u32, u32),
    /// The second where the first is not 0, and else the third.
    Select(u32, u32, u32),
    /// One of the outline's numbers.
    Listed(u32),
}

/// What a feed reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Source {
    State,
    /// The model's, then the method's.
    Parameters,
    /// The integrals of a step, or what another job is given.
    Given,
    Work,
    /// The start of the step, its end, a time inside it, and its length.
    Times,
    Numbers,
    /// The index itself.
    Place,
}

/// What a drain does with the number that is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Merge {
    Set,
    Add,
    /// `Least` and `Greatest` ignore a NaN.
    Least,
    Greatest,
}

/// One body, at each point of a box. No feed reads what a drain of the same pass writes.
#[derive(Clone, Debug, PartialEq)]
pub struct Pass {
    /// The length of each axis. The last runs fastest.
    pub extents: Vec<u32>,
    /// What is the same at all points. It is turned into the constants once.
    pub fixed: Vec<(Source, u32)>,
    /// How many constants the body reads.
    pub constants: usize,
    /// What differs from point to point.
    pub feeds: Vec<(Source, u32)>,
    /// Where each result goes.
    pub drains: Vec<(Merge, u32)>,
}

impl Pass {
    /// The points of its box.
    pub fn points(&self) -> usize {
        points(&self.extents)
    }

    /// The numbers that it works in.
    pub fn room(&self) -> usize {
        self.fixed.len() + self.constants + (self.feeds.len() + self.drains.len()) * BLOCK
    }
}

/// The points of a box, or `usize::MAX` if there are more.
pub fn points(extents: &[u32]) -> usize {
    extents.iter().fold(1, |all: usize, &extent| all.saturating_mul(extent as usize))
}

/// A part of a job.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Move {
    /// Sets so many numbers of the work, from a place on, to one value.
    Fill(usize, usize, f64),
    /// Runs the pass with this number.
    Pass(usize),
}

/// What can be asked of an outline. Each writes from the beginning of its work on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Duty {
    /// The phases of a step, for one of its equations.
    Begin(usize),
    Evaluate(usize),
    Linearise(usize),
    Sizes,
    Crossing,
    Jacobian,
    Drift,
    /// That of the process whose number it is given.
    Diffusion,
    /// The default value of each parameter.
    Defaults,
    /// These are the [`Query`](crate::Query)s of the same names.
    Start,
    Breaks,
    Outputs,
}

/// The row and the column of one entry of a matrix for each point of a box.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct Entries {
    pub extents: Vec<u32>,
    pub row: u32,
    pub column: u32,
}

/// A matrix, as a job writes it: its entries, and then `rank` pairs of vectors u and v, each of which adds uvᵀ.
#[derive(Clone, Debug, Default, PartialEq)]
#[allow(missing_docs)]
pub struct Sparsity {
    pub entries: Vec<Entries>,
    pub rank: usize,
}

impl Sparsity {
    /// How many numbers hold a matrix of `n` rows.
    pub fn numbers(&self, n: usize) -> usize {
        let entries = self.entries.iter().map(|own| points(&own.extents));
        entries.fold(2 * self.rank * n, usize::saturating_add)
    }
}

/// All the loops of a model, or of a step. Generated source builds it by its methods, so it can grow.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Outline {
    /// The states.
    pub states: usize,
    /// How many random numbers the start value is given.
    pub randoms: usize,
    /// The indices that the rest refers to.
    pub indices: Vec<Index>,
    /// The entries of the model's lists.
    pub numbers: Vec<f64>,
    /// The passes.
    pub passes: Vec<Pass>,
    /// Each job, with the length of its work, without the room of its passes.
    pub jobs: Vec<(Duty, usize, Vec<Move>)>,
    /// That of G′ under Newton's iteration, and then that of h·g₀′ under `stiff`.
    pub matrices: Vec<Sparsity>,
}

impl Outline {
    /// One without passes.
    pub fn new(states: usize, indices: &[Index], numbers: &[f64]) -> Self {
        Self { states, indices: indices.to_vec(), numbers: numbers.to_vec(), ..Self::default() }
    }

    /// Adds a [`Pass`].
    pub fn pass(
        &mut self,
        extents: &[u32],
        (fixed, constants): (&[(Source, u32)], usize),
        feeds: &[(Source, u32)],
        drains: &[(Merge, u32)],
    ) {
        let (extents, fixed) = (extents.to_vec(), fixed.to_vec());
        let (feeds, drains) = (feeds.to_vec(), drains.to_vec());
        self.passes.push(Pass { extents, fixed, constants, feeds, drains });
    }

    /// Adds a job.
    pub fn job(&mut self, duty: Duty, work: usize, moves: &[Move]) {
        self.jobs.push((duty, work, moves.to_vec()));
    }

    /// Adds a matrix, with the extents, the row and the column of its [`Entries`].
    pub fn matrix(&mut self, entries: &[(&[u32], u32, u32)], rank: usize) {
        let own = |&(extents, row, column): &(&[u32], _, _)| Entries {
            extents: extents.to_vec(),
            row,
            column,
        };
        self.matrices.push(Sparsity { entries: entries.iter().map(own).collect(), rank });
    }

    /// Whether it has this job.
    pub fn has(&self, duty: Duty) -> bool {
        self.jobs.iter().any(|job| job.0 == duty)
    }

    /// The numbers that any of its passes works in. They lie at the end of a job's work.
    pub fn room(&self) -> usize {
        self.passes.iter().map(Pass::room).fold(0, usize::max)
    }
}
