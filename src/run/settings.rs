//! The settings that decide each path. Those that concern many paths are in `monte_carlo::options`.

use super::grid::{Grid, Spacing};
use super::inputs::{Input, Varied};
use crate::Error;
use crate::noise::given::Increments;

/// The steps of a run that gives only a tolerance. A much longer step could pass over a whole feature of the
/// solution, and agree with its halves.
const STEPS_UNDER_TOLERANCE: u64 = 16;

/// All that decides path number i of a method on a model.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Settings {
    pub span: [f64; 2],
    pub spacing: Option<Spacing>,
    pub seed: u64,
    /// `None` for the model's own.
    pub start: Option<Vec<f64>>,
    pub recovery: bool,
    pub guard: bool,
    pub tolerance: Option<f64>,
    /// The times at which the state is shown; `None` for those of the grid.
    pub outputs: Option<Vec<f64>>,
    /// The user's own ΔW.
    pub increments: Option<Increments>,
    pub antithetic: bool,
    pub sobol: bool,
    pub varied: Vec<Varied>,
    /// What derivatives are taken by.
    pub by: Option<Input>,
    /// Whether the outputs are followed by their derivatives.
    pub gradient: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            span: [0.0, 1.0],
            spacing: None,
            seed: 0,
            start: None,
            recovery: true,
            guard: true,
            tolerance: None,
            outputs: None,
            increments: None,
            antithetic: false,
            sobol: false,
            varied: Vec::new(),
            by: None,
            gradient: false,
        }
    }
}

impl Settings {
    /// Under a tolerance, the grid gives the longest steps.
    pub fn grid(&self) -> Result<Grid, Error> {
        let spacing =
            self.spacing.or(self.tolerance.and(Some(Spacing::Steps(STEPS_UNDER_TOLERANCE))));
        Grid::new(self.span, spacing.ok_or(Error::NoStepSize)?)
    }
}
