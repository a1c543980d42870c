//! Plots of paths and of studies.

use crate::{Folder, model};

#[test]
fn an_adaptive_run_has_a_smooth_band() {
    let folder = Folder::with(model("dx = -x*dt + dW;"));
    let line = "simulate in.bseries --paths 9 --tolerance 0.01";
    assert_eq!(folder.text(line), folder.text(&format!("{line} --plot out.svg")));
    let svg = folder.read("out.svg");
    let band = svg.lines().find(|line| line.contains("<polygon")).unwrap();
    assert_eq!(band.matches(',').count(), 2 * 129);
}

#[test]
fn a_short_study_has_few_labels() {
    let folder = Folder::with(model("dx = x*dW;"));
    folder.text("converge in.bseries --paths 9 --steps 16,32,64 --plot out.svg");
    let svg = folder.read("out.svg");
    let has = |label| svg.lines().any(|line| line == label);
    assert!(["0.01", "0.02", "0.05", "0.1"].into_iter().all(has) && !has("0.09"), "{svg}");
}

#[test]
fn extreme_values_can_be_plotted() {
    for equation in ["dx = 0*dt;", "dx = 1e200*dW;", "dx = -700*x*dt;"] {
        let folder = Folder::with(model(equation));
        let [_, notes] = folder.run("simulate in.bseries --paths 9 --steps 512 --plot out.svg", 0);
        assert_eq!(notes.contains("is too large for a float"), equation.contains("dW"));
        let svg = folder.read("out.svg");
        assert!(svg.contains("<polygon") && !svg.contains("NaN"));
    }
    let line = "simulate in.bseries --paths 9 --until 1e308 --plot out.svg";
    Folder::with(model("dx = dW;")).refuses(line, 1, "too large to plot");
}
