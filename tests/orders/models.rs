//! One Itô equation for each class of noise, for the tests and for the table of orders.
//!
//! None is a function of t and W alone, so I(1,0) does not cancel. Each has two states, which tells
//! more trees apart than one, and the period 2π in both, which `weak` needs.

/// Defines `Model` in the given class, and the methods that follow. Before those may stand two factors in
/// brackets, of the drift and of the noise.
macro_rules! model {
    (scalar $($methods:tt)*) => {
        model!(@ (cos(y)*dW) (sin(x)*dW) $($methods)*);
    };
    (additive $($methods:tt)*) => {
        model!(@ (dW1) (dW1/2 + dW2) $($methods)*);
    };
    (diagonal $($methods:tt)*) => {
        model!(@ (cos(x)*dW1) (sin(y)*dW2) $($methods)*);
    };
    (commutative $($methods:tt)*) => {
        model!(@ (cos(x + y)/2*dW1 + sin(x - y)/2*dW2) (cos(x + y)/2*dW1 - sin(x - y)/2*dW2)
            $($methods)*);
    };
    (general $($methods:tt)*) => {
        model!(@ (cos(y)*dW1) (sin(x)*dW2) $($methods)*);
    };
    (@ $of_x:tt $of_y:tt [$drift:tt $noise:tt] $($methods:tt)*) => {
        bseries::taylor_method! {
            sde Model {
                calculus: ito;
                state x = 0.5, y = 0.8;
                dx = $drift*(sin(y) - sin(x)/2)*dt + $noise*$of_x;
                dy = $drift*cos(x)*cos(y)*dt + $noise*$of_y;
            }
            $($methods)*
        }
    };
    (@ $of_x:tt $of_y:tt $($methods:tt)*) => {
        model!(@ $of_x $of_y [1 1] $($methods)*);
    };
}
