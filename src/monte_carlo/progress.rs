//! The callback through which a long run reports, and can be cancelled.

use core::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

/// How far a run has come: in paths, but in steps for a multilevel estimate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is complete.
    pub done: u64,
    /// What is planned. It grows while a multilevel estimate closes in on its target.
    pub total: u64,
}

#[derive(Clone)]
#[doc(hidden)]
pub struct Reporter(pub Arc<dyn Fn(Progress) -> ControlFlow<()> + Send + Sync>);

impl core::fmt::Debug for Reporter {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.write_str("Reporter")
    }
}

/// A reporter that the threads of a run call in turn. None waits: one that finds another reporting
/// goes on with its paths, so a slow callback holds up only the thread that called it.
pub struct SharedReporter<'a> {
    reporter: Option<&'a Reporter>,
    total: u64,
    /// The count that was last reported, or [`BUSY`] during a call.
    reported: AtomicU64,
    cancelled: AtomicBool,
}

/// No count exceeds this, so no other thread takes a turn while it is stored.
const BUSY: u64 = u64::MAX;

impl<'a> SharedReporter<'a> {
    pub fn new(reporter: Option<&'a Reporter>, total: u64) -> Self {
        Self { reporter, total, reported: AtomicU64::new(0), cancelled: AtomicBool::new(false) }
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// Reports `done`, unless a call is under way, as much has been reported, or one has cancelled.
    pub fn report(&self, done: u64) {
        let Some(Reporter(report)) = self.reporter else { return };
        let take_turn = |last| (last < done).then_some(BUSY);
        if self.reported.fetch_update(Ordering::Acquire, Ordering::Relaxed, take_turn).is_err() {
            return;
        }
        match report(Progress { done, total: self.total }) {
            ControlFlow::Continue(()) => self.reported.store(done, Ordering::Release),
            ControlFlow::Break(()) => self.cancelled.store(true, Ordering::Relaxed),
        }
    }
}
