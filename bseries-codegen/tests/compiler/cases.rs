//! Derived formulas against the coefficients of a separate implementation.

use bseries_codegen::Proof;
use bseries_core::{Calculus, Printer, Series};
use serde_json::Value;

use crate::compile;

const METHODS: &str = include_str!("../../../tests/cases/methods.bseries");
const RESULTS: &str = include_str!("../../../tests/cases/methods.json");

fn parts(proof: &Proof) -> [Series; 2] {
    [proof.method.explicit(), proof.method.implicit()].map(|part| proof.method.written_out(part))
}

/// Proves a method whose two parts are both given.
fn given(proof: &Proof, explicit: &str, implicit: &str) -> Proof {
    let equations = proof.method.equations();
    let noise = match equations.noises {
        0 => "none".to_owned(),
        m => format!("{}({m})", equations.class),
    };
    let text = format!(
        "method M {{ calculus: {:?}; noise: {noise}; order: strong {};
            param c1 = 0, c2 = 0, c3 = 0, c4 = 0, c5 = 0, c6 = 0;
            explicit: {explicit}; implicit: {implicit}; }}",
        equations.calculus, proof.strong
    );
    compile(&text).methods.remove(0).proofs.remove(0)
}

fn formula(part: &Value, letter: char) -> String {
    let terms = part.as_object().unwrap().iter().flat_map(|(tree, words)| {
        let words = words.as_object().unwrap().iter();
        words.map(move |(word, c)| format!("({})*{letter}({word})*{tree}", c.as_str().unwrap()))
    });
    terms.collect::<Vec<_>>().join(" + ")
}

#[test]
fn coefficients_and_orders_are_exactly_those_of_the_cases() {
    let (unit, results) = (compile(METHODS), serde_json::from_str::<Vec<Value>>(RESULTS).unwrap());
    assert_eq!(unit.methods.len(), results.len());
    for (method, right) in unit.methods.iter().zip(&results) {
        let (name, proof) = (method.heading.name(), &method.proofs[0]);
        let equations = proof.method.equations();
        assert_eq!(name, right["name"]);
        assert_eq!(format!("{:?}", equations.calculus).to_lowercase(), right["calculus"], "{name}");
        assert_eq!(equations.noises, right["noises"], "{name}");
        assert_eq!(proof.strong.to_f64(), right["strong_order"], "{name}");
        assert_eq!(proof.weak, right["weak_order"], "{name}");
        let letter = if equations.calculus == Calculus::Ito { 'I' } else { 'J' };
        let [explicit, implicit] = ["explicit", "implicit"].map(|key| formula(&right[key], letter));
        assert_eq!(parts(proof), parts(&given(proof, &explicit, &implicit)), "{name}");
    }
}

#[test]
fn printed_formulas_parse_back_to_themselves() {
    let more = "
        method A { calculus: ito; noise: diagonal(30); order: strong 1.5; implicit: I(j)/2*g(j); }
        method B { calculus: stratonovich; noise: commutative(3); order: strong 1.5; implicit: stiff; }
        method C { calculus: ito; noise: additive(3); order: strong 2.5; implicit: h/3*g0; }
        method D { calculus: ito; noise: general(3); order: strong 1; implicit: I(2)*g2 + I(j,j)*g0; }";
    for method in compile(&format!("{METHODS} {more}")).methods {
        let proof = &method.proofs[0];
        for calculus in [Calculus::Ito, Calculus::Stratonovich] {
            let [explicit, implicit] = proof
                .result(Printer::text(calculus))
                .map(|terms| bseries_codegen::joined(&terms, " "));
            assert_eq!(parts(proof), parts(&given(proof, &explicit, &implicit)), "{explicit}");
        }
    }
}

#[test]
fn unknowns_on_either_side_are_solved_for() {
    let unit = compile(
        "method Hermite { noise: none; order: strong 4; unknown a, b, c, d;
            explicit: a*h*g0 + b*h^2*g0[g0]; implicit: c*h*g0 + d*h^2*g0[g0]; }
         method Theta { calculus: ito; noise: scalar; order: strong 0.5; param theta = 1; unknown a;
            explicit: a*h*g0 + I(1)*g1; implicit: theta*h*g0; }",
    );
    let values = |i: usize| -> Vec<String> {
        let values = unit.methods[i].proofs[0].unknowns.values();
        values.map(|value| Printer::text(Calculus::Ito).weight(value)).collect()
    };
    assert_eq!(values(0), ["1/2", "1/12", "1/2", "-1/12"]);
    assert_eq!(values(1), ["1 - theta"]);
}

#[test]
fn a_weak_method_reports_the_strong_order_of_its_stand_ins() {
    let orders = |noise: &str, claim: &str| {
        let text = format!("method M {{ calculus: ito; noise: {noise}; order: {claim}; }}");
        let proof = compile(&text).methods.remove(0).proofs.remove(0);
        (proof.strong.to_f64(), proof.weak, proof.stand_ins)
    };
    assert_eq!(orders("general(2)", "weak 2"), (0.5, 2, true));
    assert_eq!(orders("general(2)", "strong 1, weak 2"), (1.0, 2, false));
    assert_eq!(orders("general(2)", "strong 2, weak 2"), (2.0, 2, false));
    assert_eq!(orders("scalar", "strong 4"), (4.0, 4, false));
    assert_eq!(orders("scalar", "weak 3"), (1.5, 3, true));
}

#[test]
fn the_documentation_warns_of_what_the_proof_assumes() {
    let describe = |diffusion: &str, implicit: &str| {
        let unit = compile(&format!(
            "sde M {{ calculus: ito; state x = 1; dx = {diffusion}*dW; }}
             method T for M {{ order: strong 1; implicit: {implicit}; }}"
        ));
        let text = bseries_codegen::emit::describe(&unit, 0);
        assert!(text.contains("strong order 1") && text.contains("explicit: "), "{text}");
        (text.contains("smooth"), text.contains("bounded moments"))
    };
    assert_eq!(describe("sqrt(x^2 + 1)", "h*g0"), (false, false));
    assert_eq!(describe("sqrt(x)", "h*g0"), (true, false));
    assert_eq!(describe("abs(x)", "I(1)/2*g1"), (true, true));
}
