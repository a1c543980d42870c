//! Generic and specialised steppers agree, on the same integrals.

use bseries::prelude::*;

use crate::{assert_close, path_integral, step};

macro_rules! generic {
    ($name:ident { $($noise:tt)* } { $($clauses:tt)* }) => {
        taylor_method! { method $name { $($noise)* $($clauses)* } }
    };
}

macro_rules! agree {
    ($($test:ident: [$($model:ident),*] $noise:tt $clauses:tt)*) => {$(
        #[test]
        fn $test() {
            generic!(Generic $noise $clauses);
            $($model!(Model, Generic, Special, method Special for Model $clauses);)*
        }
    )*};
}

/// Defines, for each model, a macro that specialises a method to it and compares one step.
macro_rules! models {
    ($dollar:tt $($name:ident { $($body:tt)* })*) => {$(
        macro_rules! $name {
            ($model:ident, $generic:ident, $special:ident, $dollar($method:tt)*) => {{
                taylor_method! { sde $model { $($body)* } $dollar($method)* }
                let sde = $model::default();
                let (start, integrals) = (sde.start().unwrap(), |word: &[u16]| path_integral(word, H));
                let special = step($special, &sde, H, start, integrals);
                assert_ne!(special, start);
                assert_close(step($generic, &sde, H, start, integrals), special, 1e-13);
            }};
        }
    )*};
}

const H: f64 = 1.0 / 64.0;

models! { $
    sinh { calculus: ito; state x = 0.3; dx = (x/2 + sqrt(x^2 + 1))*dt + sqrt(x^2 + 1)*dW; }
    planar {
        calculus: ito; state x = 0.3, y = -0.2;
        dx = (x/2 + sqrt(x^2 + y^2 + 1))*dt + cos(x)*dW; dy = (x/2 + sqrt(y^2 + 1))*dt + sin(y)*dW;
    }
    tanh { calculus: ito; state x = 0.4; param a = 1, b = 0.5; dx = -(a + b^2*x)*(1 - x^2)*dt + b*(1 - x^2)*dW; }
    timed { calculus: ito; state x = 0.5; dx = (2*x/(1 + t) + (1 + t)^2)*dt + (1 + t)^2*dW; }
    landau { calculus: ito; state x = 0.8; dx = (x - x^3)*dt + x*dW; }
    kubo { calculus: stratonovich; state x = 1, y = 0.5; dx = -y*dt - y*exp(t)*dW; dy = x*dt + x*dW; }
    pendulum { state x = 1, v = 0.2; dx = v*dt; dv = (cos(3*t) - sin(x))*dt; }
    forced {
        calculus: ito; state x = 1, v = 0.5;
        dx = v*dt + dW1; dv = -sin(x)*v*dt + exp(t)*dW2 + t*dW3 + dW1;
    }
    lorenz {
        calculus: ito; state x = 1, y = 2, z = 3; dx = 10*(y - x)*dt + 0.3*x*dW1;
        dy = (x*(28 - z) - y)*dt + sin(y)*dW2; dz = (x*y - 8/3*z)*dt + 0.3*z*dW3;
    }
    sources { calculus: ito; state x = 0.7; dx = cos(x)*dt + x^2*dW1 + 2*x^2*dW2 - x^2/3*dW3; }
    nilpotent {
        calculus: ito; state x = 0.1, y = 0.2, z = 0.3, u = 0, p = 0, q = 0;
        dx = dW1; dy = x*dW2; dz = y*dW3; du = x*dt; dp = t*dW2; dq = x^2*dW2;
    }
    tangled {
        calculus: ito; state x = 0.4, y = 0.9; correlation(dW1, dW3) = 0.3;
        dx = x*y*dt + sin(y)*dW1 + x*dW2 + t*dW3; dy = -x*dt + x*y*dW2 + exp(-x)*dW3;
    }
}

agree! {
    implicit_in_the_noise: [sinh, planar, tanh, timed, landau] { calculus: ito; noise: scalar; } {
        order: strong 1.5; param c = 1/3; implicit: c*I(1)*g1 + h/2*g0 + c*h*g1[g1] + h^2/4*g0[g0];
    }
    order_three: [planar, sinh, timed] { calculus: ito; noise: scalar; } { order: strong 3; }
    stratonovich: [kubo] { calculus: stratonovich; noise: scalar; } {
        order: strong 2; implicit: h/2*g0 + J(1)/2*g1; solve: modified_newton;
    }
    without_noise: [pendulum] { noise: none; } { order: strong 4; implicit: h/2*g0; solve: fixed_point; }
    additive: [forced] { calculus: ito; noise: additive(3); } { order: strong 2.5; implicit: stiff; }
    diagonal: [lorenz] { calculus: ito; noise: diagonal(3); } { order: strong 2; implicit: h*g0; }
    commutative: [sources, lorenz] { calculus: ito; noise: commutative(3); } { order: strong 1.5; }
    general: [nilpotent, tangled, lorenz, sources] { calculus: ito; noise: general(3); } {
        order: strong 1.5; implicit: h*g0 + I(j)/3*g(j);
    }
    one_process_apart: [tangled] { calculus: ito; noise: general(3); } { order: strong 1; implicit: I(1)*g1; }
    a_stage_for_each_process: [lorenz] { noise: diagonal(3); } { scheme: sriw1; }
    stages_that_sum_over_other_processes: [tangled, nilpotent] { noise: general(3); } { scheme: ri6; }
    flows: [kubo] { noise: scalar; } { scheme: strang; }
    two_implicit_stages_and_an_implicit_result: [tangled] { calculus: ito; noise: general(3); } {
        order: strong 0.5; param c = 1/3; solve: modified_newton(3);
        stage A = c*h*g0@A + I(j,0)/h*g(j);
        stage B(k) = I(k)/sqrt(h)*A + h*g(j)[g(k)]@A + I(j,k)/sqrt(h)*g(j);
        stage C(k) = h*g0@B(k) + sqrt(h)*g(j)@B(j) + h*g(j)[g(l)]@B(k);
        stage D = A/2 + I(k)*g(k)@C(k) + h/4*g0@D;
        explicit: h/2*g0@D + I(j)*g(j) + h*D + h*I(j)*g(k)[g(j)]@C(k);
        implicit: h/2*g0;
    }
    stages_with_one_process_apart: [tangled] { calculus: ito; noise: general(3); } {
        order: strong 0.5; solve: fixed_point(4);
        stage A(k) = sqrt(h)*(g1 + g(k));
        stage B = h*g0@B + I(j)*g(j)@A(1);
        explicit: h*g0@B + I(j)*g(j)@A(j);
    }
}
