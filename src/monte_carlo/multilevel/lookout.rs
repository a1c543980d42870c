//! What the levels cannot see of themselves. Coarse grids may all agree and all be wrong: an implicit method damps an
//! oscillation away on each of them, or each meets a periodic force in one phase.

use core::ops::Range;

use super::levels::Samples;
use crate::Error;
use crate::monte_carlo::estimator::Estimator;
use crate::monte_carlo::options::Options;
use crate::monte_carlo::reader::Reader;
use crate::run::engine::Engine;

/// The finest level is compared with a far grid of at least so many steps, if the budget allows.
const FAR: u64 = 4096;

/// The comparison takes the paths of a level that no estimate has.
const LEVEL: usize = 254;

/// It begins with the first of these counts of paths, and takes the second if those leave a doubt.
const PATHS: [u64; 2] = [64, 1024];

/// The same where the guard may have added a bias. That is small against the spread of the paths, so few cannot show it.
const MORE_PATHS: [u64; 2] = [1024, 8192];

pub struct Lookout<'a> {
    engine: &'a Engine<'a>,
    /// With independent paths, and no reporter.
    options: Options,
    reader: Reader<'a>,
}

impl<'a> Lookout<'a> {
    pub fn new(engine: &'a Engine<'a>, options: &Options, reader: Reader<'a>) -> Self {
        let mut options = Options { check: false, reporter: None, ..options.clone() };
        options.settings.sobol = false;
        Self { engine, options, reader }
    }

    /// Whether a pulse or a thin layer lies between so many steps.
    pub fn misses(&self, steps: u64) -> bool {
        let options = self.options.with_steps(steps);
        Estimator::new(self.engine, &options).is_ok_and(|estimator| estimator.misses_something())
    }

    /// For each number, the least bias of the `finest` level that a far finer grid shows. A difference in those that are
    /// `aimed` at matters if it is above `small`. Also returns the steps that it has taken, which are within `budget`.
    pub fn least_bias(
        &self,
        finest: &Samples<'_>,
        (aimed, small): (Range<usize>, f64),
        budget: u64,
    ) -> Result<(Vec<f64>, u64), Error> {
        let steps = finest.steps();
        // The factor of three leaves the phase that halving would keep.
        let mut far = 3 * steps * FAR.div_ceil(3 * steps).next_power_of_two();
        while far > 3 * steps && (far + steps) * PATHS[0] > budget {
            far /= 2;
        }
        let mut samples =
            Samples::between(self.engine, &self.options, self.reader, LEVEL, &[far, steps])?;
        let gap = |samples: &Samples<'_>, i: usize, errors: f64| {
            samples.total.paths.mean(i).abs() - errors * samples.total.standard_error(i)
        };
        let is_affordable = MORE_PATHS[0] * (far + steps) <= budget;
        let counts = if finest.may_be_biased() && is_affordable { MORE_PATHS } else { PATHS };
        for paths in counts.into_iter().filter(|paths| paths * (far + steps) <= budget) {
            samples.extend(paths - samples.health.paths, None)?;
            if aimed.clone().all(|i| gap(&samples, i, 0.0) <= small || gap(&samples, i, 1.5) <= 0.0)
                || aimed.clone().any(|i| gap(&samples, i, 4.0) > small)
            {
                break;
            }
        }
        let least = (0..self.reader.values).map(|i| gap(&samples, i, 4.0).max(0.0));
        Ok((least.collect(), samples.health.paths * samples.cost()))
    }
}
