//! Generated source is fresh, compiles, and takes the macro's steps.

#[macro_use]
mod standalone;
mod contract;
mod files;
mod gradients;
mod random;
mod staged;
mod steps;

use bseries::Solves;
use bseries::prelude::*;

/// The start time, the step size, and the smooth path that drives the step.
#[derive(Clone, Copy, Debug)]
struct Case {
    t: f64,
    h: f64,
    path: f64,
}

impl Case {
    fn all(sizes: &[f64]) -> impl Iterator<Item = Self> {
        let of_size = |&h| (1..=8).map(f64::from).map(move |path| Self { t: path / 10.0, h, path });
        sizes.iter().flat_map(of_size)
    }

    /// An iterated integral along a path whose slopes are linear in time.
    fn integral(self, word: &[u16]) -> f64 {
        // Polynomials in (s − t)/h, lowest power first.
        let polynomial = word.iter().fold(vec![1.0], |inner, &j| {
            let angle = self.path * f64::from(j);
            let noisy = [angle.sin(), (3.0 * angle).cos()].map(|c| c * self.h.sqrt());
            let slope = if j == 0 { [self.h, 0.0] } else { noisy };
            let mut outer = vec![0.0; inner.len() + 2];
            for (i, a) in inner.iter().enumerate() {
                (1..=2).for_each(|k| outer[i + k] += a * slope[k - 1] / (i + k) as f64);
            }
            outer
        });
        polynomial.iter().sum()
    }

    /// A state near the model's own start.
    fn state<const N: usize>(self, start: [f64; N]) -> [f64; N] {
        std::array::from_fn(|i| start[i] + 0.3 * (self.path + i as f64).cos())
    }

    fn step<K: Method + Solves<E, N, M>, E: Sde<N, M>, const N: usize, const M: usize>(
        self,
        method: K,
        sde: &E,
    ) -> Option<[f64; N]> {
        let (mut x, mut workspace) = (self.state(sde.start()?), vec![0.0; method.workspace(sde)]);
        method
            .step(sde, self.t, self.h, &mut x, |word| self.integral(word), &mut workspace)
            .ok()?;
        Some(x)
    }
}

fn are_close(a: &[f64], b: &[f64]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() <= 1e-12 * b.abs().max(1.0))
}
