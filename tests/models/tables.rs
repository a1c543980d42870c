//! Tables from the text, from a file and from a run, through the integrals that they give.

use bseries::Table;
use bseries::prelude::*;

use crate::assert_refused;

taylor_method! {
    sde Sums {
        state a = 0, b = 0, c = 0, d = 0;
        param y = 1.5;
        table steps: step = [(0.7, 3), (0.2, 1), (0.45, -2)];
        table lines: linear = [(0.2, 1), (0.45, -2), (0.7, 3)];
        table spline: cubic = [(0, 0), (0.5, 1), (1, 0)];
        table surface: linear = "tests/models/surface.csv";
        da = steps(t)*dt;
        db = lines(t)*dt;
        dc = spline(t)*dt;
        dd = surface(t, y)*dt;
    }
    method Quartic for Sums { order: strong 4; }
}

#[track_caller]
fn assert_end(run: &bseries::Run<Quartic, Sums, 4, 0>, right: [f64; 4]) {
    let path = run.path(0).unwrap();
    let end = path.states().last().unwrap();
    assert!(end.iter().zip(right).all(|(a, b)| (a - b).abs() < 1e-11), "{end:?}");
}

/// The spline is 4t(1 − t), and the surface is t·y.
const INTEGRALS: [f64; 4] = [0.45 - 0.5 + 0.9, 0.2 - 0.125 + 0.125 + 0.9, 2.0 / 3.0, 0.75];

#[test]
fn any_grid_integrates_them_exactly() {
    for steps in [1, 3, 20] {
        assert_end(&Quartic.solve(Sums::default()).steps(steps).guard(false), INTEGRALS);
    }
}

#[test]
fn a_run_replaces_a_table() {
    let (run, [_, b, c, _]) = (Quartic.solve(Sums::default()).steps(3).guard(false), INTEGRALS);
    let line = Table::new([(0.9, 10.0), (0.0, 0.0)]).unwrap();
    let plane =
        Table::grid([(0.0, 0.0, 0.0), (0.0, 3.0, 6.0), (2.0, 0.0, 0.0), (2.0, 3.0, 6.0)]).unwrap();
    let replaced = run.clone().table("steps", &line).table("surface", &plane);
    assert_end(&replaced, [1.0, b, c, 3.0]);
    assert_refused(run.ensemble(0..1).unwrap().merge(&replaced.ensemble(1..2).unwrap()), "steps");
    assert_refused(run.clone().table("step", &line).path(0), "it has `steps`");
    assert_refused(run.table("surface", &line).path(0), "argument");
}
