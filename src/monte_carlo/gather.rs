//! Spreads a range of paths over threads, and gathers what they give.

use core::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use super::block::{BLOCK, Block, Sheaf};
use super::health::Health;
use super::options::Options;
use super::progress::{Reporter, SharedReporter};
use super::subtotals::{Piece, Subtotals, Summary, place};
use crate::run::engine::Engine;
use crate::run::mask::{low_bits, ones};
use crate::run::status::PathStatus;
use crate::run::threads::{into_inner, lock, on_threads};
use crate::{Error, Failure};

/// Threads share the paths of a block if each takes at least so many steps over all its states.
const COSTLY: u64 = 1 << 16;

/// Neighbouring paths that are run together, and the place for what they give.
pub struct Group<'a> {
    pub first_path: u64,
    /// A bit for each lane whose path is wanted.
    pub lanes: u64,
    width: usize,
    /// The place of its first lane in each column of `values`, and the length of a column.
    offset: usize,
    pitch: usize,
    values: &'a mut [f64],
    failed: u64,
    health: &'a mut Health,
}

impl Group<'_> {
    /// Where a quantity goes, with an entry for each lane.
    pub fn column(&mut self, index: usize) -> &mut [f64] {
        &mut self.values[index * self.pitch + self.offset..][..self.width]
    }

    /// The lanes that are wanted and have not failed.
    pub fn good(&self) -> u64 {
        self.lanes & !self.failed
    }

    /// Leaves a path out of the summary. Only its first failure counts.
    pub fn fail(&mut self, lane: usize, failure: Failure) {
        if self.good() >> lane & 1 != 0 {
            self.failed |= 1 << lane;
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
    /// The paths that a thread takes at a time: one group if they are costly, and otherwise a whole block.
    pub share: usize,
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
        engine: &Engine<'_>,
        columns: usize,
        steps: u64,
    ) -> Self {
        let (Options { threads, fail_fast, .. }, width) = (options, engine.width);
        // A cancelled run must not part an antithetic pair.
        let least = width.max(1 + usize::from(options.settings.antithetic));
        let is_costly = steps.saturating_mul(engine.rows() as u64) >= COSTLY;
        Self {
            paths,
            threads: *threads,
            width,
            columns,
            steps,
            reporter: options.reporter.clone(),
            fail_fast: *fail_fast,
            share: if is_costly { least } else { BLOCK },
        }
    }

    /// Those of its paths that lie within `lanes` of the block `index`, as lanes.
    fn within(&self, index: u64, lanes: Range<usize>) -> Range<usize> {
        let lane = |path: u64| {
            path.saturating_sub(index * BLOCK as u64).clamp(lanes.start as u64, lanes.end as u64)
        };
        lane(self.paths.start) as usize..lane(self.paths.end) as usize
    }

    /// Runs the share with this `number`. Its values take the memory of `spare`.
    fn run(&self, number: u64, worker: &mut Worker<'_>, spare: Vec<f64>) -> (Block, Health) {
        let (first, width) = (number * self.share as u64, self.width);
        let (index, start) = (first / BLOCK as u64, first as usize % BLOCK);
        let paths = self.within(index, start..start + self.share);
        let groups = paths.start / width * width..paths.end.next_multiple_of(width);
        let (mut values, pitch) = (spare, groups.len());
        values.resize(self.columns * pitch, 0.0);
        let covered = low_bits(paths.len()) << paths.start;
        let (mut good, mut health) =
            (covered, Health { paths: paths.len() as u64, ..Health::default() });
        for lane in groups.clone().step_by(width) {
            let mut group = Group {
                first_path: index * BLOCK as u64 + lane as u64,
                lanes: covered >> lane & low_bits(width),
                width,
                offset: lane - groups.start,
                pitch,
                values: &mut values,
                failed: 0,
                health: &mut health,
            };
            worker(&mut group);
            good ^= group.failed << lane;
        }
        let sheaves = vec![Sheaf { paths: groups, values }.narrowed(paths)];
        (Block { index, covered, good, sheaves }, health)
    }
}

/// What a set of paths gave.
#[derive(Clone, Debug, PartialEq)]
pub struct Gathered<T> {
    pub subtotals: Subtotals<T>,
    pub health: Health,
}

impl<T: Summary> Gathered<T> {
    fn add(&mut self, pieces: impl IntoIterator<Item = Piece<T>>, health: &Health) {
        for piece in pieces {
            self.subtotals.insert(piece).expect("each path is run once");
        }
        self.health.merge(health);
    }
}

/// Runs the paths of `task` with one `worker` for each thread. `empty` is the summary of no paths.
pub fn gather<'a, T: Summary>(
    task: &Task,
    empty: T,
    worker: &(dyn Fn() -> Worker<'a> + Sync),
) -> Result<Gathered<T>, Error> {
    let Task { ref paths, share, .. } = *task;
    if paths.is_empty() {
        return Err(Error::Setting { name: "paths", problem: "there must be at least one path" });
    }
    let threads = match task.threads {
        Some(0) => return Err(Error::Setting { name: "threads", problem: "give at least one" }),
        Some(threads) => threads,
        None => usize::MAX,
    };
    let shares = paths.start / share as u64..paths.end.div_ceil(share as u64);
    // A thread takes enough blocks at a time that the lock is rare. A power of two of them joins to few pieces.
    let batch = if share < BLOCK { 1 } else { 1 << (1024 / task.steps.max(4)).max(1).ilog2() };
    let (next, done) = (AtomicU64::new(shares.start), AtomicU64::new(0));
    let progress = SharedReporter::new(task.reporter.as_ref(), paths.end - paths.start);
    let gathered = Gathered { subtotals: Subtotals::new(empty.clone()), health: Health::default() };
    let (gathered, open) = (Mutex::new(gathered), OpenBlocks::default());
    let (needed, fatal) = (AtomicU64::new(u64::MAX), Mutex::new(None));

    let batches = (shares.end - shares.start).div_ceil(batch);
    on_threads(threads.min(batches.try_into().unwrap_or(usize::MAX)), &|| {
        let _stop = StopOnPanic(&needed);
        let (mut worker, mut spare, mut pieces) = (worker(), Vec::new(), Vec::new());
        let insert = |pieces: &mut _, piece| place(pieces, piece, &empty).expect("it is new");
        while !progress.is_cancelled() {
            // The counter stops at the end, since the last share may have the greatest number.
            let after = |first: u64| (first < shares.end).then(|| first + batch);
            let Ok(first) = next.fetch_update(Ordering::Relaxed, Ordering::Relaxed, after) else {
                break;
            };
            let (mut health, mut count) = (Health::default(), 0);
            for number in first..shares.end.min(first + batch) {
                let index = number / (BLOCK / share) as u64;
                if index >= needed.load(Ordering::Relaxed) {
                    return;
                }
                let part = task.run(number, &mut worker, core::mem::take(&mut spare));
                count += part.1.paths;
                let whole = task.within(index, 0..BLOCK);
                let Some((mut block, own)) = open.complete(part, whole.len()) else { continue };
                if task.fail_fast && own.failed > 0 {
                    let mut fatal = lock(&fatal);
                    if index < needed.fetch_min(index, Ordering::Relaxed) {
                        let end = index * BLOCK as u64 + whole.end as u64;
                        *fatal = Some(Health { paths: end - paths.start, ..own });
                    }
                    return;
                }
                health.merge(&own);
                if block.covered == u64::MAX {
                    let summary = empty.of(&block);
                    insert(&mut pieces, Piece::Whole { first: index, height: 0, summary });
                    spare = block.sheaves.swap_remove(0).values;
                } else {
                    insert(&mut pieces, Piece::Part(block));
                }
            }
            lock(&gathered).add(pieces.drain(..), &health);
            progress.report(done.fetch_add(count, Ordering::Relaxed) + count);
        }
    });
    if let Some(health) = *lock(&fatal) {
        health.check()?;
    }
    // A run that was cancelled may end inside a block.
    for (block, health) in lock(&open.0).drain(..) {
        lock(&gathered).add([Piece::Part(block)], &health);
    }
    let gathered = into_inner(gathered);
    progress.report(gathered.health.paths);
    Ok(gathered)
}

/// The blocks of which only some shares have been run.
#[derive(Default)]
struct OpenBlocks(Mutex<Vec<(Block, Health)>>);

impl OpenBlocks {
    /// Adds a share to its block, and returns that if it now has all its `paths`.
    fn complete(&self, share: (Block, Health), paths: usize) -> Option<(Block, Health)> {
        let (mut block, mut health) = share;
        if health.paths < paths as u64 {
            let mut open = lock(&self.0);
            if let Some(at) = open.iter().position(|other| other.0.index == block.index) {
                let other = open.swap_remove(at);
                block.absorb(other.0);
                health.merge(&other.1);
            }
            if health.paths < paths as u64 {
                open.push((block, health));
                return None;
            }
        }
        Some((block, health))
    }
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
