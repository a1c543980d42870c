//! Models with many states and noises.

use bseries::prelude::*;

use crate::{assert_close, path_integral, step};

taylor_method! {
    sde Lorenz96 {
        calculus: ito;
        let n = 40;
        param forcing = 8, sigma = 0.5;
        state x[i in 0..n] = forcing + sin(i);
        for i in 0..n {
            dx[i] = ((x[(i + 1) % n] - x[(i - 2) % n])*x[(i - 1) % n] - x[i] + forcing)*dt + sigma*dW[i + 1];
        }
    }

    method Taylor for Lorenz96 { order: strong 1.5; }
    method Stiff for Lorenz96 { order: strong 1.5; implicit: stiff; }
    method AnyTaylor { calculus: ito; noise: additive(40); order: strong 1.5; }
    method AnyStiff { calculus: ito; noise: additive(40); order: strong 1.5; implicit: stiff; }

    method Explicit { calculus: ito; noise: diagonal(200); order: strong 1.5; }
    method Implicit { calculus: ito; noise: diagonal(200); order: strong 1; implicit: h/2*g0; }
}

#[test]
fn lorenz_96_agrees_with_the_generic_steppers() {
    let (sde, h) = (Lorenz96::default(), 1.0 / 256.0);
    let (x, integrals) = (sde.start().unwrap(), |word: &[u16]| path_integral(word, h) / 20.0);
    assert_close(
        step(Taylor, &sde, h, x, integrals),
        step(AnyTaylor, &sde, h, x, integrals),
        1e-13,
    );
    assert_close(step(Stiff, &sde, h, x, integrals), step(AnyStiff, &sde, h, x, integrals), 1e-13);
}

#[test]
fn lorenz_96_keeps_its_fixed_point_in_the_mean_under_weak_noise() {
    let sde = Lorenz96 { sigma: 1e-3, ..Default::default() };
    let end =
        Taylor.solve(sde).start([8.0; 40]).over(0.0..=0.1).steps(16).ensemble(0..256).unwrap();
    for (mean, error) in end.mean().iter().zip(end.standard_error()) {
        assert!(error > 0.0 && (mean - 8.0).abs() < 5.0 * error, "{mean} ± {error}");
    }
}

/// Heat on a ring, with a noise at each site.
struct Ring;

impl Sde<200, 200> for Ring {
    type Calculus = Ito;
    const CLASS: NoiseClass = NoiseClass::Diagonal;

    fn drift<S: Real>(&self, _: S, x: &[S; 200], out: &mut [S; 200]) {
        *out = std::array::from_fn(|i| x[(i + 1) % 200] + x[(i + 199) % 200] - x[i] * 3.0);
    }

    fn diffusion<S: Real>(&self, j: usize, _: S, x: &[S; 200], out: &mut [S; 200]) {
        out[j - 1] = x[j - 1] * 0.1;
    }
}

#[test]
fn two_hundred_states_fit_a_workers_stack() {
    let explicit = Explicit.solve(Ring).start([1.0; 200]).steps(8).threads(2).ensemble(0..32);
    let implicit = Implicit.solve(Ring).start([1.0; 200]).steps(8).threads(2).ensemble(0..32);
    for end in [explicit.unwrap(), implicit.unwrap()] {
        // The mean over the sites decays as e^(−t); its standard error is 0.1/(e·√6400).
        let mean = end.mean().iter().sum::<f64>() / 200.0;
        assert!((mean - (-1.0_f64).exp()).abs() < 0.003, "{mean}");
    }
}
