//! Generated source with tables, events and outputs.

use bseries::prelude::*;
use bseries_interpreter::{Model, Request};

include!(concat!(env!("OUT_DIR"), "/contract.rs"));

#[test]
fn it_has_the_paths_of_the_interpreter() {
    let model =
        Model::load([concat!(env!("CARGO_MANIFEST_DIR"), "/contract/contract.bseries")]).unwrap();
    let simulation = model.simulate(&Request::new().steps(16).paths(500)).unwrap();
    let compiled = Milstein.solve(Contract::default()).steps(16).ensemble(0..500).unwrap();
    assert!((100..400).contains(&compiled.stopped()));
    assert_eq!(compiled.stopped(), simulation.ensemble().stopped());
    for name in ["call", "peak"] {
        let [a, b] = [&compiled, simulation.ensemble()].map(|end| end.output(name).unwrap().mean());
        assert!(a > 1.0 && (a - b).abs() < 1e-9 * a, "{name}: {a}, {b}");
    }
}

#[test]
fn the_build_script_watches_the_table() {
    let told = std::fs::read_to_string(concat!(env!("OUT_DIR"), "/../output")).unwrap();
    assert!(
        told.lines().any(|line| line.contains("rerun-if-changed") && line.ends_with("vol.csv")),
        "{told}"
    );
}
