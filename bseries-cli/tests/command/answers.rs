//! `--sobol`, `--accuracy` and `--gradient`.

use serde_json::Value;

use crate::{Folder, assert_estimate, model};

const STOCK: &str = "sde Stock {
    calculus: ito;
    param r = 0.05, sigma = 0.2, strike = 100;
    state s = 100;
    ds = r*s*dt + sigma*s*dW;
    output call = exp(-r*t)*max(s - strike, 0);
    output digital = s > strike;
}";

const PRICE: f64 = 10.450_583_6;

#[track_caller]
fn assert_within(entry: &Value, error: &str, truth: f64) {
    let [mean, error] = ["mean", error].map(|key| entry[key].as_f64().unwrap());
    assert!((mean - truth).abs() <= 4.0 * error, "{mean} ± {error} is not {truth}");
}

#[test]
fn the_jobs_of_a_gradient_on_sobol_points_merge_to_the_whole() {
    let (folder, run) = (Folder::with(STOCK), "simulate in.bseries --steps 32 --sobol --gradient");
    let whole = folder.json(&format!("{run} --paths 16384 --save whole.json"));
    assert_estimate(&whole, "call", PRICE);
    assert_within(&whole["outputs"]["call"]["gradient"]["sigma"], "standard_error", 37.524);
    assert!(whole["outputs"]["call"]["standard_error"].as_f64().unwrap() < 0.01);
    let refused = &whole["outputs"]["digital"]["gradient"]["s"];
    assert!(refused["mean"].is_null() && refused["refusal"].is_string());
    assert!(whole["warnings"].to_string().contains("`digital` has no gradient"));

    folder.json(&format!("{run} --paths 5000 --save a.json"));
    folder.json(&format!("{run} --paths 11384 --first-path 5000 --threads 1 --save b.json"));
    assert_eq!(folder.json("merge b.json a.json"), whole);
    let [text, warnings] = folder.run("merge a.json b.json", 0);
    assert!(text.contains("derivative of") && warnings.contains("`digital` has no gradient"));
    let table = folder.text("merge a.json b.json --format csv");
    let (head, row) = table.split_once('\n').unwrap();
    let delta = head.split(',').zip(row.split(',')).find(|own| own.0 == "mean_dcall/ds").unwrap().1;
    assert_eq!(delta.parse().ok(), whole["outputs"]["call"]["gradient"]["s"]["mean"].as_f64());
}

#[test]
fn sobol_points_reach_past_their_table() {
    let folder = Folder::with(
        "sde A { calculus: ito; let n = 300; state u[i in 0..n] = 0; for i in 0..n { du[i] = dW[i + 1]; }
         output first = u[0]^2; output all = sum(i in 0..n, u[i]^2)/n; output last = u[299]^2; }",
    );
    let result = folder.json("simulate in.bseries --steps 3 --sobol");
    ["first", "all", "last"].into_iter().for_each(|name| assert_estimate(&result, name, 1.0));
    let error = |name: &str| result["outputs"][name]["standard_error"].as_f64().unwrap();
    assert!(result["paths"] == 1024 && error("first") < error("last") / 2.0);
}

#[test]
fn an_accuracy_holds_for_the_outputs_or_else_for_the_means() {
    let folder = Folder::with(STOCK);
    let result = folder.json("simulate in.bseries --accuracy 0.002 --sobol");
    assert_within(&result["outputs"]["call"], "error", PRICE);
    assert!(
        result["trusted"] == true && result["outputs"]["call"]["error"].as_f64().unwrap() <= 0.002
    );

    folder.write("in.bseries", model("dx = -x*dt + dW;"));
    let result = folder.json("simulate in.bseries --accuracy 0.01 --method euler");
    let [mean, error] = ["mean", "error"].map(|key| result[key][0].as_f64().unwrap());
    assert!(error <= 0.01 && (mean - (-1_f64).exp()).abs() < 3.0 * error, "{result}");
    assert!(
        folder
            .text("simulate in.bseries --accuracy 0.1 --format csv")
            .starts_with("t,mean_x,sd_x,error_x\n")
    );
}

#[test]
fn an_accuracy_finds_a_pulse_between_its_steps() {
    let folder = Folder::with(model("dx = 100/sqrt(pi)*exp(-(100*(t - 0.3437))^2)*dt + dW/10;"));
    let result = folder.json("simulate in.bseries --accuracy 0.01 --method euler");
    assert!((result["mean"][0].as_f64().unwrap() - 2.0).abs() < 0.04, "{result}");
}

#[test]
fn a_budget_that_runs_out_gives_the_best_estimate_and_a_warning() {
    let folder = Folder::with(STOCK);
    let line = "simulate in.bseries --accuracy 1e-5 --budget 1e6";
    assert!(folder.run(line, 0)[1].contains("warning: The accuracy of 1e-5 was not reached"));
    let result = folder.json(line);
    assert_within(&result["outputs"]["call"], "error", PRICE);
    assert!(result["trusted"] == false && result["steps_taken"].as_u64().unwrap() <= 1_000_000);
}

#[test]
fn what_does_not_combine_is_refused() {
    let folder = Folder::with(STOCK);
    for options in [
        "--accuracy 1 --paths 9",
        "--accuracy 1 --gradient",
        "--sobol --antithetic",
        "--budget 9",
        "--gradient --save g.npy",
    ] {
        folder.refuses(&format!("simulate in.bseries {options}"), 2, "error");
    }
    folder.refuses(
        "simulate in.bseries --accuracy -1",
        1,
        "`--accuracy`: the target error must be positive",
    );
    folder.write("in.bseries", model("dx = dW;"));
    folder.refuses("simulate in.bseries --gradient", 1, "`--gradient`: it is taken of outputs");
}

/// Coarse grids all agree on each of these, and all are wrong.
#[test]
fn an_accuracy_is_not_taken_in_by_its_levels() {
    let (spring, backward) =
        ("state v = 0; dx = v*dt; dv = -x*dt + 0.01*dW; output y = x;", "--method split_step");
    let clock =
        "state c = 0; dc = dt; dx = exp(-((c - 0.3137)/0.002)^2)/0.002*dt + 0.1*dW; output y = x;";
    for (clauses, options, accuracy, truth) in [
        (spring, &*format!("--until 50 {backward}"), 0.05, 50_f64.cos()),
        (clock, backward, 0.01, 1.0 + std::f64::consts::PI.sqrt()),
        ("dx = (1 + 0.1*cos(2*pi*t))*dt + 0.01*dW; output y = x;", "--until 16", 0.01, 17.0),
        (
            "dx = (1 + 0.02*cos(2*pi*t))*dt + 0.01*dW; output y = x;",
            "--until 32 --sobol",
            0.001,
            33.0,
        ),
        ("dx = 0.01*dW; jump rate 0.0002 { x += 100; } output y = x;", "--seed 1", 0.003, 1.02),
        ("dx = dW; output y = x > 1.001;", "--sobol", 5e-5, 0.499_601_06),
    ] {
        let result = Folder::with(model(clauses))
            .json(&format!("simulate in.bseries --accuracy {accuracy} {options}"));
        let found = result["outputs"]["y"]["mean"].as_f64().unwrap();
        assert!(
            (found - truth).abs() < 3.0 * accuracy && result["trusted"] == true,
            "{clauses}: {result}"
        );
    }
    Folder::with(model("dx = x^2*dt + 0.1*dW;")).refuses(
        "simulate in.bseries --until 2 --accuracy 0.01",
        1,
        "blow up",
    );
}

#[test]
fn each_path_takes_its_own_value_from_a_file() {
    let folder = Folder::with(model("param a = 0; dx = a*dt;"));
    folder.write("a.csv", "a\n1\n2\n6\n");
    let result = folder.json("simulate in.bseries --steps 1 --vary a=a.csv --first-path 9");
    assert!(result["paths"] == 3 && result["mean"][0] == 4.0 && result["variance"][0] == 7.0);
    folder.refuses("simulate in.bseries --vary a=a.csv --paths 4", 1, "3 values for 4 paths");
    folder.write("a.csv", "a\nabout 1\n2\n6\n");
    assert!(folder.run("simulate in.bseries --vary a=a.csv", 0)[1].contains("from row 3 on"));
    folder.write("a.csv", "0.5,2\n3,4\n");
    folder.refuses("simulate in.bseries --vary a=a.csv", 1, "has 2 columns");
}
