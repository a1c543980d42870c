//! One request for an accuracy: a multilevel estimate that chooses its coarsest grid too.

use core::ops::Range;

use super::Multilevel;
use super::ladder::{Goal, PILOT, check, multilevel};
use super::levels::Samples;
use super::lookout::Lookout;
use crate::Error;
use crate::monte_carlo::options::Options;
use crate::monte_carlo::reader::Reader;
use crate::run::engine::Engine;
use crate::run::grid::{Grid, Spacing};
use crate::run::landing::Landing;
use crate::run::settings::Settings;
use crate::run::setup::Setup;

/// The budget of a run that names none, in steps of one state.
const WORK: u64 = 1 << 35;

/// On a coarser grid, corrections say little of those that follow.
const FEWEST_STEPS: u64 = 4;

/// The trials take the paths of a level that no estimate has.
const TRIAL: usize = 255;

/// A grid is worth a level if its correction has less than this share of the variance. With steps s, that is where
/// √(Vs) + √(3sV′) < √(2Vs).
const WORTHWHILE: f64 = 0.057;

/// How often a sound grid is halved in search of one that is worth a level. In chaos there is none.
const MOST_HALVINGS: u32 = 6;

/// A grid is no base while halving it changes the variance by more than this factor.
const UNSETTLED: f64 = 1.5;

/// The search ends at so many steps, or at 256 times those that it began with.
const MOST_STEPS: u64 = 1 << 16;

/// The first paths of a trial. An unsound grid mostly shows on these, and its paths are costly.
const GLANCE: u64 = 64;

/// How often an estimate begins again on a finer grid, after a path has failed.
const RETRIES: u32 = 3;

/// The fewest steps that have all the timed events and switches on their grid, if they are not many more than those.
fn first_steps(engine: &Engine<'_>, settings: &Settings) -> Result<u64, Error> {
    let grid = |steps| Grid::new(settings.span, Spacing::Steps(steps));
    let setup = Setup::new(engine, settings, grid(FEWEST_STEPS)?)?;
    let mut times = Vec::from_iter(setup.rules.stops.iter().map(|stop| stop.time));
    times.dedup();
    let holds = |&steps: &u64| {
        grid(steps).is_ok_and(|grid| times.iter().all(|&t| Landing::new(t, &grid).tick == 0))
    };
    let least = FEWEST_STEPS.max((times.len() as u64).saturating_sub(1));
    Ok((least..4 * least).find(holds).unwrap_or(least + 1))
}

/// Halves the steps until the grid, and not recovery or events, sets them, and then until a level pays.
/// Returns them, and the steps that the trials have taken.
fn coarsest(
    engine: &Engine<'_>,
    options: &Options,
    reader: Reader<'_>,
    goal: &Goal,
) -> Result<[u64; 2], Error> {
    let (mut steps, mut spent, mut first_sound) =
        (first_steps(engine, &options.settings)?, 0, None);
    let (most, mut failure) = (MOST_STEPS.max(256 * steps), None);
    while steps <= most
        && spent + 3 * steps * PILOT <= goal.budget / 16
        && first_sound.is_none_or(|first| steps <= first << MOST_HALVINGS)
    {
        let mut trial = Samples::new(engine, options, reader, (TRIAL, 2 * steps))?;
        let mut extend = |count| {
            spent += trial.cost() * count;
            trial.extend(count, None).map(|()| !(trial.is_recovered() || trial.is_cut()))
        };
        match extend(GLANCE).and_then(|is_sound| Ok(is_sound && extend(PILOT - GLANCE)?)) {
            Err(error @ Error::Paths { first, .. })
                if first.cause().may_pass_with_shorter_steps() =>
            {
                (first_sound, failure) = (None, Some(error));
            }
            Err(error) => return Err(error),
            Ok(false) => (first_sound, failure) = (None, None),
            Ok(true) => {
                let variances = |run: usize| {
                    goal.aimed
                        .clone()
                        .map(move |i| run * reader.values + i)
                        .map(|i| trial.total.paths.variance(i))
                };
                let [correction, fine, coarse] =
                    [0, 1, 2].map(|run| variances(run).fold(0.0, f64::max));
                if correction <= WORTHWHILE * fine {
                    return Ok([steps, spent]);
                }
                let is_settled = fine.max(coarse) <= UNSETTLED * fine.min(coarse);
                (first_sound, failure) = (first_sound.or(Some(steps)).filter(|_| is_settled), None);
            }
        }
        steps *= 2;
    }
    failure.map_or(Ok([first_sound.unwrap_or(steps), spent]), Err)
}

/// The numbers of `reader` that are `aimed` at are held to `target`. Steps that the options give are the coarsest.
pub fn accuracy(
    engine: &Engine<'_>,
    options: &Options,
    (reader, aimed): (Reader<'_>, Range<usize>),
    target: f64,
) -> Result<Multilevel, Error> {
    let budget = options.budget.unwrap_or(WORK / engine.rows() as u64);
    let mut goal = Goal { target, aimed, budget, name: "accuracy" };
    check(engine, options, &goal)?;
    let lookout = Lookout::new(engine, options, reader);
    if options.settings.spacing.is_some() {
        return multilevel(engine, options, reader, &goal, Some(&lookout));
    }
    let [mut steps, spent] = coarsest(engine, options, reader, &goal)?;
    goal.budget -= spent;
    let mut first_error = None;
    for _ in 0..=RETRIES {
        match multilevel(engine, &options.with_steps(steps), reader, &goal, Some(&lookout)) {
            Err(error @ Error::Paths { first, .. })
                if first.cause().may_pass_with_shorter_steps() =>
            {
                first_error.get_or_insert(error);
            }
            Err(Error::Setting { .. }) if first_error.is_some() => break,
            result => return result,
        }
        steps *= 4;
    }
    Err(first_error.expect("there has been an attempt"))
}

/// Estimates the end state and the outputs. The target holds for the outputs, or for the state if the model has none.
#[doc(hidden)]
pub fn accuracy_of_model(
    engine: &Engine<'_>,
    options: &Options,
    target: f64,
) -> Result<Multilevel, Error> {
    let settings = Settings { gradient: false, ..options.settings.clone() };
    let reader = Reader::end_state(&Setup::new(
        engine,
        &settings,
        Grid::new(settings.span, Spacing::Steps(FEWEST_STEPS))?,
    )?);
    let first = if reader.values > engine.rows() { engine.rows() } else { 0 };
    accuracy(engine, options, (reader, first..reader.values), target)
}
