//! The numbers of a seed, from the source that release 2 generated.

use bseries::prelude::*;
use bseries::{Path, Table};

use crate::generated::{Curves, Events, Field, Flows, Lattice, Many, Midpoint, OnCurves};
use crate::generated::{OnEvents, OnField, Plain, Ready, Ring, Smooth, Split, Wide};
use crate::handwritten::Driven;
use crate::{ROUNDING, assert_close, assert_pinned, compiled};

/// The last time, the last states, of which at most five, and these outputs.
fn end<const N: usize>(path: &Path<N>, outputs: &[&str]) -> Vec<f64> {
    assert_eq!((path.recoveries(), path.unresolved()), (0, 0));
    let state = &path.states().last().unwrap()[N.saturating_sub(5)..];
    let outputs = outputs.iter().map(|name| path.output(name).unwrap());
    path.times().last().into_iter().chain(state).copied().chain(outputs).collect()
}

#[test]
fn functions_and_tables_keep_their_meaning() {
    let run = OnCurves.solve(Curves::default()).steps(16).seed(7);
    let path = run.path(3).unwrap();
    assert_pinned("random start", &path.states()[0]);
    assert_pinned("curves", &end(&path, &["tables"]));

    let (a, x) = (0.3_f64, path.states().last().unwrap()[0]);
    let erf = 0.328_626_759_459_127_4;
    let of_a = a.exp_m1() + a.ln_1p() + a.exp_m1() / a + a.sin() / a + a.log2() + a.log10();
    let of_x = a.atan2(x) + a.hypot(x) + 1.0 / (1.0 + (-x).exp()) + x.exp().ln_1p();
    let right = [4.0 + a + x % a, of_a + of_x + 2.0 - erf, 3.0];
    assert_close("functions", &end(&path, &["pieces", "smooth", "logic"])[2..], &right, ROUNDING);

    let run = run.table("ramp", &Table::new([(0.0, 1.0), (1.0, 0.0)]).unwrap());
    assert_pinned("replaced table", &end(&run.path(3).unwrap(), &[]));
}

#[test]
fn events_keep_their_paths() {
    let outputs = ["area", "range", "end"];
    let run = OnEvents.solve(Events::default()).steps(16).seed(7);
    let by_macro = compiled::OnEvents.solve(compiled::Events::default()).steps(16).seed(7);
    for index in 0..4 {
        for path in [run.path(index), by_macro.path(index)] {
            assert_pinned(&format!("events {index}"), &end(&path.unwrap(), &outputs));
        }
    }
}

#[test]
fn closures_keep_their_paths() {
    let run = || Flows.solve(Plain::default()).steps(16).seed(7);
    let runs = [
        ("flows", run()),
        ("when", run().when(|_, x| 0.9 - x[0], |firing, x| x[0] += firing.time())),
        ("at", run().at(&[0.3], |firing, _| firing.stop())),
        ("every", run().every(0.3, |firing, x| x[0] += firing.normal(0) / 10.0)),
        ("jump", run().jump(|_, _| 4.0, |firing, x| x[0] += firing.uniform(1))),
        ("reflect", run().reflect(0, 0.9..=1.1)),
        ("noise", run().steps(4).noise([0.1, -0.2, 0.3, 0.4].repeat(4))),
    ];
    for (name, run) in runs {
        assert_pinned(name, &end(&run.path(3).unwrap(), &[]));
    }
}

#[test]
fn stages_and_loops_keep_their_paths() {
    macro_rules! pin {
        ($name:literal, $run:expr, $outputs:expr) => {
            assert_pinned($name, &end(&$run.steps(16).seed(7).path(3).unwrap(), &$outputs));
        };
    }
    pin!("implicit stage", Midpoint.solve(Plain::default()), []);
    pin!("a hundred processes", Many.solve(Driven::<101, 100>).start([1.0; 101]), []);
    pin!("lattice", Lattice.solve(Ring::default()), ["square"]);
    pin!("field", OnField.solve(Field::default()), ["level"]);
    pin!("generic stages", Split.solve(Driven::<3, 2>).start([1.0, 2.0, 3.0]), []);
    pin!("many processes", Wide.solve(Driven::<2002, 2001>).start_from(vec![1.0; 2002]), []);
}

#[test]
fn sobol_points_and_gradients_keep_their_statistics() {
    let run = || Ready.solve(Smooth::default()).steps(16).seed(7);
    let points = run().sobol(true).ensemble(0..128).unwrap();
    assert_pinned("Sobol", &[points.mean(), points.standard_error()].concat());

    let ensemble = run().gradient(0..128).unwrap();
    let square = ensemble.output("square").unwrap();
    assert_pinned("output", &[square.mean(), square.variance(), square.standard_error()]);
    assert!(square.gradient().map(|by| by.input()).eq(["mu", "sigma", "x"]));
    let slopes = square.gradient().flat_map(|by| [by.mean(), by.standard_error()]);
    assert_pinned("gradient", &slopes.collect::<Vec<_>>());
    // The square is proportional to that of the start.
    let by_start = square.derivative("x").unwrap().mean();
    assert_close("by the start", &[by_start], &[2.0 * square.mean()], ROUNDING);
}

#[test]
fn items_keep_their_form() {
    let (pull, rate): ([f64; 5], Vec<f64>) = (Ring::default().pull, Field::default().rate);
    assert_eq!((pull[0], rate.len()), (1.0, 2001));
    let (pull, rate): ([f64; 5], Vec<f64>) =
        (compiled::Ring::default().pull, compiled::Field::default().rate);
    assert_eq!((pull[0], rate.len()), (1.0, 2001));
    assert_eq!((compiled::Ready::STRONG_ORDER, compiled::Split::STRONG_ORDER), (1.0, 1.0));
}
