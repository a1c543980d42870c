//! The spot check of a large equation. It differentiates along a few directions, and not by each state.

use super::{Diffusion, Slope, TOLERANCE, near};
use crate::NoiseClass;
use crate::number::Jet;

/// The points of [`near`] that are tried.
const POINTS: [usize; 4] = [0, 2, 3, 4];

/// The most pairs of processes that are tried for commuting, at each.
const PAIRS: usize = 64;

/// The diffusion at one point.
struct Trial<'a> {
    diffusion: Diffusion<'a>,
    t: f64,
    x: Vec<f64>,
}

/// Numbers between 1 and 2 in no special relation, so that the terms of a derivative do not cancel.
fn uneven(i: usize) -> f64 {
    1.0 + (i as f64 + 2.0).sqrt().fract()
}

impl Trial<'_> {
    /// gⱼ, moving along a direction.
    fn along(&self, j: usize, direction: impl Fn(usize) -> f64) -> Vec<Slope> {
        let x =
            Vec::from_iter(self.x.iter().enumerate().map(|(i, &x)| Jet::new(x, [direction(i)])));
        let mut out = vec![Jet::lift(0.0); x.len()];
        (self.diffusion)(j, self.t, &x, &mut out);
        out
    }

    /// One of the `wanted` states that gⱼ depends on.
    fn cause(&self, j: usize, wanted: impl Fn(usize) -> bool) -> Option<usize> {
        let depends = |from: usize, to: usize| {
            let g = self
                .along(j, |i| if (from..to).contains(&i) && wanted(i) { uneven(i) } else { 0.0 });
            g.iter().any(|g| g.coefficients()[0].is_normal())
        };
        let (mut from, mut to) = (0, self.x.len());
        if !depends(from, to) {
            return None;
        }
        while to - from > 1 {
            let middle = from.midpoint(to);
            (from, to) = if depends(from, middle) { (from, middle) } else { (middle, to) };
        }
        Some(from)
    }

    fn commute(&self, j: usize, k: usize) -> bool {
        // gₐ′g_b, and the size that its terms have where they do not cancel.
        let [(one, first), (other, second)] = [[j, k], [k, j]].map(|[a, b]| {
            let g = self.along(b, |_| 0.0);
            let terms = self.along(a, |i| g[i].value() * uneven(i));
            let size = terms.iter().map(|g| g.coefficients()[0].abs()).fold(0.0, f64::max);
            (self.along(a, |i| g[i].value()), size)
        });
        let mut brackets =
            one.iter().zip(other).map(|(a, b)| a.coefficients()[0] - b.coefficients()[0]);
        !brackets.any(|bracket| bracket.abs() > TOLERANCE * (first + second))
    }
}

pub fn check(
    class: NoiseClass,
    m: usize,
    diffusion: Diffusion<'_>,
    [t0, t1]: [f64; 2],
    start: &[f64],
) -> Result<(), [usize; 2]> {
    let time = |index: usize| t0 + (t1 - t0) * (index as f64 / 4.0);
    let trials = POINTS.map(|index| Trial { diffusion, t: time(index), x: near(start, index) });
    let each = || trials.iter().flat_map(|trial| (1..=m).map(move |j| (trial, j)));
    let offenders = match class {
        NoiseClass::Additive => {
            each().find_map(|(trial, j)| trial.cause(j, |_| true).map(|_| [j, j]))
        }
        NoiseClass::Diagonal => {
            // The least and the greatest process that drives each state.
            let mut drivers = vec![None::<[usize; 2]>; start.len()];
            for (trial, j) in each() {
                let moved = drivers.iter_mut().zip(trial.along(j, |_| 0.0));
                for (own, _) in moved.filter(|(_, g)| g.value().is_normal()) {
                    *own = Some(own.map_or([j, j], |[least, most]| [least.min(j), most.max(j)]));
                }
            }
            each().find_map(|(trial, j)| {
                let other = |i: usize| drivers[i]?.into_iter().find(|&k| k != j);
                Some([j, other(trial.cause(j, |i| other(i).is_some())?)?])
            })
        }
        _ if m < 2 => None,
        _ => (0..POINTS.len() * PAIRS).find_map(|pair| {
            // Every other pair is of neighbours, which are the likeliest to act on one another.
            let j = pair * m / (POINTS.len() * PAIRS);
            let k = (j + 1 + pair % 2 * (pair * 7919 % (m - 1))) % m;
            let [j, k] = [j.min(k) + 1, j.max(k) + 1];
            (!trials[pair / 2 % POINTS.len()].commute(j, k)).then_some([j, k])
        }),
    };
    offenders.map_or(Ok(()), Err)
}
