//! Where the noise of a run comes from: the seed, Sobol points, or the user.

use core::ops::Range;

use super::grid::Grid;
use super::setup::Setup;
use crate::Error;
use crate::noise::copies::Copies;
use crate::noise::given::Given;
use crate::noise::plan::NoisePlan;
use crate::noise::sampler::Sampler;
use crate::noise::seeded::Seeded;
use crate::noise::sobol::Sobol;
use crate::noise::source::NoiseSource;

impl Setup<'_> {
    fn seeded(&self) -> Seeded {
        let (set, width, antithetic) =
            (self.engine.set, self.engine.width, self.settings.antithetic);
        Seeded { set, seed: self.seed, first_path: 0, width, antithetic }
            .starting_at(self.grid.start)
    }

    /// The seed's noise on one thread, for so many copies of each process. It serves all but the ΔW of whole steps.
    pub fn source(&self, copies: usize) -> Box<dyn NoiseSource> {
        let seeded = self.seeded();
        if copies == 1 { Box::new(seeded) } else { Box::new(Copies::new(seeded, copies)) }
    }

    /// The same with the ΔW of the steps of `grid`.
    pub fn source_on(&self, grid: Grid, copies: usize) -> Box<dyn NoiseSource> {
        let (rest, processes) = (self.source(copies), self.engine.model.noises());
        match &self.settings.increments {
            Some(given) => {
                let (lanes, values, steps) =
                    (self.engine.width, given.values.clone(), grid.steps as usize);
                Box::new(Given { rest, first_path: 0, lanes, values, steps, processes })
            }
            None if self.sobol && processes > 0 => Box::new(Sobol::new(
                (rest, self.seeded()),
                processes,
                (grid.steps, |step| grid.time(step)),
                Box::new(move |step| grid.size(step)),
            )),
            None => rest,
        }
    }

    /// How to draw the integrals of `plans` for this run's model: see [`Sampler::new`].
    pub fn sampler(
        &self,
        plans: &[NoisePlan<'_>],
        steps: u64,
        joined: bool,
    ) -> Result<Sampler, Error> {
        match self.rules.has_noisy_sums {
            true => Sampler::with_time_integrals(plans, steps, joined),
            false => Sampler::new(plans, steps, joined),
        }
    }

    /// Refuses paths that the user's own increments do not reach.
    pub fn admit(&self, paths: &Range<u64>) -> Result<(), Error> {
        let each = self.grid.steps.saturating_mul(self.engine.model.noises() as u64);
        match &self.settings.increments {
            Some(given) if paths.end.saturating_mul(each) > given.values.len() as u64 => {
                Err(Error::Setting {
                    name: "noise",
                    problem: "they do not reach to the last path: give more, or run fewer paths",
                })
            }
            _ => Ok(()),
        }
    }

    pub(super) fn check_noise(&self) -> Result<(), Error> {
        if self.settings.sobol && (self.settings.antithetic || self.settings.increments.is_some()) {
            let problem = "the points decide the Wiener increments: leave out antithetic paths, and increments of your own";
            return Err(Error::Setting { name: "sobol", problem });
        }
        let each = self.grid.steps.saturating_mul(self.engine.model.noises() as u64);
        let problem = match &self.settings.increments {
            None => return Ok(()),
            Some(given) if each == 0 || !(given.values.len() as u64).is_multiple_of(each) => {
                "each path takes one for every step and every Wiener process, and their count is no multiple of that"
            }
            Some(given) if !given.are_finite => "they must all be finite",
            Some(_) if self.settings.antithetic => {
                "they are taken as they are: leave out `antithetic`, and give the mirror images too"
            }
            Some(_) => return Ok(()),
        };
        Err(Error::Setting { name: "noise", problem })
    }
}
