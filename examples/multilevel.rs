//! The price and the delta of a Black-Scholes call by multilevel Monte Carlo, and what plain Monte
//! Carlo would cost. It fails if a result lies outside its error bar.
//!
//! `cargo run --release --example multilevel`

use bseries::prelude::*;
use bseries::{Error, Multilevel};

taylor_method! {
    sde Stock {
        calculus: ito;
        state s = 100;
        param r = 0.05, sigma = 0.2;
        ds = r*s*dt + sigma*s*dW;
    }

    method Euler for Stock {
        order: strong 0.5, weak 1;
    }
}

const STRIKE: f64 = 100.0;
const TARGET: f64 = 0.002;
const BUDGET: u64 = 10_000_000_000;

fn main() -> Result<(), Error> {
    let stock = Stock::default();
    let discount = (-stock.r).exp();
    let d1 = stock.r / stock.sigma + stock.sigma / 2.0;
    let exact = STRIKE * (normal(d1) - discount * normal(d1 - stock.sigma));
    let run = Euler.solve(stock).steps(1);

    let call = at_end(|[s]| discount * (s - STRIKE).max(0.0));
    let price = run.multilevel(&call, TARGET, BUDGET)?;
    println!("{:>6} {:>10} {:>11}", "steps", "paths", "correction");
    for level in price.levels() {
        println!("{:>6} {:>10} {:>11.5}", level.steps, level.paths, level.correction[0]);
    }
    report("price", &price, 0, exact);

    // The target holds for the value too, whose error is the larger.
    let call = Sensitivity::at_end("s", |&[s]| (s - STRIKE).max(0.0.into()) * discount);
    report("delta", &run.multilevel(&call, 2.5 * TARGET, BUDGET)?, 1, normal(d1));

    let (steps, paths) = plain(&price);
    let saving = steps * paths / price.cost() as f64;
    println!("multilevel took {:.2e} steps", price.cost() as f64);
    println!("plain Euler takes {paths:.2e} paths of {steps} steps: {saving:.1} times as many");
    assert!(saving >= 10.0);
    Ok(())
}

fn normal(x: f64) -> f64 {
    0.5 * libm::erfc(-x / std::f64::consts::SQRT_2)
}

fn report(name: &str, estimate: &Multilevel, i: usize, exact: f64) {
    let (mean, bar) = (estimate.mean()[i], 1.96 * estimate.error()[i]);
    println!("{name} {mean:.4} ± {bar:.4} (95%), exactly {exact:.4}");
    assert!((mean - exact).abs() <= bar);
}

/// The steps and paths of the cheapest plain run that has the same root-mean-square error.
///
/// With n steps the bias is c/n, and so is the correction from n/2 steps to n. The mean square
/// error c²/n² + variance/paths is then cheapest when the bias makes up a third of it.
fn plain(estimate: &Multilevel) -> (f64, f64) {
    let fine = &estimate.levels()[3..];
    let corrections: f64 = fine.iter().map(|level| level.correction[0]).sum();
    let c = corrections.abs() / fine.iter().map(|level| 1.0 / level.steps as f64).sum::<f64>();
    let square = estimate.error()[0].powi(2);
    let steps = (c * (3.0 / square).sqrt()).round();
    (steps, fine[0].variance[0] / (square - (c / steps).powi(2)))
}
