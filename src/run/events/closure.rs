//! Events that a Rust program gives to a run.

use core::fmt::{self, Debug};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::probe::ProbeMaker;
use crate::noise::source::{NoiseSource, Variable};
use crate::run::inputs::fine_uniform;

/// One firing of an event, as its action sees it.
///
/// Its random numbers depend only on the seed, the path, the event, how often that has fired, and `k`.
/// They are independent of the noise.
pub struct Firing<'a> {
    pub(super) time: f64,
    pub(super) source: &'a dyn NoiseSource,
    pub(super) has_drawn: &'a AtomicBool,
    pub(super) lane: usize,
    pub(super) event: u32,
    pub(super) count: u64,
    pub(super) stops: bool,
}

impl Firing<'_> {
    fn uniforms(&self, k: usize, uniform: bool) -> [f64; 4] {
        let Self { event, count, has_drawn, .. } = *self;
        // All threads share it, so it is written only once.
        if !has_drawn.load(Ordering::Relaxed) {
            has_drawn.store(true, Ordering::Relaxed);
        }
        self.source.uniforms(Variable::Argument { event, count, k: k as u32, uniform }, self.lane)
    }

    /// Its time.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// Its standard normal number `k`.
    pub fn normal(&self, k: usize) -> f64 {
        let all @ [_, _, angle, _] = self.uniforms(k, false);
        (-2.0 * libm::log(fine_uniform(all))).sqrt() * libm::cos(core::f64::consts::TAU * angle)
    }

    /// Its uniform number `k`, inside (0, 1).
    pub fn uniform(&self, k: usize) -> f64 {
        fine_uniform(self.uniforms(k, true))
    }

    /// Ends the path, with the state that the action leaves.
    pub fn stop(&mut self) {
        self.stops = true;
    }
}

impl Debug for Firing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Firing").field("time", &self.time).finish_non_exhaustive()
    }
}

/// When a handler acts. Those that have no times have a function of the time and the state.
#[derive(Clone, Debug, PartialEq)]
pub enum Cue {
    /// Where it reaches zero from either side.
    Touch,
    /// Where it falls to zero.
    Fall,
    /// It is a rate.
    Jump,
    /// It is the distance from a wall.
    Wall {
        state: usize,
        upper: bool,
        level: f64,
    },
    At(Vec<f64>),
    Every(f64),
}

pub type Action = Arc<dyn Fn(&mut Firing<'_>, &mut [f64]) + Send + Sync>;

/// An event or a wall, without its function.
#[derive(Clone)]
pub struct Handler {
    pub cue: Cue,
    pub action: Action,
}

impl Handler {
    /// The method of a run that gives it.
    pub fn name(&self) -> &'static str {
        match self.cue {
            Cue::Touch => "stop_when",
            Cue::Fall => "when",
            Cue::Jump => "jump",
            Cue::Wall { .. } => "reflect",
            Cue::At(_) => "at",
            Cue::Every(_) => "every",
        }
    }
}

impl Debug for Handler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.cue.fmt(f)
    }
}

/// A handler, with the means to measure its function on the run's model.
pub struct Closure<'a> {
    pub handler: &'a Handler,
    /// Makes one for a thread.
    pub probe: Option<Box<dyn ProbeMaker + 'a>>,
}
