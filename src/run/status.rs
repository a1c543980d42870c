//! What has become of each path of a group.

use super::mask::ones;
use crate::Failure;

/// What has become of one path.
#[derive(Clone, Copy, Debug, Default)]
pub struct PathStatus {
    pub failure: Option<Failure>,
    /// When it reached the event.
    pub stopped: Option<f64>,
    /// The steps that make it up.
    pub steps: u64,
    /// How many steps failed their test or were doubted by the guard, and were recovered.
    pub recoveries: u64,
    /// How often the guard has had an interval halved.
    pub halvings: u64,
    /// How many parts of steps halving could not make sound.
    pub unresolved: u64,
}

#[derive(Clone)]
pub struct GroupStatus {
    pub first_path: u64,
    /// The lanes that have neither failed nor stopped.
    pub live: u64,
    pub stopped: u64,
    pub paths: Vec<PathStatus>,
}

impl GroupStatus {
    /// Becomes `other`, without allocating.
    pub fn copy_from(&mut self, other: &Self) {
        (self.first_path, self.live, self.stopped) = (other.first_path, other.live, other.stopped);
        self.paths.copy_from_slice(&other.paths);
    }

    pub fn each(&mut self, lanes: u64, mut change: impl FnMut(&mut PathStatus)) {
        ones(lanes).for_each(|lane| change(&mut self.paths[lane]));
    }

    pub fn fail(&mut self, lane: usize, failure: Failure) {
        self.paths[lane].failure =
            Some(Failure { path: Some(self.first_path + lane as u64), ..failure });
        self.live &= !(1 << lane);
    }

    pub fn stop(&mut self, lane: usize, time: f64) {
        self.paths[lane].stopped = Some(time);
        self.live &= !(1 << lane);
        self.stopped |= 1 << lane;
    }
}
