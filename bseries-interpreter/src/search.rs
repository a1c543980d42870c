//! The steps of a run that was given none: they are halved until its result is trusted.

use bseries::__private::{Engine, Estimator, Options, Spacing};
use bseries::{Cause, Ensemble, Error};

use crate::Request;
use crate::error::counted;

/// The most that the steps are divided by.
const FINEST: u64 = 256;
/// No finer run is begun if its steps, over all paths and states, would be more than this.
const MOST_WORK: u64 = 1 << 31;
/// A step under a tolerance costs about this many others.
const ADAPTIVE: u64 = 16;
/// A failure is rare if fewer than one path in this many has it. A run may then pass by luck. So the
/// search gives up after two runs with rare failures, and after any failure two runs in a row must
/// pass.
const RARE: u64 = 256;

/// A run, and whether it needs shorter steps.
pub fn attempt(
    engine: &Engine<'_>,
    options: &Options,
    paths: u64,
) -> Result<(Ensemble, bool), Error> {
    let estimator = Estimator::new(engine, options)?;
    let mut ensemble = estimator.ensemble(0..paths)?;
    // A run that was cancelled is not to be taken further.
    let is_coarse = ensemble.paths() == paths && estimator.review(&mut ensemble);
    Ok((ensemble, is_coarse))
}

/// Runs the paths with `first` steps, twice as many, and so on. Returns the last result that there is,
/// and leaves its steps in `options`; or else returns the first error.
pub fn shorten(
    engine: &Engine<'_>,
    request: &Request,
    options: &mut Options,
    first: u64,
) -> Result<Ensemble, Error> {
    let paths = request.paths;
    let (mut best, mut steps, mut rare, mut follows_failure) = (None, first, 0, false);
    let is_settled = loop {
        options.settings.spacing = Some(Spacing::Steps(steps));
        let (mut work, mut is_coarse) = (steps.saturating_mul(paths), true);
        match attempt(engine, options, paths) {
            Ok((ensemble, _)) if ensemble.paths() < paths => {
                return Ok(ensemble);
            }
            Ok(_) if std::mem::take(&mut follows_failure) => {}
            Ok((ensemble, wants_shorter)) => {
                if options.settings.tolerance.is_some() {
                    work = ensemble.steps().saturating_mul(ADAPTIVE);
                }
                (best, is_coarse) = (Some(Ok((ensemble, steps))), wants_shorter);
            }
            Err(error) => {
                rare += match &error {
                    // Shorter longest steps do not help a tolerance that cannot be met.
                    Error::Paths { first, .. } if first.cause() == Cause::Tolerance => 2,
                    Error::Paths { failed, paths, .. } => u32::from(failed * RARE < *paths),
                    _ => 2,
                };
                best.get_or_insert(Err(error));
                follows_failure = true;
            }
        }
        if !is_coarse
            || rare >= 2
            || steps == first * FINEST
            || work > MOST_WORK / 2 / engine.rows() as u64
        {
            break !is_coarse;
        }
        steps *= 2;
    };
    let (ensemble, steps) = best.expect("there has been an attempt")?;
    let (found, first) = (counted(steps, "step"), counted(first, "step"));
    if !is_settled {
        request.note(&format!(
            "the search for shorter steps has ended at {found}; {} can ask for more",
            request.spelling.of("steps")
        ));
    } else if found != first {
        request.note(&format!(
            "{first} were too few for a result that can be trusted, so the run takes {found}"
        ));
    }
    options.settings.spacing = Some(Spacing::Steps(steps));
    Ok(ensemble)
}
