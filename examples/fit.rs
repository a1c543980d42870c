//! Fits a model's parameters to data by its gradient: the volatility and the skew of a stock, to five call prices.
//!
//! The prices come from the model's closed form, so the right answer is known.

use bseries::prelude::*;
use bseries::{Error, math};

taylor_method! {
    sde Stock {
        calculus: ito;
        state s = 100;
        param sigma = 0.15, skew = 1;
        ds = sigma*(skew*s + (1 - skew)*100)*dW;
        output call[k in 0..5] = max(s - (80 + 10*k), 0);
    }
    method Taylor for Stock { order: strong 1.5; }
}

/// The volatility and the skew that the data come from.
const TRUTH: [f64; 2] = [0.25, 0.4];

/// skew·s + (1 − skew)·100 is lognormal, so Black's formula holds for it.
fn quote(k: usize) -> f64 {
    let [sigma, skew] = TRUTH;
    let (strike, deviation) = (100.0 + skew * (10.0 * k as f64 - 20.0), sigma * skew);
    let d = (100.0 / strike).ln() / deviation + deviation / 2.0;
    let below = |x: f64| math::erfc(-x / 2_f64.sqrt()) / 2.0;
    (100.0 * below(d) - strike * below(d - deviation)) / skew
}

/// One Gauss-Newton step. Returns the sum of the squared misfits before it.
fn improve(model: &mut Stock) -> Result<f64, Error> {
    // With one seed for all the runs, the misfit is a continuous function of the parameters.
    let end = Taylor.solve(*model).steps(16).sobol(true).gradient(0..1 << 16)?;
    let [mut aa, mut ab, mut bb, mut ar, mut br, mut rr] = [0.0; 6];
    for (k, call) in end.outputs().enumerate() {
        let (a, b) = (call.derivative("sigma")?.mean(), call.derivative("skew")?.mean());
        let r = quote(k) - call.mean();
        (aa, ab, bb) = (aa + a * a, ab + a * b, bb + b * b);
        (ar, br, rr) = (ar + a * r, br + b * r, rr + r * r);
    }
    let determinant = aa * bb - ab * ab;
    model.sigma += (bb * ar - ab * br) / determinant;
    model.skew += (aa * br - ab * ar) / determinant;
    Ok(rr)
}

fn fit() -> Result<Stock, Error> {
    let mut model = Stock::default();
    for _ in 0..5 {
        print!("sigma {:.5}, skew {:.5}: ", model.sigma, model.skew);
        println!("the misfit is {:.1e}", improve(&mut model)?.sqrt());
    }
    Ok(model)
}

fn main() -> Result<(), Error> {
    let Stock { sigma, skew } = fit()?;
    println!("The fit is [{sigma:.5}, {skew:.5}], and the truth {TRUTH:?}.");
    Ok(())
}

#[test]
fn the_fit_finds_the_truth() {
    // The prices have errors of about 10⁻³, and move by 40 and by 0.5 for a unit of each parameter.
    let Stock { sigma, skew } = fit().unwrap();
    assert!((sigma - TRUTH[0]).abs() < 1e-4 && (skew - TRUTH[1]).abs() < 5e-3, "{sigma}, {skew}");
}
