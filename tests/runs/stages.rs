//! Methods with stages in whole runs.

use bseries::InstructionSet;
use bseries::prelude::*;

use crate::assert_within;

taylor_method! {
    sde Growth { calculus: ito; state x = 1; param a = 0.5; dx = a*x*dt + 0.4*x*dW; }
    sde Body {
        calculus: stratonovich;
        state x = 0.8, y = 0.6, z = 0;
        dx = y*z*dt + y*z*dW;  dy = -2*x*z*dt + x*z*dW;  dz = x*y*dt - 2*x*y*dW;
    }
    sde Uneven { calculus: ito; state x = 0; dx = if x > 0 { 2 } else { 1 }*dW; }
    sde Stiff { calculus: ito; state x = 1; dx = -1000*x*dt + x*dW; }
    sde Reset {
        calculus: ito;
        state x = 0, n = 0;
        dx = (1 + sin(x)/2)*dt + cos(x)/4*dW;
        when x >= 0.5 { x = 0; n += 1; }
        jump rate 2 { x -= 0.1; }
    }
    // From here a stage of a long step is negative, though the solution e⁻⁸ᵗ never is.
    sde Root { state x = 1; dx = -8*sqrt(x)*abs(x)^0.5*dt; }

    method Sriw1 for Growth, Reset, Uneven { scheme: sriw1; }
    method Taylor for Reset { order: strong 1.5; }
    method Midpoint for Body { scheme: midpoint; }
    method SplitStep for Stiff { scheme: split_step; }
    method Heun for Root { scheme: heun; }
    method AnySriw1 { scheme: sriw1; noise: scalar; }
    method AnyPlaten { scheme: platen; noise: scalar; }
}

#[test]
fn a_path_has_the_same_bits_alone_and_on_lanes() {
    let run = Sriw1.solve(Growth::default()).steps(16).keep_values(true);
    let end = run.ensemble(0..4000).unwrap();
    assert_within(end.mean()[0], end.standard_error()[0], 0.5_f64.exp(), "E X");
    for (index, state) in end.values().unwrap().take(20) {
        assert_eq!(run.path(index).unwrap().states()[16], *state);
    }
    let portable = run.instruction_set(InstructionSet::Portable).ensemble(0..4000).unwrap();
    assert!((portable.mean()[0] - end.mean()[0]).abs() < 1e-13);
}

/// Lanes that wait for another's event take steps of length 0, in which I(1,0)/h must be 0.
#[test]
fn events_tolerances_and_derivatives_work_with_negative_powers_of_h() {
    let right = Taylor.solve(Reset::default()).steps(256).ensemble(0..4000).unwrap();
    for found in [
        Sriw1.solve(Reset::default()).steps(256).ensemble(0..4000).unwrap(),
        AnySriw1.solve(Reset::default()).steps(256).ensemble(0..4000).unwrap(),
    ] {
        assert!(
            (found.mean()[1] - right.mean()[1]).abs() < right.standard_error()[1],
            "{found} {right}"
        );
    }
    let run = Sriw1.solve(Growth::default()).steps(4).tolerance(1e-4);
    let by_rate = run.estimate(&Sensitivity::at_end("a", |x| x[0]), 0..64).unwrap().mean();
    assert!((by_rate[1] / by_rate[0] - 1.0).abs() < 1e-3, "{by_rate:?}");
}

#[test]
fn the_midpoint_rule_keeps_a_quadratic_invariant() {
    let path = Midpoint.solve(Body::default()).over(0.0..=10.0).steps(1000).path(0).unwrap();
    assert!(path.states().iter().all(|[x, y, z]| (x.hypot(*y).hypot(*z) - 1.0).abs() < 1e-12));
}

#[test]
fn an_implicit_stage_is_stable_on_a_stiff_equation() {
    let path = SplitStep.solve(Stiff::default()).steps(10).path(0).unwrap();
    assert!(path.states().windows(2).all(|pair| pair[1][0].abs() < pair[0][0].abs() / 40.0));
    assert_eq!(path.recoveries(), 0);
}

#[test]
fn a_stage_outside_the_domain_is_recovered_from() {
    let run = Heun.solve(Root::default()).steps(4);
    let path = run.path(0).unwrap();
    assert!(path.recoveries() > 0 && (path.states()[4][0].ln() + 8.0).abs() < 2.0, "{path:?}");
    assert!(run.recovery(false).path(0).is_err());
}

/// Its diffusion has a value at x = 0 but no slope, and its solution from there is 0.
struct Cusp;

impl Sde<1, 1> for Cusp {
    type Calculus = Ito;

    fn drift<S: Real>(&self, _: S, x: &[S; 1], out: &mut [S; 1]) {
        out[0] = -x[0];
    }

    fn diffusion<S: Real>(&self, _: usize, _: S, x: &[S; 1], out: &mut [S; 1]) {
        assert_eq!(
            size_of::<S>(),
            size_of::<f64>(),
            "a step without derivatives takes plain numbers"
        );
        out[0] = x[0].abs().sqrt();
    }
}

#[test]
fn a_generic_method_without_derivatives_calls_the_model_on_plain_numbers() {
    let step = |start: f64| {
        let (mut x, mut workspace) = ([start], vec![0.0; AnyPlaten.workspace(&Cusp)]);
        AnyPlaten.step(&Cusp, 0.0, 0.25, &mut x, |_| 0.75, &mut workspace).unwrap();
        x[0]
    };
    assert_eq!(step(0.0), 0.0);
    let right =
        4.0 - 1.0 + 2.0 * 0.75 + (0.75 * 0.75 - 0.25) * ((4.0_f64 - 1.0 + 1.0).sqrt() - 2.0);
    assert_eq!(step(4.0), right);
    let right = 1.0 - 0.25 + 0.75 + (0.75 * 0.75 - 0.25) * (1.25_f64.sqrt() - 1.0);
    assert!((step(1.0) - right).abs() < 1e-15);
}

struct UnevenByHand;

impl Sde<1, 1> for UnevenByHand {
    type Calculus = Ito;

    fn drift<S: Real>(&self, _: S, _: &[S; 1], _: &mut [S; 1]) {}

    fn diffusion<S: Real>(&self, _: usize, _: S, x: &[S; 1], out: &mut [S; 1]) {
        out[0] = S::constant(0.0).if_less(x[0], S::constant(2.0), S::constant(1.0));
    }
}

/// The solution is a martingale. Halving the steps whose differences are large would give it the mean −0.06.
#[test]
fn the_guard_adds_no_drift_where_a_diffusion_jumps() {
    for end in [
        Sriw1.solve(Uneven::default()).steps(64).ensemble(0..40_000).unwrap(),
        AnyPlaten.solve(Uneven::default()).steps(64).ensemble(0..40_000).unwrap(),
        AnyPlaten.solve(UnevenByHand).start([0.0]).steps(64).ensemble(0..40_000).unwrap(),
    ] {
        assert_within(end.mean()[0], end.standard_error()[0], 0.0, "E X");
    }
}
