//! The paper's equations and methods, and one step of `Half` against values from a separate
//! implementation.

use bseries::prelude::*;

use crate::{assert_close, step};

taylor_method! {
    /// The paper's first example.
    pub sde Sinh {
        calculus: ito;
        state x = 0;
        dx = (x/2 + sqrt(x^2 + 1))*dt + sqrt(x^2 + 1)*dW;
        exact x = sinh(t + W);
    }

    /// The paper's second example: two states, one Wiener process.
    pub sde Planar {
        calculus: ito;
        state x = 0, y = 0;
        dx = (x/2 + sqrt(x^2 + y^2 + 1))*dt + cos(x)*dW;
        dy = (x/2 + sqrt(y^2 + 1))*dt + sin(y)*dW;
    }

    /// The member of the family that the paper tests.
    pub method Half for Sinh, Planar {
        order: strong 1.5;
        let c = 1/2;
        implicit: c*I(1)*g1 + c*h*g0 + c*(I(1,1) + h)*g1[g1]
                + c*h^2/2*g0[g0] + c*h^2/4*g0[g1, g1];
    }

    /// The paper's reference for its second example: Kloeden and Platen's semi-implicit method.
    pub method KloedenPlaten for Planar {
        order: strong 1.5;
        implicit: h/2*g0;
    }

    /// The paper's six-parameter family.
    pub method Family {
        calculus: ito;
        noise: scalar;
        order: strong 1.5;
        param c1 = 1/2, c2 = 1/2, c3 = 1/2, c4 = 1/2, c5 = 1/2, c6 = 1/2;
        implicit: c1*I(1)*g1 + c2*h*g0 + (c3*I(1,1) + c4*h)*g1[g1]
                + c5*h^2/2*g0[g0] + c6*h^2/4*g0[g1, g1];
    }

    /// Written out in full but for two coefficients, which the order conditions fix: a = 0, b = 1.
    pub method SemiImplicitMilstein {
        calculus: ito;
        noise: scalar;
        order: strong 1;
        unknown a, b;
        explicit: I(1)*g1 + a*h*g0 + b*I(1,1)*g1[g1];
        implicit: h*g0;
    }

    /// Implicit in drift and diffusion, in the other calculus.
    pub method Stratonovich2 {
        calculus: stratonovich;
        noise: scalar;
        order: strong 2;
        implicit: h/2*g0 + J(1)/2*g1;
    }

    /// A letter is summed over the Wiener processes.
    pub method TwoNoises {
        calculus: ito;
        noise: general(2);
        order: strong 1.5;
        implicit: h*g0 + I(j)/3*g(j);
    }

    /// Without noise: the two-point Hermite rule.
    pub method Hermite {
        noise: none;
        order: strong 4;
        implicit: h/2*g0 - h^2/12*g0[g0];
    }

    method Once for Sinh, Planar {
        order: strong 1;
        let c = 1/2;
        implicit: c*I(1)*g1 + c*h*g0 + c*(I(1,1) + h)*g1[g1] + c*h^2/2*g0[g0] + c*h^2/4*g0[g1, g1];
        explicit: 1/2*I(1)*g1
            + 1/2*h*g0
            - (h + 1/2*I(1,1))*g1[g1]
            + (-1/2*I(0,1) + 1/2*I(1,0))*g0[g1]
            - (5/4*I(0,1) + 7/4*I(1,0) + 2*I(1,1,1))*g1[g1, g1]
            + (1/2*I(0,1) - 1/2*I(1,0))*g1[g0]
            - (3/2*h*I(1) + 2*I(1,1,1))*g1[g1[g1]]
            - 1/8*h^2*g0[g1, g1]
            - 1/4*h^2*g0[g0]
            - 3/4*h^2*g1[g1, g1, g1]
            - h^2*g1[g1, g0]
            - 7/4*h^2*g1[g1, g1[g1]]
            - 1/4*h^2*g1[g0[g1]]
            - 5/8*h^2*g1[g1[g1, g1]]
            - 3/4*h^2*g1[g1[g0]]
            - 1/4*h^2*g1[g1[g1[g1]]];
        solve: newton(1);
    }

    method Converged for Sinh, Planar {
        order: strong 1.5;
        let c = 1/2;
        implicit: c*I(1)*g1 + c*h*g0 + c*(I(1,1) + h)*g1[g1] + c*h^2/2*g0[g0] + c*h^2/4*g0[g1, g1];
        solve: newton(8);
    }
}

const H: f64 = 1.0 / 16.0;

fn integrals(word: &[u16]) -> f64 {
    match word {
        [1] => 0.31,
        [1, 0] => 0.004,
        _ => panic!("order 1.5 with one Wiener process needs no {word:?}"),
    }
}

#[test]
fn one_step_on_sinh() {
    let (sde, x) = (Sinh::default(), [0.3]);
    assert_close(step(Once, &sde, H, x, integrals), [0.708_520_340_980_759_9], 1e-14);
    assert_close(step(Half, &sde, H, x, integrals), [0.722_898_235_733_309_9], 1e-14);
    assert_close(step(Family, &sde, H, x, integrals), [0.722_898_235_733_309_9], 1e-14);
    assert_close(step(Converged, &sde, H, x, integrals), [0.722_910_758_682_745_9], 1e-14);
}

#[test]
#[allow(clippy::excessive_precision)] // The digits are those of a separate implementation.
fn one_step_on_planar() {
    let (sde, x) = (Planar::default(), [0.3, -0.2]);
    let once = [0.668_668_776_273_701_1, -0.166_758_534_703_598_7];
    let twice = [0.665_073_179_537_473_2, -0.166_730_056_963_503_98];
    let converged = [0.665_073_027_333_751_1, -0.166_730_057_758_975_47];
    assert_close(step(Once, &sde, H, x, integrals), once, 1e-14);
    assert_close(step(Half, &sde, H, x, integrals), twice, 1e-14);
    assert_close(step(Family, &sde, H, x, integrals), twice, 1e-14);
    assert_close(step(Converged, &sde, H, x, integrals), converged, 1e-14);
}

#[test]
fn the_constants_say_what_was_proven() {
    assert_eq!((Half::STRONG_ORDER, Half::WEAK_ORDER, Half::ITERATIONS), (1.5, 2, 2));
    assert_eq!((Once::STRONG_ORDER, Once::ITERATIONS), (1.0, 1));
    assert_eq!((Hermite::STRONG_ORDER, Hermite::WEAK_ORDER), (4.0, 4));
    assert_eq!(Family { c1: 0.5, ..Family }, Family::default());
}
