//! Signs of unstable steps that need no second run: each undoes the one before, or they grow.
//!
//! An explicit step of length h multiplies a mode that decays at the rate λ by about 1 − λh. Past the limit of
//! stability that is below −1, and the mode soon makes up all the motion. Other methods, and waves, blow up without
//! changing sign. So may the solution itself, and only a second run can tell.

use crate::run::setup::Setup;
use crate::run::show::Chunk;

/// The last steps of a path that are watched: the fewest, and the most.
const WATCHED: [u64; 2] = [8, 16];

/// Successive steps that are correlated by less than this undo each other. Stable Euler steps of a noisy mode
/// have −λh/2, and noise alone reaches it in one of 10⁶ paths of 16 steps even if all states move as one.
const LEAST_CORRELATION: f64 = -0.9;

/// The steps have grown if the last is so many times as long as the first, or as the one in the middle.
const GROWN: f64 = 4.0;

pub struct Swings {
    /// The number of the first time of the grid that is watched.
    first: u64,
    /// The last state of each row, and the step that led to it.
    last: Vec<[f64; 2]>,
    /// Over all pairs of successive steps: Σ earlier², Σ later², and Σ earlier·later.
    sums: [f64; 3],
    /// The numbers of the times at which the first, the middle and the last step end, and the squares of their lengths.
    measured: [(u64, f64); 3],
}

impl Swings {
    /// `None` if the grid is too short to tell, or its steps are not those of the path.
    pub fn new(setup: &Setup<'_>) -> Option<Self> {
        let is_plain = setup.tolerance.is_none() && !setup.rules.acts();
        (is_plain && setup.grid.steps >= WATCHED[0]).then(|| Self {
            first: setup.grid.steps.saturating_sub(WATCHED[1]),
            last: vec![[0.0; 2]; setup.engine.rows()],
            sums: [0.0; 3],
            measured: [1, setup.grid.steps / 2, setup.grid.steps].map(|end| (end, 0.0)),
        })
    }

    pub fn watch(&mut self, chunk: Chunk<'_>, lane: usize) {
        let states = chunk.states.chunks_exact(chunk.rows * chunk.width).zip(chunk.first..);
        for (state, number) in states.filter(|_| !chunk.outputs) {
            if number < self.first
                && self.measured.iter().all(|own| !(own.0 - 1..=own.0).contains(&number))
            {
                continue;
            }
            let mut sums = [0.0; 3];
            for (last, row) in self.last.iter_mut().zip(state.chunks_exact(chunk.width)) {
                let (earlier, later) = (last[1], row[lane] - last[0]);
                let terms = [earlier * earlier, later * later, earlier * later];
                (0..3).for_each(|k| sums[k] += terms[k]);
                *last = [row[lane], later];
            }
            self.measured.iter_mut().filter(|own| own.0 == number).for_each(|own| own.1 = sums[1]);
            if number >= self.first + 2 {
                (0..3).for_each(|k| self.sums[k] += sums[k]);
            }
        }
    }

    pub fn has_grown(&self) -> bool {
        let [first, middle, last] = self.measured.map(|own| own.1);
        last > GROWN * GROWN * first.min(middle) || last.is_infinite()
    }

    pub fn warning(&self) -> Option<String> {
        let [earlier, later, both] = self.sums;
        let bound = LEAST_CORRELATION * earlier.sqrt() * later.sqrt();
        (both < bound || both == f64::NEG_INFINITY).then(|| {
            "The state swings back and forth from step to step, so the steps are unstable or nearly so. \
             Take shorter steps, or `implicit: stiff`."
                .to_owned()
        })
    }
}
