//! A call in Heston's model of stochastic volatility, against the price that its characteristic
//! function gives. It fails if they disagree.
//!
//! `cargo run --release --example heston`

use std::f64::consts::PI;

use bseries::Error;
use bseries::prelude::*;
use num_complex::Complex64;

taylor_method! {
    sde Heston {
        calculus: ito;
        param spot = 100, v0 = 0.04, r = 0.05, kappa = 2, theta = 0.04, xi = 0.3, rho = -0.7;
        // The logarithm of the price, and its variance.
        state x = ln(spot), v = v0;
        correlation(dW1, dW2) = rho;
        // A step may take v below zero, where it counts as zero.
        let positive = max(v, 0);
        dx = (r - positive/2)*dt + sqrt(positive)*dW1;
        dv = kappa*(theta - positive)*dt + xi*sqrt(positive)*dW2;
    }

    method Euler for Heston {
        order: strong 0.5, weak 1;
    }
}

const MATURITY: f64 = 1.0;

fn main() -> Result<(), Error> {
    let model = Heston::default();
    let discount = (-model.r * MATURITY).exp();
    let run = Euler.solve(model).over(0.0..=MATURITY).steps(256).antithetic(true);
    for strike in [80.0, 100.0, 120.0] {
        let call = at_end(|[x, _]| discount * (x.exp() - strike).max(0.0));
        let estimate = run.estimate(&call, 0..1_000_000)?;
        let (mean, error) = (estimate.mean()[0], estimate.standard_error()[0]);
        let exact = semi_closed(&model, strike);
        println!("strike {strike:>3}: {mean:>7.4} ± {error:.4}, semi-closed {exact:>7.4}");
        assert!((mean - exact).abs() <= 3.0 * error);
    }
    Ok(())
}

/// E exp(iu ln(S/F)) at maturity, where F is the forward price, in the form whose logarithm stays
/// on its principal branch.
fn characteristic(model: &Heston, u: Complex64) -> Complex64 {
    let Heston { v0, kappa, theta, xi, rho, .. } = *model;
    let iu = Complex64::I * u;
    let b = kappa - rho * xi * iu;
    let d = (b * b + xi * xi * (iu + u * u)).sqrt();
    let (g, decay) = ((b - d) / (b + d), (-d * MATURITY).exp());
    let of_theta = (b - d) * MATURITY - 2.0 * ((1.0 - g * decay) / (1.0 - g)).ln();
    let of_v0 = (b - d) * (1.0 - decay) / (1.0 - g * decay);
    ((kappa * theta * of_theta + v0 * of_v0) / (xi * xi)).exp()
}

/// Lewis's formula, by the midpoint rule, which converges exponentially on this integrand.
fn semi_closed(model: &Heston, strike: f64) -> f64 {
    let (strike, du) = (strike * (-model.r * MATURITY).exp(), 0.05);
    let integrand = |u: f64| {
        let phase = Complex64::cis(u * (model.spot / strike).ln());
        (phase * characteristic(model, Complex64::new(u, -0.5))).re / (u * u + 0.25)
    };
    let integral: f64 = (0..8000).map(|k| du * integrand((f64::from(k) + 0.5) * du)).sum();
    model.spot - (model.spot * strike).sqrt() / PI * integral
}
