//! Large input: work grows no faster than the job, and past a limit there is a refusal.

use crate::{compile, program, refusal};

const IMPLICIT: &str = "order: strong 1.5; implicit: h/2*g0;";

fn long_drift(terms: usize, term: fn(usize) -> String) -> usize {
    let drift = (1..=terms).map(term).collect::<Vec<_>>().join(" + ");
    program(&format!("calculus: ito; state x = 0; dx = ({drift})*dt + x*dW;"), IMPLICIT)
        .operations()
}

#[test]
fn a_drift_of_2000_terms_is_ordinary() {
    let terms: [fn(usize) -> String; 3] = [
        |k| format!("sin({k}*x)/{k}"),
        |k| format!("x^{k}/{k}"),
        |k| format!("1/(1 + (x - {k})^2)"),
    ];
    for term in terms {
        assert!(long_drift(2000, term) <= 12 * long_drift(200, term));
    }
}

fn chain(length: usize, link: &str) -> usize {
    let lets =
        (0..length).map(|k| format!("let a{} = {};", k + 1, link.replace('#', &format!("a{k}"))));
    let lets: String = lets.collect();
    let model =
        format!("calculus: ito; state x = 0; let a0 = x; {lets} dx = a{length}*dt + a{length}*dW;");
    program(&model, IMPLICIT).operations()
}

#[test]
fn a_chain_of_lets_that_each_use_the_last_twice_is_ordinary() {
    for link in [
        "# + #",
        "#*#",
        "sin(#) + cos(#)",
        "3.7*#*(1 - #)",
        "#/(1 + #)",
        "# + x*#",
        "sqrt(#*# + 1)",
    ] {
        let (short, long) = (chain(30, link), chain(60, link));
        assert!(long <= 3 * short, "{short} and {long} operations for {link}");
    }
}

#[test]
fn a_very_long_chain_does_not_overflow_the_stack() {
    assert!(chain(2000, "sin(#)") > 2000);
}

#[test]
fn a_lattice_costs_the_same_for_each_site() {
    let lattice = |n: usize| {
        let model = format!(
            "calculus: ito; loops: written_out; let n = {n}; state x[i in 0..n] = 8; for i in 0..n {{
                dx[i] = ((x[(i + 1) % n] - x[(i - 2) % n])*x[(i - 1) % n] - x[i] + 8)*dt + dW[i + 1]; }}"
        );
        let program = program(&model, "order: strong 1.5;");
        assert_eq!(program.noise.words.len(), 2 * n);
        program.operations()
    };
    assert!(lattice(400) <= 11 * lattice(40));
}

#[test]
fn deep_nesting_is_refused() {
    let n = 2000;
    let nests = [
        format!("{}x{}", "(".repeat(n), ")".repeat(n)),
        format!("{}x", "-".repeat(n)),
        format!("{}x", "x^".repeat(n)),
        format!("x{}", ".sin()".repeat(n)),
        format!("x{}", "[0]".repeat(n)),
    ];
    for nest in nests {
        assert!(refusal(&format!("sde M {{ state x = 0; dx = {nest}*dt; }}")).contains("nested"));
    }
    let deepest = format!("{}x{}", "sin(1 + ".repeat(98), ")".repeat(98));
    program(&format!("state x = 0; dx = {deepest}*dt;"), "order: strong 1;");
}

#[test]
fn too_much_code_is_refused() {
    let dense = |n: usize, order: &str| {
        refusal(&format!(
            "sde M {{ calculus: ito; loops: written_out; let n = {n}; state x[i in 0..n] = 0; let mean = sum(j in 0..n, sin(x[j]));
                for i in 0..n {{ dx[i] = cos(mean*x[i])*dt + x[i]*dW[i + 1]; }} }}
             method T for M {{ order: strong {order}; implicit: h*g0; }}"
        ))
    };
    for message in [dense(300, "0.5"), dense(300, "1.5")] {
        assert!(message.contains("leave out `for`"), "{message}");
    }
}

#[test]
fn a_proof_whose_weights_grow_too_much_is_refused() {
    let method = |clauses: &str| format!("method M {{ calculus: ito; noise: scalar; {clauses} }}");
    let long = refusal(&method("order: strong 2.5; implicit: 1e200*I(1)*g1 + 1e-200*I(1)*g1;"));
    assert!(long.contains("75 digits"), "{long}");
    let many = refusal(&method(
        "order: strong 3; param a = 1, b = 1, c = 1, d = 1, e = 1, f = 1, p = 1, q = 1;
         implicit: (a + b + c + d + e + f + p + q)^4*I(1)*g1;",
    ));
    assert!(many.contains("products of terms") && many.contains("fewer `param`s"), "{many}");
}

#[test]
fn a_very_high_order_with_additive_noise_is_refused() {
    let text = "method M { calculus: ito; noise: additive(4); order: strong 4.5; }";
    assert!(refusal(text).contains("limit for `additive(4)` noise is 4"));
}

#[test]
fn a_model_in_loops_is_written_out_once() {
    let unit = compile("sde M { state x[i in 0..100] = 1; for i in 0..100 { dx[i] = -x[i]*dt; } }");
    let [first, second] = [(); 2].map(|()| unit.models[0].written_out().unwrap());
    assert!(unit.models[0].lattice.is_some() && first.states.len() == 100);
    assert!(std::ptr::eq(&*first, &*second));
}

#[test]
fn a_slip_among_many_names_is_refused_with_its_hint() {
    let lets = String::from_iter((0..20_000).map(|k| format!("let b{k} = {k};")));
    let message = refusal(&format!(
        "sde M {{ let early = alhpa; param alpha = 1; state x = 1; {lets} dx = dt; }}"
    ));
    assert!(message.contains("did you mean `alpha`?"), "{message}");
}
