//! Single steps against values worked out from the mathematics.

use bseries::Dual;
use bseries::prelude::*;

use crate::{assert_close, step};

taylor_method! {
    sde Growth { calculus: ito; state x = 1; param b = 1; dx = b*x*dW; }
    sde ClarkCameron { calculus: ito; state x = 0, y = 0; dx = dW1; dy = x*dW2; }
    sde Root { calculus: ito; state r = 0.1; dr = 0.1*(0.1 - r)*dt + 0.5*sqrt(max(0, r))*dW; }
    sde Elastic { calculus: ito; state r = 1; param p = 0.7; dr = dt + max(r, 0)^p*dW + max(r, 0)^0.75*dW; }
    sde Hill { calculus: ito; state x = 0; param n = 3; dx = (1 + x^n/(1 + x^n))*dt + dW; }
    sde Pole { state x = -1; dx = 1/sqrt(max(x, 0))*dt; }
    sde Offset { calculus: ito; state x = 0; dx = -(x - 1e9)^3*dt + (x - 1e9)^2*dW; }
    sde Centred { calculus: ito; state x = 0; dx = -x^3*dt + x^2*dW; }

    sde Arithmetic {
        state a = -2^2, b = 2^3^2, c = 1/2, d = 2**-1, e = .5 + 1E-1 + 1_0, f = 2.0.powi(3).cbrt(),
              g = (0.1 + 0.2 - 0.3)*1e20, k = -7 % 3, l = 8/4/2 - 1 - 1, m = log(exp(2))*cos(pi);
        da = 0; db = 0; dc = 0; dd = 0; de = 0; df = 0; dg = 0; dk = 0; dl = 0; dm = 0;
    }

    sde Network {
        calculus: ito;
        let n = 3, weight[i in 0..n, j in 0..n] = [[0, 1, 2], [0, 0, 3], [0, 0, 0]][i][j];
        param scale = 2, rate[i in 0..n] = i + 1;
        state x[i in 0..n] = scale*i, total = 1;
        for i in 0..n {
            dx[i] = rate[i]*sum(j in 0..n, weight[i, j]*x[j])*dt + dW[i + 1];
        }
        dtotal = product(i in 1..=2, x[i])*dt;
    }

    sde Pair {
        calculus: ito;
        state x = 0, y = 0;
        param rho = 0.6;
        correlation(dW1, dW2) = rho;
        dx = dW1;
        dy = dW2;
        exact x = x + W1;
        exact y = y + W2;
    }

    method Euler for Network, Pair, Pole { order: strong 0.5; }
    method Milstein for Growth, ClarkCameron { order: strong 1; }
    method Converted for Growth { calculus: stratonovich; order: strong 1; }
    method Taylor for Root, Elastic, Hill, Offset, Centred { order: strong 1.5; }
    method AnyTaylor { calculus: ito; noise: scalar; order: strong 1.5; }
}

#[test]
fn the_formula_that_runs_is_milsteins() {
    assert_close(step(Milstein, &Growth::default(), 0.25, [1.0], |_| 0.3), [1.22], 1e-15);
    assert_close(step(Converted, &Growth::default(), 0.25, [1.0], |_| 0.3), [1.22], 1e-15);
}

#[test]
fn an_area_has_its_inner_index_first() {
    let integrals = |word: &[u16]| match word {
        [1, 2] => 1.3,
        _ => f64::from(word[0]),
    };
    assert_close(
        step(Milstein, &ClarkCameron::default(), 1.0, [0.0; 2], integrals),
        [1.0, 1.3],
        1e-15,
    );
}

#[test]
fn a_clamped_root_has_no_slope_where_it_is_clamped() {
    let h = 0.01;
    for r in [-0.3, 0.0] {
        let drift_only = r + 0.1 * (0.1 - r) * (h - 0.1 * h * h / 2.0);
        assert_close(step(Taylor, &Root::default(), h, [r], |_| 0.2), [drift_only], 1e-15);
        assert_close(step(AnyTaylor, &Root::default(), h, [r], |_| 0.2), [drift_only], 1e-15);
        assert_close(step(Taylor, &Elastic::default(), h, [r], |_| 0.2), [r + h], 1e-15);
        assert_close(step(AnyTaylor, &Elastic::default(), h, [r], |_| 0.2), [r + h], 1e-15);
    }
}

#[test]
fn the_users_own_division_by_a_clamped_root_is_still_an_error() {
    let (sde, mut workspace) = (Pole::default(), [0.0; 16]);
    assert!(Euler.step(&sde, 0.0, 0.1, &mut [1.0], |_| 0.0, &mut workspace).is_ok());
    assert!(Euler.step(&sde, 0.0, 0.1, &mut [-1.0], |_| 0.0, &mut workspace).is_err());
}

#[test]
fn a_power_with_a_parameter_for_exponent_is_smooth_at_zero() {
    assert_close(step(Taylor, &Hill::default(), 0.1, [0.0], |_| 0.2), [0.3], 1e-15);
    for (n, x) in [(0.0, 0.0), (1.0, 0.0), (2.0, 0.0), (1.0, 0.5), (2.0, 0.5)] {
        let right = step(AnyTaylor, &Hill { n }, 0.1, [x], |_| 0.2);
        assert_close(step(Taylor, &Hill { n }, 0.1, [x], |_| 0.2), right, 1e-15);
    }
}

#[test]
fn a_difference_from_a_large_number_is_not_multiplied_out() {
    let [centred] = step(Taylor, &Centred::default(), 0.1, [0.5], |_| 0.2);
    assert_close(
        step(Taylor, &Offset::default(), 0.1, [1e9 + 0.5], |_| 0.2),
        [1e9 + centred],
        2e-16,
    );
}

#[test]
fn expressions_read_as_mathematics() {
    let right = [-4.0, 512.0, 0.5, 0.5, 10.6, 2.0, 0.0, 2.0, -1.0, -2.0];
    assert_close(Arithmetic::default().start().unwrap(), right, 1e-15);
}

#[test]
fn indices_loops_and_lists() {
    let sde = Network { rate: [1.0, 10.0, 100.0], ..Default::default() };
    assert_eq!(
        (Network::default().rate, sde.start()),
        ([1.0, 2.0, 3.0], Some([0.0, 2.0, 4.0, 1.0]))
    );
    let end = step(Euler, &sde, 0.5, [0.0, 2.0, 4.0, 1.0], |word| f64::from(word[0]));
    assert_close(end, [5.0 + 1.0, 2.0 + 60.0 + 2.0, 4.0 + 3.0, 1.0 + 4.0], 1e-15);
}

#[test]
fn correlated_processes_are_made_of_independent_ones() {
    for (rho, y) in [(0.6, 0.6 + 0.8 * 2.0), (1.0, 1.0), (-1.0, -1.0)] {
        assert_close(
            step(Euler, &Pair { rho }, 1.0, [0.0; 2], |word| f64::from(word[0])),
            [1.0, y],
            1e-15,
        );
        assert_close(
            Pair { rho }.exact(0.0, 1.0, &[0.0; 2], &[1.0, 2.0]).unwrap(),
            [1.0, y],
            1e-15,
        );
    }
    assert!(
        Euler.step(&Pair { rho: 1.5 }, 0.0, 1.0, &mut [0.0; 2], |_| 1.0, &mut [0.0; 32]).is_err()
    );
}

#[test]
fn a_derivative_flows_from_a_parameter() {
    // Y = 1 + b·ΔW + b²(ΔW² − h)/2.
    let (sde, mut x) = (Growth { b: Dual::variable(2.0) }, [Dual::from(1.0)]);
    Milstein.step(&sde, 0.0, 0.25, &mut x, |_| 0.3, &mut [Dual::from(0.0); 16]).unwrap();
    assert_close([x[0].value(), x[0].derivative()], [1.28, -0.02], 1e-15);
}
