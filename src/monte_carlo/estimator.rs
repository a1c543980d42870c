//! A run of many paths that is ready to start.

use std::sync::Mutex;
use std::sync::atomic::AtomicBool;

use super::options::Options;
use crate::Error;
use crate::run::driver::Driver;
use crate::run::engine::Engine;

/// A driver, with what is to be done with its paths. `collect` runs them, and `check` judges them.
#[doc(hidden)]
pub struct Estimator<'a> {
    pub driver: Driver<'a>,
    pub options: &'a Options,
    /// Where each path is to leave all its numbers: those of the ensemble, its end time, its state at
    /// each output time, and 1 if it has stopped.
    pub log: Option<&'a Mutex<Vec<f64>>>,
    /// Whether to warn if the first path ends in steps that undo each other. Few paths have no verdict,
    /// and this costs next to nothing.
    pub watches_swings: bool,
    /// Set by a run whose last steps do not undo each other, but have grown as unstable ones would.
    pub has_grown: AtomicBool,
}

impl<'a> Estimator<'a> {
    pub fn new(engine: &'a Engine<'a>, options: &'a Options) -> Result<Self, Error> {
        let driver = Driver::new(engine, &options.settings)?;
        Ok(Self { driver, options, log: None, watches_swings: false, has_grown: false.into() })
    }
}
