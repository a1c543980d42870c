//! Thresholds and walls where the volatility changes on the way to them.

use bseries::prelude::*;

use crate::{assert_output, assert_state};

taylor_method! {
    /// Feller's diffusion dies out by time t with the chance exp(−2/t), and its mean stays 1.
    sde Population {
        calculus: ito;
        state n = 1;
        dn = sqrt(max(n, 0))*dW;
        when n <= 0 { stop; }
        output extinct = stopped;
    }

    sde Band {
        calculus: ito;
        state x = 1;
        dx = -0.5*dt + (1 + 0.3*x)*dW;
        when x <= 0 { stop; }
        when x^2 > 3 { stop; }
        output agrees = stopped == (x <= 0 || x^2 > 3);
    }

    /// The uniform law stays. The diffusion is not defined below −0.14.
    sde Slit {
        calculus: stratonovich;
        state x = uniform(0);
        let D = 0.3 + 2*x - x^2;
        dx = diff(D, x)/2*dt + sqrt(2*D)*dW;
        reflect x >= 0;
        reflect x <= 1;
    }

    method Euler for Population, Band, Slit { order: strong 0.5; }
}

#[test]
fn eulers_method_reaches_a_root_as_often_as_it_should() {
    let end =
        Euler.solve(Population::default()).steps(64).check(false).ensemble(0..20_000).unwrap();
    assert_output(&end, "extinct", (-2.0_f64).exp());
    assert_state(&end, 0, 1.0);
}

#[test]
fn the_condition_that_stops_a_path_holds_at_its_end() {
    let run = Euler.solve(Band::default()).steps(16).check(false);
    for end in [run.ensemble(0..4000).unwrap(), run.precision::<f32>().ensemble(0..4000).unwrap()] {
        assert!(end.stopped() > 2000);
        assert_eq!(end.output("agrees").unwrap().mean(), 1.0);
    }
}

#[test]
fn two_walls_hold_every_path_and_keep_the_law() {
    let run = Euler.solve(Slit::default()).over(0.0..=0.25).steps(2).check(false).keep_values(true);
    let end = run.ensemble(0..40_000).unwrap();
    assert_state(&end, 0, 0.5);
    assert!(end.values().unwrap().all(|(_, x)| (x[0] - 0.5).abs() <= 0.5 + 1e-15));
}
