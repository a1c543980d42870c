//! Messages that must name the real cause. `tests/ui` has their places.

use bseries_codegen::Unit;

use crate::{compile, refusal};

#[test]
fn slips_in_an_equation_get_their_own_advice() {
    let digits = format!("dx = 0.{}*dt;", "3".repeat(500));
    for (equation, words) in [
        ("dx = x*dW + dB;", "a number of its own"),
        ("dx/dt = -x;", "`dx = (…)*dt"),
        ("dx = log(x, 2)*dt;", "`ln(x)/ln(b)`"),
        (&digits, "more than 400 digits"),
        ("dx = ln(0)*dt;", "is infinite"),
        ("dx = 2^2^2^2^2^2*dt;", "beyond the range"),
        ("dx = (-8)^(1/3)*dt;", "not a real number"),
        ("dx = x*asin(pi)*dt;", "not a real number"),
    ] {
        let message = refusal(&format!("sde M {{ calculus: ito; state x = 1; {equation} }}"));
        assert!(message.contains(words), "{equation} {message}");
    }
    compile("sde M { calculus: ito; state x = 1; dx = dW; exact x = sqrt(W - 9) + ln(t0 - 9); }");
}

fn about(term: &str) -> String {
    refusal(&format!(
        "sde M {{
            calculus: ito;
            state x = 1;
            param x1 = 1, tau_m = 1, theta = 1, sigma = 1, alpham = 1, kappa_v = 1, gK = 1, k = 1;
            dx = {term}*dt;
        }}"
    ))
}

#[test]
fn slips_and_synonyms_are_corrected() {
    for (term, meant) in [
        ("arctan(x)", "atan"),
        ("ArcSinh(x)", "asinh"),
        ("Exp(x)", "exp"),
        ("sqtr(x)", "sqrt"),
        ("tannh(x)", "tanh"),
        ("sigam", "sigma"),
        ("thta", "theta"),
        ("kapa_v", "kappa_v"),
        ("taum", "tau_m"),
    ] {
        assert!(about(term).contains(&format!("did you mean `{meant}`?")), "{}", about(term));
    }
}

#[test]
fn no_hint_names_another_function_or_quantity() {
    for function in "acot asec cis sinpi gamma lg cosd tand expi mean".split_whitespace() {
        let message = about(&format!("{function}(x)"));
        assert!(message.contains("there are only"), "{message}");
    }
    for name in "x2 x_2 tau_n tau beta eta phi sigma2 sigmax alpha alphan kappa_w gL K dN dJ1 dx dq"
        .split_whitespace()
    {
        assert!(!about(name).contains("did you mean"), "{}", about(name));
    }
    assert!(!about("x(t - 1)").contains("write") && !about("dW1*dW2").contains("write"));
}

#[test]
fn a_missing_function_gets_an_equal_formula() {
    for (function, formula) in
        [("exp2", "`2^x`"), ("sech", "`1/cosh(x)`"), ("sqr", "`x^2` for the square, or `sqrt(x)`")]
    {
        let message = about(&format!("{function}(x)"));
        assert!(message.contains(formula) && !message.contains("did you mean"), "{message}");
    }
}

#[test]
fn a_reserved_name_gives_one_error() {
    let text = "method T { noise: none; order: strong 1; param I = 1; implicit: I*h*g0; }";
    assert_eq!(Unit::compile(text.parse().unwrap()).err().unwrap().into_iter().count(), 1);
}

#[test]
fn a_weak_order_past_the_stand_ins_begins_with_them() {
    let message = refusal("method T { calculus: ito; noise: additive(1); order: weak 4; }");
    assert!(message.starts_with("`T` cannot have weak order 4: the stand-ins"), "{message}");
}

#[test]
fn a_generic_method_is_not_told_to_leave_out_for() {
    let unit = compile(
        "sde M { loops: written_out; let n = 160; state x[i in 0..n] = 0; let mean = sum(j in 0..n, sin(x[j]));
            for i in 0..n { dx[i] = cos(mean*x[i])*dt; } }
         method T { noise: none; order: strong 1; implicit: h*g0; }",
    );
    let message = unit.lower(0, 0).err().unwrap().to_string();
    assert!(message.contains("from Rust") && !message.contains("`for`"), "{message}");
}

#[test]
fn a_published_scheme_is_not_told_to_leave_out_for() {
    let message = refusal(
        "sde M { loops: written_out; let n = 160; state x[i in 0..n] = 0; let mean = sum(j in 0..n, sin(x[j]));
            for i in 0..n { dx[i] = cos(mean*x[i])*dt; } }
        method T for M { scheme: split_step; }",
);
    assert!(
        message.contains("run `split_step` from Rust") && !message.contains("`for`"),
        "{message}"
    );
    let generic = compile("method M { scheme: split_step; noise: none; }");
    assert!(generic.methods[0].is_generic());
}
