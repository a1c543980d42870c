//! Counts of what became of many paths.

use crate::{Error, Failure};

/// More than one unresolved path in so many may move a statistic. Fewer are harmless: a rare path comes very near a pole
/// that it cannot reach.
const UNRESOLVED_ONE_IN: u64 = 1000;

/// If more than this share of the steps are halved, recovery sets their length. A finer grid then takes much the same
/// parts, and a comparison with it shows too small an error.
const MOST_HALVED: f64 = 0.2;

/// How the paths fared. It is the same in whatever order they are counted.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Health {
    pub paths: u64,
    pub failed: u64,
    /// The failure with the lowest path index.
    pub first: Option<Failure>,
    /// Steps that were unsound, and were recovered.
    pub recoveries: u64,
    /// Paths with a step that halving could not make sound.
    pub unresolved: u64,
    /// Paths that reached the event.
    pub stopped: u64,
    pub steps: u64,
}

impl Health {
    pub fn merge(&mut self, other: &Self) {
        self.paths += other.paths;
        self.failed += other.failed;
        // A saved result may hold any number in these.
        self.recoveries = self.recoveries.saturating_add(other.recoveries);
        self.unresolved = self.unresolved.saturating_add(other.unresolved);
        self.stopped = self.stopped.saturating_add(other.stopped);
        self.steps = self.steps.saturating_add(other.steps);
        self.first = self.first.into_iter().chain(other.first).min_by_key(|first| first.path);
    }

    /// Whether enough paths are unresolved to move a statistic.
    pub fn is_unresolved(&self) -> bool {
        self.unresolved > self.paths / UNRESOLVED_ONE_IN
    }

    /// The share of the steps of the grid that were halved. A path has so many `steps` on the grid, or
    /// 0 under a tolerance.
    pub fn halved(&self, steps: u64) -> f64 {
        // Further iterations are recoveries too, but add no steps.
        let all = steps.saturating_mul(self.paths);
        let halved = self.recoveries.min(self.steps.saturating_sub(all));
        if all == 0 { 0.0 } else { halved as f64 / all as f64 }
    }

    /// Whether recovery, more than the grid, has set the length of the steps.
    pub fn leans_on_recovery(&self, steps: u64) -> bool {
        self.halved(steps) > MOST_HALVED
    }

    /// An error without a partial result, if any path failed.
    pub fn check(&self) -> Result<(), Error> {
        self.check_level(None)
    }

    /// The same for the paths of a level with so many steps.
    pub fn check_level(&self, level_steps: Option<u64>) -> Result<(), Error> {
        let Self { paths, failed, first: Some(first), .. } = *self else { return Ok(()) };
        Err(Error::Paths { failed, paths, first, partial: None, level_steps })
    }
}

/// Whether the guard may have moved a mean by more than a thirty-second of the spread, if it halves so many of a
/// path's `steps`. Each can add a bias as large as its own noise, which is 1/√steps of the path's.
pub fn may_be_biased(halved: f64, steps: f64) -> bool {
    halved > steps.sqrt() / 32.0
}
