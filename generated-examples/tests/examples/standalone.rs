//! What a standalone file does without the library: its iteration, its checks and its noise.

use generated_examples::standalone::{epidemic, heston, paper};

use crate::are_close;

/// Short steps must agree to rounding. Long ones may fail, but then in both.
macro_rules! compare_standalone {
    ($method:ident, $sde:ident, $file:ident::$module:ident) => {{
        use $file::$module as alone;
        let (p, sde) = (alone::Parameters::default(), <$sde>::default());
        assert_eq!(Some(alone::start(&p)), bseries::Sde::start(&sde));
        for case in Case::all(&[1e-4, 0.004, 0.1, 0.7]) {
            let (x, integrals) = (alone::start(&p), alone::INTEGRALS.map(|w| case.integral(w)));
            let found = alone::step(&p, case.t, case.h, &case.state(x), &integrals);
            match (found, case.step($method, &sde)) {
                (Ok(found), Some(right)) if crate::are_close(&found, &right) => {}
                (Err(_), None) if case.h > 0.01 => {}
                both => panic!("{}, {case:?}: {both:?}", stringify!($module)),
            }
        }
    }};
}

/// The values are those of a separate implementation, after two iterations.
#[test]
fn the_papers_method_gives_known_values() {
    use paper::{family_on_planar as planar, family_on_sinh as sinh};
    let y = sinh::step(&Default::default(), 0.0, 0.0625, &[0.3], &[0.31]).unwrap();
    assert!(are_close(&y, &[0.7228982357333099]), "{y:?}");
    let y = planar::step(&Default::default(), 0.0, 0.0625, &[0.3, -0.2], &[0.31, 0.004]).unwrap();
    assert!(are_close(&y, &[0.6650731795374732, -0.166730056963504]), "{y:?}");
}

#[test]
fn a_step_that_cannot_be_taken_is_an_error() {
    use heston::Failure::{Correlation, Input, NotFinite};
    use heston::euler_on_heston::{Parameters, step};
    let (p, x, w) = (Parameters::default(), [100.0, 0.04], [0.1, 0.1]);
    for h in [0.0, -0.1, f64::NAN, f64::INFINITY] {
        assert_eq!(step(&p, 0.0, h, &x, &w), Err(Input));
    }
    assert_eq!(step(&p, 0.0, 0.1, &[100.0, f64::NAN], &w), Err(Input));
    assert_eq!(step(&Parameters { xi: f64::NAN, ..p }, 0.0, 0.1, &x, &w), Err(Input));
    assert_eq!(step(&Parameters { rho: 1.5, ..p }, 0.0, 0.1, &x, &w), Err(Correlation));
    assert_eq!(step(&p, 0.0, 0.1, &[f64::MAX, 0.04], &w), Err(NotFinite(0)));
    let far = paper::family_on_sinh::step(&Default::default(), 0.0, 0.25, &[0.3], &[2.0]);
    assert_eq!(far, Err(paper::Failure::NotConverged));
}

/// The products are polynomials of degree at most 4 in each normal and 2 in the sign, which these
/// nodes integrate exactly. The moments are those of the true integrals.
#[test]
fn drawn_integrals_have_the_right_second_moments() {
    use epidemic::weak_on_epidemic::{INTEGRALS, draw};
    assert_eq!(INTEGRALS, [&[1][..], &[2], &[1, 2], &[1, 0], &[2, 0]]);
    let (root, h) = (3_f64.sqrt(), 0.25);
    let nodes = [-root, -0.0, -0.0, 0.0, 0.0, root];
    let (count, mut found) = (6_usize.pow(5), [[0.0; 5]; 5]);
    for point in 0..count {
        let mut digits = (0..5).map(|k| point / 6_usize.pow(k) % 6);
        let j = draw(h, || nodes[digits.next().unwrap()]);
        for (row, a) in found.iter_mut().zip(j) {
            row.iter_mut().zip(j).for_each(|(sum, b)| *sum += a * b / count as f64);
        }
    }
    let (half, third) = (h * h / 2.0, h * h * h / 3.0);
    let right = [
        [h, 0.0, 0.0, half, 0.0],
        [0.0, h, 0.0, 0.0, half],
        [0.0, 0.0, half, 0.0, 0.0],
        [half, 0.0, 0.0, third, 0.0],
        [0.0, half, 0.0, 0.0, third],
    ];
    assert!(are_close(found.as_flattened(), right.as_flattened()), "{found:?}");
}
