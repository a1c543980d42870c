//! An interval of the Brownian path, as two modes of each process: how such intervals join and divide,
//! and which integrals they give.
//!
//! The modes are ξ₀ = ΔW and ξ₁ = ΔW − (2/h)∫(W − W(start)) ds.

use super::means::{Modes, Polynomial};
use super::plan::{Areas, NoisePlan};

/// The integrals of a plan, as functions of the modes.
pub struct IntervalPlan {
    /// Process i of these has the modes 2i and 2i + 1.
    pub processes: Vec<u16>,
    /// The process, the degree and the row of each other mode.
    pub higher: Vec<(u16, u8, usize)>,
    pub means: Vec<Polynomial>,
}

impl IntervalPlan {
    pub fn new(plan: NoisePlan<'_>) -> Self {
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
        self.areas == Areas::None
            && self.substeps == 0.0
            && IntervalPlan::new(self).higher.is_empty()
    }
}

/// The modes of an interval, from those of its two parts and their `shares` of its length.
#[inline(always)]
pub fn join(shares: [f64; 2], [w, xi]: [f64; 2], [next_w, next_xi]: [f64; 2]) -> [f64; 2] {
    [w + next_w, shares[0] * (xi + next_w) + shares[1] * (next_xi - w)]
}

/// The modes of the two parts of an interval of this `length`, given its `whole`. They are drawn freely,
/// from four standard `normals`, and then moved by the regression on what their whole lacks.
#[inline(always)]
pub fn divide(length: f64, shares: [f64; 2], whole: [f64; 2], normals: [f64; 4]) -> [[f64; 2]; 2] {
    let [left, right] = [0, 1].map(|k| {
        let root = (shares[k] * length).sqrt();
        [root * normals[2 * k], root / 3_f64.sqrt() * normals[2 * k + 1]]
    });
    let (free, [s, r]) = (join(shares, left, right), shares);
    let (w, xi) = (whole[0] - free[0], whole[1] - free[1]);
    [
        [left[0] + s * (w - 3.0 * r * xi), left[1] + s * s * xi],
        [right[0] + r * (w + 3.0 * s * xi), right[1] + r * r * xi],
    ]
}

/// The same for two halves, from two normals whose variance is the length.
#[inline(always)]
pub fn halve([w, xi]: [f64; 2], [z, n, ..]: [f64; 4]) -> [[f64; 2]; 2] {
    // Given the whole, z has the variance h/16 and n has h/12.
    let (z, n) = (z / 4.0, n / 12_f64.sqrt());
    let (lead, common) = (z - 0.75 * xi, z + 0.25 * xi);
    [[0.5 * w + lead, common - n], [0.5 * w - lead, common + n]]
}
