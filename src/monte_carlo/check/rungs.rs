//! The grid of the check's second run.
//!
//! Events and output times cut the steps. Where their parts are shorter than half a step, a grid of half
//! steps would take the same parts and show no error. So it is halved until it is finer than they are.
//!
//! The guard cuts steps too, and chooses them by their noise. Where a diffusion is steep that adds a bias, which
//! can be the same on both grids. A path with such steps is compared with a much finer grid.

use std::sync::OnceLock;

use crate::monte_carlo::health::may_be_biased;
use crate::noise::sampler::Sampler;
use crate::run::coupled::Coupled;
use crate::run::driver::Walker;
use crate::run::mask::{MOST_LANES, ones};
use crate::run::setup::Setup;
use crate::{Error, NoiseClass};

/// With the first halving, these reach the most drawn steps that a bridge can span.
const RUNGS: usize = 22;

/// The second grid has at least so many steps for each part of the first run.
const FINER: f64 = 1.5;

/// The rung of a path that the guard may have biased: steps that are 16 times shorter. The bias of
/// dx = (1 + tanh(50x)/2) dW stays within a factor of 1.5 from 16 to 256 steps.
const PAST_THE_GUARD: usize = 3;

/// The run, coupled with one on a grid that is halved once, and then so many times more.
pub struct Rungs<'a> {
    first: Coupled<'a>,
    /// `None` where that grid is too fine to be run.
    further: [OnceLock<Option<Coupled<'a>>>; RUNGS],
    /// The run with other noise. A choice by the checked path itself would bias the difference.
    scout: Setup<'a>,
}

impl<'a> Rungs<'a> {
    pub fn new(setups: &[Setup<'a>; 2]) -> Result<Self, Error> {
        let scout = Setup { seed: !setups[0].seed, gradient: None, ..setups[0].clone() };
        Ok(Self {
            first: Coupled::on(setups.to_vec(), setups[1].grid)?,
            further: Default::default(),
            scout,
        })
    }

    /// For [`needs`], unless the first rung always serves.
    pub fn scout<'s>(&'s self, sampler: &'s Sampler) -> Option<Walker<'s>> {
        (self.scout.is_cut() || guard_can_bias(&self.scout))
            .then(|| Walker::new(&self.scout, sampler))
    }

    /// This rung, or the highest that can be run.
    pub fn coupled(&self, rung: usize) -> &Coupled<'a> {
        let Some(below) = rung.checked_sub(1).map(|below| self.coupled(below)) else {
            return &self.first;
        };
        let further = || {
            let finer = below.setups[1].halved().ok()?;
            Coupled::on(vec![below.setups[0].clone(), finer.clone()], finer.grid).ok()
        };
        self.further[rung].get_or_init(further).as_ref().unwrap_or(below)
    }
}

/// Whether the guard looks at higher terms of the diffusion. Euler's method has none, nor has additive noise.
fn guard_can_bias(setup: &Setup<'_>) -> bool {
    let scheme = setup.engine.model.scheme();
    setup.guard.is_some() && scheme.has_milstein_terms() && scheme.class != NoiseClass::Additive
}

/// The rung for each of the `lanes` of a group.
pub fn needs(scout: &mut Walker<'_>, first_path: u64, lanes: u64) -> [usize; MOST_LANES] {
    scout.track.begin(first_path, lanes);
    scout.walk(first_path, &mut |_| {});
    let (setup, mut rungs) = (scout.track.setup, [0; MOST_LANES]);
    let grid = &setup.grid;
    for lane in ones(lanes) {
        let path = &scout.track.status()[lane];
        let steps =
            path.stopped.map_or(grid.steps as f64, |time| (time - grid.start) / grid.h + 1.0);
        if setup.is_cut() {
            let halvings = (FINER * path.steps as f64 / steps / 2.0).log2().ceil();
            rungs[lane] = (halvings as usize).min(RUNGS - 1);
        }
        if guard_can_bias(setup) && may_be_biased(path.halvings as f64, steps) {
            rungs[lane] = rungs[lane].max(PAST_THE_GUARD);
        }
    }
    rungs
}
