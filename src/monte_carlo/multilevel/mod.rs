//! The multilevel estimator of Giles (Operations Research 56, 2008): the mean on a coarse grid, plus
//! the mean correction for each halving of the steps.

pub mod accuracy;
mod allocation;
pub mod ladder;
mod levels;
pub mod lookout;

use core::fmt::{self, Display, Formatter};

use super::check::figure;
use levels::Samples;

/// A multilevel estimate, with an entry for each number of the quantity.
#[derive(Clone, Debug, PartialEq)]
pub struct Multilevel {
    levels: Vec<Level>,
    bias: Vec<f64>,
    variance: Vec<f64>,
    cost: u64,
}

/// One level of a [`Multilevel`] estimate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Level {
    /// The steps of its grid.
    pub steps: u64,
    /// How many paths it ran.
    pub paths: u64,
    /// The mean of the quantity on this grid less that on the grid below, if there is one.
    pub correction: Vec<f64>,
    /// The standard error of that correction.
    pub standard_error: Vec<f64>,
    /// The variance of the quantity itself on this grid.
    pub variance: Vec<f64>,
    /// How many steps were unsound, and were recovered.
    pub recoveries: u64,
}

impl Multilevel {
    fn sum(&self, term: impl Fn(&Level, usize) -> f64) -> impl Iterator<Item = f64> {
        (0..self.bias.len()).map(move |i| self.levels.iter().map(|level| term(level, i)).sum())
    }

    /// The estimate.
    pub fn mean(&self) -> Vec<f64> {
        self.sum(|level, i| level.correction[i]).collect()
    }

    /// The standard error of sampling alone.
    pub fn standard_error(&self) -> Vec<f64> {
        self.sum(|level, i| level.standard_error[i].powi(2)).map(f64::sqrt).collect()
    }

    /// The variance of the quantity itself on the finest grid, from all the levels. No target holds for it.
    pub fn variance(&self) -> Vec<f64> {
        self.variance.clone()
    }

    /// The size of the error of the finest steps, extrapolated from the last corrections.
    pub fn bias(&self) -> Vec<f64> {
        self.bias.clone()
    }

    /// The root-mean-square error, of sampling and bias together. Use this for an error bar.
    pub fn error(&self) -> Vec<f64> {
        self.standard_error()
            .iter()
            .zip(&self.bias)
            .map(|(error, &bias)| error.hypot(bias))
            .collect()
    }

    /// The steps of all paths on all grids, which is what the budget counts.
    pub fn cost(&self) -> u64 {
        self.cost
    }

    /// The levels, from the coarsest on.
    pub fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn new(samples: &[Samples<'_>], values: usize, order: f64) -> Self {
        let level = |samples: &Samples<'_>| Level {
            steps: samples.steps(),
            paths: samples.health.paths,
            correction: (0..values).map(|i| samples.total.paths.mean(i)).collect(),
            standard_error: (0..values).map(|i| samples.total.standard_error(i)).collect(),
            variance: (0..values).map(|i| samples.total.paths.variance(values + i)).collect(),
            recoveries: samples.health.recoveries,
        };
        let levels: Vec<Level> = samples.iter().map(level).collect();
        let bias = (0..values).map(|i| bias(&levels[1..], i, order)).collect();
        let gain = |level: &Samples<'_>, i| {
            level.total.paths.variance(values + i) - level.total.paths.variance(2 * values + i)
        };
        let variance = (0..values)
            .map(|i| samples.iter().map(|level| gain(level, i)).sum::<f64>().max(0.0))
            .collect();
        Self { levels, bias, variance, cost: spent(samples) }
    }
}

/// A line for each number with its [`error`](Multilevel::error) and the two parts of that, then the levels and their
/// cost. A precision sets the digits of the means.
impl Display for Multilevel {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (means, errors, sampling) = (self.mean(), self.error(), self.standard_error());
        for (i, bias) in self.bias.iter().enumerate() {
            if means.len() > 1 {
                write!(f, "number {i}: ")?;
            }
            let mean = figure(means[i], f.precision());
            writeln!(
                f,
                "mean {mean} ± {:.1e} (standard error {:.1e}, step error {bias:.1e})",
                errors[i], sampling[i]
            )?;
        }
        let [first, .., last] = &self.levels[..] else { unreachable!("there are three levels") };
        let (count, cost) = (self.levels.len(), self.cost);
        write!(f, "{count} levels of {} to {} steps, {cost} steps in all", first.steps, last.steps)
    }
}

fn spent(samples: &[Samples<'_>]) -> u64 {
    samples.iter().map(|level| level.health.paths * level.cost()).sum()
}

/// The sum of the corrections that are left out, if they go on falling as they have.
///
/// The rate is measured, since a rough quantity falls short of the method's `order`. It is held between that and ½,
/// the rate of a maximum over a grid. The last two corrections both have a say, since one may be small by chance.
fn bias(corrections: &[Level], i: usize, order: f64) -> f64 {
    let size = |level: &Level| level.correction[i].abs();
    let clear = corrections.iter().filter(|level| size(level) > 4.0 * level.standard_error[i]);
    let mut clear = clear.rev().take(4);
    let rate = match (clear.next(), clear.last()) {
        (Some(fine), Some(coarse)) => {
            (size(coarse) / size(fine)).ln() / (fine.steps as f64 / coarse.steps as f64).ln()
        }
        _ => 1.0,
    };
    let factor = rate.min(order).max(0.5).exp2();
    let [.., before, last] = corrections else { unreachable!("there are three levels") };
    size(last).max(size(before) / factor) / (factor - 1.0)
}

/// Whether the last correction clearly exceeds the one before, so that nothing can be extrapolated.
/// That is so for a rare event that coarse steps hardly reach.
fn still_grows(estimate: &Multilevel, i: usize, epsilon: f64) -> bool {
    let [.., before, last] = &estimate.levels[..] else { unreachable!("there are three levels") };
    let rounding = 1024.0 * epsilon * (estimate.mean()[i].abs() + last.variance[i].sqrt());
    let noise = rounding.max(3.0 * last.standard_error[i]);
    last.correction[i].abs() > before.correction[i].abs().max(noise)
}
