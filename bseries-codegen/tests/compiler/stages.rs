//! Methods with stages: their proofs, their unknowns and their cost.

use bseries_codegen::{Proof, catalogue};
use bseries_core::{Calculus, Point, Printer, Rational};

use crate::{compile, program, refusal};

fn proof(clauses: &str) -> Proof {
    compile(&format!("method M {{ {clauses} }}")).methods.remove(0).proofs.remove(0)
}

fn unknowns(clauses: &str) -> Vec<String> {
    let value = |(name, value)| format!("{name} = {}", Printer::text(Calculus::Ito).weight(value));
    proof(clauses).unknowns.iter().map(value).collect()
}

/// The orders of the first four are from a separate exact computation, or for `sra1` a measurement.
#[test]
fn published_schemes_have_their_true_orders_and_no_more() {
    for (scheme, noise, strong, weak) in [
        ("sriw1", "scalar", 1.5, 1),
        ("sra1", "additive(1)", 1.5, 2),
        ("heun", "scalar", 1.0, 1),
        ("slowrk", "scalar", 1.5, 2),
        ("sriw1", "diagonal(100)", 1.5, 1),
        ("slowrk", "commutative(3)", 1.5, 2),
        ("heun", "general(2)", 0.5, 1),
        ("strang", "scalar", 1.0, 2),
        ("midpoint", "scalar", 1.0, 1),
        ("split_step", "scalar", 0.5, 1),
    ] {
        let clauses = |claim: String| format!("scheme: {scheme}; noise: {noise}; order: {claim};");
        let found = proof(&clauses(format!("strong {strong}, weak {weak}")));
        assert_eq!((found.strong.to_f64(), found.weak), (strong, weak), "{scheme}");
        let higher = [format!("strong {}", strong + 0.5), format!("weak {}", weak + 1)];
        // With more processes, weak order 3 is past the limit on trees.
        let is_in_reach = weak < 2 || ["scalar", "additive(1)"].contains(&noise);
        for claim in higher.into_iter().take(1 + usize::from(is_in_reach)) {
            let message = refusal(&format!("method M {{ {} }}", clauses(claim)));
            assert!(message.contains("does not have"), "{scheme}: {message}");
        }
    }
}

#[test]
fn ri6_has_weak_order_2_for_many_processes_and_strong_order_1_with_true_areas() {
    let weak = proof("scheme: ri6; noise: general(50);");
    assert_eq!((weak.strong.to_f64(), weak.weak, weak.stand_ins), (0.5, 2, true));
    let strong = proof("scheme: ri6; noise: general(2); order: strong 1;");
    assert_eq!((strong.strong.to_f64(), strong.stand_ins), (1.0, false));
}

#[test]
fn the_catalogue_has_a_citation_and_a_proof_for_each_method() {
    assert_eq!(catalogue().count(), 12);
    for entry in catalogue() {
        assert!(
            entry.citation.contains(" (19") || entry.citation.contains(" (20"),
            "{}",
            entry.citation
        );
        assert_eq!(compile(entry.text).methods[0].heading.name(), entry.name);
    }
}

#[test]
fn classical_tableaux_have_their_orders() {
    let kutta =
        "noise: none; order: strong 4; stage A = h/2*g0; stage B = h/2*g0@A; stage C = h*g0@B;";
    assert_eq!(
        proof(&format!("{kutta} explicit: h/6*(g0 + 2*g0@A + 2*g0@B + g0@C);")).strong.to_f64(),
        4.0
    );
    let weights =
        format!("{kutta} unknown a, b, c, d; explicit: h*(a*g0 + b*g0@A + c*g0@B + d*g0@C);");
    assert_eq!(unknowns(&weights), ["a = 1/6", "b = 1/3", "c = 1/3", "d = 1/6"]);
    let family = "noise: none; order: strong 2; param c = 1; stage A = h/2*g0 + c*h^2*g0[g0]; explicit: h*g0@A;";
    assert_eq!(proof(family).strong.to_f64(), 2.0);
}

/// ∫W ds is nearest to hW/2, so that is the best shift of the drift's argument.
#[test]
fn the_least_error_fixes_what_the_claim_leaves_free() {
    let shifted = |names: &str, shift: &str| {
        format!(
            "calculus: ito; noise: additive(2); order: strong 1; unknown {names}; choose: least_error;
             stage U = ({shift})*g(j); explicit: h*g0@U + I(j)*g(j);"
        )
    };
    assert_eq!(unknowns(&shifted("a", "a*I(j)")), ["a = 1/2"]);
    assert_eq!(unknowns(&shifted("a, b", "a*I(j) + b*I(j,0)/h")), ["a = 0", "b = 1"]);
    let theta = "noise: none; order: strong 1; unknown a, b; choose: least_error; explicit: a*h*g0; implicit: b*h*g0;";
    assert_eq!(unknowns(theta), ["a = 1/2", "b = 1/2"]);
}

#[test]
fn each_implicit_stage_gets_the_iterations_that_the_claim_needs() {
    let count = |solver| {
        proof(&format!("scheme: midpoint; noise: scalar; solve: {solver};"))
            .iteration
            .unwrap()
            .count
    };
    assert_eq!([count("newton"), count("fixed_point")], [1, 2]);
    let message = refusal("method M { scheme: midpoint; noise: scalar; solve: fixed_point(1); }");
    assert!(message.contains("stops too early"), "{message}");
}

/// A step multiplies by (1 + μW)/(1 − z), and by 1 + z + μW + (μ² + μz/√h)·I(1,1).
#[test]
fn stability_factors_are_those_of_the_closed_forms() {
    let at = |scheme: &str| {
        let proof = proof(&format!("scheme: {scheme}; noise: scalar;"));
        let point = Point { re: (-3).into(), im: 0.into(), s: 4.into() };
        proof.method.stability(proof.iteration).unwrap().at(&point).unwrap()
    };
    assert_eq!(at("split_step"), Rational::new(1 + 4, 16));
    assert_eq!(at("platen"), Rational::from(4 + 4 + (4 - 6) * (4 - 6) / 2));
}

#[test]
fn a_stage_of_each_process_computes_only_the_states_that_it_needs() {
    let operations = |n: usize| {
        let model = format!(
            "calculus: ito; state u[i in 0..{n}] = 1;
             for i in 0..{n} {{ du[i] = (u[(i + 1) % {n}] - u[i])*dt + cos(u[i])*dW[i + 1]; }}"
        );
        program(&model, "scheme: sriw1;").operations()
    };
    assert_eq!(operations(40), 4 * operations(10));
}

#[test]
fn a_stage_that_is_unused_or_the_old_state_costs_nothing() {
    let model = "calculus: ito; state x = 1; dx = sin(x)*dt + cos(x)*dW;";
    let operations =
        |clauses: &str| program(model, &format!("order: strong 0.5; {clauses}")).operations();
    let idle = "stage A = 0; stage B = h*g0[g0]*h; explicit: h*g0@A + I(1)*g1;";
    assert_eq!(operations(idle), operations("explicit: h*g0 + I(1)*g1;"));
}

#[test]
fn a_diffusion_that_jumps_refuses_stages_that_the_noise_has_moved() {
    let text = |scheme| {
        format!(
            "sde A {{ calculus: ito; state x = 0; dx = if x > 0 {{ 2 }} else {{ 1 }}*dW; }}
             method M for A {{ scheme: {scheme}; }}"
        )
    };
    for scheme in ["heun", "midpoint", "slowrk", "strang"] {
        assert!(refusal(&text(scheme)).contains("converges to another equation"), "{scheme}");
    }
    for scheme in ["platen", "split_step"] {
        assert_eq!(compile(&text(scheme)).specialisations.len(), 1);
    }
}

#[test]
fn the_new_words_can_still_be_names() {
    let clauses =
        "noise: none; order: strong 1; let stage = 1, scheme = 1, choose = 1, flow = 1, sqrt = 1;
                   explicit: stage*scheme*choose*flow*sqrt*h*g0;";
    assert_eq!(proof(clauses).strong.to_f64(), 1.0);
}

#[test]
fn a_stage_with_a_letter_is_summed_whole() {
    let method = |result: &str| {
        let clauses =
            "calculus: ito; noise: general(2); order: strong 0.5; stage A(j) = h/2*g0 + I(j)*g(j);";
        proof(&format!("{clauses} explicit: {result};")).method
    };
    assert_eq!(method("A(j)"), method("A(1) + A(2)"));
}
