//! A sign of unstable steps that needs no second run: each undoes the one before.
//!
//! An explicit step of length h multiplies a mode that decays at the rate λ by about 1 − λh. Past the limit of
//! stability that is below −1, and the mode soon makes up all the motion.

use crate::run::setup::Setup;
use crate::run::show::Chunk;

/// The last steps of a path that are watched: the fewest, and the most.
const WATCHED: [u64; 2] = [8, 16];

/// Successive steps that are correlated by less than this undo each other. Stable Euler steps of a noisy mode
/// have −λh/2, and noise alone reaches it in one of 10⁶ paths of 16 steps even if all states move as one.
const LEAST_CORRELATION: f64 = -0.9;

pub struct Swings {
    /// The number of the first time of the grid that is watched.
    first: u64,
    /// The last state of each row, and the step that led to it.
    last: Vec<[f64; 2]>,
    /// Over all pairs of successive steps: Σ earlier², Σ later², and Σ earlier·later.
    sums: [f64; 3],
}

impl Swings {
    /// `None` if the grid is too short to tell, or its steps are not those of the path.
    pub fn new(setup: &Setup<'_>) -> Option<Self> {
        let is_plain = setup.tolerance.is_none() && !setup.rules.acts();
        (is_plain && setup.grid.steps >= WATCHED[0]).then(|| Self {
            first: setup.grid.steps.saturating_sub(WATCHED[1]),
            last: vec![[0.0; 2]; setup.engine.rows()],
            sums: [0.0; 3],
        })
    }

    pub fn watch(&mut self, chunk: Chunk<'_>, lane: usize) {
        let states = chunk.states.chunks_exact(chunk.rows * chunk.width).zip(chunk.first..);
        for (state, number) in states.filter(|own| !chunk.outputs && own.1 >= self.first) {
            let mut sums = [0.0; 3];
            for (last, row) in self.last.iter_mut().zip(state.chunks_exact(chunk.width)) {
                let (earlier, later) = (last[1], row[lane] - last[0]);
                let terms = [earlier * earlier, later * later, earlier * later];
                (0..3).for_each(|k| sums[k] += terms[k]);
                *last = [row[lane], later];
            }
            if number >= self.first + 2 {
                (0..3).for_each(|k| self.sums[k] += sums[k]);
            }
        }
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
