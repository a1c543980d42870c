//! What a step costs: its operations, and the integrals that it draws.

use bseries_codegen::program::Areas;
use bseries_core::NoiseClass;

use crate::{compile, program};

const SINH: &str = "calculus: ito; state x = 0; dx = (x/2 + sqrt(x^2 + 1))*dt + sqrt(x^2 + 1)*dW;";
const PLANAR: &str = "calculus: ito; state x = 0, y = 0;
    dx = (x/2 + sqrt(x^2 + y^2 + 1))*dt + cos(x)*dW; dy = (x/2 + sqrt(y^2 + 1))*dt + sin(y)*dW;";
const LORENZ: &str = "calculus: ito; state x = 1, y = 1, z = 1; dx = 10*(y - x)*dt + 0.3*x*dW1;
    dy = (x*(28 - z) - y)*dt + 0.3*y*dW2; dz = (x*y - 8/3*z)*dt + 0.3*z*dW3;";
const CLARK_CAMERON: &str = "calculus: ito; state x = 0, y = 0; dx = dW1; dy = x*dW2;";
const HALF: &str = "order: strong 1.5; let c = 1/2; implicit: c*I(1)*g1 + c*h*g0
    + c*(I(1,1) + h)*g1[g1] + c*h^2/2*g0[g0] + c*h^2/4*g0[g1, g1];";

#[test]
fn operation_counts_do_not_grow() {
    let explicit = "order: strong 1.5;";
    let pinned = [
        (SINH, explicit, 9),
        (PLANAR, explicit, 63),
        (LORENZ, explicit, 45),
        (SINH, HALF, 45),
        (PLANAR, HALF, 276),
    ];
    for (model, method, most) in pinned {
        let operations = program(model, method).operations();
        assert!(operations <= most, "{operations} operations for {model} with {method}");
    }
}

#[test]
fn a_solution_in_t_and_w_alone_needs_one_integral_at_any_order() {
    let tanh = "calculus: ito; state x = 0; param a = 1, b = 1; dx = -(a + b^2*x)*(1 - x^2)*dt + b*(1 - x^2)*dW;";
    let timed = "calculus: ito; state x = 0; dx = (2*x/(1 + t) + (1 + t)^2)*dt + (1 + t)^2*dW;";
    let kubo =
        "calculus: stratonovich; state x = 1, y = 0; dx = -y*dt - 2*y*dW; dy = x*dt + 2*x*dW;";
    let tan = "calculus: ito; state x = 0; dx = -sin(x)*(1 - sin(x)^2)*cos(x)*dt + cos(x)^2*dW;";
    for model in [SINH, tanh, timed, kubo, tan] {
        for order in ["1.5", "2", "2.5", "3"] {
            let words = program(model, &format!("order: strong {order};")).noise.words;
            assert_eq!(words, [[1]], "order {order} for {model}");
        }
    }
}

#[test]
fn areas_are_drawn_only_for_noises_that_do_not_commute() {
    let lorenz = program(LORENZ, "order: strong 1.5;").noise;
    assert_eq!(lorenz.words, [&[1][..], &[2], &[3], &[1, 0], &[2, 0], &[3, 0]]);
    assert_eq!((lorenz.areas, lorenz.substeps), (Areas::None, 0.0));

    let strong = program(CLARK_CAMERON, "order: strong 1;").noise;
    assert_eq!(strong.words, [&[1][..], &[2], &[1, 2]]);
    assert!(matches!(strong.areas, Areas::Fourier { terms } if terms >= 0.5));
    assert_eq!(program(CLARK_CAMERON, "order: weak 2;").noise.areas, Areas::Signs);

    let partly = format!("{CLARK_CAMERON} state z = 1; dz = z*dW3;");
    assert_eq!(program(&partly, "order: strong 1;").noise.words, [&[1][..], &[2], &[3], &[1, 2]]);
}

#[test]
fn the_class_of_the_noise_is_found() {
    use NoiseClass::*;
    let cases = [
        ("dx = t*dW1 + dW2; dy = x*dt + dW1;", Additive),
        ("dx = sin(x)*dW1; dy = x*dt + y*t*dW2;", Diagonal),
        ("dx = x*dW1 + 2*x*dW2; dy = 0;", Commutative),
        ("dx = x*dW1; dy = y*dW2; param rho = 0.3; correlation(dW1, dW2) = rho;", Commutative),
        ("dx = x/(1 + x)*dW1 + (1 - 1/(1 + x))*dW2; dy = 0;", Commutative),
        ("dx = dW1; dy = x*dW2;", General),
        ("dx = x*dW1 + (x + 1e-30)*dW2; dy = 0;", General),
    ];
    for (equations, class) in cases {
        let unit = compile(&format!("sde M {{ calculus: ito; state x = 1, y = 1; {equations} }}"));
        assert_eq!(unit.models[0].class, class, "{equations}");
    }
}

#[test]
fn the_class_enters_the_proof() {
    let trapezoid =
        "order: strong 1; explicit: h/2*g0 + J(j)/2*g(j); implicit: h/2*g0 + J(j)/2*g(j);";
    let text = |noise: &str| {
        format!(
            "sde M {{ calculus: stratonovich; state x = 1; dx = {noise}; }} method T for M {{ {trapezoid} }}"
        )
    };
    assert_eq!(compile(&text("x*dW1 + 2*x*dW2")).methods[0].proofs[0].strong.to_f64(), 1.0);
    assert!(crate::refusal(&text("x*dW1 + dW2")).contains("does not have strong order 1"));
    program(
        "calculus: ito; state x = 1; dx = -x^3*dt + dW;",
        "order: strong 1; explicit: h*g0 + I(1)*g1;",
    );
}
