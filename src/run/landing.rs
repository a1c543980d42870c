//! Output times and the times of events, placed on a grid.

use super::grid::Grid;
use crate::Error;
use crate::noise::bridge::TICKS;

/// A time that the steps land on: `tick` ticks after `step` whole steps.
#[derive(Clone, Copy, Debug)]
pub struct Landing {
    pub time: f64,
    pub step: u64,
    /// 0 on the grid.
    pub tick: u64,
}

/// The times of `output_at`, if they are valid.
pub fn place(times: &[f64], grid: &Grid) -> Result<Vec<Landing>, Error> {
    let refuse = |problem| Err(Error::Setting { name: "output_at", problem });
    let rounding = Grid::rounding(grid.start, grid.end);
    if times.is_empty() {
        return refuse("give at least one time");
    } else if !times.iter().all(|t| (grid.start - rounding..=grid.end + rounding).contains(t)) {
        return refuse("each time must lie between the start and the end of the run");
    } else if !times.is_sorted() {
        return refuse("give the times in increasing order");
    }
    Ok(times.iter().map(|&time| Landing::new(time, grid)).collect())
}

impl Landing {
    /// A time within the span of `grid`.
    pub fn new(time: f64, grid: &Grid) -> Self {
        let rounding = Grid::rounding(grid.start, grid.end);
        let step = (((time - grid.start) / grid.h) as u64).min(grid.steps - 1);
        let (past, short) = (time - grid.time(step), grid.time(step + 1) - time);
        let tick = match () {
            () if past <= rounding => 0,
            () if short <= rounding => TICKS,
            () => ((past / grid.size(step) * TICKS as f64).round() as u64).min(TICKS),
        };
        Self { time, step: step + tick / TICKS, tick: tick % TICKS }
    }
}
