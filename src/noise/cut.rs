//! The noise of an interval that each lane cuts at times of its own.
//!
//! The tree of a [`Bridge`](super::bridge::Bridge) takes a draw for each binary digit of a time. Where
//! no other run has to see the same path, one draw does.

use super::interval::{IntervalPlan, divide};
use super::plan::NoisePlan;
use super::rows::Rows;
use super::source::{NoiseSource, Variable};

/// Modes lie in the rows 2i and 2i + 1, as a bridge has them. Any higher ones are zero.
pub struct Cutter {
    plan: IntervalPlan,
    lanes: usize,
    copies: usize,
    /// The modes from each lane's time to its next cut, and to the end of the interval.
    part: Rows,
    rest: Rows,
    /// The part before its last split.
    unsplit: Rows,
    /// Four rows for each process.
    normals: Vec<f64>,
    integrals: Rows,
    offsets: Vec<usize>,
}

/// A process of one lane: its number in the plan, and its column in a row.
pub type Spot = (usize, usize);

fn get(rows: &Rows, (i, column): Spot) -> [f64; 2] {
    [0, 1].map(|mode| rows.data[(2 * i + mode) * rows.pitch + column])
}

fn set(rows: &mut Rows, (i, column): Spot, [w, xi]: [f64; 2]) {
    let at = 2 * i * rows.pitch + column;
    (rows.data[at], rows.data[at + rows.pitch]) = (w, xi);
}

impl Cutter {
    /// For so many `lanes`, each with so many `copies` of the plan.
    pub fn new(plan: NoisePlan<'_>, lanes: usize, copies: usize) -> Self {
        let (plan, width) = (IntervalPlan::new(plan), lanes * copies);
        let (processes, integrals) = (plan.processes.len(), Rows::new(plan.means.len(), width));
        Self {
            lanes,
            copies,
            part: Rows::new(2 * processes + plan.higher.len(), width),
            rest: Rows::new(2 * processes, width),
            unsplit: Rows::new(2 * processes, width),
            normals: vec![0.0; 4 * processes * width],
            offsets: (0..plan.means.len()).map(|word| word * integrals.pitch).collect(),
            integrals,
            plan,
        }
    }

    /// The Wiener processes that the plan names.
    pub fn processes(&self) -> &[u16] {
        &self.plan.processes
    }

    /// Every process of a lane.
    pub fn spots(&self, lane: usize) -> impl Iterator<Item = Spot> + use<> {
        // A plan with copies names one process.
        let (rows, columns) = if self.copies == 1 { (1, 0) } else { (0, self.lanes) };
        (0..self.plan.processes.len() * self.copies).map(move |k| (k * rows, lane + k * columns))
    }

    /// Where a spot lies in a table with a row of lanes for each of the model's processes.
    pub fn place(&self, (i, column): Spot) -> usize {
        (usize::from(self.plan.processes[i]) - 1) * self.lanes + column
    }

    /// The modes of the part.
    pub fn part(&self, spot: Spot) -> [f64; 2] {
        get(&self.part, spot)
    }

    /// How far a process has still to move.
    pub fn left(&self, spot: Spot) -> f64 {
        get(&self.rest, spot)[0]
    }

    /// Gives a lane the whole interval, which has these `modes`.
    pub fn begin(&mut self, lane: usize, modes: &Rows) {
        self.spots(lane).for_each(|spot| set(&mut self.rest, spot, get(modes, spot)));
        self.take(lane, modes);
    }

    /// Shortens a lane's part to one that has these `modes`.
    pub fn take(&mut self, lane: usize, modes: &Rows) {
        self.spots(lane).for_each(|spot| set(&mut self.part, spot, get(modes, spot)));
    }

    /// Draws for the next [`split`](Self::split) of each lane, within the interval of these `ticks`.
    pub fn draw(&mut self, source: &dyn NoiseSource, step: u64, [tick, end]: [u64; 2], round: u32) {
        let rows = self.normals.chunks_exact_mut(4 * self.lanes * self.copies);
        for (&process, out) in self.plan.processes.iter().zip(rows) {
            source.normals(Variable::Cut { process, round, step, tick }, 4 * end, 1.0, out);
        }
    }

    /// Shortens a lane's part, of this `length`, to a share `s` of it.
    pub fn split(&mut self, lane: usize, length: f64, s: f64) {
        let width = self.lanes * self.copies;
        for spot @ (i, column) in self.spots(lane) {
            let normals = [0, 1, 2, 3].map(|k| self.normals[(4 * i + k) * width + column]);
            let whole = get(&self.part, spot);
            set(&mut self.unsplit, spot, whole);
            set(&mut self.part, spot, divide(length, [s, 1.0 - s], whole, normals)[0]);
        }
    }

    /// Takes back a lane's last split.
    pub fn undo(&mut self, lane: usize) {
        self.spots(lane).for_each(|spot| set(&mut self.part, spot, get(&self.unsplit, spot)));
    }

    /// Removes a lane's part from its rest, of which it is the share `s`. An event has made the process at
    /// each [`place`](Self::place) move by `more` in it. The part becomes all that is left.
    pub fn go_on(&mut self, lane: usize, s: f64, more: impl Fn(usize) -> f64) {
        for spot in self.spots(lane) {
            let ([w, xi], [part_w, part_xi]) = (get(&self.rest, spot), get(&self.part, spot));
            let rest_xi = (xi - s * (part_xi + w - part_w)) / (1.0 - s) + part_w;
            let rest = [w - part_w - more(self.place(spot)), rest_xi];
            set(&mut self.rest, spot, rest);
            set(&mut self.part, spot, rest);
        }
    }

    /// Works out the integrals of a lane's part, whose length has this `root`.
    pub fn evaluate(&mut self, lane: usize, root: f64) {
        for column in (0..self.copies).map(|copy| lane + copy * self.lanes) {
            for (row, mean) in self.plan.means.iter().enumerate() {
                let mode = |row| &self.part.row(row, column + 1)[column..];
                let out = &mut self.integrals.row_mut(row, column + 1)[column..];
                mean.evaluate(root, mode, out, &mut [0.0]);
            }
        }
    }

    /// The integrals that [`evaluate`](Self::evaluate) has worked out, and where each word's row begins.
    pub fn integrals(&self) -> (&[f64], &[usize]) {
        (&self.integrals.data, &self.offsets)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::InstructionSet;
    use crate::noise::plan::{Areas, Mean};
    use crate::noise::seeded::Seeded;

    #[test]
    fn the_sides_of_a_cut_are_independent_with_the_right_variances() {
        let means = [Mean { pattern: &[1], terms: &[(1.0, &[(1, 0)])] }];
        let plan = NoisePlan {
            words: &[&[1]],
            means: &means,
            modes: 1,
            areas: Areas::None,
            substeps: 0.0,
        };
        let (mut cutter, mut modes, count) = (Cutter::new(plan, 1, 1), Rows::new(2, 1), 100_000);
        let mut moments = [[0.0; 4]; 4];
        for first_path in 0..count {
            let source = Seeded {
                set: InstructionSet::Portable,
                seed: 1,
                first_path,
                width: 1,
                antithetic: false,
            };
            for (mode, variance) in [(0, 2.0_f64), (1, 2.0 / 3.0)] {
                let variable = Variable::Mode { process: 1, mode, part: 0 };
                source.normals(variable, 0, variance.sqrt(), modes.row_mut(mode.into(), 1));
            }
            cutter.begin(0, &modes);
            cutter.draw(&source, 0, [0, 1], 0);
            cutter.split(0, 2.0, 0.2);
            let left = cutter.part((0, 0));
            cutter.go_on(0, 0.2, |_| 0.0);
            let all = [left, cutter.part((0, 0))].concat();
            let unit: Vec<f64> = all
                .iter()
                .zip([0.4, 0.4 / 3.0, 1.6, 1.6 / 3.0_f64])
                .map(|(x, v)| x / v.sqrt())
                .collect();
            (0..16).for_each(|k| moments[k / 4][k % 4] += unit[k / 4] * unit[k % 4] / count as f64);
        }
        // Four standard errors of a variance.
        (0..16).for_each(|k| {
            assert!((moments[k / 4][k % 4] - f64::from(k % 5 == 0)).abs() < 0.018, "{moments:?}")
        });
    }
}
