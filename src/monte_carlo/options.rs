//! The options of a run of many paths.

use super::progress::Reporter;
use crate::run::grid::Spacing;
use crate::run::settings::Settings;

/// The settings of each path, how the paths are run, and what is kept of them.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Options {
    pub settings: Settings,
    /// `None` for all of rayon's.
    pub threads: Option<usize>,
    pub check: bool,
    /// Whether an ensemble keeps its quantiles, the values of all its paths, and its covariance.
    pub quantiles: bool,
    pub values: bool,
    pub covariance: bool,
    /// Whether a run ends with the first block of paths that has a failure.
    pub fail_fast: bool,
    pub reporter: Option<Reporter>,
    /// The most steps of a request for an accuracy.
    pub budget: Option<u64>,
    /// What the user calls the code that they have given the run.
    pub label: Option<String>,
}

impl Options {
    /// The same on a grid of so many steps.
    pub fn with_steps(&self, steps: u64) -> Self {
        let mut options = self.clone();
        options.settings.spacing = Some(Spacing::Steps(steps));
        options
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            settings: Settings::default(),
            threads: None,
            check: true,
            quantiles: false,
            values: false,
            covariance: false,
            fail_fast: false,
            reporter: None,
            budget: None,
            label: None,
        }
    }
}
