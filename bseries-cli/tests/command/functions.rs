//! Conditions and the functions that are built on others, with their derivatives.

use bseries::math::{erf, erfc};

use crate::{Folder, numbers};

/// Each is compared with the standard library, and its first three derivatives with differences of the one
/// before.
#[test]
fn values_and_derivatives() {
    type Truth = fn(f64) -> f64;
    let cases: [(&str, Truth); 20] = [
        ("sign(x)", f64::signum),
        ("floor(x)", f64::floor),
        ("ceil(x)", f64::ceil),
        ("clamp(x^3, -0.5, 2)", |x| x.powi(3).clamp(-0.5, 2.0)),
        ("expm1(x)", f64::exp_m1),
        ("ln1p(x^2)", |x| (x * x).ln_1p()),
        ("exprel(x)", |x| x.exp_m1() / x),
        ("sinc(x)", |x| x.sin() / x),
        ("log2(x^2)", |x| (x * x).log2()),
        ("log10(x^2)", |x| (x * x).log10()),
        ("atan2(x, x^2 - 1)", |x| x.atan2(x * x - 1.0)),
        ("hypot(x, 2)", |x| x.hypot(2.0)),
        ("erf(x)", erf),
        ("erfc(x)", erfc),
        ("sigmoid(x)", |x| 1.0 / (1.0 + (-x).exp())),
        ("softplus(x)", |x| x.exp().ln_1p()),
        ("x^3 % 0.75", |x| x.powi(3).rem_euclid(0.75)),
        ("if x > 0 { sqrt(x) } else if x > -1 { ln(-x) } else { x^4 }", |x| match x {
            0.0.. => x.sqrt(),
            -1.0.. => (-x).ln(),
            _ => x.powi(4),
        }),
        ("(x >= 0 && !(x > 1) || x <= -1)*x^2", |x| {
            f64::from((0.0..=1.0).contains(&x) || x <= -1.0) * x * x
        }),
        ("diff(sin(x)*x, x)", |x| x.cos() * x + x.sin()),
    ];
    const GAP: f64 = 1e-5;
    for (formula, truth) in cases {
        let folder = Folder::with(format!(
            "sde A {{ state x = 1, y[k in 0..4] = 0; dx = 0; let f0 = {formula}, f1 = diff(f0, x), \
             f2 = diff(f1, x), f3 = diff(f2, x); for k in 0..4 {{ dy[k] = [f0, f1, f2, f3][k]*dt; }} }}"
        ));
        for x in [-1.7, -0.4, 0.3, 2.2] {
            let [below, at, above] =
                [x - GAP, x, x + GAP].map(|x| {
                    numbers(
                        &folder
                            .json(&format!("simulate in.bseries --steps 1 --paths 1 --set x={x}"))
                            ["mean"],
                    )
                });
            assert!((at[1] - truth(x)).abs() < 1e-13, "{formula} at {x}: {at:?}");
            for k in 1..4 {
                let slope = (above[k] - below[k]) / (2.0 * GAP);
                assert!(
                    (at[k + 1] - slope).abs() < 1e-7 * (1.0 + slope.abs()),
                    "{formula} at {x}: {at:?}"
                );
            }
        }
    }
}
