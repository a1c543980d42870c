//! The crate whose build is timed: one model and one implicit method, run both ways.

use bseries::prelude::*;

taylor_method! {
    sde Planar {
        calculus: ito;
        state x = 0, y = 0;
        dx = (x/2 + sqrt(x^2 + y^2 + 1))*dt + cos(x)*dW;
        dy = (x/2 + sqrt(y^2 + 1))*dt + sin(y)*dW;
    }

    method Half for Planar {
        order: strong 1.5;
        let c = 1/2;
        implicit: c*I(1)*g1 + c*h*g0 + c*(I(1,1) + h)*g1[g1]
                + c*h^2/2*g0[g0] + c*h^2/4*g0[g1, g1];
    }
}

fn main() -> Result<(), bseries::Error> {
    let run = Half.solve(Planar::default()).steps(512);
    println!("{:?}", run.path(0)?.states().last());
    println!("{:?}", run.ensemble(0..10_000)?.mean());
    Ok(())
}
