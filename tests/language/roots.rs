//! Nonlinear stiff equations, on which a long implicit step has roots that mean nothing.

use bseries::prelude::*;
use bseries::{Cause, Solves};

taylor_method! {
    sde Robertson {
        calculus: ito;
        state a = 1, b = 0, c = 0;
        da = (-0.04*a + 1e4*b*c)*dt + 1e-4*a*dW;
        db = (0.04*a - 1e4*b*c - 3e7*b^2)*dt;
        dc = 3e7*b^2*dt - 1e-4*a*dW;
    }

    sde Cubic {
        calculus: ito;
        param p0 = 0, p1 = 0, p2 = 0, p3 = 0;
        state x = 0;
        dx = (p0 + p1*x + p2*x^2 + p3*x^3)*dt + 0.01*x*dW;
    }

    sde Cooling { state T = 310, s = 0; dT = -(T - 300)^3*dt; ds = 30*dt; }

    method Stiff for Robertson, Cubic { order: strong 1.5; implicit: stiff; }
    method Generic { calculus: ito; noise: scalar; order: strong 1; implicit: stiff; }
    method Backward for Cubic, Cooling { order: strong 1; implicit: h*g0; }
}

fn end<E: Sde<N, 1>, const N: usize>(
    run: bseries::Run<impl Solves<E, N, 1>, E, N, 1>,
) -> Result<f64, bseries::Error> {
    Ok(run.path(0)?.states().last().unwrap()[0])
}

fn cubic([p0, p1, p2, p3]: [f64; 4]) -> Cubic {
    Cubic { p0, p1, p2, p3 }
}

#[test]
fn robertsons_reaction_does_not_stand_still() {
    // Without the slight noise, a(40) = 0.7158.
    for steps in [40, 1000, 16_000] {
        let special = end(Stiff.solve(Robertson {}).over(0.0..=40.0).steps(steps)).unwrap();
        let generic = end(Generic.solve(Robertson {}).over(0.0..=40.0).steps(steps)).unwrap();
        for a in [special, generic] {
            assert!((a - 0.7158).abs() < 0.005, "{a} with {steps} steps");
        }
    }
}

#[test]
fn a_path_ends_at_the_stable_point_that_attracts_it() {
    let double_well = (cubic([0.0, 1e3, 0.0, -1e3]), 0.5);
    let logistic = (cubic([0.0, 1e3, -1e3, 0.0]), 0.1);
    let riccati = (cubic([1e3, 0.0, -1e3, 0.0]), 0.0);
    for (sde, start) in [double_well, logistic, riccati] {
        for steps in [10, 64, 256] {
            for x in [
                end(Stiff.solve(sde).start([start]).steps(steps)),
                end(Generic.solve(sde).start([start]).steps(steps)),
                end(Backward.solve(sde).start([start]).steps(steps)),
            ] {
                assert!((x.clone().unwrap() - 1.0).abs() < 0.01, "{x:?}: {sde:?}, {steps} steps");
            }
        }
    }
}

#[test]
fn a_blow_up_is_not_damped() {
    // Without the noise, x = 1/(1 − t).
    let run = Stiff.solve(cubic([0.0, 0.0, 1.0, 0.0])).start([1.0]).over(0.0..=2.0).steps(256);
    let failure = end(run).unwrap_err().failure().unwrap();
    assert_eq!(failure.cause(), Cause::NotConverged);
    assert!((failure.time() - 1.0).abs() < 0.05, "{failure}");
}

#[test]
fn an_offset_and_another_state_do_not_hide_an_unconverged_one() {
    let path = Backward.solve(Cooling {}).steps(1).path(0).unwrap();
    assert!((path.states()[1][0] - 302.0).abs() < 1e-10, "{path:?}");
}
