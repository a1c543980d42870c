//! Stability functions against closed forms, verdicts against known thresholds, and `stiff`.

use bseries_core::Calculus::{Ito, Stratonovich};
use bseries_core::NoiseClass::{Additive, Commutative, Diagonal, General};
use bseries_core::Solver::{FixedPoint, ModifiedNewton, Newton};
use bseries_core::{
    Claim, Equations, Iteration, Method, Point, Rational, Stability, Undefined, Verdict,
    stiff_ansatz,
};

use crate::formula::*;

fn point(re: &str, im: &str, s: &str) -> Point {
    Point { re: number(re), im: number(im), s: number(s) }
}

fn of(equations: Equations, implicit: &str, claim: Claim) -> Stability {
    derived(equations, implicit, claim).stability(None).unwrap()
}

/// The verdict, once its witness has been checked.
fn is_a_stable(stability: &Stability) -> bool {
    match stability.verdict() {
        Verdict::AStable => true,
        Verdict::Fails(at) => {
            assert!((&at.re + &(&at.s * &stability.equation_slope())).is_negative(), "{at}");
            let factor = stability.at(&at);
            assert!(factor == Err(Undefined::Pole) || factor.unwrap() >= Rational::ONE, "{at}");
            false
        }
        Verdict::Undecided => panic!("undecided: {}", stability.text()),
    }
}

fn lead(a: &str) -> Stability {
    of(ito(1), &format!("{a}*h*g0 - ({a} - 1/2)*h^2*g0[g0]"), strong(1.5))
}

#[test]
fn theta_methods_have_the_known_functions() {
    let at = point("-3/2", "2", "5");
    // (|1 + (1 − θ)z|² + s + s²/2)/|1 − θz|², the last term for Milstein's method only.
    assert_eq!(of(ito(1), "h/3*g0", strong(0.5)).at(&at), Ok(number("244/97")));
    assert_eq!(of(ito(1), "h/3*g0", strong(1.0)).at(&at), Ok(number("694/97")));
    assert_eq!(of(ito(1), "0", strong(1.0)).text(), "1 + s + 2*x + 1/2*s^2 + x^2 + y^2");
    let backward = of(stratonovich(1), "h*g0", strong(1.0));
    assert_eq!(backward.latex(), r"\frac{1 + 2 s + \tfrac{3}{4} s^{2}}{1 - 2 x + x^{2} + y^{2}}");
    assert_eq!(at.to_string(), "λh = -3/2 + 2i, μ²h = 5");
}

#[test]
fn the_function_approaches_that_of_the_equation() {
    for (equations, exponent) in [(ito(1), -0.01_f64), (stratonovich(1), 0.0)] {
        let factor = of(equations, "h/2*g0", strong(3.0)).at_f64(-0.01, 0.02, 0.01);
        assert!((factor - exponent.exp()).abs() < 1e-7, "{factor}");
    }
}

#[test]
fn theta_methods_are_a_stable_from_the_known_thresholds() {
    for (equations, p, threshold) in
        [(ito(0), 1.0, "1/2"), (ito(1), 0.5, "1/2"), (ito(1), 1.0, "3/2")]
    {
        let with = |theta: &str| is_a_stable(&of(equations, &format!("({theta})*h*g0"), strong(p)));
        assert!(with(threshold) && with("2") && !with("0"));
        assert!(!with(&format!("{threshold} - 1/10^12")));
    }
}

#[test]
fn order_one_and_a_half_is_a_stable_from_ten_ninths() {
    let factor = lead("1").at(&point("-2/3", "0", "4/3")).unwrap();
    assert_eq!(factor, number("293/289"));
    for a in ["10/9", "9/8", "3/2", "5/2", "1000"] {
        assert!(is_a_stable(&lead(a)), "{a}");
        assert_eq!(lead(a).stiff_limit(&Rational::ONE), Ok(Some(Rational::ZERO)));
    }
    // On the edge of the region, for real z, |D|² − E|N|² = (3a − 10/3)|z|³ + (a − ½)²z⁴.
    for a in ["1/2", "1", "(10/9 - 1/10^12)"] {
        assert!(!is_a_stable(&lead(a)), "{a}");
    }
}

#[test]
fn the_other_claims_of_two_terms_are_a_stable_from_two_thirds() {
    let (weak, strong) = (Claim::weak(2), strong(1.5));
    for (equations, claim) in [(ito(1), weak), (stratonovich(1), weak), (stratonovich(1), strong)] {
        let with = |a: &str| {
            is_a_stable(&of(equations, &format!("{a}*h*g0 - ({a} - 1/2)*h^2*g0[g0]"), claim))
        };
        assert!(with("2/3") && with("1") && !with("(2/3 - 1/10^12)"), "{equations:?}, {claim}");
    }
}

#[test]
fn a_pole_in_the_region_is_found_although_the_edge_is_sound() {
    // Each is (1 + z/2)/(1 − z/2) times a factor of size 1 on the imaginary axis, with poles near
    // −1/7000 and −1/7000 ± 37i.
    let real = given(ito(0), "-13999/2*h*g0 - 3500*h^2*g0[g0]", "-13999/2*h*g0 + 3500*h^2*g0[g0]");
    let (b, c) = ("2/7000/1369", "1/1369");
    let terms =
        |sign| format!("(1/2 - {b})*h*g0 {sign} ({c} - {b}/2)*h^2*g0[g0] + {c}/2*h^3*g0[g0[g0]]");
    for method in [real, given(ito(0), &terms('+'), &terms('-'))] {
        let stability = method.stability(None).unwrap();
        assert_eq!(stability.at(&point("0", "3", "0")), Ok(Rational::ONE));
        assert!(!is_a_stable(&stability));
    }
}

#[test]
fn a_degenerate_function_is_left_undecided() {
    // (1 + z/7)/((1 + z/7)(1 − z)) is below 1 but for the one point where the step is singular.
    let method = given(ito(0), "h/7*g0", "6/7*h*g0 + h^2/7*g0[g0]");
    assert_eq!(method.stability(None).unwrap().verdict(), Verdict::Undecided);
}

#[test]
fn verdicts_agree_with_a_search() {
    let sizes = || (-16..=16).map(|k| 1.5_f64.powi(k)).chain([0.0]);
    let mut stable = 0;
    for (equations, claim) in
        [(ito(1), strong(1.0)), (ito(1), strong(1.5)), (stratonovich(1), Claim::weak(2))]
    {
        for (a, b) in (0..7).flat_map(|a| (-5..2).map(move |b| (a, b))) {
            let stability = of(equations, &format!("{a}/2*h*g0 + ({b})/4*h^2*g0[g0]"), claim);
            if is_a_stable(&stability) {
                stable += 1;
                let slope = stability.equation_slope().to_f64();
                for (s, y) in sizes().flat_map(|s| sizes().map(move |y| (s, y))) {
                    assert!([1e-3, 0.3, 9.0].iter().all(|u| stability.at_f64(
                        -u - slope * s,
                        y,
                        s
                    ) < 1.0));
                }
            }
        }
    }
    assert!(stable > 10);
}

#[test]
fn limits_and_values_at_the_extremes() {
    let with = |theta| of(ito(1), &format!("{theta}*h*g0"), strong(1.0));
    let limits =
        ["0", "1/2", "1", "3/2"].map(|theta| with(theta).stiff_limit(&Rational::ONE).unwrap());
    assert_eq!(limits, [None, Some(1.into()), Some(0.into()), Some(number("1/9"))]);
    assert_eq!(with("3/2").at_f64(-1e200, 0.0, 1.0), 1.0 / 9.0);
    assert_eq!(with("1").at(&point("1", "0", "0")), Err(Undefined::Pole));
    assert_eq!(with("1").at_f64(1.0, 0.0, 0.0), f64::INFINITY);
    assert_eq!(with("1").at_f64(1.0 + 0.5_f64.powi(30), 0.0, 0.0), 2.0_f64.powi(60));
    assert_eq!(with("1").at(&point("-1", "0", "-1")), Err(Undefined::NegativeS));
    assert!(
        with("1").at_f64(-1.0, 0.0, -1.0).is_nan() && with("1").at_f64(f64::NAN, 0.0, 0.0).is_nan()
    );
}

#[test]
fn where_there_is_no_function_the_reason_is_given() {
    let reason = |implicit| derived(ito(1), implicit, strong(1.5)).stability(None).err();
    assert_eq!(reason(HALF), Some(Undefined::NoiseInImplicitPart));
    assert_eq!(reason("a*h*g0"), Some(Undefined::Parameter("a".into())));
    assert_eq!(reason("h^3*g0"), Some(Undefined::DependsOnStepSize(tree("g0"))));
    assert_eq!(reason("I(1,0)*(g0[g1] - g1[g0]) + a*I(1,1,1)*g1[g1, g1]"), None);
}

#[test]
fn other_noise_counts_and_classes() {
    let scalar = of(ito(1), "h*g0", strong(1.5));
    for class in [Diagonal, Commutative, General] {
        assert_eq!(of(ito(30).of_class(class).alike_after(0), "h*g0", strong(1.5)), scalar);
    }
    let additive = of(ito(2).of_class(Additive), "h*g0 + I(1)*g1", strong(1.0));
    assert_eq!(additive, of(ito(0), "h*g0", strong(1.0)));
    assert!(!additive.has_noise() && is_a_stable(&additive));
    assert_eq!(additive.at(&point("-1", "0", "1")), Err(Undefined::OutsideClass));
}

#[test]
fn only_newton_keeps_the_function() {
    let after =
        |method: &Method, solver, count| method.stability(Some(Iteration { solver, count }));
    let euler = derived(ito(1), "h*g0", strong(0.5));
    assert_eq!(after(&euler, Newton, 1), euler.stability(None));
    assert_eq!(after(&euler, ModifiedNewton, 1), euler.stability(None));
    // Y = (1 + z)(1 + μΔW) + z².
    let twice = after(&euler, FixedPoint, 2).unwrap();
    assert_eq!(twice.at(&point("-3", "0", "2")), Ok(57.into()));
    assert!(!is_a_stable(&twice));
    // Nothing is divided by, so the moment exists even with noise in the implicit part.
    let half = derived(ito(1), HALF, strong(1.5));
    assert!(!is_a_stable(&after(&half, FixedPoint, 4).unwrap()));
    assert_eq!(after(&half, FixedPoint, u32::MAX), Err(Undefined::TooLarge));
}

fn assert_stiff(equations: Equations, claim: Claim) {
    let method = Method::derive(equations, stiff_ansatz(equations, claim).unwrap(), claim).unwrap();
    let stability = method.stability(None).unwrap();
    assert!(holds(&method, claim) && is_a_stable(&stability), "{equations:?}, {claim}");
    let s = Rational::from(i64::from(stability.has_noise()));
    assert_eq!(stability.stiff_limit(&s), Ok(Some(Rational::ZERO)), "{equations:?}, {claim}");
}

#[test]
fn stiff_methods_are_a_stable_and_damp() {
    let claims = (0..4)
        .flat_map(|p| (0..3).map(move |weak| Claim { strong: order(f64::from(p) / 2.0), weak }));
    for (claim, calculus) in claims.skip(1).flat_map(|claim| [(claim, Ito), (claim, Stratonovich)])
    {
        let with = |noises| Equations::new(calculus, noises);
        let many = [Additive, Diagonal, Commutative, General]
            .map(|class| with(50).of_class(class).alike_after(0));
        for equations in [with(0), with(1), with(2)].into_iter().chain(many) {
            assert_stiff(equations, claim);
        }
    }
    (3..=8).for_each(|p| assert_stiff(ito(0), strong(p.into())));
    assert_stiff(ito(2).of_class(Additive), strong(3.0));
    assert_eq!(
        [strong(2.0), Claim::weak(3)].map(|claim| stiff_ansatz(ito(1), claim)),
        [None, None]
    );
}
