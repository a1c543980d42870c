//! The callback through which a long run reports, and can be cancelled.

use core::ops::ControlFlow;
use std::sync::Arc;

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
