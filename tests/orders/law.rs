//! What derived methods draw: how many normals, and with which moments.

use bseries::__private::Areas;
use bseries::Error;
use bseries::prelude::*;

use crate::assert_mean;
use crate::draws::{H, PATHS, check_moments, draw};
use crate::weak::scheme;

taylor_method! {
    sde Lorenz {
        calculus: ito;
        state x = 1, y = 1, z = 1;
        dx = 10*(y - x)*dt + 0.3*x*dW1;
        dy = (x*(28 - z) - y)*dt + 0.3*y*dW2;
        dz = (x*y - 8/3*z)*dt + 0.3*z*dW3;
    }

    sde Sinh {
        calculus: ito;
        state x = 0;
        dx = (x/2 + sqrt(x^2 + 1))*dt + sqrt(x^2 + 1)*dW;
    }

    sde ClarkCameron {
        calculus: ito;
        state x = 0, y = 0;
        dx = dW1;
        dy = x*dW2;
    }

    method Order1 for Sinh, ClarkCameron { order: strong 1; }
    method Order15 for Sinh, Lorenz { order: strong 1.5; }
    method Order2 for Sinh { order: strong 2; }
    method Order3 for Sinh { order: strong 3; }
    method DiagonalMilstein { calculus: ito; noise: diagonal(2); order: strong 1; }
}

macro_rules! normals {
    ($method:ident, $sde:ident, $steps:expr) => {
        $method.solve($sde::default()).steps($steps).normals_per_step().unwrap()
    };
}

/// The plan of the explicit method with this claim, for the model of this class.
macro_rules! plan {
    ($class:ident, $($claim:tt)*) => {{
        model! { $class method Taylor for Model { order: $($claim)*; } }
        scheme(Taylor, &Model::default()).noise
    }};
}

#[test]
fn lorenz_draws_six_normals_and_no_area() {
    assert_eq!(normals!(Order15, Lorenz, 4096), 6);
    let mixes = |word: &&[u16]| word.iter().filter(|&&j| j != 0).count() > 1;
    assert!(!Order15.integrals(&Lorenz::default()).iter().any(mixes));
}

#[test]
fn sinh_draws_one_normal_at_any_order() {
    assert_eq!([normals!(Order1, Sinh, 4096), normals!(Order15, Sinh, 4096)], [1, 1]);
    assert_eq!([normals!(Order2, Sinh, 4096), normals!(Order3, Sinh, 4096)], [1, 1]);
}

#[test]
fn clark_cameron_draws_its_area_at_a_cost_of_the_root_of_the_steps() {
    let plan = scheme(Order1, &ClarkCameron::default()).noise;
    let row = plan.words.iter().position(|word| *word == [1, 2]).expect("the area");
    let drawn = draw(plan, 16, PATHS).unwrap();
    for lambda in [1.0, 2.0, 4.0] {
        let values = drawn[row].iter().map(|y| (lambda * y / H).cos());
        assert_mean(values, f64::cosh(lambda).powf(-0.5), "E cos λY");
    }
    let [few, many] = [1 << 16, 1 << 20].map(|n| normals!(Order1, ClarkCameron, n) as f64);
    assert!((3.8..=4.0).contains(&(many / few)), "{few}, {many}");
}

#[test]
fn integrals_past_the_limit_are_refused_before_the_first_step() {
    let run = Order1.solve(ClarkCameron::default()).steps(1 << 40);
    for error in [run.path(0).unwrap_err(), run.ensemble(0..1).unwrap_err()] {
        assert!(matches!(error, Error::NoiseCost { .. }), "{error}");
        let message = error.to_string();
        assert!(
            message.contains("1.483e6 normals") && message.contains("weak method"),
            "{message}"
        );
    }
}

#[test]
fn a_generic_method_draws_what_its_class_needs() {
    taylor_method! {
        method Diagonal { calculus: ito; noise: diagonal(3); order: strong 1.5; }
        method Commutative { calculus: stratonovich; noise: commutative(2); order: strong 1.5; }
        method General { calculus: ito; noise: general(2); order: strong 1; }

        sde Sources {
            calculus: stratonovich;
            state x = 1;
            dx = x*dW1 + 2*x*dW2;
        }
    }
    let diagonal = scheme(Diagonal, &Lorenz::default()).noise;
    let commutative = scheme(Commutative, &Sources::default()).noise;
    for (plan, words) in [(diagonal, 6), (commutative, 4)] {
        assert_eq!((plan.words.len(), plan.areas, plan.substeps), (words, Areas::None, 0.0));
    }
    let sde = ClarkCameron::default();
    let (generic, special) = (scheme(General, &sde).noise, scheme(Order1, &sde).noise);
    assert_eq!((generic.words, generic.areas), (special.words, special.areas));
}

#[test]
fn a_diagonal_matrix_is_not_diagonal_noise() {
    let mut x = [0.0; 2];
    let sde = ClarkCameron::default();
    let mut workspace = vec![0.0; DiagonalMilstein.workspace(&sde)];
    let refusal = DiagonalMilstein.step(&sde, 0.0, H, &mut x, |_| 0.1, &mut workspace);
    assert!(matches!(refusal, Err(Error::NoiseClass { declared: NoiseClass::General, .. })));
}

#[test]
fn gaussian_integrals_have_their_moments() {
    check_moments(plan!(diagonal, strong 1.5), 1, 3, 4.5);
}

#[test]
fn integrals_joined_from_parts_have_their_moments() {
    check_moments(plan!(scalar, strong 3), 8, 3, 6.0);
    check_moments(plan!(diagonal, strong 2), 4096, 3, 4.0);
}

#[test]
fn a_step_with_commuting_noise_does_not_see_the_area_that_is_left_out() {
    model! { commutative method Taylor for Model { order: strong 2; } }
    let sde = Model::default();
    let mut workspace = vec![0.0; Taylor.workspace(&sde)];
    let mut step = |forward: f64, backward: f64| {
        let integral = |word: &[u16]| match word {
            [1, 2, 0] => forward,
            [2, 1, 0] => backward,
            _ => 0.1,
        };
        let mut x = sde.start().unwrap();
        Taylor.step(&sde, 0.0, H, &mut x, integral, &mut workspace).unwrap();
        x[0]
    };
    assert!((step(1.0, -1.0) - step(0.0, 0.0)).abs() < 1e-14);
    assert!((step(1.0, 1.0) - step(0.0, 0.0)).abs() > 1e-3);
}

#[test]
fn areas_and_triple_integrals_have_their_moments() {
    check_moments(plan!(general, strong 1), 4, 3, 3.0);
    check_moments(plan!(general, strong 1.5), 64, 3, 3.0);
}

#[test]
fn stand_ins_have_the_moments_that_their_weak_order_needs() {
    check_moments(plan!(general, weak 2), 1, 3, 2.5);
    check_moments(plan!(scalar, weak 3), 1, 3, 3.5);
    check_moments(plan!(additive, weak 3), 1, 3, 3.5);
}
