//! Jets against closed forms, identities and difference quotients.

use bseries::__private::Jet;
use bseries::{Dual, Real};

use crate::assert_close;

type Four = Jet<f64, 4>;
type Nested = Jet<Jet<f64, 2>, 2>;

fn line(x: f64) -> Four {
    Jet::new(x, [1.0, 0.0, 0.0, 0.0])
}

/// x + aε + bδ
fn plane(x: f64, a: f64, b: f64) -> Nested {
    Jet::new(Jet::new(x, [b, 0.0]), [Jet::new(a, [0.0; 2]), Jet::lift(0.0)])
}

fn terms<S: Real, const K: usize>(x: Jet<S, K>) -> Vec<S> {
    [x.value()].into_iter().chain(x.coefficients()).collect()
}

#[track_caller]
fn assert_terms(found: Four, expected: impl IntoIterator<Item = f64>, what: &str) {
    terms(found).into_iter().zip(expected).for_each(|(a, b)| assert_close(a, b, what));
}

fn functions<S: Real>() -> [fn(S) -> S; 22] {
    [
        S::sqrt,
        S::cbrt,
        S::exp,
        S::ln,
        S::sin,
        S::cos,
        S::tan,
        S::sinh,
        S::cosh,
        S::tanh,
        S::asin,
        S::acos,
        S::atan,
        S::asinh,
        S::atanh,
        S::recip,
        |x| (x + 1.0).acosh(),
        |x| (-x).abs().powi(-3),
        |x| x.powf(x * x),
        |x| x.mul_add(x, x) / x.cos(),
        |x| x.min(x * x) - x.max(x * x) / 3.0,
        |x| [x, x * x].into_iter().sum(),
    ]
}

#[test]
fn known_series() {
    assert_terms(line(0.0).exp(), [1.0, 1.0, 0.5, 1.0 / 6.0, 1.0 / 24.0], "exp");
    assert_terms(line(0.0).tan(), [0.0, 1.0, 0.0, 1.0 / 3.0, 0.0], "tan");
    assert_terms(line(1.0).sqrt(), [1.0, 0.5, -0.125, 0.0625, -5.0 / 128.0], "sqrt");
    assert_terms(line(1.0).powf(line(1.0)), [1.0, 1.0, 1.0, 0.5, 1.0 / 3.0], "x^x");
}

/// Coefficient k changes with the point as k + 1 times the next, so each order vouches for the next.
#[test]
fn coefficients_are_derivatives() {
    for (index, (f, plain)) in functions::<Four>().into_iter().zip(functions::<f64>()).enumerate() {
        let (x, dx) = (0.6, 1e-5);
        let [below, at, above] = [x - dx, x, x + dx].map(|x| terms(f(line(x))));
        assert_eq!(at[0], plain(x), "function {index}");
        for k in 0..4 {
            let quotient = (above[k] - below[k]) / (2.0 * dx * (k + 1) as f64);
            assert!(
                (quotient - at[k + 1]).abs() < 1e-7 * at[k + 1].abs().max(1.0),
                "function {index}, order {k}"
            );
        }
    }
}

#[test]
fn curved_and_nested_arguments_follow_the_chain_rule() {
    let choose = [[1.0, 1.0, 1.0], [1.0, 2.0, 3.0], [1.0, 3.0, 6.0]];
    for (f, nested) in functions::<Four>().into_iter().zip(functions::<Nested>()) {
        let series = terms(f(line(0.6)));
        let step = Jet::new(0.0, [0.3, -0.7, 0.2, 0.9]);
        let composed = series.iter().rev().fold(Four::constant(0.0), |sum, &c| sum * step + c);
        assert_terms(f(step + 0.6), terms(composed), "composition");

        for (i, row) in terms(nested(plane(0.6, 2.0, -0.5))).into_iter().enumerate() {
            for (k, found) in terms(row).into_iter().enumerate() {
                let scale = 2f64.powi(i as i32) * (-0.5f64).powi(k as i32);
                assert_close(found, series[i + k] * choose[i][k] * scale, "nesting");
            }
        }
    }
}

#[test]
fn a_zero_direction_has_zero_derivatives_where_the_function_has_none() {
    let roots: [fn(Nested) -> Nested; 5] = [
        Real::sqrt,
        Real::cbrt,
        |x| x.powf(Real::constant(0.3)),
        |x| (x + 1.0).acos(),
        |x| (-x.recip()).exp(),
    ];
    for (index, root) in roots.into_iter().enumerate() {
        for v in [-0.5, 0.0] {
            let y = root(plane(v, 1.0, 2.0).max(Real::constant(0.0)));
            assert_eq!(
                terms(y).into_iter().flat_map(terms).collect::<Vec<_>>(),
                [0.0; 9],
                "root {index}"
            );
        }
    }
    assert_eq!(Dual::variable(0.0).sqrt().derivative(), f64::INFINITY);
    assert_eq!(Dual::variable(0.0).powf(Dual::from(0.5)).derivative(), f64::INFINITY);
}

#[test]
fn constant_powers_of_zero_and_negative_bases() {
    let power = |x, p| line(x).powf(Real::constant(p));
    assert_terms(power(0.0, 0.0), [1.0, 0.0, 0.0, 0.0, 0.0], "0^0");
    assert_terms(power(0.0, 2.0), [0.0, 0.0, 1.0, 0.0, 0.0], "0^2");
    assert_terms(power(-2.0, 3.0), [-8.0, 12.0, -6.0, 1.0, 0.0], "(-2)^3");
    assert_terms(power(-1.0, -1.0), [-1.0; 5], "(-1)^-1");
    assert_eq!(terms(power(0.0, 2.5))[..4], [0.0, 0.0, 0.0, f64::INFINITY]);
    let square = plane(0.0, 2.0, 3.0).powf(Real::constant(2.0));
    assert_eq!(
        terms(square).into_iter().flat_map(terms).collect::<Vec<_>>(),
        [0.0, 0.0, 9.0, 0.0, 12.0, 0.0, 4.0, 0.0, 0.0]
    );
    assert_eq!(Dual::from(0.0).powf(Dual::variable(0.7)), Dual::from(0.0));
}

#[test]
fn a_nan_loses_min_and_max_with_its_derivative() {
    let (x, nan) = (Dual::new(2.0, 3.0), Dual::new(f64::NAN, 5.0));
    assert_eq!([x.min(nan), nan.min(x), x.max(nan), nan.max(x)], [x; 4]);
}
