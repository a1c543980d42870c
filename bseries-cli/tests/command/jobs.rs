//! Whole jobs against their closed forms, and the options that make one call enough.

use serde_json::Value;

use crate::{Folder, assert_close, assert_estimate, numbers};

#[path = "../../../tests/cases/answers.rs"]
mod answers;
use answers::*;

fn jobs() -> Folder {
    let call = include_str!("../../../tests/cases/jobs.rs");
    Folder::with(&call[call.find('{').unwrap() + 1..call.rfind('}').unwrap()])
}

/// For laws whose kurtosis is below 6.
#[track_caller]
fn assert_variance(result: &Value, variance: &Value, truth: f64) {
    let error = (5.0 / result["paths"].as_f64().unwrap()).sqrt();
    assert!((variance.as_f64().unwrap() / truth - 1.0).abs() < 4.5 * error, "{result}");
}

#[test]
fn the_jobs_have_their_answers() {
    let folder = jobs();
    let run = |options: &str| folder.json(&format!("simulate in.bseries --sde {options}"));
    assert_estimate(&run("Barrier --steps 16 --paths 4e5"), "call", barrier_call());
    for sde in ["Term", "TermTable"] {
        let end = run(&format!("{sde} --steps 3 --paths 2e5"));
        assert_variance(&end, &end["variance"][0], 0.05_f64.exp_m1());
    }
    let end = run("Merton --steps 8 --paths 4e5");
    assert_estimate(&end, "s", forward());
    assert_estimate(&end, "call", jump_call());
    let (end, mean) = (run("Births --until 2 --steps 1 --paths 4e4"), -10.0 * (-2.0_f64).exp_m1());
    assert_estimate(&end, "n", mean);
    assert_variance(&end, &end["variance"][0], mean);
    assert_estimate(&run("Neuron --until 20 --steps 16 --paths 1e4"), "spikes", SPIKES);
    let end = run("Doses --until 6 --steps 50 --paths 1e5");
    assert_estimate(&end, "c", doses()[0]);
    assert_variance(&end, &end["variance"][0], doses()[1]);
    assert_estimate(&run("Wall --steps 4 --paths 2e5"), "x", half_normal());
    let end = run("Along --steps 4 --paths 2e5");
    assert_estimate(&end, "peak", half_normal());
    assert_variance(&end, &end["outputs"]["area"]["variance"], 1.0 / 3.0);
}

#[test]
fn saved_parts_merge_into_the_whole() {
    let folder = jobs();
    let run = "simulate in.bseries --sde Barrier --steps 8 --antithetic --times 0.5";
    folder.text(&format!("{run} --paths 3000 --save a.json"));
    folder.text(&format!("{run} --paths 2000 --first-path 3000 --save b.json"));
    let whole = folder.json(&format!("{run} --paths 5000 --save whole.json --quantiles 0.9"));
    assert_eq!(folder.json("merge b.json a.json --quantiles 0.9 --save both.json"), whole);
    assert_eq!(folder.read("both.json"), folder.read("whole.json"));

    folder.refuses("merge a.json whole.json", 1, "`whole.json` does not fit");
    folder.refuses("merge a.json in.bseries", 1, "not a saved result");
    folder.write("cut.json", &folder.read("a.json")[..500]);
    folder.refuses("merge cut.json", 1, "cut short");
    folder.refuses("merge a.json b.json --save a.json", 1, "a.json");
    folder.text(&format!("{run} --paths 2 --first-path 6000 --save c.json"));
    assert!(folder.run("merge whole.json c.json", 0)[1].contains("from 5000 to 5999"));
}

#[test]
fn a_saved_result_knows_its_outputs_by_their_formulas() {
    let text =
        |payoff| format!("sde A {{ calculus: ito; state x = 0; dx = dW; output p = {payoff}; }}");
    let folder = Folder::with(text("max(x, 0)"));
    folder.text("simulate in.bseries --steps 2 --paths 64 --save a.json");
    folder.write("in.bseries", text("max(x, 1)"));
    folder.text("simulate in.bseries --steps 2 --paths 64 --first-path 64 --save b.json");
    folder.refuses("merge a.json b.json", 1, "max(x, 1)");
}

#[test]
fn quantiles_times_and_a_histogram() {
    let folder = jobs();
    let end = folder.json(
        "simulate in.bseries --sde Along --from 1 --until 2 --steps 3 --paths 1e5 --times 1.25,1.5 \
         --quantiles 0.1,0.9 --histogram h.svg",
    );
    for (peak, p) in numbers(&end["outputs"]["peak"]["quantiles"]).into_iter().zip([0.1, 0.9]) {
        assert!((2.0 * normal_below(peak) - 1.0 - p).abs() < 4.5 * (0.09_f64 / 1e5).sqrt());
    }
    assert_close(&numbers(&end["times"]), &[1.25, 1.5]);
    assert_variance(&end, &end["variances"][0][0], 0.25);
    assert_variance(&end, &end["variances"][1][0], 0.5);
    assert!(folder.read("h.svg").contains("peak") && folder.read("h.svg").contains("area"));
}

#[test]
fn a_file_gives_the_noise() {
    let folder = Folder::with("sde A { calculus: ito; state x = 0; dx = dt + dW1 + 10*dW2; }");
    folder.write("w.csv", "dW1;dW2\r\n0,5;0,25\r\n-1;0,5\r\n0,25;0\r\n0,5;-0,5\r\n");
    let column = |options: &str| -> Vec<f64> {
        let table = folder
            .text(&format!("simulate in.bseries --noise w.csv --format csv --each-path {options}"));
        table.lines().skip(1).map(|row| row.split(',').nth(2).unwrap().parse().unwrap()).collect()
    };
    assert_close(&column(""), &[0.0, 3.25, 7.5, 8.0, 3.75]);
    assert_close(&column("--steps 2"), &[0.0, 3.5, 8.0, 0.0, 0.75, -3.25]);
    folder.refuses("simulate in.bseries --noise w.csv --steps 3", 1, "--noise");
    folder.write("w.csv", "0.5\n0.1\n");
    folder.refuses("simulate in.bseries --noise w.csv", 1, "--noise");
}

#[test]
fn standalone_source_refuses_by_name() {
    jobs().refuses("generate in.bseries --standalone", 1, "when s <= barrier");
}
