//! The check of a run: a share of its paths is run with its own steps and with steps half as long,
//! on one Brownian path. The differences give the error of the steps, and a verdict.

pub mod paired;
mod report;
mod review;
mod run;
mod rungs;
mod sites;
mod swings;
mod unseen;
mod verdict;

use core::ops::Range;

use bseries_data::Names;

use crate::monte_carlo::extremes::widen;
use crate::monte_carlo::subtotals::Subtotals;
use paired::Pairs;
pub use report::figure;
pub use swings::Swings;
pub use verdict::Verdict;

/// More components than these are many. Some of them would be off by chance, so they are judged as a whole. They are not
/// all shown.
pub const MANY: usize = 128;

/// The paths that are checked: numbers 32 to 63 of every `period`. Choosing by index lets parts merge
/// to the whole. 32 paths fill the widest group, and a run of only the first 32 pays nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Share {
    period: u64,
}

impl Share {
    /// One path in 64. A path that is checked costs three or four more, so this adds about 5% to a run.
    const USUAL: Self = Self { period: 2048 };
    const RUN: u64 = 32;

    /// The densest share that has at most `most` of the first `paths`.
    fn with_at_most(most: u64, paths: u64) -> Self {
        Self { period: Self::RUN * paths.div_ceil(most).next_power_of_two().max(2) }
    }

    /// The checked paths are numbered 0, 1, 2, …. These are the numbers of those within `paths`.
    fn places(self, paths: &Range<u64>) -> Range<u64> {
        let before = |path: u64| {
            let within = (path % self.period).saturating_sub(Self::RUN).min(Self::RUN);
            path / self.period * Self::RUN + within
        };
        before(paths.start)..before(paths.end)
    }

    fn path(self, place: u64) -> u64 {
        place / Self::RUN * self.period + Self::RUN + place % Self::RUN
    }
}

/// What the check has found of a set of paths.
#[derive(Clone, Debug, PartialEq)]
pub struct Findings {
    /// How many paths were run with the check on, whether or not they are in its share.
    pub paths: u64,
    /// Of each of the ensemble's columns on the checked paths.
    pub pairs: Subtotals<Pairs>,
    /// How many of those paths failed, or could not be run with shorter steps.
    pub failed: u64,
    /// A time near which a coefficient does something between the steps.
    pub unseen: Option<f64>,
    /// The least and the greatest value of each component, over all the paths.
    pub extremes: Vec<[f64; 2]>,
}

impl Findings {
    pub fn merge(&mut self, other: &Self) {
        self.paths = self.paths.saturating_add(other.paths);
        self.failed = self.failed.saturating_add(other.failed);
        self.unseen = self.unseen.into_iter().chain(other.unseen).reduce(f64::min);
        // Only a damaged saved result shares a checked path with a run of other paths. The check has then failed.
        if self.pairs.merge(other.pairs.clone()).is_err() {
            self.failed = self.failed.max(1);
        }
        widen(&mut self.extremes, &other.extremes);
    }
}

/// What a verdict needs to know of the run.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Subject {
    /// The names of the states; none for a hand-written model.
    pub names: Names,
    /// Whether the components are those of a quantity, and not the end state.
    pub is_quantity: bool,
    /// The steps of the grid, or 0 under a tolerance.
    pub steps: u64,
    /// The relative spacing of the floats of a step.
    pub epsilon: f64,
}
