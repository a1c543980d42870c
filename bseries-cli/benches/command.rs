//! The interpreter against compiled steppers, and the time that `derive` takes.
//!
//! Each figure is the best of several runs on one thread, taken in turn, so that a busy machine
//! harms both sides alike.

use std::process::Command;
use std::time::{Duration, Instant};

use bseries::__private::{Engine, Estimator, Options, Spacing};
use bseries::Ensemble;
use bseries::prelude::*;
use bseries_codegen::Unit;
use bseries_interpreter::__private::Evaluator;
use cpu_time::ProcessTime;

const ROUNDS: usize = 15;
const STEPS: usize = 1024;
const PATHS: u64 = 4096;

macro_rules! items {
    ($($items:tt)*) => {
        taylor_method! { $($items)* }
        const ITEMS: &str = stringify!($($items)*);
    };
}

items! {
    sde Growth { calculus: ito; state x = 1; param mu = 0.05, s = 0.2; dx = mu*x*dt + s*x*dW; }
    sde Sinh { calculus: ito; state x = 0; dx = (x/2 + sqrt(x^2 + 1))*dt + sqrt(x^2 + 1)*dW; }
    sde Planar {
        calculus: ito;
        state x = 0, y = 0;
        dx = (x/2 + sqrt(x^2 + y^2 + 1))*dt + cos(x)*dW;
        dy = (x/2 + sqrt(y^2 + 1))*dt + sin(y)*dW;
    }
    sde Heston {
        calculus: ito;
        param r = 0.03, kappa = 2, theta = 0.04, xi = 0.3, rho = -0.7;
        state s = 100, v = theta;
        correlation(dW1, dW2) = rho;
        ds = r*s*dt + sqrt(max(v, 0))*s*dW1;
        dv = kappa*(theta - max(v, 0))*dt + xi*sqrt(max(v, 0))*dW2;
    }
    sde Lorenz {
        calculus: ito;
        state x = 1, y = 1, z = 1;
        dx = 10*(y - x)*dt + 0.3*x*dW1;
        dy = (x*(28 - z) - y)*dt + 0.3*y*dW2;
        dz = (x*y - 8/3*z)*dt + 0.3*z*dW3;
    }

    method Euler for Growth, Heston { order: strong 0.5; }
    method Taylor for Lorenz { order: strong 1.5; }
    method Stiff for Lorenz { order: strong 1; implicit: stiff; }
    method Family for Sinh, Planar {
        order: strong 1.5;
        param c1 = 1/2, c2 = 1/2, c3 = 1/2, c4 = 1/2, c5 = 1/2, c6 = 1/2;
        implicit: c1*I(1)*g1 + c2*h*g0 + (c3*I(1,1) + c4*h)*g1[g1]
                + c5*h^2/2*g0[g0] + c6*h^2/4*g0[g1, g1];
    }
}

/// The result of `work`. `best` becomes its CPU time in seconds, if that is less.
fn timed(best: &mut f64, work: impl FnOnce() -> Ensemble) -> Ensemble {
    let start = ProcessTime::now();
    let result = work();
    *best = best.min(start.elapsed().as_secs_f64());
    result
}

fn compare(unit: &Unit, method: &str, sde: &str, compiled: &dyn Fn() -> Ensemble) {
    let k = unit.methods.iter().position(|item| item.heading.name() == method).unwrap();
    let e = unit.models.iter().position(|item| item.heading.name() == sde).unwrap();
    let evaluator = Evaluator::new(unit, k, e, &unit.lower(k, e).unwrap());
    let mut options = Options { threads: Some(1), ..Options::default() };
    options.settings.spacing = Some(Spacing::Steps(STEPS as u64));
    let run = |engine: &Engine<'_>| Estimator::new(engine, &options)?.ensemble(0..PATHS);
    let evaluated = || evaluator.with_engine(PATHS, run).unwrap();
    let mut best = [f64::INFINITY; 2];
    for _ in 0..ROUNDS {
        let (right, found) = (timed(&mut best[0], compiled), timed(&mut best[1], evaluated));
        assert!((found.mean()[0] / right.mean()[0] - 1.0).abs() < 1e-12);
    }
    let [compiled, evaluated] = best.map(|time| time * 1e9 / (STEPS as f64 * PATHS as f64));
    let ratio = evaluated / compiled;
    println!("| `{method}` on `{sde}` | {compiled:.1} | {evaluated:.1} | {ratio:.1} |");
}

/// The time by the clock, from the start of the process to its end.
fn derive(file: &str) -> Duration {
    let mut command = Command::new(env!("CARGO_BIN_EXE_bseries"));
    command.args(["derive", file, "--method", "Family", "--format", "latex"]);
    let start = Instant::now();
    assert!(command.output().unwrap().status.success());
    start.elapsed()
}

fn main() {
    let unit = Unit::check(ITEMS.parse().unwrap()).unwrap();
    println!("{}, in ns of CPU time per path and step\n", bseries::InstructionSet::best());
    println!("| Step | Compiled | Evaluated | Ratio |\n|---|---|---|---|");
    macro_rules! rows {
        ($($method:ident on $sde:ident),*) => {$(
            let run = $method.solve(<$sde>::default()).steps(STEPS).threads(1);
            let compiled = || run.ensemble(0..PATHS).unwrap();
            compare(&unit, stringify!($method), stringify!($sde), &compiled);
        )*};
    }
    rows!(Euler on Growth, Euler on Heston, Family on Sinh, Family on Planar);
    rows!(Taylor on Lorenz, Stiff on Lorenz);

    let file = concat!(env!("CARGO_TARGET_TMPDIR"), "/benchmark.bseries");
    std::fs::write(file, ITEMS).unwrap();
    let best = (0..ROUNDS).map(|_| derive(file)).min().unwrap();
    println!("\n`derive` on the paper's family, with all of this file checked: {best:.1?}");
}
