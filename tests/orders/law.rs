//! What derived methods draw: how many normals, and with which moments.

use bseries::__private::{NoisePlan, Source, draw_words};
use bseries::InstructionSet;
use bseries::prelude::*;
use bseries_core::{Calculus, Weight};

use crate::assert_mean;
use crate::weak::scheme;

const H: f64 = 0.3;
const PATHS: usize = 1 << 16;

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
    let drawn = draw(plan, 16);
    for lambda in [1.0, 2.0, 4.0] {
        let values = drawn[row].iter().map(|y| (lambda * y / H).cos());
        assert_mean(values, f64::cosh(lambda).powf(-0.5), "E cos λY");
    }
    let [few, many] = [1 << 16, 1 << 20].map(|n| normals!(Order1, ClarkCameron, n) as f64);
    assert!((3.8..=4.0).contains(&(many / few)), "{few}, {many}");
}

#[test]
fn a_diagonal_matrix_is_not_diagonal_noise() {
    let mut x = [0.0; 2];
    let sde = ClarkCameron::default();
    let mut workspace = vec![0.0; DiagonalMilstein.workspace(&sde)];
    let refusal = DiagonalMilstein.step(&sde, 0.0, H, &mut x, |_| 0.1, &mut workspace);
    assert!(matches!(
        refusal,
        Err(bseries::Error::NoiseClass { declared: NoiseClass::General, .. })
    ));
}

fn draw(plan: NoisePlan, steps: u64) -> Vec<Vec<f64>> {
    let source = Source {
        set: InstructionSet::best(),
        seed: 1,
        first_path: 0,
        width: PATHS,
        antithetic: false,
    };
    draw_words(plan, source, (0, steps), H).unwrap()
}

/// Checks the mean of each product of up to three integrals whose order is at most `highest`.
fn check_moments(plan: NoisePlan, steps: u64, highest: f64) {
    let drawn = draw(plan, steps);
    let mut products: Vec<Vec<usize>> = (0..drawn.len()).map(|i| vec![i]).collect();
    while let Some(factors) = products.pop() {
        let words: Vec<_> = factors.iter().map(|&i| plan.words[i]).collect();
        let order: f64 = words.concat().iter().map(|&j| if j == 0 { 1.0 } else { 0.5 }).sum();
        if order > highest {
            continue;
        }
        let integrals = words.iter().map(|word| Weight::integral(Calculus::Stratonovich, word));
        let mean = integrals.fold(Weight::one(), |all, one| &all * &one).expectation();
        let exact = mean.terms().map(|(_, c)| c.to_f64()).sum::<f64>() * H.powf(order);
        let values = (0..PATHS).map(|path| factors.iter().map(|&i| drawn[i][path]).product());
        assert_mean(values, exact, &format!("{words:?}"));
        if factors.len() < 3 {
            let last = factors[factors.len() - 1];
            products.extend((0..=last).map(|i| [&factors[..], &[i]].concat()));
        }
    }
}

#[test]
fn gaussian_integrals_have_their_moments() {
    check_moments(plan!(diagonal, strong 1.5), 1, 4.5);
}

#[test]
fn integrals_joined_from_parts_have_their_moments() {
    check_moments(plan!(scalar, strong 3), 8, 6.0);
    check_moments(plan!(diagonal, strong 2), 4096, 4.0);
}

#[test]
fn areas_and_triple_integrals_have_their_moments() {
    check_moments(plan!(general, strong 1), 4, 3.0);
    check_moments(plan!(general, strong 1.5), 64, 3.0);
}

#[test]
fn stand_ins_have_the_moments_that_their_weak_order_needs() {
    check_moments(plan!(general, weak 2), 1, 2.5);
    check_moments(plan!(scalar, weak 3), 1, 3.5);
    check_moments(plan!(additive, weak 3), 1, 3.5);
}
