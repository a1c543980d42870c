//! Spreads a range of paths over threads, and gathers what they give.

use core::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use super::health::Health;
use super::options::Options;
use super::progress::{Reporter, SharedReporter};
use super::subtotals::{BLOCK, Block, Subtotals, Summary};
use crate::run::mask::{low_bits, ones};
use crate::run::status::PathStatus;
use crate::run::threads::on_threads;
use crate::{Error, Failure};

/// Neighbouring paths that are run together, and the place for what they give.
pub struct Group<'a> {
    pub first_path: u64,
    /// A bit for each lane whose path is wanted.
    pub lanes: u64,
    width: usize,
    offset: usize,
    block: &'a mut Block,
    health: &'a mut Health,
}

impl Group<'_> {
    /// Where a quantity goes, with an entry for each lane.
    pub fn column(&mut self, index: usize) -> &mut [f64] {
        &mut self.block.columns[index][self.offset..][..self.width]
    }

    /// The lanes that are wanted and have not failed.
    pub fn good(&self) -> u64 {
        self.block.good >> self.offset & self.lanes
    }

    /// Leaves a path out of the summary. Only its first failure counts.
    pub fn fail(&mut self, lane: usize, failure: Failure) {
        let bit = 1 << (self.offset + lane);
        if self.block.good & bit != 0 {
            self.block.good ^= bit;
            self.health.merge(&Health { failed: 1, first: Some(failure), ..Health::default() });
        }
    }

    /// Counts what became of its paths on one track.
    pub fn count(&mut self, status: &[PathStatus]) {
        for (lane, path) in ones(self.lanes).map(|lane| (lane, &status[lane])) {
            self.health.recoveries += path.recoveries;
            self.health.unresolved += u64::from(path.unresolved > 0);
            self.health.stopped += u64::from(path.stopped.is_some());
            self.health.steps += path.steps;
            if let Some(failure) = path.failure {
                self.fail(lane, failure);
            }
        }
    }
}

/// Runs groups of paths on one thread.
pub type Worker<'a> = Box<dyn FnMut(&mut Group<'_>) + 'a>;

/// A range of paths to run.
pub struct Task {
    pub paths: Range<u64>,
    pub threads: Option<usize>,
    /// The paths in a group.
    pub width: usize,
    /// The quantities that each path gives.
    pub columns: usize,
    /// About how many steps a path takes.
    pub steps: u64,
    /// If it cancels the task, the result is that of the first of the paths.
    pub reporter: Option<Reporter>,
    /// Whether the first block that has a failure ends the task, with the error of the paths up to
    /// the end of that block. That does not depend on the threads.
    pub fail_fast: bool,
}

impl Task {
    /// With the threads, the reporter and the `fail_fast` of `options`.
    pub fn new(
        options: &Options,
        paths: Range<u64>,
        [width, columns]: [usize; 2],
        steps: u64,
    ) -> Self {
        let Options { threads, fail_fast, .. } = *options;
        Self {
            paths,
            threads,
            width,
            columns,
            steps,
            reporter: options.reporter.clone(),
            fail_fast,
        }
    }
}

/// What a set of paths gave.
#[derive(Clone, Debug, PartialEq)]
pub struct Gathered<T> {
    pub subtotals: Subtotals<T>,
    pub health: Health,
}

/// Runs the paths of `task` with one `worker` for each thread. `empty` is the summary of no paths.
pub fn gather<'a, T: Summary>(
    task: &Task,
    empty: T,
    worker: &(dyn Fn() -> Worker<'a> + Sync),
) -> Result<Gathered<T>, Error> {
    let Task { ref paths, width, .. } = *task;
    if paths.is_empty() {
        return Err(Error::Setting { name: "paths", problem: "there must be at least one path" });
    }
    let threads = match task.threads {
        Some(0) => return Err(Error::Setting { name: "threads", problem: "give at least one" }),
        Some(threads) => threads,
        None => usize::MAX,
    };
    let blocks = paths.start / BLOCK as u64..paths.end.div_ceil(BLOCK as u64);
    // A thread takes enough blocks at a time that the lock is rare.
    let batch = (1024 / task.steps.max(4)).max(1);
    let (next, progress) = (
        AtomicU64::new(blocks.start),
        SharedReporter::new(task.reporter.as_ref(), paths.end - paths.start),
    );
    let gathered = Gathered { subtotals: Subtotals::new(empty.clone()), health: Health::default() };
    let gathered = Mutex::new(gathered);
    let (needed, fatal) = (AtomicU64::new(blocks.end), Mutex::new(None));

    let batches = (blocks.end - blocks.start).div_ceil(batch);
    on_threads(threads.min(batches.try_into().unwrap_or(usize::MAX)), &|| {
        let _stop = StopOnPanic(&needed);
        let mut worker = worker();
        let columns = vec![[0.0; BLOCK]; task.columns];
        let mut block = Block { index: 0, covered: 0, good: 0, columns };
        while !progress.is_cancelled() {
            let first = next.fetch_add(batch, Ordering::Relaxed);
            if first >= blocks.end {
                break;
            }
            let (mut subtotals, mut health) = (Subtotals::new(empty.clone()), Health::default());
            for index in first..blocks.end.min(first + batch) {
                if index >= needed.load(Ordering::Relaxed) {
                    return;
                }
                let base = index * BLOCK as u64;
                let below_end = low_bits((paths.end - base).min(BLOCK as u64) as usize);
                let covered = below_end & (u64::MAX << paths.start.saturating_sub(base));
                (block.index, block.covered, block.good) = (index, covered, covered);
                health.paths += u64::from(covered.count_ones());
                for offset in (0..BLOCK).step_by(width) {
                    let lanes = covered >> offset & low_bits(width);
                    let (first_path, block, health) =
                        (base + offset as u64, &mut block, &mut health);
                    if lanes != 0 {
                        worker(&mut Group { first_path, lanes, width, offset, block, health });
                    }
                }
                if task.fail_fast && health.failed > 0 {
                    let mut fatal = fatal.lock().unwrap_or_else(PoisonError::into_inner);
                    if index < needed.fetch_min(index, Ordering::Relaxed) {
                        let end = paths.end.min(base.saturating_add(BLOCK as u64));
                        *fatal = Some(Health { paths: end - paths.start, ..health });
                    }
                    return;
                }
                // Clear the paths that failed or were not run: their leftovers would differ by thread.
                for path in ones(!block.good) {
                    block.columns.iter_mut().for_each(|column| column[path] = 0.0);
                }
                subtotals.add(&block).expect("each block is run once");
            }
            let mut gathered = gathered.lock().unwrap_or_else(PoisonError::into_inner);
            gathered.subtotals.merge(subtotals).expect("each block is run once");
            gathered.health.merge(&health);
            let done = gathered.health.paths;
            drop(gathered);
            progress.report(done);
        }
    });
    if let Some(health) = fatal.into_inner().unwrap_or_else(PoisonError::into_inner) {
        health.check()?;
    }
    let gathered = gathered.into_inner().unwrap_or_else(PoisonError::into_inner);
    progress.report(gathered.health.paths);
    Ok(gathered)
}

/// Holds the end of the blocks that are needed. After a panic none is, so the other threads stop.
struct StopOnPanic<'a>(&'a AtomicU64);

impl Drop for StopOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.store(0, Ordering::Relaxed);
        }
    }
}
