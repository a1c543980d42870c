use bseries::prelude::*;

taylor_method! {
    sde Ou { calculus: ito; state x = 0; param theta = 1; dx = -theta*x*dt + dW; }
    method Euler for Ou { order: strong 1.5; explicit: h*g0 + I(1)*g1; }
}

fn main() {
    Euler.solve(Ou { theta: 2.0 }).steps(10).path(0).unwrap();
    Euler.solve(Ou::default()).steps(10).path(0).unwrap();
}
