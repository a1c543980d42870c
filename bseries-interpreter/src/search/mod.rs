//! The steps of a run that was given none: they are halved until its result is trusted.

mod pilot;

use std::ops::Range;
use std::sync::atomic::Ordering;
use std::sync::{Mutex, PoisonError};

use bseries::__private::{Engine, Estimator, Options, Spacing};
use bseries::{Ensemble, Error};

use crate::Request;
use crate::request::LARGE;
use crate::wording::counted;
pub use pilot::{given, piloted};

/// The fewest paths that have a verdict.
pub const CHECKED: u64 = 64;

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

/// What each attempt at a request runs.
pub struct Job<'a> {
    pub engine: &'a Engine<'a>,
    pub request: &'a Request,
    pub paths: Range<u64>,
    /// Whether the numbers of each path are kept.
    pub logs: bool,
}

impl Job<'_> {
    /// Whether it is of a large model, and has too few paths for a verdict.
    pub fn is_few_of_many(&self) -> bool {
        self.engine.rows() > LARGE && self.paths.end - self.paths.start < CHECKED
    }
}

/// An ensemble, with the numbers of its paths if they are kept.
pub type Logged = (Ensemble, Vec<f64>);

/// A run, and whether it needs shorter steps. Of few paths of a large model, whether it may.
pub fn attempt(job: &Job<'_>, options: &Options) -> Result<(Logged, bool), Error> {
    let log = Mutex::default();
    let estimator = Estimator {
        log: job.logs.then_some(&log),
        watches_swings: options.check && job.is_few_of_many(),
        ..Estimator::new(job.engine, options)?
    };
    let mut ensemble = estimator.ensemble(job.paths.clone())?;
    // A run that was cancelled is not to be taken further, and a part must stay fit to be merged.
    let is_whole = job.request.first_path.is_none() && ensemble.paths() == job.paths.end;
    let is_coarse = is_whole && estimator.review(&mut ensemble);
    if job.request.first_path == Some(0) && ensemble.paths() == job.paths.end {
        estimator.search(&mut ensemble);
    }
    let is_coarse = is_coarse || estimator.has_grown.load(Ordering::Relaxed);
    drop(estimator);
    Ok(((ensemble, log.into_inner().unwrap_or_else(PoisonError::into_inner)), is_coarse))
}

/// Runs the paths with `first` steps, twice as many, and so on. Returns the last result that there is,
/// and leaves its steps in `options`; or else returns the first error.
pub fn shorten(job: &Job<'_>, options: &mut Options, first: u64) -> Result<Logged, Error> {
    let (Job { engine, request, .. }, paths) = (job, job.paths.end);
    let (mut best, mut steps, mut rare, mut follows_failure) = (None, first, 0, false);
    let is_settled = loop {
        options.settings.spacing = Some(Spacing::Steps(steps));
        let (mut work, mut is_coarse) = (steps.saturating_mul(paths), true);
        match attempt(job, options) {
            Ok((result, _)) if result.0.paths() < paths => return Ok(result),
            Ok(_) if std::mem::take(&mut follows_failure) => {}
            Ok((result, wants_shorter)) => {
                if options.settings.tolerance.is_some() {
                    work = result.0.steps().saturating_mul(ADAPTIVE);
                }
                (best, is_coarse) = (Some(Ok((result, steps))), wants_shorter);
            }
            Err(error) => {
                rare += match &error {
                    Error::Paths { first, .. } if !first.cause().may_pass_with_shorter_steps() => 2,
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
    let (result, steps) = best.expect("there has been an attempt")?;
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
    Ok(result)
}
