//! What a large model cannot have is refused, whichever kind of method runs it.

use bseries::prelude::*;

taylor_method! {
    /// A sheet this wide is solved by Krylov iteration.
    sde Sheet {
        let n = 48;
        state u[i in 0..n, j in 0..n] = 0;
        for i in 0..n {
            for j in 0..n {
                du[i, j] = (u[(i - 1) % n, j] + u[(i + 1) % n, j] + u[i, (j - 1) % n] + u[i, (j + 1) % n] - 4*u[i, j])*dt;
            }
        }
        output corner = u[0, 0];
    }

    method Special for Sheet { order: strong 1; implicit: h*g0; }
    method Generic { noise: none; order: strong 1; implicit: h*g0; }
}

#[test]
fn a_gradient_does_not_flow_through_krylov_iteration() {
    let special = Special.solve(Sheet {}).steps(1).gradient(0..1);
    let generic = Generic.solve(Sheet {}).steps(1).gradient(0..1);
    for refusal in [special, generic].map(|result| result.unwrap_err().to_string()) {
        assert!(refusal.contains("Krylov iteration"), "{refusal}");
    }
}
