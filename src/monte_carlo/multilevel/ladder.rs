//! Adds levels and paths until the error is small enough.
//!
//! It starts with a loose aim for the error, and halves it down to the target. So if it has to stop
//! early, the errors of sampling and of the steps are still in balance.

use core::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::allocation::{allocate, double_the_best, paths_to_trust_variance};
use super::levels::{PATHS, Samples, telescopes};
use super::lookout::Lookout;
use super::{Multilevel, spent, still_grows};
use crate::Error;
use crate::monte_carlo::block::BLOCK;
use crate::monte_carlo::options::Options;
use crate::monte_carlo::progress::{Progress, Reporter};
use crate::monte_carlo::reader::Reader;
use crate::run::engine::Engine;
use crate::step::lasting::lasting;

/// The levels to begin with, since the bias is extrapolated from two corrections, and the paths that each level begins with.
const FIRST_LEVELS: usize = 3;
pub const PILOT: u64 = 1024;

/// The share of the mean square error that is left to the bias, which may thus be half the target. Paths cost more than a
/// further level does, so sampling gets the larger share.
const BIAS_SHARE: f64 = 0.25;

/// A number that has been the same on all paths may be a rare payoff. It gets so many paths on each of the first levels
/// before it is taken for a constant.
const MOST_CONSTANT_PATHS: u64 = 1 << 20;

/// An accuracy runs paths until each `when` and `jump` has fired in so many, since a rare one may move the mean unseen. It
/// gives up after `MOST_CONSTANT_PATHS`, or after so many steps over all states.
const FEWEST_FIRINGS: f64 = 16.0;
const MOST_WAITING: u64 = 1 << 26;

/// What an estimate is to reach.
#[derive(Clone)]
pub struct Goal {
    /// The root-mean-square error.
    pub target: f64,
    /// The numbers of the quantity that are held to it.
    pub aimed: Range<usize>,
    /// The most steps, over all paths.
    pub budget: u64,
    /// The name of the request, for its refusals.
    pub name: &'static str,
}

/// The levels, and what limits their growth.
struct Ladder<'a> {
    engine: &'a Engine<'a>,
    options: &'a Options,
    reader: Reader<'a>,
    samples: Vec<Samples<'a>>,
    aimed: Range<usize>,
    /// The steps that the levels may take. Those of the lookout are subtracted as it takes them.
    budget: u64,
    cancelled: Arc<AtomicBool>,
    lookout: Option<&'a Lookout<'a>>,
    /// For each number, the least bias of the finest level that the lookout has shown.
    least_bias: Vec<f64>,
}

impl Ladder<'_> {
    /// Adds a level with its first paths, unless the budget is too small.
    fn add_level(&mut self, steps: u64) -> Result<bool, Error> {
        let level = self.samples.len();
        let cost =
            steps.saturating_add(if level > 0 { steps / 2 } else { 0 }).saturating_mul(PILOT);
        let done = spent(&self.samples);
        if cost >= self.budget - done {
            return Ok(false);
        }
        self.samples.push(Samples::new(self.engine, self.options, self.reader, (level, steps))?);
        self.extend(level, PILOT, done + cost).map(|()| true)
    }

    fn finest(&self) -> &Samples<'_> {
        self.samples.last().expect("there are three levels")
    }

    /// Has the lookout compare the finest level with a far finer grid.
    fn look_ahead(&mut self, target: f64) -> Result<(), Error> {
        if let Some(lookout) = self.lookout {
            let (matters, budget) = (
                (self.aimed.clone(), BIAS_SHARE.sqrt() * target),
                (self.budget - spent(&self.samples)) / 4,
            );
            let cost;
            (self.least_bias, cost) = lookout.least_bias(self.finest(), matters, budget)?;
            self.budget -= cost;
        }
        Ok(())
    }

    fn misses(&self) -> bool {
        self.lookout.is_some_and(|lookout| lookout.misses(self.finest().steps()))
    }

    fn estimate(&self) -> Multilevel {
        let scheme = self.engine.model.scheme();
        let order = f64::from(scheme.weak_order).max(scheme.strong_order);
        let mut estimate = Multilevel::new(&self.samples, self.reader.values, order);
        raise(&mut estimate.bias, &self.least_bias);
        estimate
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
        for i in self.aimed.clone().filter(|_| self.random()) {
            let needed = if self.constant(i) {
                // An event that no path has met yet must not pass for one that cannot happen.
                let first = self.samples[..FIRST_LEVELS].iter();
                first.map(|level| MOST_CONSTANT_PATHS.min(4 * level.health.paths) as f64).collect()
            } else {
                paths_to_trust_variance(&self.samples, i, best.bias[i], aim)
            };
            raise(&mut required, &needed);
        }
        let first = &self.samples[0];
        if self.lookout.is_some() && self.random() && first.rarest_event() < FEWEST_FIRINGS {
            let most =
                MOST_CONSTANT_PATHS.min(MOST_WAITING / first.cost() / self.engine.rows() as u64);
            required[0] = required[0].max(most.min(4 * first.health.paths) as f64);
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
            match wanted > paths {
                true if self.options.settings.sobol => wanted.log2().ceil().exp2() - paths,
                true => ((1.01 * wanted - paths) / block).ceil() * block,
                false => 0.0,
            }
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

/// Refuses what no ladder can estimate.
pub fn check(
    engine: &Engine<'_>,
    options: &Options,
    &Goal { target, name, .. }: &Goal,
) -> Result<(), Error> {
    let problem = if !(target > 0.0 && target.is_finite()) {
        "the target error must be positive and finite"
    } else if options.settings.tolerance.is_some()
        || options.settings.outputs.is_some()
        || options.settings.increments.is_some()
    {
        "its levels draw their own noise, and take fixed steps to the end: leave out `tolerance`, \
         `output_at` and `noise`"
    } else if options.quantiles || options.values || options.covariance {
        "it estimates means alone: leave out `keep_quantiles`, `keep_values` and `keep_covariance`"
    } else if options.settings.gradient {
        "it takes no gradient: run that by itself, with the steps of the finest level"
    } else if !telescopes(engine.model.scheme().noise) {
        "this method's integrals, such as Lévy areas, are approximated differently on each grid, so \
         the levels would not add up to the finest: take a lower order, such as Euler's method"
    } else {
        return Ok(());
    };
    Err(Error::Setting { name, problem })
}

/// Estimates a `goal` that has passed [`check`].
pub fn multilevel(
    engine: &Engine<'_>,
    options: &Options,
    reader: Reader<'_>,
    goal: &Goal,
    lookout: Option<&Lookout<'_>>,
) -> Result<Multilevel, Error> {
    let (scheme, coarsest) = (engine.model.scheme(), options.settings.grid()?.steps);
    let (&Goal { target, name, .. }, aimed) = (goal, || goal.aimed.clone());
    let (samples, least_bias, budget, cancelled) =
        (Vec::new(), Vec::new(), goal.budget.min(PATHS), Arc::default());
    let mut ladder = Ladder {
        engine,
        options,
        reader,
        samples,
        aimed: aimed(),
        budget,
        cancelled,
        lookout,
        least_bias,
    };
    for level in 0..FIRST_LEVELS {
        if !ladder.add_level(coarsest << level)? {
            let problem = format!(
                "the budget does not cover the first paths: give more than 10240 times the {coarsest} steps of the coarsest \
                 level, such as {:.0e}",
                2e4 * coarsest as f64
            );
            return Err(Error::Setting { name, problem: lasting(&problem) });
        }
    }
    ladder.look_ahead(target)?;

    let largest = |numbers: Vec<f64>| numbers[aimed()].iter().copied().fold(0.0, f64::max);
    let grows = |best: &Multilevel| aimed().any(|i| still_grows(best, i, engine.epsilon));
    let blind = |ladder: &Ladder<'_>| ladder.random() && aimed().all(|i| ladder.constant(i));
    let mut aim = largest(ladder.estimate().standard_error()).max(target);
    let reason = loop {
        let best = ladder.estimate();
        let allowed = (1.0 - BIAS_SHARE) * aim * aim;
        let mut wanted = match options.settings.sobol {
            true => double_the_best(&ladder.samples, aimed(), allowed),
            false => allocate(&ladder.samples, aimed(), scheme.strong_order.max(0.5), allowed),
        };
        raise(&mut wanted, &ladder.required(&best, aim));
        let lacking = ladder.lacks(&wanted);
        if !lacking && blind(&ladder) {
            break "every path gave the same value, so the error is unknown. If a rare event \
                   matters, make it likelier by a change of measure";
        }
        // Where recovery or events set the steps, two levels take the same ones, and their difference says nothing.
        let biased = ladder.finest().is_recovered()
            || ladder.samples[ladder.samples.len() - 2].is_cut()
            || grows(&best)
            || largest(best.bias()) > BIAS_SHARE.sqrt() * aim
            || (!lacking && aim == target && ladder.misses());
        let within_budget = if !best.error()[aimed()].iter().all(|error| error.is_finite()) {
            break "the variance overflows: scale the quantity down";
        } else if !lacking && !biased && aim == target {
            return Ok(best);
        } else if ladder.cancelled.load(Ordering::Relaxed) {
            break "the run was cancelled";
        } else if lacking {
            ladder.grow(&wanted)?
        } else if biased {
            let has_added = ladder.add_level(2 * ladder.finest().steps())?;
            if has_added {
                ladder.look_ahead(target)?;
            }
            has_added
        } else {
            aim = target.max(aim / 2.0);
            true
        };
        if !within_budget {
            let best = ladder.estimate();
            if ladder.finest().is_recovered()
                || ladder.misses()
                || blind(&ladder)
                || grows(&best)
                || ladder.lacks(&ladder.required(&best, aim))
            {
                break "the budget ran out before the error could be measured, so it may be far \
                       larger than it seems. Raise the budget, or make rare events likelier by a \
                       change of measure";
            } else if largest(best.error()) <= target {
                return Ok(best);
            }
            break "the budget ran out. Raise it, or allow a larger error: the cost grows as 1/target² or faster";
        }
    };
    Err(Error::Target { target, reason, best: Box::new(ladder.estimate()) })
}
