//! The cases of the table of whole jobs.
//!
//! Given a file, this writes their text there instead, for the command.

use bseries::prelude::*;
use bseries::{Ensemble, Error};
use bseries_benchmark::{Answer, Cases, run};

macro_rules! items {
    ($($items:tt)*) => {
        taylor_method! { $($items)* }
        const TEXT: &str = stringify!($($items)*);
    };
}

items! {
    sde Asian {
        calculus: ito;
        state s = 100, total = 0;
        ds = 0.05*s*dt + 0.2*s*dW;
        every 1/60 { total += s; }
        output value = exp(-0.05)*max(total/60 - 100, 0);
    }

    sde Neuron {
        calculus: ito;
        state v = 0, spikes = 0;
        dv = dt + dW/2;
        when v >= 1 { v = 0; spikes += 1; }
        output value = spikes;
    }

    sde Basket {
        calculus: ito;
        let n = 12;
        state s[i in 0..n] = 89 + 2*i;
        param sigma[i in 0..n] = 0.15 + i/100, weight[i in 0..n] = 1/n;
        param r = 0.05, dividend = 0.01, rho = 0.4, strike = 100;
        for i in 0..n {
            ds[i] = (r - dividend)*s[i]*dt + sigma[i]*s[i]*(sqrt(rho)*dW[n + 1] + sqrt(1 - rho)*dW[i + 1]);
        }
        output value = exp(-r)*max(sum(i in 0..n, weight[i]*s[i]) - strike, 0);
    }

    method Taylor for Asian { order: strong 1.5; }
    method Euler for Neuron, Basket { order: strong 0.5; }
}

/// The output, and then its derivatives.
fn answer(result: Result<Ensemble, Error>) -> Answer {
    let ensemble = result.expect("no path fails");
    let value = ensemble.output("value").expect("each model has it");
    let derivatives = value.gradient().map(|own| (own.mean(), own.standard_error()));
    let (means, errors) =
        [(value.mean(), value.standard_error())].into_iter().chain(derivatives).unzip();
    Answer::from([("mean", means), ("error", errors)])
}

fn main() {
    if let Some(file) = std::env::args().nth(1) {
        return std::fs::write(file, TEXT).expect("a file to write to");
    }
    let mut cases = Cases::default();
    cases.add("asian", |request| {
        answer(run!(Taylor, Asian::default(), request).sobol(true).ensemble(0..request.paths))
    });
    cases.add("accuracy", |request| {
        let run = Taylor.solve(Asian::default()).seed(request.seed).threads(1).sobol(true);
        let estimate = run.accuracy(&bseries::output("value"), 1e-3).expect("the budget is enough");
        Answer::from([("mean", estimate.mean()), ("error", estimate.error())])
    });
    cases.add("neurons", |request| {
        answer(run!(Euler, Neuron::default(), request).over(0.0..=20.0).ensemble(0..request.paths))
    });
    cases.add("basket", |request| {
        answer(run!(Euler, Basket::default(), request).ensemble(0..request.paths))
    });
    cases.add("gradient", |request| {
        answer(run!(Euler, Basket::default(), request).gradient(0..request.paths))
    });
    cases.serve();
}
