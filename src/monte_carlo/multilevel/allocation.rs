//! How many paths each level is to have.

use core::ops::Range;

use super::levels::Samples;

/// A variance is trusted once no path makes up more than one part in this many of it.
const FEWEST_CONTRIBUTORS: f64 = 16.0;

/// The paths that each level needs before its variance of number `i` can be believed.
///
/// A variance that rests on a few paths is usually far too small. Such a level needs enough paths that
/// `FEWEST_CONTRIBUTORS` more outliers would not move the estimate by its error. An outlier is as large
/// as any seen on the nearest trusted coarser level, or on a finer one.
pub fn paths_to_trust_variance(samples: &[Samples<'_>], i: usize, bias: f64, aim: f64) -> Vec<f64> {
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
pub fn allocate(
    samples: &[Samples<'_>],
    aimed: Range<usize>,
    order: f64,
    allowed: f64,
) -> Vec<f64> {
    let mut variances: Vec<f64> = Vec::new();
    for (l, level) in samples.iter().enumerate() {
        let error = level.worst_error(aimed.clone());
        // A small sample may miss the rare paths that make up a variance, so the level below sets a
        // floor.
        let least = if l < 2 { 0.0 } else { variances[l - 1] / (2.0 * order + 1.0).exp2() };
        variances.push(least.max(error * error * level.health.paths as f64));
    }
    let levels = || variances.iter().zip(samples).map(|(v, level)| (v, level.cost() as f64));
    let sum: f64 = levels().map(|(variance, cost)| (variance * cost).sqrt()).sum();
    levels().map(|(variance, cost)| (variance / cost).sqrt() * sum / allowed).collect()
}

/// The same for Sobol points, whose error falls at a rate that is not known. The one level at which that gains the most
/// for its cost is doubled (Giles and Waterhouse, 2009).
pub fn double_the_best(samples: &[Samples<'_>], aimed: Range<usize>, allowed: f64) -> Vec<f64> {
    let variance = |level: &Samples<'_>| level.worst_error(aimed.clone()).powi(2);
    let gain =
        |&l: &usize| variance(&samples[l]) / (samples[l].health.paths * samples[l].cost()) as f64;
    let best = (0..samples.len()).max_by(|a, b| gain(a).total_cmp(&gain(b)));
    let best = best.filter(|_| samples.iter().map(variance).sum::<f64>() > allowed);
    (0..samples.len())
        .map(|l| if best == Some(l) { 2.0 * samples[l].health.paths as f64 } else { 0.0 })
        .collect()
}
