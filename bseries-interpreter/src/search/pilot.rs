//! The steps for few paths of a large model, which have no verdict. One further path is run with the steps and
//! with their halves, on the same noise, and the sites of each array stand in for the paths of the check.

use bseries::__private::{Estimator, Options, Spacing};
use bseries::Error;
use bseries_data::Names;

use super::{FINEST, Job, Logged, attempt};
use crate::wording::counted;

/// The steps will do if their error is below this share of the size of each array.
const SMALL: f64 = 0.1;
/// Above this share, nothing of the result is right.
const GROSS: f64 = 1.0;
/// What has decayed to this share of its range is zero for most purposes.
const DECAYED: f64 = 1e-6;
/// The fewest sites whose values give an array a size of its own. A few may all be near zero by chance.
const FEWEST_SITES: usize = 32;

/// No finer pilot is begun if its steps, over all states, would be more than this: after a large error, and
/// after a gross one or a failure.
const MOST_WORK: [u64; 2] = [1 << 30, 1 << 32];
/// An implicit step costs about this many explicit ones.
const IMPLICIT: u64 = 8;

/// The step error of an array as a share of its size: that of its mean, or of its pattern around the mean.
///
/// Each site has its end with long steps and with short ones, and its greatest distance from its start.
fn share(sites: &[[f64; 3]]) -> f64 {
    let mean =
        |of: &dyn Fn(&[f64; 3]) -> f64| sites.iter().map(of).sum::<f64>() / sites.len() as f64;
    let spread = |of: &dyn Fn(&[f64; 3]) -> f64| {
        let centre = mean(of);
        [centre, mean(&|site| (of(site) - centre).powi(2)).sqrt()]
    };
    // As in the check, the error is twice the difference that halving makes.
    let [shift, scatter] = spread(&|site| 2.0 * (site[0] - site[1]));
    let ([level, pattern], range) = (spread(&|site| site[1]), mean(&|site| site[2]));
    let floor = if sites.len() < FEWEST_SITES { range } else { DECAYED * range };
    let floor = floor.max(DECAYED * level.abs()).max(f64::MIN_POSITIVE);
    let shares = [shift.abs() / level.hypot(pattern).max(floor), scatter / pattern.max(floor)];
    // Squares that overflow are of a run that has blown up.
    if (pattern + scatter).is_finite() { shares[0].max(shares[1]) } else { f64::INFINITY }
}

/// The array or the single state with the greatest step error, and its share.
fn worst<'n>(sites: &[[f64; 3]], names: &'n Names) -> (&'n str, f64) {
    let shares = names.arrays().iter().map(|own| (&*own.name, share(&sites[own.states.clone()])));
    shares.fold(
        (&names.arrays()[0].name, 0.0),
        |worst, own| if own.1 > worst.1 { own } else { worst },
    )
}

/// What is to be said of the steps that are `taken`, if a trial has `found` this.
fn warning(found: Option<(&str, f64)>, taken: &str) -> Option<String> {
    match found {
        Some((_, share)) if share <= SMALL => None,
        Some((name, share)) if share <= GROSS => Some(format!(
            "On a trial path, {taken} leave an error of about {:.0}% in `{name}`. Take shorter steps, \
             unless the field is chaotic or only its large features matter.",
            100.0 * share
        )),
        Some((name, _)) => Some(format!(
            "On a trial path, {taken} leave an error in `{name}` that is larger than its values. Take \
             shorter steps, or `implicit: stiff` if the equation is stiff."
        )),
        None => Some(format!(
            "A trial path failed with {taken} or with their halves, so the error of the steps is not \
             known. Take shorter steps, or `implicit: stiff` if the equation is stiff."
        )),
    }
}

/// Runs the paths with the steps of `options`, and a trial path too if they may be unstable.
pub fn given(job: &Job<'_>, names: &Names, options: &Options) -> Result<Logged, Error> {
    let (mut logged, is_suspect) = attempt(job, options)?;
    if is_suspect && job.is_few_of_many() {
        // The user's own increments have no finer grid, so the trial takes those of the seed.
        let mut trial = options.clone();
        (trial.settings.outputs, trial.settings.increments) = (None, None);
        let found = Estimator::new(job.engine, &trial)?.pilot().map(|sites| worst(&sites, names));
        let taken = counted(trial.settings.grid()?.steps, "step");
        warning(found, &taken).into_iter().for_each(|warning| logged.0.remark(warning));
    }
    Ok(logged)
}

/// Runs the paths with `first` steps, or with as many times two as the pilot needs. Leaves those in `options`.
pub fn piloted(
    job: &Job<'_>,
    names: &Names,
    options: &mut Options,
    first: u64,
) -> Result<Logged, Error> {
    let Job { engine, request, .. } = job;
    let cost = if engine.model.scheme().solver.is_some() { IMPLICIT } else { 1 };
    let (mut trial, mut steps) = (options.clone(), first);
    trial.settings.outputs = None;
    let found = loop {
        trial.settings.spacing = Some(Spacing::Steps(steps));
        let found = Estimator::new(engine, &trial)?.pilot().map(|sites| worst(&sites, names));
        let share = found.map_or(f64::INFINITY, |found| found.1);
        let next = 3 * 2 * steps * cost * engine.rows() as u64;
        if share <= SMALL || steps == first * FINEST || next > MOST_WORK[usize::from(share > GROSS)]
        {
            break found;
        }
        steps *= 2;
    };
    options.settings.spacing = trial.settings.spacing;
    let (taken, ask) = (counted(steps, "step"), request.spelling.of("steps"));
    let warning = warning(found, &taken);
    if let Some((name, share)) = found.filter(|_| warning.is_none()) {
        let percent = (100.0 * share).max(0.1);
        request.note(&format!(
            "the run takes {taken}, which leave an error of about {percent:.1}% in `{name}` on a trial path"
        ));
    }
    if warning.is_some() {
        request.note(&format!(
            "the search for shorter steps has ended at {taken}; {ask} can ask for more"
        ));
    }
    let mut logged = attempt(job, options)?.0;
    warning.into_iter().for_each(|warning| logged.0.remark(warning));
    Ok(logged)
}
