//! The multilevel estimator of Giles (Operations Research 56, 2008): the mean on a coarse grid, plus
//! the mean correction for each halving of the steps.
//!
//! It starts with a loose aim for the error, and halves it down to the target. So if it has to stop
//! early, the errors of sampling and of the steps are still in balance.

use core::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::block::BLOCK;
use super::levels::{PATHS, Samples, telescopes};
use super::options::Options;
use super::progress::{Progress, Reporter};
use super::reader::Reader;
use crate::Error;
use crate::run::engine::Engine;

/// The levels to begin with, and the paths that each level begins with.
const FIRST_LEVELS: usize = 3;
const PILOT: u64 = 1024;

/// The share of the mean square error that is left to the bias.
const BIAS_SHARE: f64 = 0.25;

/// How many paths of a level may all give the same before the search for another value ends.
const MOST_CONSTANT_PATHS: u64 = 1 << 20;

/// A variance is trusted once no path makes up more than one part in this many of it.
const FEWEST_CONTRIBUTORS: f64 = 16.0;

/// A multilevel estimate, with an entry for each number of the quantity.
#[derive(Clone, Debug, PartialEq)]
pub struct Multilevel {
    levels: Vec<Level>,
    bias: Vec<f64>,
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
        Self { levels, bias, cost: spent(samples) }
    }
}

fn spent(samples: &[Samples<'_>]) -> u64 {
    samples.iter().map(|level| level.health.paths * level.cost()).sum()
}

/// The sum of the corrections that are left out, if they go on falling as they have.
///
/// The rate is measured, since a rough quantity falls short of the method's `order`. The last two
/// corrections both have a say, since one may be small by chance.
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

/// The paths that each level needs before its variance of number `i` can be believed.
///
/// A variance that rests on a few paths is usually far too small. Such a level needs enough paths that
/// `FEWEST_CONTRIBUTORS` more outliers would not move the estimate by its error. An outlier is as large
/// as any seen on the nearest trusted coarser level, or on a finer one.
fn paths_to_trust_variance(samples: &[Samples<'_>], i: usize, bias: f64, aim: f64) -> Vec<f64> {
    let trusted = |level: &Samples<'_>| {
        level.reach(i) > 0.0
            && level.total.paths.squares[i] >= FEWEST_CONTRIBUTORS * level.reach(i).powi(2)
    };
    // The standard errors of single paths, since those of antithetic pairs may be zero.
    let errors = samples.iter().map(|level| level.total.paths.standard_error(i));
    let error = errors.fold(bias, f64::hypot).min(aim);
    let needed = |(l, level): (usize, &Samples<'_>)| {
        let doubled = 2.0 * level.health.paths as f64;
        match samples[..=l].iter().rposition(trusted) {
            Some(nearest) if nearest == l => 0.0,
            None if !samples.iter().any(trusted) => doubled,
            nearest => {
                let reaches = samples[nearest.unwrap_or(0)..].iter().map(|level| level.reach(i));
                doubled.min(FEWEST_CONTRIBUTORS * reaches.fold(0.0, f64::max) / error)
            }
        }
    };
    samples.iter().enumerate().map(needed).collect()
}

/// The paths that each level needs for a sampling variance of `allowed` at the least cost.
fn allocate(samples: &[Samples<'_>], values: usize, order: f64, allowed: f64) -> Vec<f64> {
    let mut variances: Vec<f64> = Vec::new();
    for (l, level) in samples.iter().enumerate() {
        let error = (0..values).map(|i| level.total.standard_error(i)).fold(0.0, f64::max);
        // A small sample may miss the rare paths that make up a variance, so the level below sets a
        // floor.
        let least = if l < 2 { 0.0 } else { variances[l - 1] / (2.0 * order + 1.0).exp2() };
        variances.push(least.max(error * error * level.health.paths as f64));
    }
    let levels = || variances.iter().zip(samples).map(|(v, level)| (v, level.cost() as f64));
    let sum: f64 = levels().map(|(variance, cost)| (variance * cost).sqrt()).sum();
    levels().map(|(variance, cost)| (variance / cost).sqrt() * sum / allowed).collect()
}

/// The levels, and what limits their growth.
struct Ladder<'a> {
    engine: &'a Engine<'a>,
    options: &'a Options,
    reader: Reader<'a>,
    samples: Vec<Samples<'a>>,
    budget: u64,
    cancelled: Arc<AtomicBool>,
}

impl Ladder<'_> {
    /// Adds a level with its first paths, unless the budget is too small.
    fn add_level(&mut self, steps: u64) -> Result<bool, Error> {
        let level = self.samples.len();
        let cost =
            steps.saturating_add(if level > 0 { steps / 2 } else { 0 }).saturating_mul(PILOT);
        let done = spent(&self.samples);
        let (true, Ok(steps)) = (cost < self.budget - done, steps.try_into()) else {
            return Ok(false);
        };
        self.samples.push(Samples::new(self.engine, self.options, self.reader, (level, steps))?);
        self.extend(level, PILOT, done + cost).map(|()| true)
    }

    /// Runs `count` more paths on a level, in a round that will end with `total` steps spent.
    fn extend(&mut self, level: usize, count: u64, total: u64) -> Result<(), Error> {
        let (before, cost) = (spent(&self.samples), self.samples[level].cost());
        let reporter = self.options.reporter.clone().map(|Reporter(report)| {
            let cancelled = Arc::clone(&self.cancelled);
            Reporter(Arc::new(move |paths: Progress| {
                let progress = Progress { done: before + paths.done * cost, total };
                if cancelled.load(Ordering::Relaxed) || report(progress).is_break() {
                    cancelled.store(true, Ordering::Relaxed);
                    return ControlFlow::Break(());
                }
                ControlFlow::Continue(())
            }))
        });
        self.samples[level].extend(count, reporter)
    }

    /// Whether number `i` has been the same on all the paths of each level.
    fn constant(&self, i: usize) -> bool {
        let fine = self.reader.values + i;
        let rests =
            |level: &Samples<'_>| level.reach(i) == 0.0 && level.total.paths.variance(fine) == 0.0;
        self.samples.iter().all(rests)
    }

    /// Whether paths can differ at all.
    fn random(&self) -> bool {
        let setup = self.samples[0].setup();
        !self.engine.model.scheme().noise.processes().is_empty()
            || setup.varies()
            || setup.rules.is_random()
    }

    /// The paths that each level needs before the error of `best` can be believed.
    fn required(&self, best: &Multilevel, aim: f64) -> Vec<f64> {
        let mut required = vec![0.0; self.samples.len()];
        for i in (0..self.reader.values).filter(|_| self.random()) {
            let needed = if self.constant(i) {
                // An event that no path has met yet must not pass for one that cannot happen.
                let first = self.samples[..FIRST_LEVELS].iter();
                first.map(|level| MOST_CONSTANT_PATHS.min(4 * level.health.paths) as f64).collect()
            } else {
                paths_to_trust_variance(&self.samples, i, best.bias[i], aim)
            };
            raise(&mut required, &needed);
        }
        required
    }

    fn lacks(&self, wanted: &[f64]) -> bool {
        self.samples.iter().zip(wanted).any(|(level, &n)| n > level.health.paths as f64)
    }

    /// Brings the levels to the `wanted` numbers of paths. If the budget does not allow that, it
    /// goes as far as it can and returns `false`.
    fn grow(&mut self, wanted: &[f64]) -> Result<bool, Error> {
        // A little more than is wanted, or each new estimate of the variances would start a round.
        let lacking = self.samples.iter().zip(wanted).map(|(level, &wanted)| {
            let (paths, block) = (level.health.paths as f64, BLOCK as f64);
            if wanted > paths { ((1.01 * wanted - paths) / block).ceil() * block } else { 0.0 }
        });
        let lacking: Vec<f64> = lacking.collect();
        let costs = || self.samples.iter().map(Samples::cost);
        let needed: f64 = lacking.iter().zip(costs()).map(|(n, cost)| n * cost as f64).sum();
        let done = spent(&self.samples);
        let share = ((self.budget - done) as f64 / needed).min(1.0);
        let (mut counts, mut total) = (Vec::new(), done);
        for (lacking, cost) in lacking.iter().zip(costs()) {
            let count = ((lacking * share) as u64).min((self.budget - total) / cost);
            counts.push(count / BLOCK as u64 * BLOCK as u64);
            total += counts[counts.len() - 1] * cost;
        }
        for (level, count) in counts.into_iter().enumerate() {
            if count > 0 && !self.cancelled.load(Ordering::Relaxed) {
                self.extend(level, count, total)?;
            }
        }
        Ok(share == 1.0 && total > done)
    }
}

fn raise(numbers: &mut [f64], least: &[f64]) {
    numbers.iter_mut().zip(least).for_each(|(number, &least)| *number = number.max(least));
}

fn check(engine: &Engine<'_>, options: &Options, target: f64) -> Result<(), Error> {
    let problem = if !(target > 0.0 && target.is_finite()) {
        "the target error must be positive and finite"
    } else if options.settings.tolerance.is_some()
        || options.settings.outputs.is_some()
        || options.settings.increments.is_some()
    {
        "its levels draw their own noise, and take fixed steps to the end: leave out `tolerance`, \
         `output_at` and `increments`"
    } else if options.quantiles || options.values || options.covariance {
        "it estimates means alone: leave out `keep_quantiles`, `keep_values` and `keep_covariance`"
    } else if !telescopes(engine.model.scheme().noise) {
        "this method's integrals, such as Lévy areas, are approximated differently on each grid, so \
         the levels would not add up to the finest: take a lower order, such as Euler's method"
    } else {
        return Ok(());
    };
    Err(Error::Setting { name: "multilevel", problem })
}

pub(crate) fn multilevel(
    engine: &Engine<'_>,
    options: &Options,
    reader: Reader<'_>,
    target: f64,
    budget: u64,
) -> Result<Multilevel, Error> {
    check(engine, options, target)?;
    let (scheme, values, coarsest) =
        (engine.model.scheme(), reader.values, options.settings.grid()?.steps);
    let weak_order = f64::from(scheme.weak_order).max(scheme.strong_order);
    let (samples, budget, cancelled) = (Vec::new(), budget.min(PATHS), Arc::default());
    let mut ladder = Ladder { engine, options, reader, samples, budget, cancelled };
    for level in 0..FIRST_LEVELS {
        if !ladder.add_level(coarsest << level)? {
            let problem = "the budget does not cover the first paths: give more than 10240 times \
                           the run's steps, which are those of the coarsest level";
            return Err(Error::Setting { name: "multilevel", problem });
        }
    }

    let largest = |numbers: Vec<f64>| numbers.into_iter().fold(0.0, f64::max);
    let estimate = |ladder: &Ladder<'_>| Multilevel::new(&ladder.samples, values, weak_order);
    let grows = |best: &Multilevel| (0..values).any(|i| still_grows(best, i, engine.epsilon));
    let blind = |ladder: &Ladder<'_>| ladder.random() && (0..values).all(|i| ladder.constant(i));
    let mut aim = largest(estimate(&ladder).standard_error()).max(target);
    let reason = loop {
        let best = estimate(&ladder);
        let allowed = (1.0 - BIAS_SHARE) * aim * aim;
        let mut wanted = allocate(&ladder.samples, values, scheme.strong_order.max(0.5), allowed);
        raise(&mut wanted, &ladder.required(&best, aim));
        let lacking = ladder.lacks(&wanted);
        if !lacking && blind(&ladder) {
            break "every path gave the same value, so the error is unknown. If a rare event \
                   matters, make it likelier by a change of measure";
        }
        // Where recovery or events set the steps, two levels take the same ones, and their difference says nothing.
        let finest = ladder.samples.last().expect("there are three levels");
        let recovered =
            finest.health.leans_on_recovery(finest.cost()) || finest.health.is_unresolved();
        let biased = recovered
            || ladder.samples[ladder.samples.len() - 2].is_cut()
            || grows(&best)
            || largest(best.bias()) > BIAS_SHARE.sqrt() * aim;
        let within_budget = if !best.error().iter().all(|error| error.is_finite()) {
            break "the variance overflows: scale the quantity down";
        } else if !lacking && !biased && aim == target {
            return Ok(best);
        } else if ladder.cancelled.load(Ordering::Relaxed) {
            break "the run was cancelled";
        } else if lacking {
            ladder.grow(&wanted)?
        } else if biased {
            ladder.add_level(2 * best.levels[best.levels.len() - 1].steps)?
        } else {
            aim = target.max(aim / 2.0);
            true
        };
        if !within_budget {
            let best = estimate(&ladder);
            if blind(&ladder) || grows(&best) || ladder.lacks(&ladder.required(&best, aim)) {
                break "the budget ran out before the error could be measured, so it may be far \
                       larger than it seems. Raise the budget, or make rare events likelier by a \
                       change of measure";
            } else if largest(best.error()) <= target {
                return Ok(best);
            }
            break "the budget ran out. Raise it or the target: the cost grows as 1/target² or faster";
        }
    };
    Err(Error::Target { target, reason, best: Box::new(estimate(&ladder)) })
}
