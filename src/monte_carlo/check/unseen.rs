//! Looks for what a coefficient does between the steps: a pulse in t, or a thin layer in the state.
//! A run and its check may miss that alike, and agree.

use core::ops::Range;

use bseries_data::{Query, sums};

use crate::noise::rows::Buffer;
use crate::run::call::{Arguments, Call};
use crate::run::driver::Driver;
use crate::run::events::rulebook::{Origin, Role};
use crate::run::mask::{MOST_LANES, low_bits};
use crate::run::setup::Setup;
use crate::run::stepper::{Integrals, Stepper, Timing};

/// Where the coefficients are read, inside each step of some paths.
#[derive(Clone, Copy)]
pub struct Scan {
    /// Whether the state moves along the chord of the step. If only the time does, there is one path, and each
    /// lane reads it at a time of its own.
    pub moves_state: bool,
    /// The equal intervals of a step, at whose ends the coefficients count as seen.
    pub intervals: u64,
    /// The readings inside each.
    pub parts: u64,
}

impl Scan {
    /// The share of a coefficient's total that may be missed without a warning. It is low in time,
    /// where a miss is an error that the check cannot see, and high in the state, where misses mostly
    /// average out.
    fn share(self) -> f64 {
        if self.moves_state { 0.25 } else { 0.02 }
    }
}

/// Reads the Itô drift and the sum of the diffusions, as the mean and the half difference of two very
/// short steps with opposite noise. That serves any method and model. Integrands and rates follow, as the
/// drifts of further states.
struct Gauge<'a> {
    stepper: Stepper<'a>,
    h: f64,
    /// A row of zeros, and a row of increments of each sign.
    table: Vec<f64>,
    offsets: [Vec<usize>; 2],
    ends: [Buffer; 2],
    /// Zero modes, and the slots of the model's integrands and rates.
    modes: Vec<f64>,
    sums: Vec<f64>,
    width: usize,
}

impl<'a> Gauge<'a> {
    fn new(setup: &'a Setup<'a>, sums: usize) -> Self {
        let (stepper, h) = (Stepper::new(setup.engine), 1e-6 * setup.grid.h);
        let words = setup.engine.model.scheme().noise.words;
        let pitch = setup.noise_width();
        let offsets =
            |row: usize| words.iter().map(|w| usize::from(w.len() == 1) * row * pitch).collect();
        Self {
            table: [0.0, h.sqrt(), -h.sqrt()].map(|value| vec![value; pitch]).concat(),
            offsets: [1, 2].map(offsets),
            ends: [0; 2].map(|_| Buffer::new(stepper.stride)),
            modes: vec![0.0; setup.engine.model.noises() * setup.engine.width],
            sums: vec![0.0; sums * sums::SLOTS * setup.engine.width],
            width: setup.engine.width,
            stepper,
            h,
        }
    }

    /// Reads each lane at its own time.
    fn read(&mut self, times: &[f64; MOST_LANES], x: &[f64], out: &mut [[f64; 2]]) {
        let mut ends = [0.0; 2 * MOST_LANES];
        ends.chunks_exact_mut(self.width)
            .take(2)
            .for_each(|row| row.copy_from_slice(&times[..self.width]));
        for (offsets, end) in self.offsets.iter().zip(&mut self.ends) {
            self.stepper.guess(
                Timing::Own(&[self.h; MOST_LANES], &ends),
                Integrals(&self.table, offsets),
                x,
                end,
            );
        }
        let (out, of_sums) = out.split_at_mut(x.len());
        if !of_sums.is_empty() {
            let (slots, stride) = (self.sums.len() / self.width, self.sums.len());
            self.stepper.answer(&mut Call {
                query: Query::Sums,
                times: &[0.0],
                shift: times,
                inside: times,
                states: x,
                arguments: Arguments::Shared(&self.modes),
                out: &mut self.sums,
                slots,
                stride,
            });
            let values =
                self.sums.chunks(sums::SLOTS * self.width).flat_map(|slots| &slots[..self.width]);
            of_sums.iter_mut().zip(values).for_each(|(out, value)| *out = [value * self.h, 0.0]);
        }
        let [up, down] = &self.ends;
        for (out, (x, (up, down))) in out.iter_mut().zip(x.iter().zip(up.iter().zip(down.iter()))) {
            let [up, down] = [up - x, down - x];
            *out = [0.5 * up + 0.5 * down, 0.5 * up - 0.5 * down];
        }
    }
}

/// Of one coefficient of one state.
#[derive(Clone, Copy, Default)]
struct Tally {
    all: f64,
    missed: f64,
    /// The most that one interval has missed, and its time.
    worst: (f64, f64),
}

/// Scans the steps of a group of paths.
struct Searcher<'a> {
    scan: Scan,
    probe: Gauge<'a>,
    epsilon: f64,
    point: Vec<f64>,
    /// For each number of a state: the two coefficients at both ends of an interval, and inside it.
    readings: [Vec<[f64; 2]>; 3],
    /// How far they are from a straight line, and from either end.
    gaps: Vec<[[f64; 3]; 2]>,
    tallies: Vec<[Tally; 2]>,
}

impl Searcher<'_> {
    /// Takes in a step, in the first `lanes` of rows of this `width`.
    fn step(&mut self, [t0, t1]: [f64; 2], [old, new]: [&[f64]; 2], [lanes, width]: [usize; 2]) {
        if t1 <= t0 {
            return;
        }
        let Self { scan, probe, point, readings: [left, right, inside], gaps, .. } = self;
        let time = |position: f64| t0 + position / scan.intervals as f64 * (t1 - t0);
        // A reading takes in so many parts, with one path in all the lanes.
        let spread = if scan.moves_state { 1 } else { width as u64 };
        let path = |lane: usize| if scan.moves_state { lane } else { 0 };
        let share = |part: u64| (part.min(scan.parts - 1) as f64 + 0.5) / scan.parts as f64;
        let mut read = |position: &dyn Fn(u64) -> f64, out: &mut [[f64; 2]]| {
            let moved = if scan.moves_state { position(0) / scan.intervals as f64 } else { 0.0 };
            let rows = point
                .chunks_exact_mut(width)
                .zip(old.chunks_exact(width).zip(new.chunks_exact(width)));
            for (point, (old, new)) in rows {
                for (lane, x) in point.iter_mut().enumerate() {
                    *x = old[path(lane)] + moved * (new[path(lane)] - old[path(lane)]);
                }
            }
            probe.read(
                &core::array::from_fn(|lane| time(position(lane as u64 % spread))),
                point,
                out,
            );
        };
        let places = |row: usize| row * width..row * width + lanes;
        read(&|_| 0.0, right);
        for interval in (0..scan.intervals).map(|k| k as f64) {
            core::mem::swap(left, right);
            read(&|_| interval + 1.0, right);
            gaps.fill([[0.0; 3]; 2]);
            for first in (0..scan.parts).step_by(spread as usize) {
                read(&|k| interval + share(first + k), inside);
                for (row, tallies) in self.tallies.iter_mut().enumerate() {
                    for k in 0..spread.min(scan.parts - first) {
                        for at in places(row) {
                            let (share, found) = (share(first + k), inside[at + k as usize]);
                            let size = old.get(at).map_or(0.0, |x| x.abs() + new[at].abs());
                            let rounding = 4.0 * self.epsilon * (size + found[1].abs());
                            for kind in (0..2).filter(|&kind| found[kind].is_finite()) {
                                let [a, b, g] = [left[at][kind], right[at][kind], found[kind]];
                                let told = [a + share * (b - a), a, b];
                                for (gap, told) in gaps[at][kind].iter_mut().zip(told) {
                                    *gap += ((g - told).abs() - rounding).max(0.0);
                                }
                                tallies[kind].all += g.abs();
                            }
                        }
                    }
                }
            }
            for (row, tallies) in self.tallies.iter_mut().enumerate() {
                for kinds in &gaps[places(row)] {
                    for (tally, gaps) in tallies.iter_mut().zip(kinds) {
                        // The least gap counts: a coefficient that switches exactly at a grid time matches
                        // one end, and nothing is missed.
                        let gap = gaps.iter().copied().fold(f64::INFINITY, f64::min);
                        tally.missed += gap;
                        if gap > tally.worst.0 {
                            tally.worst = (gap, time(interval + 0.5));
                        }
                    }
                }
            }
        }
    }
}

impl Driver<'_> {
    /// If the steps of `paths` miss too much of a coefficient, the time at which they miss most.
    /// `matters(state, missed)` can dismiss a miss, given its size per path.
    pub(super) fn unseen(
        &self,
        scan: Scan,
        paths: Range<u64>,
        matters: impl Fn(usize, f64) -> bool,
    ) -> Option<f64> {
        // Such a switch is landed on at each path's own times, which are not known here.
        if self.setup.rules.watched.iter().any(|watched| watched.role == Role::Switch) {
            return None;
        }
        let (stops, grid) = (&self.setup.rules.stops, &self.setup.grid);
        let margin = 8.0 * self.setup.engine.epsilon * grid.start.abs().max(grid.end.abs());
        let (engine, mut walker) = (self.setup.engine, self.walker());
        let (width, len) = (engine.width, engine.rows() * engine.width);
        let is_own = |origin: &&Origin| {
            matches!(origin, Origin::Model(_)) && !scan.moves_state && engine.parts == 1
        };
        let sums = self.setup.rules.sums.iter().filter(is_own).count();
        let mut scanner = Searcher {
            scan,
            probe: Gauge::new(&self.setup, sums),
            epsilon: engine.epsilon,
            point: vec![0.0; len],
            readings: core::array::from_fn(|_| vec![[0.0; 2]; len + sums * width]),
            gaps: vec![[[0.0; 3]; 2]; len + sums * width],
            tallies: vec![Default::default(); engine.model.states() + sums],
        };
        walker.track.show_grid = true;
        for first_path in paths.clone().step_by(width) {
            let lanes = width.min((paths.end - first_path) as usize);
            let [parameters, start] = walker.track.begin(first_path, low_bits(lanes));
            let own = scanner.probe.stepper.parameters_mut();
            own.copy_from_slice(parameters);
            for row in own.chunks_exact_mut(width).filter(|_| !scan.moves_state) {
                row.fill(row[0]);
            }
            let (mut before, mut old) = (self.setup.grid.start, start.to_vec());
            walker.walk(first_path, &mut |chunk| {
                let states = chunk.times.iter().zip(chunk.states.chunks_exact(len));
                for (&t, new) in
                    states.filter(|(t, _)| !chunk.outputs && **t > self.setup.grid.start)
                {
                    // What happens at a stop is seen, so each stretch between them is scanned apart.
                    let inside =
                        &stops[stops.partition_point(|stop| stop.time < before - margin)..];
                    let mut from = before;
                    for stop in inside.iter().take_while(|stop| stop.time <= t + margin) {
                        scanner.step([from, stop.time - margin], [&old, new], [lanes, width]);
                        from = stop.time + margin;
                    }
                    scanner.step([from, t], [&old, new], [lanes, width]);
                    before = t;
                    old.copy_from_slice(new);
                }
            });
        }
        let readings = (paths.end - paths.start) * scan.intervals * scan.parts;
        let per_path = self.setup.grid.h / scanner.probe.h / readings as f64;
        scanner.tallies.iter().enumerate().find_map(|(row, kinds)| {
            // A diffusion that jumps with the state is an ordinary rough coefficient.
            let kinds = &kinds[..if scan.moves_state { 1 } else { 2 }];
            let counts = |tally: &&Tally| {
                tally.missed > scan.share() * tally.all && matters(row, tally.missed * per_path)
            };
            kinds.iter().find(counts).map(|tally| tally.worst.1)
        })
    }
}

impl Setup<'_> {
    /// Whether anything that is scanned may depend on the time.
    pub(super) fn may_pulse(&self) -> bool {
        !self.engine.model.is_autonomous() || !self.rules.sums.is_empty()
    }
}
