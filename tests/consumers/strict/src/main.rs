//! A user's crate that renames the dependency, denies everything, and has its own `Result` and `core`.
#![deny(warnings, missing_docs, unused_qualifications, unreachable_pub, rust_2018_idioms)]
#![forbid(unsafe_code)]

use solver::prelude::*;

type Result<T> = std::result::Result<T, solver::Error>;

mod core {
    pub(crate) const STEPS: usize = 64;
}

taylor_method! {
    /// Any equation with two noises.
    pub method Generic { calculus: ito; noise: general(2); order: strong 1; param c = 1/2; implicit: c*h*g0; }
}

fn main() -> Result<()> {
    taylor_method! {
        sde Growth {
            calculus: ito;
            state S = 1;
            param K = 0.1, rho = 0.5;
            correlation(dW1, dW2) = rho;
            dS = S*dt + K*S*dW1 + K*S*dW2;
        }

        sde Many {
            calculus: ito;
            state S[i in 0..3000] = 1;
            param K[i in 0..3000] = 0.1;
            for i in 0..3000 { dS[i] = S[(i + 1) % 3000]*dt + K[i]*S[i]*dW[i + 1]; }
        }

        method Special for Growth, Many { order: strong 1.5; implicit: stiff; }
    }

    let special = Special.solve(Growth::default()).steps(core::STEPS).ensemble(0..512)?;
    let generic = Generic.solve(Growth::default()).steps(core::STEPS).ensemble(0..512)?;
    for end in [special, generic] {
        assert!((end.mean()[0] - 1.0_f64.exp()).abs() < 4.0 * end.standard_error()[0]);
    }
    let many = Special.solve(Many::default()).steps(core::STEPS).ensemble(0..1)?.mean();
    assert!((many.iter().sum::<f64>() / 3000.0 - 1.0_f64.exp()).abs() < 0.03);
    Ok(())
}
