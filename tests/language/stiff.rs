//! dX = −1000X dt + 30X dW with h = 0.1: the step that runs has the predicted second moment.

use bseries::prelude::*;
use bseries_core::{Calculus, Claim, Equations, Order, Series, stiff_ansatz};

use crate::step;

taylor_method! {
    sde Test { calculus: ito; state x = 1; dx = -1000*x*dt + 30*x*dW; }

    method Half for Test { order: strong 0.5; implicit: stiff; }
    method One for Test { order: strong 1; implicit: stiff; }
    method OneAndAHalf for Test { order: strong 1.5; implicit: stiff; }
    method Weak for Test { order: weak 2; implicit: stiff; }
    method Explicit for Test { order: strong 1.5; }
}

const H: f64 = 0.1;

/// E Y² after one step from 1, by the trapezoidal rule, which for a Gaussian is exact to rounding.
fn factor(method: impl Method + bseries::Solves<Test, 1, 1>) -> f64 {
    assert_eq!(method.integrals(&Test {}), [[1]]);
    let weighted = |z: f64| {
        let [y] = step(method, &Test {}, H, [1.0], |_| z * H.sqrt());
        y * y * (-z * z / 2.0).exp() / std::f64::consts::TAU.sqrt()
    };
    (-48..=48).map(|k| weighted(f64::from(k) / 4.0) / 4.0).sum()
}

fn predicted(claim: Claim, stiff: bool) -> f64 {
    let equations = Equations::new(Calculus::Ito, 1);
    let implicit = if stiff { stiff_ansatz(equations, claim).unwrap() } else { Series::default() };
    let method = bseries_core::Method::derive(equations, implicit, claim).unwrap();
    method.stability(None).unwrap().at_f64(-1000.0 * H, 0.0, 900.0 * H)
}

#[test]
fn the_second_moment_decays_at_the_predicted_rate_and_explodes_without_stiff() {
    let strong = |halves| Claim::strong(Order::from_halves(halves));
    let cases = [
        (factor(Half), strong(1), true),
        (factor(One), strong(2), true),
        (factor(OneAndAHalf), strong(3), true),
        (factor(Weak), Claim::weak(2), true),
        (factor(Explicit), strong(3), false),
    ];
    for (factor, claim, stiff) in cases {
        assert!((factor / predicted(claim, stiff) - 1.0).abs() < 1e-10, "{claim}: {factor}");
        assert!(if stiff { factor < 1.0 } else { factor > 1e6 }, "{claim}: {factor}");
    }
    // Implicit Euler: (1 + s)/(1 − z)².
    assert!((cases[0].0 - 91.0 / 101.0_f64.powi(2)).abs() < 1e-15);
}

#[test]
fn a_run_decays_at_that_rate() {
    let (paths, steps) = (400_000, 2);
    let run = OneAndAHalf.solve(Test {}).over(0.0..=H * f64::from(steps)).dt(H);
    let end = run.ensemble(0..paths).unwrap();
    let moment = end.variance()[0] + end.mean()[0].powi(2);
    // A step is a cubic in ΔW, so the sample moment has a relative error of some percent.
    assert!((moment / factor(OneAndAHalf).powi(steps) - 1.0).abs() < 0.25, "{moment}");
    assert_eq!(end.recoveries(), 0);
}
