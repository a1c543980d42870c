//! Goes over steps that the kernel has taken. Most are far from every level, and cost a few operations.

use bseries_data::{Query, screen, sums};

use super::cursor::Cursor;
use super::judge::Occasion;
use super::leg::{both, is_near};
use super::sensor::When;
use super::{Crew, Events};
use crate::noise::bridge::first_modes;
use crate::noise::rows::{Buffer, vectorized};
use crate::noise::words::Noise;
use crate::run::call::Arguments;
use crate::run::mask::{copy_lanes, ones, select};
use crate::run::setup::Setup;

/// Two thirds of the steps near a level keep this share of their reach from it. A bridge then gets there
/// with a chance below e⁻⁶·⁵, and the step is judged only if the number that would decide is below ten times that.
const FRINGE: f64 = 1.8 / screen::DEVIATIONS;
const FRINGE_CHANCE: f64 = 1.0 / 64.0;

pub struct Scanner {
    /// The slots at each point of a chunk, and the modes of the step that begins there.
    pub(super) screens: Buffer,
    pub(super) sums: Buffer,
    modes: Buffer,
    /// The sums at each point, and for each step the lanes that may be near a level, and the end of a sum.
    pub(super) totals: Buffer,
    pub(super) suspects: Vec<[u64; 2]>,
    /// A row that has the value of its bit in each of the `marked` lanes, and 0 in the others.
    pub(super) marks: Vec<f64>,
    pub(super) marked: u64,
    /// How many steps the kernel is to take at once. Those after an event are wasted.
    ahead: usize,
    /// Whether sums use derivatives. Where a step damps fast motion, those are far too large.
    pub corrects: bool,
}

impl Scanner {
    pub fn new(setup: &Setup<'_>, chunk: usize) -> Self {
        let (rules, model) = (&setup.rules, setup.engine.model);
        let rows = |count: usize| Buffer::new((chunk + 1) * count * setup.engine.width);
        Self {
            screens: rows(rules.watched.len() * screen::SLOTS),
            sums: rows(rules.sums.len() * sums::SLOTS),
            modes: rows(if rules.has_noisy_sums { model.noises() } else { 0 }),
            totals: rows(rules.sums.len()),
            suspects: vec![[0; 2]; chunk],
            marks: vec![0.0; setup.engine.width],
            marked: 0,
            ahead: chunk,
            corrects: !model.scheme().stiff,
        }
    }
}

/// Consecutive steps of the grid, which the kernel has taken.
#[derive(Clone, Copy)]
pub struct Taken<'a> {
    /// The number of the first in the run.
    pub step: u64,
    pub times: &'a [f64],
    /// The lanes in which the last is unsound.
    pub unsound: u64,
}

/// Where a scan has ended.
pub struct Halt {
    /// How many of the steps lie behind.
    pub steps: usize,
    /// The lanes for which the last of those is not booked, and those that a wall has pushed in it.
    pub slow: u64,
    pub pushed: u64,
}

impl Events<'_> {
    /// The most steps that the kernel should take at once.
    pub fn ahead(&self) -> usize {
        self.scanner.ahead
    }

    /// The modes of step `k` of those that were last screened.
    pub fn modes_of_step(&self, k: usize) -> &[f64] {
        &self.scanner.modes[k * self.modes.len()..][..self.modes.len()]
    }

    /// Learns that so many steps have stood, of the `count` that were taken.
    pub fn pace(&mut self, stood: usize, count: usize) {
        let ahead = &mut self.scanner.ahead;
        *ahead = if stood < count {
            (*ahead + stood).div_ceil(3)
        } else {
            (*ahead).max((2 * count).min(256))
        };
    }

    /// Prepares to scan `steps`, which are those of `noise` from number `first` on.
    pub fn screen(
        &mut self,
        crew: &mut Crew<'_, '_>,
        steps: Taken<'_>,
        (noise, first): (Noise<'_>, usize),
        states: &[f64],
    ) {
        let Taken { step, times, .. } = steps;
        let (count, h, modes) = (times.len() - 1, self.setup.grid.size(step), self.modes.len());
        if modes > 0 {
            vectorized(
                self.setup.engine.set,
                #[inline(always)]
                || {
                    for &process in self.cutter.processes() {
                        let rows = self.scanner.modes[(usize::from(process) - 1) * self.width..]
                            .chunks_mut(modes);
                        first_modes(
                            noise,
                            process,
                            (first, step, h),
                            rows.take(count).map(|row| &mut row[..self.setup.noise_width()]),
                        );
                    }
                },
            );
        }
        // No switch lies before the first event, so one time inside serves all the steps.
        self.sensor.place_all([0.0; 2], h, times[0].midpoint(times[1]));
        let Scanner { screens, sums, modes: all_modes, .. } = &mut self.scanner;
        self.sensor.watch(crew.stepper, (Query::Screen, When::Grid(times)), states, screens);
        self.sensor.sum(
            crew.stepper,
            When::Grid(times),
            states,
            Arguments::Each(modes / self.width, all_modes),
            sums,
        );
        self.skim(count, h, crew.status.live);
    }

    /// Books `steps` from number `from` on, up to the first that changes a lane's state, or that a lane must
    /// take the slow way.
    pub fn scan(
        &mut self,
        crew: &mut Crew<'_, '_>,
        steps: Taken<'_>,
        from: usize,
        states: &mut [f64],
    ) -> Halt {
        let Taken { step, times, unsound } = steps;
        let (count, h, stride) = (times.len() - 1, self.setup.grid.size(step), crew.stepper.stride);
        let mut k = from;
        loop {
            let (live, waiting) = (crew.status.live, &self.scanner.suspects[k..count - 1]);
            k += waiting
                .iter()
                .take_while(|[watching, summing]| (watching | summing) & live == 0)
                .count();
            let ([watching, summing], is_last) = (self.scanner.suspects[k], k + 1 == count);
            let (unsound, occasion) = (
                if is_last { unsound & crew.status.live } else { 0 },
                Occasion { step: step + k as u64, tick: 0, round: 0 },
            );
            let lanes = crew.status.live & !unsound;
            let near = summing & lanes
                | select(watching & lanes, |lane| self.is_at_risk(k, occasion, lane));
            // The judge books its own lanes, and the slow way the unsound ones.
            let (each, modes) = (self.ledger.sums.len(), self.modes.len());
            if each > 0 {
                for (lanes, point) in [(lanes ^ near, k + 1), (near | unsound, k)] {
                    copy_lanes(
                        &self.scanner.totals[point * each..],
                        &mut self.ledger.sums,
                        self.width,
                        lanes,
                    );
                }
                self.modes.copy_from_slice(&self.scanner.modes[k * modes..][..modes]);
            }
            let mut halt = Halt { steps: k + 1, slow: unsound, pushed: 0 };
            if near != 0 {
                let ends = [times[k], times[k + 1]];
                for lane in ones(near) {
                    self.sensor.place(lane, ends, h, ends[0].midpoint(ends[1]));
                    self.cursors[lane] = Cursor::default();
                }
                let (old, new) = states[k * stride..][..2 * stride].split_at_mut(stride);
                let ruling = self.judge(crew, occasion, (old, new), near);
                (halt.slow, halt.pushed) = (unsound | ruling.cut | ruling.halved, ruling.pushed);
            }
            if halt.slow | halt.pushed != 0 || is_last {
                return halt;
            }
            k += 1;
        }
    }

    /// Whether some watched function may reach its level in a lane's step `k`.
    fn is_at_risk(&self, k: usize, occasion: Occasion, lane: usize) -> bool {
        let (watched, width) = (self.rules.watched.len(), self.width);
        (0..watched).any(|w| {
            let slot = |end: usize, slot: usize| {
                self.scanner.screens
                    [(((k + end) * watched + w) * screen::SLOTS + slot) * width + lane]
            };
            let heights =
                both(|end| slot(end, screen::VALUE) - self.ledger.levels[w * width + lane]);
            let reaches = both(|end| slot(end, screen::REACH));
            is_near(heights, reaches)
                && (is_near(heights, both(|end| FRINGE * reaches[end]))
                    || self.uniforms(w, lane, occasion)[0] < FRINGE_CHANCE)
        })
    }
}
