//! Equations that would take hours, or overflow a stack, if anything cost the square of their size.

use std::f64::consts::TAU;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

use bseries::prelude::*;

/// duᵢ = (c·(uᵢ₋₁ − 2uᵢ + uᵢ₊₁) − uᵢ + pull·mean(u)) dt + dWᵢ. It counts the passes over its drift.
#[derive(Default)]
struct Heat<const N: usize> {
    pull: Option<f64>,
    passes: AtomicUsize,
}

const C: f64 = 50.0;

impl<const N: usize> Sde<N, N> for &Heat<N> {
    type Calculus = Ito;
    const CLASS: NoiseClass = NoiseClass::Additive;
    const DRIVES: Option<fn(usize) -> usize> = Some(|j| j - 1);

    fn drift<S: Real>(&self, _: S, u: &[S; N], out: &mut [S; N]) {
        self.passes.fetch_add(1, Ordering::Relaxed);
        let field = self.pull.map(|pull| u.iter().copied().sum::<S>() * (pull / N as f64));
        for i in 0..N {
            out[i] = (u[(i + N - 1) % N] - u[i] * 2.0 + u[(i + 1) % N]) * C - u[i];
            out[i] += field.unwrap_or(S::constant(0.0));
        }
    }

    fn diffusions<S: Real>(&self, _: S, _: &[S; N], out: &mut [S; N]) {
        out.fill(S::constant(1.0));
    }

    fn start(&self) -> Option<[f64; N]> {
        Some([0.0; N])
    }
}

const LONG: usize = 300_000;

taylor_method! {
    method Trapezoid { calculus: ito; noise: additive(300000); order: strong 1; implicit: h/2*g0; }
    method Taylor { calculus: ito; noise: additive(300000); order: strong 1.5; }
}

/// The trapezoidal rule keeps the variance 1/(2λ) of a mode with the rate λ, and a step multiplies
/// what is lacking by ((2 − λh)/(2 + λh))².
#[test]
fn a_long_ring_has_the_exact_variance() {
    let (heat, h, steps) = (Heat::<LONG>::default(), 0.05, 10);
    let mut squares = 0.0;
    let run = Trapezoid.solve(&heat).over(0.0..=0.5).steps(steps).guard(false);
    let visit = |_, u: &[f64; LONG]| {
        squares = u.iter().map(|u| u * u).sum::<f64>();
        ControlFlow::Continue(())
    };
    run.stream(0, visit).unwrap();
    let modes = (0..LONG).map(|k| {
        let rate = 1.0 + 2.0 * C * (1.0 - (TAU * k as f64 / LONG as f64).cos());
        (1.0 - ((2.0 - rate * h) / (2.0 + rate * h)).powi(2 * steps as i32)) / (2.0 * rate)
    });
    let (right, error) =
        (modes.clone().sum::<f64>(), modes.map(|v| 2.0 * v * v).sum::<f64>().sqrt());
    assert!((squares - right).abs() < 4.0 * error, "{squares} is not {right} ± {error}");
    assert!(heat.passes.load(Ordering::Relaxed) < 20 * steps);
}

#[test]
fn a_mean_field_takes_few_passes() {
    let heat = Heat::<LONG> { pull: Some(-3.0), ..Heat::default() };
    let start = vec![100.0; LONG];
    let implicit = Trapezoid.solve(&heat).start_from(&start[..]).over(0.0..=0.2).steps(2).path(0);
    let explicit = Taylor.solve(&heat).start_from(start).over(0.0..=0.002).steps(2).path(0);
    // The mean decays at the rate 4, and its noise has a deviation below √(0.2/300,000).
    for (path, factor) in [(implicit, 0.8 / 1.2), (explicit, (-0.004_f64).exp())] {
        let mean = path.unwrap().states()[2].iter().sum::<f64>() / LONG as f64;
        assert!((mean - 100.0 * factor * factor).abs() < 0.004, "{mean}");
    }
    assert!(heat.passes.load(Ordering::Relaxed) < 60);
}
