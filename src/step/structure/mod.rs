//! The matrices of a large system, solved in the form that suits their pattern.
//!
//! The solvers are written here because no crate solves on lanes or jets without allocating.

mod band;
mod border;
mod chebyshev;
mod cost;
mod krylov;
mod linear;
mod ordering;
mod refine;
mod ring;
mod scatter;
mod sparse;
#[cfg(test)]
mod tests;
mod vector;

use core::fmt;

use self::linear::Linear;
use super::matrix::Matrix;
use crate::{Error, Real};

/// A coordinate with this row or column is ignored, whatever its value.
pub const ABSENT: u32 = u32::MAX;

/// Where a matrix J = sparse + Σ uₖvₖᵀ may have entries.
///
/// The phases write one value for each coordinate, and then uₖ and vₖ for each k below the rank.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    /// The number of rows, at least one.
    pub n: usize,
    /// Rows and columns, in any order. The values of equal coordinates add up.
    pub coordinates: Vec<[u32; 2]>,
    /// The number of terms uₖvₖᵀ.
    pub rank: usize,
}

impl Pattern {
    /// The coordinates that are present and off the diagonal.
    fn couplings(&self) -> impl Iterator<Item = [usize; 2]> {
        let couplings =
            self.coordinates.iter().filter(|at| at[0] != at[1] && !at.contains(&ABSENT));
        couplings.map(|at| at.map(|state| state as usize))
    }
}

/// A way to solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Elimination on all the entries.
    Dense,
    /// A band after reordering, with a border for hubs and low-rank terms.
    Banded,
    /// An iteration that only multiplies by the matrix.
    Krylov,
}

/// The solver of one path would take more memory than is allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Oversize {
    /// What it would take.
    pub bytes: u64,
    /// What is allowed.
    pub limit: u64,
}

impl Oversize {
    // Not `From`: with a second such impl, users' closures that use `?` could not infer their error type.
    pub(crate) fn into_error(self) -> Error {
        Error::Memory { what: "the linear solve", bytes: self.bytes, limit: self.limit }
    }
}

/// The solvers for a system's patterns. As a [`Matrix`] its entries are those of G′, and not of I − G′.
pub struct Structure {
    newton: Linear,
    /// `None` if it would be the same.
    drift: Option<Linear>,
}

impl Structure {
    /// `newton` is the pattern of G′; `drift` that of h·g₀′, given only under `stiff`.
    pub fn new(newton: Pattern, drift: Option<Pattern>) -> Result<Self, Oversize> {
        Self::build(newton, drift, None)
    }

    /// The same in a form that need not be the cheapest.
    pub fn with_form(
        newton: Pattern,
        drift: Option<Pattern>,
        form: Form,
    ) -> Result<Self, Oversize> {
        Self::build(newton, drift, Some(form))
    }

    fn build(
        newton: Pattern,
        drift: Option<Pattern>,
        form: Option<Form>,
    ) -> Result<Self, Oversize> {
        let drift = drift.filter(|drift| *drift != newton);
        let newton = Linear::new(&newton, form)?;
        Ok(Self { newton, drift: drift.map(|drift| Linear::new(&drift, form)).transpose()? })
    }

    /// The form of the Newton matrix.
    pub fn form(&self) -> Form {
        self.newton.form()
    }

    fn drift(&self) -> &Linear {
        self.drift.as_ref().unwrap_or(&self.newton)
    }
}

impl fmt::Debug for Structure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Structure").field("form", &self.form()).finish_non_exhaustive()
    }
}

/// The first of the pivots is the sign, and the rest is the solver's memory.
impl Matrix for &Structure {
    fn entries(self) -> usize {
        self.newton.sparse.entries().max(self.drift().sparse.entries())
    }

    fn pivots(self) -> usize {
        1 + self.newton.memory.max(self.drift().memory)
    }

    fn factor<S: Real>(self, entries: &mut [S], pivots: &mut [S]) {
        pivots[0] = self.newton.factor(entries, &mut pivots[1..]);
    }

    fn solve<S: Real>(self, entries: &[S], pivots: &mut [S], b: &mut [S], motion: Option<&[S]>) {
        self.newton.solve(entries, &mut pivots[1..], &mut b[..self.newton.sparse.n], motion);
    }

    fn sign<S: Real>(self, _: &[S], pivots: &[S]) -> S {
        pivots[0]
    }

    fn may_grow<S: Real>(self, entries: &mut [S], limit: S, pivots: &mut [S]) -> S {
        self.drift().may_grow(entries, limit, &mut pivots[1..])
    }

    fn grows<S: Real>(self, entries: &[S], limit: S, spare: &mut [S]) -> S {
        self.drift().grows(entries, limit, spare)
    }

    fn spare(self) -> usize {
        self.drift().spare()
    }
}
