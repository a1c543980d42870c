//! The memory of a step, by name. `signals.rs` has the places of what the guard adds.

use core::ops::Range;

use super::matrix::Matrix;
use super::system::System;
use crate::Real;

/// The places in `work` that both the phases and the iteration know. Generated source writes to them by
/// number, so they cannot move. What follows them belongs to the phases.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    states: usize,
    entries: usize,
}

impl Layout {
    #[inline(always)]
    pub fn of(system: &impl System) -> Self {
        Self { states: system.states(), entries: system.matrix().entries() }
    }

    /// G, the right side of Y − x = G(Y).
    #[inline(always)]
    pub fn increment(self) -> Range<usize> {
        0..self.states
    }

    /// I − G′, under Newton and modified Newton. The guard's phase `jacobian` puts h·g₀′ here.
    #[inline(always)]
    pub fn matrix(self) -> Range<usize> {
        self.states..self.states + self.entries
    }

    /// h times the greatest ∂g₀ᵢ/∂xᵢ, under `stiff`.
    #[inline(always)]
    pub fn growth(self) -> usize {
        self.matrix().end
    }
}

/// All that a step writes but the new state. An explicit step has only `work`.
pub struct Workspace<'a, S> {
    /// What the phases write: see [`Layout`].
    pub work: &'a mut [S],
    /// z = Y − x, which the iteration corrects.
    pub motion: &'a mut [S],
    /// Y.
    pub iterate: &'a mut [S],
    /// The correction before the last. The last one takes the place of G.
    pub before: &'a mut [S],
    /// What the factors of the matrix need beside its entries.
    pub pivots: &'a mut [S],
    /// With several implicit equations, the least sign of the determinants before the last.
    pub sign: S,
}

/// The lengths of each vector of the iteration, and of the pivots.
#[inline(always)]
fn lengths(system: &impl System) -> [usize; 2] {
    if system.scheme().solver.is_some() {
        [system.states(), system.matrix().pivots()]
    } else {
        [0; 2]
    }
}

/// How many numbers a [`Workspace`] takes beyond its `work`.
#[inline(always)]
pub fn beyond_work(system: &impl System) -> usize {
    let [vector, pivots] = lengths(system);
    3 * vector + pivots
}

impl<'a, S: Real> Workspace<'a, S> {
    /// Divides `numbers`, of which all but the last [`beyond_work`] are the `work`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(system: &impl System, numbers: &'a mut [S]) -> Self {
        let [n, _] = lengths(system);
        let (work, rest) = numbers.split_at_mut(numbers.len() - beyond_work(system));
        let (motion, rest) = rest.split_at_mut(n);
        let (iterate, rest) = rest.split_at_mut(n);
        let (before, pivots) = rest.split_at_mut(n);
        Self { work, motion, iterate, before, pivots, sign: S::constant(1.0) }
    }
}
