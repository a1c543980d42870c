//! What events cost against a plain run of the same equation, compiled and by the command.
//!
//! Each figure is the best of several runs on one thread, taken in turn, so that a busy machine
//! harms all sides alike.

use std::process::{Command, Stdio};
use std::time::Instant;

use bseries::Ensemble;
use bseries::prelude::*;

const ROUNDS: usize = 9;
const STEPS: usize = 256;
const PATHS: u64 = 50_000;
/// Barriers that no path nears, and that half of them hit.
const FAR: f64 = 10.0;
const HALF: f64 = 88.7;

macro_rules! items {
    ($($items:tt)*) => {
        taylor_method! { $($items)* }
        const ITEMS: &str = stringify!($($items)*);
    };
}

items! {
    sde Plain { calculus: ito; state s = 100; ds = 0.05*s*dt + 0.2*s*dW; }
    sde Barrier {
        calculus: ito; state s = 100; param level = 90; ds = 0.05*s*dt + 0.2*s*dW;
        when s <= level { stop; }
    }
    sde Jumps {
        calculus: ito; state s = 100; ds = 0.05*s*dt + 0.2*s*dW;
        jump rate 1 { s *= exp(0.1*normal(0)); }
    }
    sde Monthly { calculus: ito; state s = 100; ds = 0.05*s*dt + 0.2*s*dW; every 1/12 { s -= 0.1; } }
    sde Wall { calculus: ito; state s = 100; ds = 0.05*s*dt + 0.2*s*dW; reflect s >= 88.7; }
    sde Peak { calculus: ito; state s = 100; ds = 0.05*s*dt + 0.2*s*dW; output peak = maximum(s); }
    sde Mean { calculus: ito; state s = 100; ds = 0.05*s*dt + 0.2*s*dW; output mean = integral(s); }
    method Taylor for Plain, Barrier, Jumps, Monthly, Wall, Peak, Mean { order: strong 1.5; }
}

type Case<'a> = (&'a str, &'a dyn Fn());

/// Prints the time of each case, and its ratio to that of the first.
fn table(title: &str, cases: &[Case<'_>]) {
    let mut best = vec![f64::INFINITY; cases.len()];
    for _ in 0..ROUNDS {
        for (best, (_, work)) in best.iter_mut().zip(cases) {
            let start = Instant::now();
            work();
            *best = best.min(start.elapsed().as_secs_f64());
        }
    }
    println!("\n| {title} | ns for each path and step | Ratio |\n|---|---|---|");
    for ((name, _), time) in cases.iter().zip(&best) {
        let each = time * 1e9 / (STEPS as f64 * PATHS as f64);
        println!("| {name} | {each:.1} | {:.2} |", time / best[0]);
    }
}

fn stops(share: f64, result: Result<Ensemble, bseries::Error>) {
    let stopped = result.expect("no path fails").stopped();
    assert!((stopped as f64 / PATHS as f64 - share).abs() < 0.01, "{stopped} have stopped");
}

fn main() {
    println!("{}, {PATHS} paths of {STEPS} steps", bseries::InstructionSet::best());
    macro_rules! run {
        ($sde:expr) => {
            Taylor.solve($sde).steps(STEPS).threads(1)
        };
    }
    let closure = |level: f64| run!(Plain::default()).stop_when(move |_, x| x[0] - level);
    table(
        "Compiled",
        &[
            ("Plain", &|| stops(0.0, run!(Plain::default()).ensemble(0..PATHS))),
            ("`when`, far away", &|| stops(0.0, run!(Barrier { level: FAR }).ensemble(0..PATHS))),
            ("`when`, hit by half", &|| {
                stops(0.5, run!(Barrier { level: HALF }).ensemble(0..PATHS))
            }),
            ("`stop_when`, far away", &|| stops(0.0, closure(FAR).ensemble(0..PATHS))),
            ("`stop_when`, hit by half", &|| stops(0.5, closure(HALF).ensemble(0..PATHS))),
            ("`reflect`, met by half", &|| stops(0.0, run!(Wall::default()).ensemble(0..PATHS))),
            ("`jump`, once a path", &|| stops(0.0, run!(Jumps::default()).ensemble(0..PATHS))),
            ("`every 1/12`", &|| stops(0.0, run!(Monthly::default()).ensemble(0..PATHS))),
            ("`maximum`", &|| stops(0.0, run!(Peak::default()).ensemble(0..PATHS))),
            ("`integral`", &|| stops(0.0, run!(Mean::default()).ensemble(0..PATHS))),
        ],
    );

    let file = concat!(env!("CARGO_TARGET_TMPDIR"), "/events.bseries");
    std::fs::write(file, ITEMS).expect("the folder is there");
    let command = |options: &str| {
        let options = format!("--steps {STEPS} --paths {PATHS} --threads 1 {options}");
        let mut command = Command::new(env!("CARGO_BIN_EXE_bseries"));
        command.args(["simulate", file]).args(options.split(' ')).stdout(Stdio::null());
        assert!(command.status().expect("it starts").success());
    };
    table(
        "By the command",
        &[
            ("Plain", &|| command("--sde Plain")),
            ("`when`, far away", &|| command(&format!("--sde Barrier --set level={FAR}"))),
            ("`when`, hit by half", &|| command(&format!("--sde Barrier --set level={HALF}"))),
            ("`--each-path --every 256`", &|| {
                command("--sde Plain --format csv --each-path --every 256")
            }),
        ],
    );
}
