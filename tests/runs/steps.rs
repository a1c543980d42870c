//! Single steps with the caller's own integrals, and the test of convergence.

use bseries::prelude::*;
use bseries::{Cause, Dual, Error, Solves};

use crate::models::*;

/// h = 1/16, ΔW = 0.31 and I(1,0) = 0.004.
pub fn integrals(word: &[u16]) -> f64 {
    match word {
        [1] => 0.31,
        [1, 0] => 0.004,
        [0, 1] => 0.31 / 16.0 - 0.004,
        _ => panic!("no method here needs {word:?}"),
    }
}

#[test]
fn half_gives_the_values_of_a_separate_implementation() {
    let (mut x, mut workspace) = ([0.3_f64], vec![0.0; Half.workspace(&Sinh::default())]);
    Half.step(&Sinh::default(), 0.0, 1.0 / 16.0, &mut x, integrals, &mut workspace).unwrap();
    assert!((x[0] - 0.7228982357333099).abs() < 1e-14, "{x:?}");

    let (planar, expected) = (Planar::default(), [0.6650731795374732, -0.166730056963504]);
    let (mut double, mut single) = ([0.3_f64, -0.2], [0.3_f32, -0.2]);
    let len = Half.workspace(&planar);
    Half.step(&planar, 0.0, 1.0 / 16.0, &mut double, integrals, &mut vec![0.0; len]).unwrap();
    Half.step(&planar, 0.0, 1.0 / 16.0, &mut single, integrals, &mut vec![0.0; len]).unwrap();
    for i in 0..2 {
        assert!((double[i] - expected[i]).abs() < 1e-14, "{double:?}");
        assert!((f64::from(single[i]) - expected[i]).abs() < 1e-6, "{single:?}");
    }
}

fn step<K: Method + Solves<Cubic, 2, 1>>(
    method: K,
    sde: Cubic,
    h: f64,
    mut x: [f64; 2],
) -> Result<[f64; 2], Error> {
    let before = x;
    let result = method.step(&sde, 0.0, h, &mut x, |_| 0.0, &mut vec![0.0; method.workspace(&sde)]);
    assert!(result.is_ok() || x == before, "an error leaves the state alone");
    result.map(|()| x)
}

fn blame(result: Result<[f64; 2], Error>) -> (Cause, usize) {
    let failure = result.unwrap_err().failure().unwrap();
    (failure.cause(), failure.component())
}

#[test]
fn too_few_iterations_do_not_pass_for_a_solution() {
    // Newton's iterates for y + y³ = 10 are 6.68, 4.49, 3.11, …, and the root is 2.
    for speed in [0.0, 1e9] {
        let (sde, start) = (Cubic { speed, ..Default::default() }, [10.0, speed]);
        assert_eq!(blame(step(Once, sde, 1.0, start)), (Cause::NotConverged, 0));
        assert_eq!(blame(step(Backward3, sde, 1.0, start)), (Cause::NotConverged, 0));
        assert_eq!(blame(step(Frozen, sde, 1.0, start)), (Cause::NotConverged, 0));
        assert_eq!(blame(step(Picard, sde, 1.0, start)), (Cause::NotConverged, 0));
        assert!((step(Backward8, sde, 1.0, start).unwrap()[0] - 2.0).abs() < 1e-12);
    }
}

#[test]
fn every_solver_finds_the_root_in_any_units() {
    // y + y³/100 = 1.01 has the root 1.
    for unit in [1e-60, 1.0, 1e60] {
        let sde = Cubic { c: -1.0 / (unit * unit), ..Default::default() };
        let start = [1.01 * unit, 0.0];
        let error = |x: Result<[f64; 2], Error>| (x.unwrap()[0] / unit - 1.0).abs();
        assert!(error(step(Once, sde, 0.01, start)) < 4e-6);
        assert!(error(step(Backward3, sde, 0.01, start)) < 1e-15);
        assert!(error(step(Frozen, sde, 0.01, start)) < 1e-14);
        assert!(error(step(Picard, sde, 0.01, start)) < 1e-11);
    }
}

#[test]
fn an_equilibrium_passes() {
    let sde = Cubic { a: 0.3, ..Default::default() };
    for x in [0.0, 0.3_f64.sqrt(), -(0.3_f64.sqrt())] {
        for new in [
            step(Once, sde, 0.1, [x, 0.0]),
            step(Backward3, sde, 0.1, [x, 0.0]),
            step(Frozen, sde, 0.1, [x, 0.0]),
            step(Picard, sde, 0.1, [x, 0.0]),
        ] {
            assert!((new.unwrap()[0] - x).abs() < 1e-15);
        }
    }
}

#[test]
fn a_singular_matrix_is_named() {
    let sde = Cubic { a: 1.0, c: 0.0, ..Default::default() };
    assert_eq!(blame(step(Backward3, sde, 1.0, [1.0, 0.0])), (Cause::Singular, 0));
}

#[test]
fn derivatives_flow_through_the_solve() {
    // At the root 2 of y − cy³ = x, with c = −1: ∂y/∂x = 1/13 and ∂y/∂c = 8/13.
    for (dx, dc, expected) in [(1.0, 0.0, 1.0 / 13.0), (0.0, 1.0, 8.0 / 13.0)] {
        let zero = Dual::from(0.0);
        let sde = Cubic { a: zero, b: zero, c: Dual::new(-1.0, dc), speed: zero };
        let mut workspace = vec![zero; Backward8.workspace(&sde)];
        let mut x = [Dual::new(10.0, dx), zero];
        Backward8.step(&sde, 0.0, 1.0, &mut x, |_| 0.0, &mut workspace).unwrap();
        assert!((x[0].derivative() - expected).abs() < 1e-10, "{x:?}");
    }
}

#[test]
fn bad_input_to_a_step_is_refused() {
    let (sde, x) = (Cubic::default(), [1.0, 0.0]);
    for h in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(step(Once, sde, h, x), Err(Error::StepSize { .. })));
    }
    let error = step(Once, Cubic { b: f64::NAN, ..sde }, 0.1, x);
    assert!(matches!(error, Err(Error::Parameter { name: "b", .. })));
    assert_eq!(blame(step(Once, sde, 0.1, [1.0, f64::INFINITY])), (Cause::NotFinite, 1));
    let error = Once.step(&sde, 0.0, 0.1, &mut [1.0, 0.0], |_| 0.0, &mut [0.0; 2]);
    assert!(matches!(error, Err(Error::Workspace { given: 2, .. })));
    let error = Once.step(&sde, 0.0, 0.1, &mut [1.0, 0.0], |_| f64::NAN, &mut [0.0; 99]);
    assert!(matches!(error, Err(Error::Integral { word: [1], .. })));
}
