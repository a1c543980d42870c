//! The Brownian path inside a step, drawn on demand and always the same.
//!
//! The [modes](super::interval) of the halves of an interval are drawn given its own, with normals that
//! are keyed by the step, the depth and the index at that depth. One split is kept for each depth, so
//! memory is bounded.
//!
//! Halving takes a draw for each binary digit of a time. So a step is first split at its *knots*, the
//! times that every path lands on, with one draw each.
//!
//! A plan may need more than the two modes. Its other integrals are then their means given the modes,
//! where any higher mode is drawn anew for each interval. That serves recovery, at a lower order.

use super::interval::{IntervalPlan, divide, halve, join};
use super::plan::NoisePlan;
use super::rows::{self, Rows, vectorized};
use super::source::{NoiseSource, Variable};
use super::words::Noise;
use crate::number::InstructionSet;

/// How often a step can be halved.
const DEPTH: u32 = 40;

/// A position inside a step is counted in ticks, of which it has this many.
pub const TICKS: u64 = 1 << DEPTH;

/// The most splits above an interval of a step with knots: 23 at those, and 97 that each leave at most
/// three quarters.
const KNOTTED_DEPTH: usize = 120;

/// A bridge with longer rows than this makes each depth when it first gets there.
const LONG_ROW: usize = 64;

/// The most drawn steps that a bridge can span, since their ticks are counted in 64 bits.
pub const MOST_RATIO: u64 = 1 << 22;

/// Fills the rows of the modes of two parts, from those of their whole and four rows of normals.
#[inline(always)]
fn each_lane(
    set: InstructionSet,
    ([w, xi], normals): ([&[f64]; 2], &[f64]),
    [left_w, left_xi, right_w, right_xi]: [&mut [f64]; 4],
    parts: impl Fn([f64; 2], [f64; 4]) -> [[f64; 2]; 2],
) {
    vectorized(
        set,
        #[inline(always)]
        || {
            let width = left_w.len();
            let (w, xi) = (&w[..width], &xi[..width]);
            let [a, b, c, d] = [0, 1, 2, 3].map(|k| &normals[k * width..][..width]);
            let (left_xi, right_w, right_xi) =
                (&mut left_xi[..width], &mut right_w[..width], &mut right_xi[..width]);
            for l in 0..width {
                [[left_w[l], left_xi[l]], [right_w[l], right_xi[l]]] =
                    parts([w[l], xi[l]], [a[l], b[l], c[l], d[l]]);
            }
        },
    );
}

/// The roundest tick in the middle half of an interval of two ticks or more.
pub fn middle([from, to]: [u64; 2]) -> u64 {
    let quarter = ((to - from) / 4).max(1);
    let height = ((from + quarter - 1) ^ (to - quarter)).ilog2();
    (to - quarter) >> height << height
}

/// Writes a row of ξ₁ of a process for each step from number `k` of `noise` on, which is step number `step`
/// of the run. They have the length `h`.
#[inline(always)]
pub fn first_modes<'a>(
    noise: Noise<'_>,
    process: u16,
    (k, step, h): (usize, u64, f64),
    rows: impl Iterator<Item = &'a mut [f64]>,
) {
    let row = |word: &[u16]| noise.words.row(word);
    let known = row(&[process, 0]).zip(Some(1.0)).or_else(|| row(&[0, process]).zip(Some(-1.0)));
    let increment = row(&[process]).expect("every process has its increment");
    for (later, out) in rows.enumerate() {
        let (at, width) = ((k + later) * out.len(), out.len());
        if let Some((area, sign)) = known {
            rows::scale(out, sign, &noise.rows.row(increment, at + width)[at..]);
            rows::add(out, -2.0 * sign / h, &noise.rows.row(area, at + width)[at..]);
        } else {
            let variable = Variable::Mode { process, mode: 1, part: 0 };
            noise.source.normals(variable, step + later as u64, (h / 3.0).sqrt(), out);
        }
    }
}

/// The path of a group inside one step.
pub struct Bridge {
    plan: IntervalPlan,
    width: usize,
    /// The step that the tree has for its root, and its length.
    step: u64,
    h: f64,
    /// How many drawn steps make up the one that was entered, and the first of them.
    ratio: u64,
    first: u64,
    /// For each process, a row of rates at which W gains on the tree. An event that has fixed W at some
    /// time leaves a bridge from there, which is the tree's own plus a straight line.
    pub tilts: Vec<f64>,
    /// For each depth, the modes of two sibling intervals, side by side in each row.
    levels: Vec<Rows>,
    /// For each depth but the root's, the three ticks that bound those.
    splits: Vec<[u64; 3]>,
    /// The ticks of the knots in the step that is entered, in increasing order.
    pub knots: Vec<u64>,
    modes: Rows,
    integrals: Rows,
    offsets: Vec<usize>,
    spare: Vec<f64>,
}

impl Bridge {
    /// Its rows have this `width`, and a step has at most so many `knots`. With a `ratio` above 1, each step
    /// is joined from so many finer steps that were drawn, and takes its parts from their bridges.
    pub fn new(plan: NoisePlan<'_>, width: usize, ratio: u64, knots: usize) -> Self {
        let depth = if knots == 0 { DEPTH as usize } else { KNOTTED_DEPTH };
        let plan = IntervalPlan::new(plan);
        let modes = 2 * plan.processes.len();
        let integrals = Rows::new(plan.means.len(), width);
        Self {
            width,
            step: 0,
            h: 0.0,
            ratio,
            first: 0,
            tilts: vec![0.0; plan.processes.len() * width],
            levels: (0..=if width > LONG_ROW { 0 } else { depth })
                .map(|_| Rows::new(modes, 2 * width))
                .collect(),
            splits: Vec::with_capacity(depth),
            knots: Vec::with_capacity(knots),
            modes: Rows::new(modes + plan.higher.len(), width),
            offsets: (0..plan.means.len()).map(|word| word * integrals.pitch).collect(),
            integrals,
            spare: vec![0.0; 4 * width],
            plan,
        }
    }

    /// Moves to step `k` of `noise`, which is step number `step` of the run and has the length `h`.
    pub fn enter(&mut self, noise: Noise<'_>, k: usize, step: u64, h: f64) {
        if self.ratio > 1 {
            (self.step, self.h, self.first) = (u64::MAX, h / self.ratio as f64, step * self.ratio);
            return;
        }
        (self.step, self.h, self.first) = (step, h, step);
        self.splits.clear();
        let (root, width) = (&mut self.levels[0], self.width);
        let integral = |word: &[u16]| {
            noise.words.row(word).map(|row| &noise.rows.row(row, (k + 1) * width)[k * width..])
        };
        for (i, &process) in self.plan.processes.iter().enumerate() {
            let increment = integral(&[process]).expect("every process has its increment");
            root.row_mut(2 * i, width).copy_from_slice(increment);
            first_modes(noise, process, (k, step, h), [root.row_mut(2 * i + 1, width)].into_iter());
        }
    }

    /// Makes a drawn step the root of the tree, by drawing it again.
    fn redraw(&mut self, source: &dyn NoiseSource, step: u64) {
        self.step = step;
        self.splits.clear();
        for (i, &process) in self.plan.processes.iter().enumerate() {
            for (mode, variance) in [(0, self.h), (1, self.h / 3.0)] {
                let out = self.levels[0].row_mut(2 * i + usize::from(mode), self.width);
                source.normals(
                    Variable::Mode { process, mode, part: 0 },
                    step,
                    variance.sqrt(),
                    out,
                );
            }
        }
    }

    /// Finds the longest interval of the tree that begins `at` a tick and ends by `to`. Returns its depth,
    /// where its side begins in a row, and its length.
    fn descend(&mut self, source: &dyn NoiseSource, at: u64, to: u64) -> (usize, usize, u64) {
        let is_above = |&[a, _, b]: &[u64; 3]| (a..b).contains(&at) && (a < at || to < b);
        let mut depth = self.splits.iter().rposition(is_above).map_or(0, |last| last + 1);
        loop {
            let (side, ticks @ [a, b]) = match depth.checked_sub(1).map(|above| self.splits[above])
            {
                None => (0, [0, TICKS]),
                Some([a, cut, _]) if at < cut => (0, [a, cut]),
                Some([_, cut, b]) => (self.width, [cut, b]),
            };
            if a == at && b <= to {
                return (depth, side, b - a);
            }
            self.splits.truncate(depth);
            self.split(source, side, ticks);
            depth += 1;
        }
    }

    /// Splits the interval on this `side` of the last level, at its middle knot if it has any.
    fn split(&mut self, source: &dyn NoiseSource, side: usize, ticks @ [a, b]: [u64; 2]) {
        let inside = self.knots.partition_point(|&knot| knot <= a)
            ..self.knots.partition_point(|&knot| knot < b);
        let cut = if inside.is_empty() {
            middle(ticks)
        } else {
            self.knots[inside.start.midpoint(inside.end)]
        };
        self.splits.push([a, cut, b]);
        if self.levels.len() == self.splits.len() {
            self.levels.push(Rows::new(2 * self.plan.processes.len(), 2 * self.width));
        }
        let (above, below) = self.levels.split_at_mut(self.splits.len());
        let (whole, parts, width, step) =
            (&above[above.len() - 1], &mut below[0], self.width, self.step);
        let (count, length) = (b - a, self.h * ((b - a) as f64 / TICKS as f64));
        let is_binary = count.is_power_of_two() && a.is_multiple_of(count) && cut - a == b - cut;
        let shares = [cut - a, b - cut].map(|part| part as f64 / count as f64);
        for (i, &process) in self.plan.processes.iter().enumerate() {
            let [w, xi] = [0, 1].map(|mode| &whole.row(2 * i + mode, 2 * width)[side..]);
            let (part_w, part_xi) = parts.data[2 * i * parts.pitch..].split_at_mut(parts.pitch);
            let (part_w, part_xi) = (part_w.split_at_mut(width), part_xi.split_at_mut(width));
            let parts = [part_w.0, part_xi.0, part_w.1, part_xi.1];
            if !is_binary {
                let variable = Variable::Cut { process, round: u32::MAX, step, tick: a };
                source.normals(variable, 4 * b, 1.0, &mut self.spare);
                each_lane(
                    source.set(),
                    ([w, xi], &self.spare),
                    parts,
                    #[inline(always)]
                    |whole, normals| divide(length, shares, whole, normals),
                );
                continue;
            }
            let variable =
                Variable::Split { process, depth: (DEPTH + 1 - count.ilog2()) as u8, step };
            source.normals(variable, 2 * (a / count), length.sqrt(), &mut self.spare[..2 * width]);
            each_lane(source.set(), ([w, xi], &self.spare), parts, halve);
        }
    }

    /// The two modes of each process between two ticks, in the rows 2i and 2i + 1.
    pub fn modes(&mut self, source: &dyn NoiseSource, from: u64, to: u64) -> &Rows {
        let (width, [from, to]) = (self.width, [from, to].map(|tick| tick * self.ratio));
        if from == to {
            self.modes.data.fill(0.0);
        }
        let mut at = from;
        while at < to && !self.plan.processes.is_empty() {
            if self.first + at / TICKS != self.step {
                self.redraw(source, self.first + at / TICKS);
            }
            let (depth, side, count) = self.descend(source, at % TICKS, to - at / TICKS * TICKS);
            let (old, new) = ((at - from) as f64, count as f64);
            let (a, b) = (old / (old + new), new / (old + new));
            for i in 0..self.plan.processes.len() {
                let piece =
                    |mode| &self.levels[depth].row(2 * i + mode, 2 * width)[side..][..width];
                let pitch = self.modes.pitch;
                let (w, xi) = self.modes.data[2 * i * pitch..].split_at_mut(pitch);
                if at == from {
                    w[..width].copy_from_slice(piece(0));
                    xi[..width].copy_from_slice(piece(1));
                    continue;
                }
                for ((w, xi), (&next_w, &next_xi)) in
                    w.iter_mut().zip(xi).zip(piece(0).iter().zip(piece(1)))
                {
                    [*w, *xi] = join([a, b], [*w, *xi], [next_w, next_xi]);
                }
            }
            at += count;
        }
        let length = self.h * ((to - from) as f64 / TICKS as f64);
        for (i, tilts) in self.tilts.chunks_exact(width).enumerate() {
            rows::add(self.modes.row_mut(2 * i, width), length, tilts);
        }
        &self.modes
    }

    /// The integrals between two ticks, and where each word's row begins.
    pub fn between(&mut self, source: &dyn NoiseSource, from: u64, to: u64) -> (&[f64], &[usize]) {
        self.modes(source, from, to);
        let width = self.width;
        let root_h = (self.h * (((to - from) * self.ratio) as f64 / TICKS as f64)).sqrt();
        for &(process, mode, row) in &self.plan.higher {
            let variable = Variable::PartMode { process, mode, step: self.first };
            let deviation = root_h / f64::from(2 * mode + 1).sqrt();
            source.normals(variable, from + to, deviation, self.modes.row_mut(row, width));
        }
        for (row, mean) in self.plan.means.iter().enumerate() {
            let mode = |row| self.modes.row(row, width);
            mean.evaluate(root_h, mode, self.integrals.row_mut(row, width), &mut self.spare);
        }
        (&self.integrals.data, &self.offsets)
    }
}
