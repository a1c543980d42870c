//! Iterations decide the order: the paper's method on its first equation, stopped early.

use bseries::Solves;
use bseries::prelude::*;

use crate::assert_order;

/// The same formula under each claim and iteration.
macro_rules! half {
    ($($name:ident: $order:tt, $solver:ident $count:tt;)*) => {
        taylor_method! {
            sde Sinh {
                calculus: ito;
                state x = 0;
                dx = (x/2 + sqrt(x^2 + 1))*dt + sqrt(x^2 + 1)*dW;
                exact x = sinh(t + W);
            }

            $(method $name for Sinh {
                order: strong $order;
                implicit: I(1)/2*g1 + h/2*g0 + (I(1,1) + h)/2*g1[g1]
                    + h^2/4*g0[g0] + h^2/8*g0[g1, g1];
                explicit: I(1)/2*g1 + h/2*g0 - (h + I(1,1)/2)*g1[g1]
                    + (I(1,0) - I(0,1))/2*g0[g1] + (I(0,1) - I(1,0))/2*g1[g0]
                    - (5/4*I(0,1) + 7/4*I(1,0) + 2*I(1,1,1))*g1[g1, g1]
                    - (3/2*h*I(1) + 2*I(1,1,1))*g1[g1[g1]]
                    - h^2/8*g0[g1, g1] - h^2/4*g0[g0] - 3/4*h^2*g1[g1, g1, g1] - h^2*g1[g1, g0]
                    - 7/4*h^2*g1[g1, g1[g1]] - h^2/4*g1[g0[g1]] - 5/8*h^2*g1[g1[g1, g1]]
                    - 3/4*h^2*g1[g1[g0]] - h^2/4*g1[g1[g1[g1]]];
                solve: $solver $count;
            })*
        }
    };
}

half! {
    Newton1: 1, newton(1);
    Newton2: 1.5, newton(2);
    Modified2: 1.5, modified_newton(2);
    Fixed2: 1, fixed_point(2);
    Fixed3: 1, fixed_point(3);
    Fixed4: 1.5, fixed_point(4);
}

/// Recovery is off, since it would add iterations.
#[track_caller]
fn check<K: Method + Solves<Sinh, 1, 1>>(method: K, proven: f64, order: f64) {
    let run = method.solve(Sinh::default()).recovery(false);
    let slope = run.convergence(&[1024, 2048, 4096, 8192], 0..512).unwrap().slope();
    println!("{}: proven {proven}, measured {slope:.2}", std::any::type_name::<K>());
    assert_eq!(proven, order);
    assert_order(slope, order);
}

#[test]
fn newton_needs_two_iterations() {
    check(Newton1, Newton1::STRONG_ORDER, 1.0);
    check(Newton2, Newton2::STRONG_ORDER, 1.5);
    check(Modified2, Modified2::STRONG_ORDER, 1.5);
}

#[test]
fn a_fixed_point_iteration_needs_four() {
    check(Fixed2, Fixed2::STRONG_ORDER, 1.0);
    check(Fixed3, Fixed3::STRONG_ORDER, 1.0);
    check(Fixed4, Fixed4::STRONG_ORDER, 1.5);
}
