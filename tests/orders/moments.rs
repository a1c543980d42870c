//! Runs against exact moments: of areas, of shared and correlated noise, and of each calculus.

use bseries::prelude::*;
use bseries::{Ensemble, Error};

use crate::{assert_mean, assert_within};

const PATHS: u64 = 1 << 17;

taylor_method! {
    /// One step of order 1.5 is exact.
    sde Nilpotent {
        calculus: ito;
        state x = 0, y = 0, z = 0, u = 0, p = 0, q = 0;
        dx = dW1;
        dy = x*dW2;
        dz = y*dW3;
        du = x*dt;
        dp = t*dW2;
        dq = x^2*dW2;
    }

    sde Linear {
        calculus: ito;
        state growth = 1, a = 0, shared = 0, independent = 0, timed = 0, w = 0;
        dgrowth = growth*dW3;
        da = -a*dt + dW1;
        dshared = -shared*dt + dW1;
        dindependent = -independent*dt + dW2;
        dtimed = 2*t*dt + dW1;
        dw = dW1;
    }

    sde Growth {
        calculus: stratonovich;
        state x = 1;
        dx = x*dW;
    }

    sde Correlated {
        calculus: ito;
        state x = 0, y = 0, z = 0;
        param rho = 0.6;
        correlation(dW1, dW2) = rho;
        dx = dW1;
        dy = dW2;
        dz = x*dW2;
    }

    sde Sinh {
        calculus: ito;
        state x = 0;
        dx = (x/2 + sqrt(x^2 + 1))*dt + sqrt(x^2 + 1)*dW;
    }

    method Taylor for Nilpotent { order: strong 1.5; }
    method Milstein for Correlated { order: strong 1; }
    method Weak for Linear, Growth, Sinh, Nilpotent { order: weak 2; }
    method Implicit for Linear, Growth { order: strong 1, weak 2; implicit: h/2*g0 + I(j)/3*g(j); }
}

/// Asserts a covariance, for states whose fourth moments are at most `kurtosis`.
#[track_caller]
fn assert_covariance(end: &Ensemble, [i, j]: [usize; 2], kurtosis: f64, truth: f64) {
    let error = (kurtosis * end.variance()[i] * end.variance()[j] / end.paths() as f64).sqrt();
    assert_within(end.covariance().unwrap()[i][j], error, truth, &format!("states {i} and {j}"));
}

#[test]
fn the_nilpotent_system_has_its_moments_even_with_one_step() {
    [1, 2, 16].into_iter().for_each(check_nilpotent);
}

fn check_nilpotent(steps: usize) {
    let t = 2.0_f64;
    let run = Taylor.solve(Nilpotent::default()).over(0.0..=t);
    let end = run.steps(steps).keep_covariance(true).ensemble(0..PATHS).unwrap();
    let cube = t.powi(3);
    // The second moment and the kurtosis of each state.
    let moments = [
        (t, 3.0),
        (t * t / 2.0, 7.0),
        (cube / 6.0, 15.0),
        (cube / 3.0, 3.0),
        (cube / 3.0, 3.0),
        (cube, 25.8),
    ];
    for (i, (second, kurtosis)) in moments.into_iter().enumerate() {
        assert_within(end.mean()[i], end.standard_error()[i], 0.0, "a mean");
        assert_covariance(&end, [i, i], kurtosis, second);
    }
    assert_covariance(&end, [0, 3], 3.0, t * t / 2.0);
    assert_covariance(&end, [4, 5], 9.0, cube / 3.0);
}

#[test]
fn a_seed_and_path_have_the_same_increments_under_every_method() {
    // The last state of `Linear` and the first of `Nilpotent` are both W₁.
    for (path, steps) in [(0, 1), (5, 7), (1000, 64)] {
        macro_rules! end {
            ($method:ident, $sde:ident) => {
                $method
                    .solve($sde::default())
                    .steps(steps)
                    .seed(3)
                    .ensemble(path..path + 1)
                    .unwrap()
                    .mean()
            };
        }
        let w = end!(Weak, Linear)[5];
        assert_ne!(w, 0.0);
        let others =
            [end!(Taylor, Nilpotent)[0], end!(Weak, Nilpotent)[0], end!(Implicit, Linear)[5]];
        assert!(others.iter().all(|other| (other - w).abs() < 1e-14), "{others:?}, {w}");
    }
}

#[test]
fn shared_noise_is_not_independent_noise() {
    let end = Weak
        .solve(Linear::default())
        .over(0.0..=6.0)
        .steps(96)
        .keep_covariance(true)
        .ensemble(0..PATHS)
        .unwrap();
    assert_covariance(&end, [1, 2], 3.0, 0.5);
    assert_covariance(&end, [1, 3], 1.0, 0.0);
    assert_covariance(&end, [3, 3], 3.0, 0.5);
}

#[test]
fn each_calculus_has_its_mean() {
    let root_e = 0.5_f64.exp();
    for (end, mean) in [
        (Weak.solve(Linear::default()).steps(64).ensemble(0..PATHS), 1.0),
        (Implicit.solve(Linear::default()).steps(64).ensemble(0..PATHS), 1.0),
        (Weak.solve(Growth::default()).steps(64).ensemble(0..PATHS), root_e),
        (Implicit.solve(Growth::default()).steps(64).ensemble(0..PATHS), root_e),
    ] {
        let end = end.unwrap();
        assert_within(end.mean()[0], end.standard_error()[0], mean, "E X");
    }
}

#[test]
fn implicit_terms_see_the_new_time() {
    let run = Implicit.solve(Linear::default()).over(1.0..=2.0).steps(16);
    for path in 0..8 {
        let end = run.ensemble(path..path + 1).unwrap().mean();
        assert!((end[4] - (3.0 + end[5])).abs() < 1e-13, "{end:?}");
    }
}

#[test]
fn correlated_processes_have_their_covariance() {
    for rho in [0.6, -0.3, 0.0, 1.0, -1.0] {
        let end = Milstein
            .solve(Correlated { rho })
            .steps(2)
            .keep_covariance(true)
            .ensemble(0..PATHS)
            .unwrap();
        assert_covariance(&end, [0, 1], 2.0, rho);
        assert_covariance(&end, [1, 1], 2.0, 1.0);
        // ∫W₁ dW₂ has the same first two moments for every correlation.
        assert_within(end.mean()[2], end.standard_error()[2], 0.0, "E Z");
        assert_covariance(&end, [2, 2], 15.0, 0.5);
    }
}

#[test]
fn a_correlation_of_one_makes_the_processes_the_same() {
    for rho in [1.0, -1.0] {
        let end = Milstein.solve(Correlated { rho }).steps(8).ensemble(4..5).unwrap().mean();
        assert_eq!(end[1], rho * end[0]);
        assert!((end[2] - rho * (end[0] * end[0] - 1.0) / 2.0).abs() < 1e-14, "{end:?}");
    }
}

#[test]
fn an_impossible_correlation_is_an_error() {
    for rho in [1.001, -2.0] {
        let end = Milstein.solve(Correlated { rho }).steps(2).ensemble(0..1);
        assert!(matches!(end, Err(Error::Correlation)), "{end:?}");
    }
}

#[test]
fn a_weak_method_has_the_mean_of_a_polynomial_in_the_wiener_process() {
    let run = Weak.solve(Sinh::default()).steps(32);
    let paths: Vec<_> = (0..PATHS / 2).map(|path| run.path(path).unwrap()).collect();
    for (step, t) in [(16, 0.5), (32, 1.0)] {
        let z = paths.iter().map(|path| path.states()[step][0].asinh());
        assert_mean(z.map(|z| z * (z - 2.0) * (z - 4.0)), t * (t - 1.0) * (t - 2.0), "E p");
    }
}
