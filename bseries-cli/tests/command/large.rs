//! Models of more than 2,000 states.

use std::fs;

use crate::arrays::{npy, npz};
use crate::{Folder, assert_close, numbers};

const SITES: usize = 2400;

/// The heat equation on a ring, from a constant and the fastest mode. Euler's steps are stable up to 1/2D.
fn ring() -> Folder {
    Folder::with(format!(
        "sde Ring {{
            calculus: ito;
            let n = {SITES};
            param D = 1, s = 0.1;
            state u[i in 0..n] = 1 + i % 2;
            for i in 0..n {{
                du[i] = D*(u[(i + 1) % n] - 2*u[i] + u[(i - 1) % n])*dt + s*dW[i + 1];
            }}
            output first = u[0];
        }}
        method Euler for Ring {{ order: strong 0.5; }}"
    ))
}

#[test]
fn a_large_model_gets_one_path_and_no_covariance() {
    let folder = ring();
    let [out, notes] = folder.run("simulate in.bseries", 0);
    assert!(out.contains("1 path of 256 steps") && out.lines().count() < 10, "{out}");
    assert!(notes.contains("a verdict needs 64") && !notes.contains("warning"), "{notes}");
    let json = folder.json("simulate in.bseries --antithetic --steps 8");
    assert!(json["paths"] == 2 && json["covariance"].is_null() && json["trusted"].is_null());
    assert_eq!(numbers(&json["mean"]).len(), SITES);
}

#[test]
fn one_path_gets_steps_that_are_stable() {
    let json = ring().json("simulate in.bseries --set D=600");
    assert!(json["steps"].as_u64().unwrap() > 1200 && json["warnings"] == serde_json::json!([]));
    assert!(numbers(&json["mean"]).iter().all(|u| (u - 1.5).abs() < 0.1));
}

#[test]
fn unstable_steps_that_were_asked_for_give_a_warning() {
    let folder = ring();
    let warnings = |more: &str| {
        folder.json(&format!("simulate in.bseries --steps 64 {more}"))["warnings"].to_string()
    };
    assert!(warnings("--set D=33").contains("swings back and forth"));
    assert_eq!(warnings("--set D=24"), "[]");
    assert_eq!(warnings("--set D=33 --no-check"), "[]");
}

#[test]
fn steps_that_blow_up_without_swinging_give_a_warning_and_true_growth_gives_none() {
    let warnings = |drift: &str, order: f64, steps: u32| {
        let folder = Folder::with(format!(
            "sde Ring {{
                calculus: ito;
                let n = {SITES};
                state u[i in 0..n] = 0;
                for i in 0..n {{ du[i] = ({drift})*dt + 0.1*dW[i + 1]; }}
            }}
            method M for Ring {{ order: strong {order}; }}"
        ));
        folder.json(&format!("simulate in.bseries --until 10 --steps {steps}"))["warnings"]
            .to_string()
    };
    let (heat, flow) =
        ("10*(u[(i + 1) % n] - 2*u[i] + u[(i - 1) % n])", "5*(u[(i + 1) % n] - u[(i - 1) % n])");
    assert!(warnings(heat, 1.5, 190).contains("larger than its values"));
    assert!(warnings(flow, 1.0, 200).contains("larger than its values"));
    assert_eq!(warnings(heat, 1.5, 400), "[]");
    assert_eq!(warnings("u[i]", 1.5, 200), "[]");
}

#[test]
fn nothing_is_stated_for_fewer_processes_than_there_are() {
    let folder = ring();
    let errors = folder.text("errors in.bseries");
    assert!(
        errors.contains("more than 2,000 Wiener processes") && !errors.contains("sqrt"),
        "{errors}"
    );
    assert!(folder.text("derive in.bseries --format latex").contains("\\dots, 2400"));
    assert!(folder.run("derive in.bseries --format json", 1)[1].contains("--format text"));
}

#[test]
fn a_long_path_is_written_as_it_comes() {
    let folder = ring();
    let call = "simulate in.bseries --steps 2000";
    let end = numbers(&folder.json(call)["mean"]);
    folder.text(&format!("{call} --every 1 --save u.npy --plot u.svg"));
    let (shape, values) = npy(&fs::read(folder.0.join("u.npy")).unwrap());
    assert_eq!(shape, [2001, SITES]);
    assert_eq!(values[..2], [1.0, 2.0]);
    assert_close(&values[2000 * SITES..], &end);
    assert!(folder.read("u.svg").len() < 400_000);

    folder.text(&format!("{call} --every 1 --each-path --save u.npz"));
    let all = npz(&folder, "u.npz");
    assert!(all["u"] == (vec![1, 2001, SITES], values));
    assert_close(&all["first"].1, &end[..1]);
    fs::remove_dir_all(&folder.0).unwrap();
}
