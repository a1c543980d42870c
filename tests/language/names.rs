//! No name of the user's collides with one of the expansion's.
#![allow(non_upper_case_globals, non_camel_case_types, dead_code)]

use bseries::prelude::{Sde as _, taylor_method};

use crate::{assert_close, step};

struct Option;
struct Result;
struct Some;
struct Real;
trait Default {}
mod core {}
const h: () = ();
const t: () = ();
const at: () = ();
const out: () = ();

taylor_method! {
    sde P {
        calculus: ito;
        state S = 1, I = 2, state = 0;
        param h = 2, d = 3, delta = 5, step = 7, σ = 11, type = 13, K = 17, k = 19, pi = 23;
        let out = h*S, at = d*I, v3 = out*at, fn = v3 + 1, p = fn*fn;
        dS = (out + at + delta + step)*dt + σ*dW;
        dI = (type + K + k + pi)*dt;
        dstate = p*dt;
    }

    sde S { state x = 1; param W = 2, t0 = 3; dx = W*t0*dt; }
    sde equations { state x = 1; dx = dt; }

    method Step for P, S, equations { order: strong 0.5; param step = 0, solve = 0; implicit: step*solve*h*g0; }
    method Equation { noise: none; order: strong 1; }
}

macro_rules! growing_at {
    ($visibility:vis $name:ident, $rate:expr) => {
        taylor_method! { $visibility sde $name { state x = 1; dx = $rate*x*dt; } }
    };
}

growing_at!(pub(crate) Substituted, 1 + 2);

#[test]
fn awkward_names_keep_their_meaning() {
    let sde = P { r#type: 29.0, ..std::default::Default::default() };
    let end = step(Step, &sde, 1.0, sde.start().unwrap(), |_| 1.0);
    assert_close(end, [1.0 + 20.0 + 11.0, 2.0 + 88.0, 169.0], 1e-15);
    assert_close(step(Equation, &S { W: 2.0, t0: 5.0 }, 1.0, [1.0], |_| 0.0), [11.0], 1e-15);
    assert_close(step(Step, &equations {}, 1.0, [1.0], |_| 0.0), [2.0], 1e-15);
}

#[test]
fn an_expression_from_another_macro_keeps_its_brackets() {
    assert_close(step(Equation, &Substituted {}, 1.0, [2.0], |_| 0.0), [8.0], 1e-15);
}
