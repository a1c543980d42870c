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

/// Each name of the prelude, as a method and as a model, beside all the traits' methods.
macro_rules! hiding {
    ($($module:ident: $method:ident $sde:ident;)*) => {$(
        mod $module {
            use bseries::prelude::*;

            bseries::taylor_method! {
                sde $sde { state x = 1; dx = x*dt; }
                method $method for $sde { order: strong 0.5; }
            }

            struct Last;

            impl bseries::Observable<1> for Last {}

            #[test]
            fn hides_no_method_of_a_trait() {
                let sde = $sde {};
                assert_eq!($method.solve(sde).steps(2).path(0).unwrap().states()[2], [2.25]);
                assert_eq!(sde.start(), Some([1.0]));
                assert_eq!(bseries::Dual::variable(4.0).sqrt().derivative(), 0.25);
                assert_eq!(Last.start(&[1.0]), [0.0]);
            }
        }
    )*};
}

hiding! {
    method_and_sde: Method Sde;
    sde_and_method: Sde Method;
    real_and_observable: Real Observable;
    observable_and_real: Observable Real;
    calculi: Ito Stratonovich;
    others: NoiseClass Sensitivity;
    lower_case: at_end taylor_method;
}
