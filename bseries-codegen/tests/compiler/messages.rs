//! Messages that must name the real cause. `tests/ui` has their places.

use bseries_codegen::Unit;

use crate::{compile, refusal};

#[test]
fn slips_in_an_equation_get_their_own_advice() {
    let digits = format!("dx = 0.{}*dt;", "3".repeat(500));
    for (equation, words) in [
        ("dx = x*dB;", "written `dW`"),
        ("dx = x*dB2;", "written `dW2`"),
        ("dx/dt = -x;", "`dx = (…)*dt"),
        ("dx = sign(x)*dt;", "`tanh(k*x)`"),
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
        "sde M { let n = 160; state x[i in 0..n] = 0; let mean = sum(j in 0..n, sin(x[j]));
            for i in 0..n { dx[i] = cos(mean*x[i])*dt; } }
         method T { noise: none; order: strong 1; implicit: h*g0; }",
    );
    let message = unit.lower(0, 0).err().unwrap().to_string();
    assert!(message.contains("from Rust") && !message.contains("`for`"), "{message}");
}
