//! Closed forms for the jobs of `jobs.rs`.

use std::f64::consts::{FRAC_2_PI, SQRT_2};

pub fn normal_below(x: f64) -> f64 {
    0.5 * bseries::math::erfc(-x / SQRT_2)
}

/// Black and Scholes's price of a call at 100 over one year, at the rate 0.05.
fn call(forward: f64, variance: f64) -> f64 {
    let d = ((forward / 100.0).ln() + variance / 2.0) / variance.sqrt();
    (-0.05_f64).exp() * (forward * normal_below(d) - 100.0 * normal_below(d - variance.sqrt()))
}

pub fn forward() -> f64 {
    100.0 * 0.05_f64.exp()
}

/// By the method of images.
pub fn barrier_call() -> f64 {
    call(forward(), 0.04) - 0.9_f64.powf(1.5) * call(0.81 * forward(), 0.04)
}

/// Merton's series.
pub fn jump_call() -> f64 {
    let growth = -0.1 + 0.15_f64.powi(2) / 2.0;
    let (mut weight, mut price) = ((-0.5_f64).exp(), 0.0);
    for jumps in (0..20).map(f64::from) {
        let forward = forward() * (jumps * growth - 0.5 * growth.exp_m1()).exp();
        price += weight * call(forward, 0.04 + jumps * 0.15_f64.powi(2));
        weight *= 0.5 / (jumps + 1.0);
    }
    price
}

/// The renewal function at t = 20, for waits of mean 1 and variance ¼.
pub const SPIKES: f64 = 20.0 + (0.25 - 1.0) / 2.0;

/// The mean and the variance at t = 6.
pub fn doses() -> [f64; 2] {
    let decay = |[mean, square]: [f64; 2]| [mean * (-0.6_f64).exp(), square * (-1.12_f64).exp()];
    let dose = |[mean, square]: [f64; 2]| [mean + 1.0, square + 2.0 * mean + 1.0];
    let [mean, square] = decay(dose(decay(dose(decay([1.0; 2])))));
    [mean, square - mean * mean]
}

/// The mean of |W| at t = 1, and of the maximum of W.
pub fn half_normal() -> f64 {
    FRAC_2_PI.sqrt()
}
