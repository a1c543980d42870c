use bseries::prelude::*;

taylor_method! {
    sde Pair { calculus: ito; state x = 1, y = 1; dx = dW; dy = x*dt; }
    method Euler for Pair { order: strong 0.5; }
}

fn main() {
    let run = Euler.solve(Pair::default()).steps(4);
    let _ = run.estimate(&at_end(|x: &[f64; 1]| x[0]), 0..10);
}
