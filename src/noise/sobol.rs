//! Wiener increments from Sobol points on a Brownian bridge. All else of the noise is drawn from the seed, given them.
//!
//! The first coordinates of a point give the end of each process, and each later one the middle of the longest interval
//! that is left. If the dimensions run out before the steps do, the seed's own increments are tilted to meet those
//! knots. They then are bridges between them, and memory does not grow with the steps.

use std::collections::VecDeque;

use super::points::{DIMENSIONS, Points};
use super::rows::{self, Buffer, vectorized};
use super::seeded::Seeded;
use super::source::{NoiseSource, Variable};
use crate::number::InstructionSet;
use crate::number::pack::MAX_WIDTH;

/// The steps whose ordinary increments are summed at a time.
const BATCH: usize = 64;

/// W at a knot is `share` of the way between its neighbours, plus `deviation` times a normal.
struct Midpoint {
    /// The places of the earlier neighbour, of itself and of the later one.
    places: [usize; 3],
    share: f64,
    deviation: f64,
}

pub struct Sobol {
    rest: Box<dyn NoiseSource>,
    /// The seed's numbers as in `rest`, but for one process at a time.
    single: Seeded,
    /// The length of each step.
    size: Box<dyn Fn(u64) -> f64>,
    /// The processes that have coordinates.
    covered: usize,
    /// The steps before each knot, and its time. The first is the start.
    knots: Vec<(u64, f64)>,
    midpoints: Vec<Midpoint>,
    /// Whether all increments come from the points alone.
    is_whole: bool,
    points: Points,
    /// For the interval before each knot, a row for each process: its increment, or else its tilt.
    rows: Buffer,
    spare: Buffer,
}

/// The first so many knots of a grid, each with its two neighbours at that point. The end has only one.
fn bisect(steps: u64, count: usize) -> Vec<[u64; 3]> {
    let (mut found, mut open) = (vec![[0, steps, steps]], VecDeque::from([[0, steps]]));
    while let Some([a, b]) = open.pop_front().filter(|_| found.len() < count) {
        if b - a > 1 {
            found.push([a, a.midpoint(b), b]);
            open.extend([[a, a.midpoint(b)], [a.midpoint(b), b]]);
        }
    }
    found
}

impl Sobol {
    /// For at least one of `processes`, on a grid of so many `steps`. `time` gives the time after a number of them.
    pub fn new(
        (rest, single): (Box<dyn NoiseSource>, Seeded),
        processes: usize,
        (steps, time): (u64, impl Fn(u64) -> f64),
        size: Box<dyn Fn(u64) -> f64>,
    ) -> Self {
        let (covered, lanes) = (processes.min(DIMENSIONS), single.width);
        let order = bisect(steps, DIMENSIONS / covered);
        let mut knots = Vec::from_iter(order.iter().map(|own| own[1]).chain([0]));
        knots.sort_unstable();
        let midpoint = |own: &[u64; 3]| {
            let [a, m, b] = own.map(&time);
            let share = if m == b { 0.0 } else { (m - a) / (b - a) };
            let places =
                own.map(|step| knots.partition_point(|&other| other < step) * covered * lanes);
            Midpoint { places, share, deviation: ((m - a) * (1.0 - share)).sqrt() }
        };
        let midpoints = Vec::from_iter(order.iter().map(midpoint));
        let places =
            midpoints.iter().flat_map(|own| (0..covered).map(|j| own.places[1] + j * lanes));
        Self {
            points: Points::new(places.collect()),
            is_whole: order.len() as u64 == steps && covered == processes,
            rows: Buffer::new((knots.len() * covered * lanes).next_multiple_of(MAX_WIDTH)),
            spare: Buffer::new(BATCH * lanes),
            knots: knots.into_iter().map(|step| (step, time(step))).collect(),
            rest,
            single,
            size,
            covered,
            midpoints,
        }
    }

    /// Turns the normals into W, and then into its increments.
    #[inline(always)]
    fn build_bridge(&mut self) {
        let len = self.covered * self.single.width;
        self.rows[..len].fill(0.0);
        for &Midpoint { places: [a, m, b], share, deviation } in &self.midpoints {
            let (before, rest) = self.rows.split_at_mut(m);
            let (own, after) = rest.split_at_mut(len);
            let (left, right) =
                (&before[a..][..len], if m == b { &*before } else { &after[b - m - len..] });
            for ((own, left), right) in own.iter_mut().zip(left).zip(&right[..len]) {
                *own = left + share * (right - left) + deviation * *own;
            }
        }
        for knot in (1..self.knots.len()).rev() {
            let (earlier, later) = self.rows[(knot - 1) * len..][..2 * len].split_at_mut(len);
            rows::add(later, -1.0, earlier);
        }
    }

    /// Turns each increment between two knots into a rate, which added to the seed's own increments
    /// makes them meet the knot.
    #[inline(always)]
    fn tilt(&mut self) {
        let (lanes, len) = (self.single.width, self.covered * self.single.width);
        for (ends, all) in self.knots.windows(2).zip(self.rows[len..].chunks_exact_mut(len)) {
            let ((first, start), (last, end)) = (ends[0], ends[1]);
            for (process, row) in (1..).zip(all.chunks_exact_mut(lanes)) {
                for step in (first..last).step_by(BATCH) {
                    let normals =
                        &mut self.spare[..(last - step).min(BATCH as u64) as usize * lanes];
                    self.single.normals(
                        Variable::Mode { process, mode: 0, part: 0 },
                        step,
                        1.0,
                        normals,
                    );
                    for (step, normals) in (step..).zip(normals.chunks_exact(lanes)) {
                        rows::add(row, -(self.size)(step).sqrt(), normals);
                    }
                }
                row.iter_mut().for_each(|lack| *lack /= end - start);
            }
        }
    }
}

impl NoiseSource for Sobol {
    fn set(&self) -> InstructionSet {
        self.rest.set()
    }

    fn width(&self) -> usize {
        self.rest.width()
    }

    fn begin(&mut self, first_path: u64) {
        self.rest.begin(first_path);
        self.single.begin(first_path);
        self.points.draw(&self.single, &mut self.rows);
        vectorized(
            self.set(),
            #[inline(always)]
            || {
                self.build_bridge();
                if !self.is_whole {
                    self.tilt();
                }
            },
        );
    }

    fn normals(&self, variable: Variable, first: u64, scale: f64, out: &mut [f64]) {
        let (lanes, width) = (self.single.width, self.width());
        let skipped = match variable {
            Variable::Mode { process, mode: 0, part: 0 }
                if usize::from(process) <= self.covered =>
            {
                usize::from(process - 1) * lanes
            }
            _ => return self.rest.normals(variable, first, scale, out),
        };
        if !self.is_whole {
            self.rest.normals(variable, first, scale, out);
        }
        let (len, mut knot) =
            (self.covered * lanes, self.knots.partition_point(|own| own.0 <= first));
        vectorized(
            self.set(),
            #[inline(always)]
            || {
                for (step, out) in (first..).zip(out.chunks_exact_mut(width)) {
                    knot += usize::from(self.knots[knot].0 == step);
                    let row = &self.rows[knot * len..][skipped..len];
                    if self.is_whole {
                        rows::scale(out, 1.0, row)
                    } else {
                        rows::add(out, scale * scale, row)
                    }
                }
            },
        );
    }

    fn signs(&self, variable: Variable, first: u64, scale: f64, out: &mut [f64]) {
        self.rest.signs(variable, first, scale, out);
    }

    fn uniforms(&self, variable: Variable, lane: usize) -> [f64; 4] {
        self.rest.uniforms(variable, lane)
    }
}
