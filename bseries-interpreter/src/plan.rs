//! The times at which a simulation keeps its states, and the memory that it has for them.

use bseries::__private::Settings;

use crate::error::{Error, Result};
use crate::evaluator::Evaluator;
use crate::request::LARGE;
use crate::search::CHECKED;
use crate::{Request, Times};

/// The output times × states that an ensemble can always have. Each costs up to half a KiB on every thread.
const LEAST_CELLS: u64 = 500_000;

/// The bytes that they may take in a run of few paths, or of a large model.
const MOST_MEMORY: u64 = 2 << 30;

/// The limit for a single path that is held at once, where each takes a few words.
pub const MOST_PATH_CELLS: u64 = 1 << 24;

/// A longer path is handed on time by time, so only its times are held.
const MOST_TIMES: u64 = 1 << 24;

/// What holds for any steps that are found.
pub struct Plan {
    pub evaluator: Evaluator,
    pub request: Request,
    /// The settings of the first attempt. Output times are taken from its grid: they lie on every finer
    /// grid too, so they never cut a step.
    pub first: Settings,
}

/// A limit on times × states, and the memory that each takes.
#[derive(Clone, Copy)]
pub struct Room {
    pub cells: u64,
    bytes: u64,
}

impl Room {
    pub const PATH: Self = Self { cells: MOST_PATH_CELLS, bytes: 8 };
}

impl Plan {
    pub fn explain(&self, error: bseries::Error) -> Error {
        self.request.explain(error, &self.evaluator.names())
    }

    /// The room for the output times of an ensemble of so many `paths`.
    pub fn room(&self, paths: u64) -> Room {
        // A block holds whole groups of lanes, unless paths run alone. The check takes as much again, and the moments a
        // few words.
        let is_large = self.evaluator.choice.states.len() > LARGE;
        let held = paths.clamp(if is_large { 1 } else { CHECKED / 2 }, CHECKED);
        let bytes = 8 * (held * if paths > CHECKED / 2 { 2 } else { 1 } + 8);
        let is_roomy = paths < CHECKED || is_large;
        Room { cells: if is_roomy { MOST_MEMORY / bytes } else { LEAST_CELLS }, bytes }
    }

    /// The times of paths that are run again for their rows.
    pub fn row_times(&self, times: &Times) -> Result<Vec<f64>> {
        let cells = MOST_TIMES * self.evaluator.choice.states.len() as u64;
        self.resolve(times, Room { cells, ..Room::PATH })
    }

    pub fn resolve(&self, times: &Times, Room { cells, bytes }: Room) -> Result<Vec<f64>> {
        let grid = self.first.grid().map_err(|error| self.explain(error))?;
        let states = self.evaluator.choice.states.len() as u64;
        let most = (cells / states).max(1);
        let refuse = |count: u64, advice: &str| {
            let size = count as f64 * (states * bytes) as f64 / f64::from(1 << 30);
            Error::new(format!(
                "the table would have more than {cells} states in it, and take about {size:.1} GiB; {advice}"
            ))
        };
        let stride = match *times {
            Times::Every(0) | Times::AtMost(0) => {
                return Err(Error::new("the count in `Times` must be at least 1"));
            }
            Times::At(ref times) if times.len() as u64 > most => {
                return Err(refuse(times.len() as u64, "give fewer times"));
            }
            Times::At(ref times) => return Ok(times.clone()),
            Times::Every(stride) if grid.steps / stride > most => {
                let every =
                    self.request.spelling.of(&format!("every {}", grid.steps.div_ceil(most)));
                return Err(refuse(grid.steps / stride + 1, &format!("thin it out with {every}")));
            }
            Times::Every(stride) => stride,
            Times::AtMost(intervals) => grid.steps.div_ceil(intervals.min(most)),
        };
        let times = (0..grid.steps.div_ceil(stride)).map(|i| grid.time(i * stride));
        Ok(times.chain([grid.end]).collect())
    }
}
