//! The other crate whose build is timed: fifty particles that all repel each other, run both ways.

use bseries::prelude::*;

taylor_method! {
    sde Particles {
        calculus: ito;
        let n = 50;
        state x[i in 0..n] = i/10;
        param repulsion = 1, sigma = 0.5;
        for i in 0..n {
            dx[i] = (repulsion*sum(j in 0..n, (x[i] - x[j])*exp(-(x[i] - x[j])^2)) - x[i])*dt
                  + sigma*dW[i + 1];
        }
    }

    method Taylor for Particles { order: strong 1.5; }
}

fn main() -> Result<(), bseries::Error> {
    let run = Taylor.solve(Particles::default()).steps(128);
    println!("{:?}", run.path(0)?.states().last());
    println!("{:?}", run.ensemble(0..64)?.mean());
    Ok(())
}
