//! `stability`, against factors worked out by hand.

use serde_json::{Value, json};

use crate::{Folder, PAPER, assert_close, numbers};

const METHODS: &str = "
    method Theta { calculus: ito; noise: scalar; order: strong 0.5; param c = 1; implicit: c*h*g0; }
    method Full { calculus: ito; noise: scalar; order: strong 1.5; implicit: h*g0 - h^2/2*g0[g0]; }
    method Stiff { calculus: ito; noise: scalar; order: strong 1.5; implicit: stiff; }";

#[test]
fn the_factor_and_the_verdict_are_right() {
    let folder = Folder::with(METHODS);
    // That of `Theta` is (|1 + (1 − c)z|² + s)/|1 − cz|².
    for (options, factor, a_stable) in [
        ("Theta --at -3,1", 2.0 / 16.0, true),
        ("Theta --at -1+2i,0.5", 1.5 / 8.0, true),
        ("Theta --at −1e-1-i,0", 1.0 / 2.21, true),
        ("Theta --at -3,1 --set c=0", 5.0, false),
        ("Theta --at -2,3 --set c=1/2", 0.75, true),
        ("Full --at -2/3,4/3", 293.0 / 289.0, false),
    ] {
        let found = folder.json(&format!("stability in.bseries --method {options}"));
        assert_close(&numbers(&found["factor"]), &[factor]);
        assert_eq!(found["a_stable"], a_stable, "{options}");
    }
    assert_eq!(folder.json("stability in.bseries --method Stiff")["a_stable"], true);
    folder.refuses("stability in.bseries --method Theta --at -1,-1", 1, "negative");
}

#[test]
fn a_moment_that_does_not_exist_gets_no_number() {
    let line = "stability in.bseries --method Half --at -3,1";
    let folder = Folder::with(PAPER);
    let found = folder.json(line);
    assert_eq!([found.get("a_stable"), found.get("factor")], [Some(&Value::Null); 2]);
    assert!(folder.text(line).contains("the second moment does not exist"));
    let pole = Folder::with(METHODS).json("stability in.bseries --method Theta --at 1,0");
    assert_eq!(pole.get("factor"), Some(&json!(null)));
}

#[test]
fn the_plot_shows_where_only_the_equation_is_stable() {
    let folder = Folder::with(METHODS);
    let orange = |method: &str| {
        folder.run(&format!("stability in.bseries --method {method} --plot out.svg"), 0);
        folder.read("out.svg").matches("#D55E00").count()
    };
    assert_eq!(orange("Stiff"), 1, "the legend alone");
    assert!(orange("Theta --set c=0") > 100);
}

#[test]
fn a_factor_with_a_root_of_s_is_plotted() {
    let folder = Folder::with("");
    folder.text("stability --method sriw1 --plot region.svg");
    assert!(folder.read("region.svg").contains("both are stable"));
}
