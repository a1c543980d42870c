//! The spot check of a small equation. It differentiates each diffusion by each state.

use super::{Diffusion, TOLERANCE, near};
use crate::NoiseClass;
use crate::number::Jet;

/// How many points are tried beside the start.
const POINTS: usize = 12;

pub fn check(
    class: NoiseClass,
    m: usize,
    diffusion: Diffusion<'_>,
    [t0, t1]: [f64; 2],
    start: &[f64],
) -> Result<(), [usize; 2]> {
    let n = start.len();
    // Which gⱼ depends on which state, and which drives which, at any of the points.
    let (mut depends, mut drives) = (vec![false; m * n], vec![false; m * n]);
    for index in 0..=POINTS {
        let t = t0 + (t1 - t0) * (index as f64 / POINTS as f64);
        let Some(point) = Sample::new(m, diffusion, t, &near(start, index)) else { continue };
        if class == NoiseClass::Commutative {
            point.commutes()?;
        }
        for (j, g) in point.values.iter().enumerate() {
            g.iter().enumerate().for_each(|(i, &value)| drives[j * n + i] |= value != 0.0);
            point.slopes[j].iter().for_each(|&(_, state, _)| depends[j * n + state] = true);
        }
    }
    for (j, i) in (0..m * n).filter(|&at| depends[at]).map(|at| (at / n, at % n)) {
        let offender = match class {
            NoiseClass::Additive => Some(j),
            NoiseClass::Diagonal => (0..m).find(|&k| k != j && drives[k * n + i]),
            _ => None,
        };
        if let Some(k) = offender {
            return Err([j + 1, k + 1]);
        }
    }
    Ok(())
}

/// The diffusion at one point.
struct Sample {
    values: Vec<Vec<f64>>,
    /// For each gⱼ, the entries of gⱼ′ that are not zero: component, state, derivative.
    slopes: Vec<Vec<(usize, usize, f64)>>,
}

impl Sample {
    fn new(m: usize, diffusion: Diffusion<'_>, t: f64, x: &[f64]) -> Option<Self> {
        let mut input: Vec<_> = x.iter().map(|&x| Jet::lift(x)).collect();
        let mut out = input.clone();
        let mut point = Self { values: Vec::new(), slopes: vec![Vec::new(); m] };
        for (j, slopes) in point.slopes.iter_mut().enumerate() {
            for (state, &value) in x.iter().enumerate() {
                input[state] = Jet::new(value, [1.0]);
                out.fill(Jet::lift(0.0));
                diffusion(j + 1, t, &input, &mut out);
                input[state] = Jet::lift(value);
                let column = out.iter().map(|g| g.coefficients()[0]).enumerate();
                slopes.extend(column.filter(|&(_, d)| d != 0.0).map(|(i, d)| (i, state, d)));
            }
            point.values.push(out.iter().map(|g| g.value()).collect());
        }
        let finite = point.values.iter().flatten().all(|g| g.is_finite())
            && point.slopes.iter().flatten().all(|entry| entry.2.is_finite());
        finite.then_some(point)
    }

    fn commutes(&self) -> Result<(), [usize; 2]> {
        for k in 0..self.values.len() {
            for j in 0..k {
                // Each component of gⱼ′gₖ − gₖ′gⱼ, and the size of its terms.
                let mut bracket = vec![(0.0, 0.0); self.values[j].len()];
                for (a, b, sign) in [(j, k, 1.0), (k, j, -1.0)] {
                    for &(i, state, slope) in &self.slopes[a] {
                        let term = sign * slope * self.values[b][state];
                        bracket[i] = (bracket[i].0 + term, bracket[i].1 + term.abs());
                    }
                }
                // A derivative that should be zero may itself be what rounding left of larger ones.
                let floor =
                    bracket.iter().map(|entry| entry.1).fold(0.0, f64::max) * 64.0 * f64::EPSILON;
                if bracket.iter().any(|&(sum, size)| f64::abs(sum) > TOLERANCE * size + floor) {
                    return Err([j + 1, k + 1]);
                }
            }
        }
        Ok(())
    }
}
