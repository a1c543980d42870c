//! `simulate` and `converge`, against compiled steppers and known solutions.

use bseries::Ensemble;
use bseries::prelude::*;
use serde_json::{Value, json};

use crate::{Folder, PAPER, assert_close, model, numbers};

macro_rules! items {
    ($($items:tt)*) => {
        taylor_method! { $($items)* }
        const ITEMS: &str = stringify!($($items)*);
    };
}

items! {
    sde Forced {
        calculus: ito;
        param a = 1, b = 0.5;
        state x = a/2, y = 0;
        dx = (sin(t) - a*x*y)*dt + b*cos(y)*dW;
        dy = (x - y^3)*dt + b*x*dW;
    }
    method Theta for Forced { order: strong 1.5; param theta = 1/2; implicit: theta*h*g0; }

    sde Linked {
        calculus: stratonovich;
        param rho = -0.7;
        state x = 1, y = 0;
        correlation(dW1, dW2) = rho;
        dx = -x*dt + dW1;
        dy = x*dW2;
    }
    method Areas for Linked { order: strong 1; }
}

#[track_caller]
fn assert_same(found: &Value, right: &Ensemble) {
    assert_eq!((&found["states"], &found["paths"]), (&json!(["x", "y"]), &json!(right.paths())));
    assert_close(&numbers(&found["mean"]), &right.mean());
    assert_close(&numbers(&found["variance"]), &right.variance());
    assert_close(&numbers(&found["standard_error"]), &right.standard_error());
    assert_close(&numbers(&found["covariance"]), &right.covariance().unwrap().concat());
    assert_eq!(found["steps_taken"], right.steps());
}

fn cells(csv: &str) -> Vec<f64> {
    csv.lines().skip(1).flat_map(|row| row.split(',')).map(|cell| cell.parse().unwrap()).collect()
}

#[test]
fn simulate_agrees_with_the_compiled_stepper() {
    let folder = Folder::with(ITEMS);
    let simulate = |options: &str| folder.json(&format!("simulate in.bseries {options}"));
    let run = Theta.solve(Forced::default()).keep_covariance(true);
    assert_same(&simulate("--sde Forced"), &run.clone().steps(256).ensemble(0..1000).unwrap());
    assert_same(
        &simulate("--sde Forced --until 2 --dt 0.03 --seed 7 --paths 131 --set y=-1/4"),
        &run.over(0.0..=2.0).dt(0.03).seed(7).start([0.5, -0.25]).ensemble(0..131).unwrap(),
    );
    // The start value follows `a`.
    let run = Theta { theta: 1.0 }.solve(Forced { a: 3.0, ..Default::default() });
    assert_same(
        &simulate("--sde Forced --paths 70 --set a=3 --set theta=1 --tolerance 1e-3"),
        &run.tolerance(1e-3).keep_covariance(true).ensemble(0..70).unwrap(),
    );
    assert_same(
        &simulate("--sde Linked --steps 32 --set rho=0.3"),
        &Areas
            .solve(Linked { rho: 0.3 })
            .steps(32)
            .keep_covariance(true)
            .ensemble(0..1000)
            .unwrap(),
    );
    folder.refuses("simulate in.bseries --sde Linked --set rho=1.1", 1, "correlations");
}

#[test]
fn threads_and_plots_do_not_change_the_result() {
    let folder = Folder::with(ITEMS);
    let simulate = |options| folder.json(&format!("simulate in.bseries --sde Forced {options}"));
    assert_eq!(simulate("--threads 1"), simulate("--threads 3 --plot out.svg"));
}

#[test]
fn csv_has_the_spread_over_time_or_the_paths() {
    let folder = Folder::with(ITEMS);
    let line = "simulate in.bseries --sde Forced --steps 8 --paths 5 --format csv";
    let (run, times) = (Theta.solve(Forced::default()).steps(8), [0.0, 0.375, 0.75, 1.0]);
    let right = run.clone().output_at(&times).ensemble(0..5).unwrap();
    let (means, variances) = (right.output_means(), right.output_variances());
    let row = |k: usize| {
        [times[k], means[k][0], variances[k][0].sqrt(), means[k][1], variances[k][1].sqrt()]
    };
    let csv = folder.text(&format!("{line} --every 3"));
    assert!(csv.starts_with("t,mean_x,sd_x,mean_y,sd_y\n"));
    assert_close(&cells(&csv), [0, 1, 2, 3].map(row).as_flattened());

    let mut right = Vec::new();
    for index in 0..5 {
        let path = run.path(index).unwrap();
        let points = path.times().iter().zip(path.states());
        right.extend(points.flat_map(|(&t, &[x, y])| [index as f64, t, x, y]));
    }
    assert_close(&cells(&folder.text(&format!("{line} --each-path"))), &right);
}

#[test]
fn converge_compares_with_a_finer_run_as_the_library_does() {
    let line = "converge in.bseries --sde Forced --dt 1/8,1/32 --paths 100 --seed 3";
    let found = Folder::with(ITEMS).json(line);
    let right = Theta.solve(Forced::default()).seed(3).convergence(&[8, 32], 0..100).unwrap();
    assert_eq!((&found["steps"], &found["exact"]), (&json!([8, 32]), &json!(false)));
    assert_close(&numbers(&found["errors"]), right.errors());
    assert_close(&numbers(&found["slope"]), &[right.slope()]);
}

#[test]
fn converge_finds_the_order_against_an_exact_solution() {
    let folder = Folder::with(PAPER);
    let found = folder.json("converge in.bseries --sde Sinh --steps 128,256,512 --plot out.svg");
    assert_eq!(found["exact"], true);
    assert!((found["slope"].as_f64().unwrap() - 1.5).abs() < 0.2, "{found}");
    assert_eq!(folder.read("out.svg").matches("<circle").count(), 3);
}

#[test]
fn a_run_ends_soon_after_its_first_failure() {
    let folder = Folder::with(model("dx = x^3*dt;"));
    for command in ["simulate", "converge"] {
        for threads in [1, 2] {
            let line = format!("{command} in.bseries --paths 1000000000000 --threads {threads}");
            folder.refuses(&line, 1, "64 of the first 64 paths failed. First, path 0");
        }
    }
}

#[test]
fn an_equation_without_noise_meets_its_tolerance() {
    let folder = Folder::with(model("dx = x^2*dt;"));
    let end = folder.json("simulate in.bseries --until 0.9 --tolerance 1e-9 --paths 2");
    assert!(end["steps_taken"].as_u64() > Some(2 * 16));
    assert!((numbers(&end["mean"])[0] - 10.0).abs() < 1e-6, "{end}");
    folder.refuses("simulate in.bseries --until 2 --tolerance 1e-3 --paths 2", 1, "2 paths failed");
}

#[test]
fn a_tolerance_needs_strong_order_1() {
    let euler = model("dx = x*dW;") + "method Euler for A { order: strong 0.5; }";
    Folder::with(euler).refuses(
        "simulate in.bseries --tolerance 0.01",
        1,
        "strong order 1 or more",
    );
}

#[test]
fn a_name_in_both_the_model_and_the_method_is_set_by_its_owner() {
    let method = "method M for A { order: strong 1; param c = 0; implicit: c*h*g0; }";
    let folder = Folder::with(model("param c = 0; dx = -c*x*dt;") + method);
    folder.refuses("simulate in.bseries --set c=1", 1, "set `A.c` or `M.c`");
    let end = folder.json("simulate in.bseries --steps 1 --set A.c=3 --set M.c=1");
    assert_close(&numbers(&end["mean"]), &[1.0 / (1.0 + 3.0)]);
}
