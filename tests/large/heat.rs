//! The stochastic heat equation with damping. Each Fourier mode is an Ornstein-Uhlenbeck process.

use std::f64::consts::{PI, TAU};

use bseries::prelude::*;

taylor_method! {
    sde Rod {
        calculus: ito;
        let n = 96;
        state u[i in 0..n] = 0;
        for i in 0..n {
            du[i] = (16*(u[(i - 1) % n] - 2*u[i] + u[(i + 1) % n]) - u[i])*dt + 0.5*dW[i + 1];
        }
    }

    sde Plate {
        calculus: ito;
        let n = 48;
        state u[i in 0..n, j in 0..n] = 0;
        let around[i in 0..n, j in 0..n] = u[(i - 1) % n, j] + u[(i + 1) % n, j] + u[i, (j - 1) % n] + u[i, (j + 1) % n];
        for i in 0..n {
            for j in 0..n {
                du[i, j] = (4*(around[i, j] - 4*u[i, j]) - u[i, j])*dt + 0.5*dW[n*i + j + 1];
            }
        }
    }

    // It has the exact variance in equilibrium, at any step.
    method Trapezoid for Rod, Plate { order: strong 1; implicit: h/2*g0; }
}

const UNTIL: f64 = 4.0;

/// The variance at the end, of a mode that decays at 1 + `rate`.
fn exact(rate: f64) -> f64 {
    0.25 * (1.0 - (-2.0 * (1.0 + rate) * UNTIL).exp()) / (2.0 * (1.0 + rate))
}

/// The eigenvalue of minus the second difference on a ring.
fn bend(k: usize, n: usize) -> f64 {
    4.0 * (PI * k as f64 / n as f64).sin().powi(2)
}

/// Hartley's orthonormal basis: real Fourier modes, whose coefficients are independent.
fn basis(n: usize) -> Vec<Vec<f64>> {
    let entry = |angle: f64| (angle.cos() + angle.sin()) / (n as f64).sqrt();
    (0..n).map(|k| (0..n).map(|i| entry(TAU * (k * i) as f64 / n as f64)).collect()).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Each ratio of a measured to an exact variance is χ²/paths, whose cube root is nearly normal.
fn assert_exact(ratios: &[f64], paths: f64) {
    let variance = 2.0 / (9.0 * paths);
    for (mode, ratio) in ratios.iter().enumerate() {
        assert!(
            (ratio.cbrt() - 1.0 + variance).abs() < 5.0 * variance.sqrt(),
            "mode {mode}: {ratio}"
        );
    }
    let (count, sum) = (ratios.len() as f64, ratios.iter().sum::<f64>());
    assert!((sum / count - 1.0).abs() < 4.0 * (2.0 / (paths * count)).sqrt(), "{}", sum / count);
}

#[test]
fn each_mode_of_a_rod_has_its_variance() {
    let run = Trapezoid.solve(Rod {}).over(0.0..=UNTIL).steps(64).seed(1);
    let covariance =
        run.check(false).keep_covariance(true).ensemble(0..2048).unwrap().covariance().unwrap();
    let ratio = |(k, mode): (usize, &Vec<f64>)| {
        let image = Vec::from_iter(covariance.iter().map(|row| dot(row, mode)));
        dot(&image, mode) / exact(16.0 * bend(k, 96))
    };
    assert_exact(&Vec::from_iter(basis(96).iter().enumerate().map(ratio)), 2048.0);
}

#[test]
fn each_mode_of_a_plate_has_its_variance() {
    let (n, paths, basis) = (48, 96, basis(48));
    let run = Trapezoid.solve(Plate {}).over(0.0..=UNTIL).steps(32).seed(2).output_at(&[UNTIL]);
    let mut ratios = vec![0.0; n * n];
    for index in 0..paths {
        let path = run.path(index).unwrap();
        for (l, across) in basis.iter().enumerate() {
            let column = Vec::from_iter(path.states()[0].chunks(n).map(|row| dot(row, across)));
            for (k, down) in basis.iter().enumerate() {
                ratios[k * n + l] += dot(&column, down).powi(2)
                    / exact(4.0 * (bend(k, n) + bend(l, n)))
                    / paths as f64;
            }
        }
    }
    assert_exact(&ratios, paths as f64);
}
