//! The Brownian path inside a step, drawn on demand and always the same.
//!
//! An interval is described by the modes ξ₀ = ΔW and ξ₁ = ΔW − (2/h)∫(W − W(start)) ds of each
//! process. Those of its halves are drawn given its own, with normals that are keyed by the step,
//! the depth and the index at that depth. One split is kept for each depth, so memory is bounded.
//!
//! A plan may need more than the two modes. Its other integrals are then their means given the modes,
//! where any higher mode is drawn anew for each interval. That serves recovery, at a lower order.

use super::means::{Modes, Polynomial};
use super::plan::{Areas, NoisePlan};
use super::rows::{self, Rows};
use super::source::{NoiseSource, Variable};
use super::words::Noise;

/// How often a step can be halved.
const DEPTH: u32 = 40;

/// A position inside a step is counted in ticks, of which it has this many.
pub const TICKS: u64 = 1 << DEPTH;

/// The integrals of a plan, as functions of the modes.
struct BridgePlan {
    /// Process i of these has the modes 2i and 2i + 1.
    processes: Vec<u16>,
    /// The process, the degree and the row of each other mode.
    higher: Vec<(u16, u8, usize)>,
    means: Vec<Polynomial>,
}

impl BridgePlan {
    fn new(plan: NoisePlan<'_>) -> Self {
        let (processes, mut modes) = (plan.processes(), Modes::default());
        for &process in &processes {
            modes.row(process, 0);
            modes.row(process, 1);
        }
        let means = plan.words.iter().map(|w| Polynomial::new(&[plan], w, &mut modes)).collect();
        Self { processes, higher: modes.iter().filter(|mode| mode.1 > 1).collect(), means }
    }
}

impl NoisePlan<'_> {
    /// Whether the integrals over the parts of a step join to those of the whole.
    pub fn is_refinable(self) -> bool {
        self.areas == Areas::None && self.substeps == 0.0 && BridgePlan::new(self).higher.is_empty()
    }

    /// The Wiener processes that occur in the words, in increasing order.
    pub fn processes(&self) -> Vec<u16> {
        let mut processes = self.words.concat();
        processes.retain(|&j| j != 0);
        processes.sort_unstable();
        processes.dedup();
        processes
    }
}

/// The path of a group inside one step.
pub struct Bridge {
    plan: BridgePlan,
    width: usize,
    step: u64,
    h: f64,
    /// For each depth, the modes of two sibling intervals, side by side in each row.
    levels: Vec<Rows>,
    /// For each depth, the index of their parent.
    parents: [Option<u64>; DEPTH as usize + 1],
    modes: Rows,
    integrals: Rows,
    offsets: Vec<usize>,
    spare: Vec<f64>,
}

impl Bridge {
    pub fn new(plan: NoisePlan<'_>, width: usize) -> Self {
        let plan = BridgePlan::new(plan);
        let modes = 2 * plan.processes.len();
        let integrals = Rows::new(plan.means.len(), width);
        Self {
            width,
            step: 0,
            h: 0.0,
            levels: (0..=DEPTH).map(|_| Rows::new(modes, 2 * width)).collect(),
            parents: [None; DEPTH as usize + 1],
            modes: Rows::new(modes + plan.higher.len(), width),
            offsets: (0..plan.means.len()).map(|word| word * integrals.pitch).collect(),
            integrals,
            spare: vec![0.0; 2 * width],
            plan,
        }
    }

    /// Moves to step `k` of `noise`, which is step number `step` of the run and has the length `h`.
    pub fn enter(&mut self, noise: Noise<'_>, k: usize, step: u64, h: f64) {
        (self.step, self.h) = (step, h);
        self.parents.fill(None);
        let (root, width) = (&mut self.levels[0], self.width);
        let integral = |word: &[u16]| {
            noise.words.row(word).map(|row| &noise.rows.row(row, (k + 1) * width)[k * width..])
        };
        for (i, &process) in self.plan.processes.iter().enumerate() {
            let increment = integral(&[process]).expect("every process has its increment");
            root.row_mut(2 * i, width).copy_from_slice(increment);
            let mode = root.row_mut(2 * i + 1, width);
            let known = integral(&[process, 0]).zip(Some(1.0));
            if let Some((integral, sign)) = known.or(integral(&[0, process]).zip(Some(-1.0))) {
                rows::scale(mode, sign, increment);
                rows::add(mode, -2.0 * sign / h, integral);
            } else {
                let variable = Variable::Mode { process, mode: 1, part: 0 };
                noise.source.normals(variable, step, (h / 3.0).sqrt(), mode);
            }
        }
    }

    /// Makes `levels[depth]` hold the interval with this index.
    fn descend(&mut self, source: &dyn NoiseSource, depth: usize, index: u64) {
        let parent = index / 2;
        if depth == 0 || self.parents[depth] == Some(parent) {
            return;
        }
        self.descend(source, depth - 1, parent);
        self.parents[depth] = Some(parent);
        let (above, below) = self.levels.split_at_mut(depth);
        let (whole, halves, width) = (&above[depth - 1], &mut below[0], self.width);
        let side = (parent % 2) as usize * width;
        let root_h = (self.h / (1_u64 << (depth - 1)) as f64).sqrt();
        for (i, &process) in self.plan.processes.iter().enumerate() {
            let variable = Variable::Split { process, depth: depth as u8, step: self.step };
            source.normals(variable, 2 * parent, root_h, &mut self.spare);
            let [w, xi] = [0, 1].map(|mode| &whole.row(2 * i + mode, 2 * width)[side..]);
            let (half_w, half_xi) = halves.data[2 * i * halves.pitch..].split_at_mut(halves.pitch);
            for l in 0..width {
                // Given the whole, z has the variance h/16 and n has h/12.
                let (z, n) = (self.spare[l] / 4.0, self.spare[width + l] / 12_f64.sqrt());
                let (lead, common) = (z - 0.75 * xi[l], z + 0.25 * xi[l]);
                (half_w[l], half_w[width + l]) = (0.5 * w[l] + lead, 0.5 * w[l] - lead);
                (half_xi[l], half_xi[width + l]) = (common - n, common + n);
            }
        }
    }

    /// The integrals between two ticks, and where each word's row begins.
    pub fn between(&mut self, source: &dyn NoiseSource, from: u64, to: u64) -> (&[f64], &[usize]) {
        let width = self.width;
        let mut at = from;
        while at < to {
            // The longest interval of the tree that begins here and fits.
            let height = at.trailing_zeros().min((to - at).ilog2());
            let (depth, index) = ((DEPTH - height) as usize, at >> height);
            self.descend(source, depth, index);
            let side = (index % 2) as usize * width;
            let (old, new) = ((at - from) as f64, (1_u64 << height) as f64);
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
                for (l, (&next_w, &next_xi)) in piece(0).iter().zip(piece(1)).enumerate() {
                    (w[l], xi[l]) = (w[l] + next_w, a * (xi[l] + next_w) + b * (next_xi - w[l]));
                }
            }
            at += 1 << height;
        }
        let root_h = (self.h * ((to - from) as f64 / TICKS as f64)).sqrt();
        for &(process, mode, row) in &self.plan.higher {
            let variable = Variable::PartMode { process, mode, step: self.step };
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
