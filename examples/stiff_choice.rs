//! The errors of the A-stable candidates for `implicit: stiff`, as `docs/stability.md` lists them:
//! `cargo run --release --example stiff_choice`.

use bseries::prelude::*;
use bseries::{Convergence, Error};

taylor_method! {
    sde Planar {
        calculus: ito;
        state x = 0, y = 0;
        dx = (x/2 + sqrt(x^2 + y^2 + 1))*dt + cos(x)*dW;
        dy = (x/2 + sqrt(y^2 + 1))*dt + sin(y)*dW;
    }

    sde GinzburgLandau {
        calculus: ito;
        param r = 1;
        state x = sqrt(r);
        dx = (r*x - x^3)*dt + x/2*dW;
    }

    method Ito1 for Planar, GinzburgLandau {
        order: strong 1;
        param a = 1, b = 1/2;
        implicit: a*h*g0 - b*h^2*g0[g0];
    }

    method Ito15 for Planar, GinzburgLandau {
        order: strong 1.5;
        param a = 1;
        implicit: a*h*g0 - (a - 1/2)*h^2*g0[g0];
    }

    method Stratonovich15 for Planar, GinzburgLandau {
        calculus: stratonovich;
        order: strong 1.5;
        param a = 1;
        implicit: a*h*g0 - (a - 1/2)*h^2*g0[g0];
    }

    method Weak2 for Planar, GinzburgLandau {
        order: weak 2;
        param a = 1;
        implicit: a*h*g0 - (a - 1/2)*h^2*g0[g0];
    }
}

const STEPS: [usize; 1] = [32];
const PATHS: u64 = 100_000;

/// The strong error, and the length of the weak one.
fn errors(study: &Convergence) -> String {
    let weak = study.weak_errors()[0].iter().map(|error| error * error).sum::<f64>().sqrt();
    format!("{:.2e} ({weak:.1e})", study.errors()[0])
}

/// Prints one row of the table. A macro, because each method has a type of its own.
macro_rules! row {
    ($name:expr, $method:expr) => {{
        let planar = $method.solve(Planar::default()).over(0.0..=1.0);
        let mut cells = vec![$name, errors(&planar.convergence(&STEPS, 0..PATHS)?)];
        // The linearisation has λ = −2r, so λh is −1/16 and −25.
        for r in [1.0, 400.0] {
            let run = $method.solve(GinzburgLandau { r }).over(0.0..=1.0);
            cells.push(errors(&run.convergence_against(Ito15, 256, &STEPS, 0..PATHS / 5)?));
        }
        println!("| {} |", cells.join(" | "));
    }};
}

fn main() -> Result<(), Error> {
    println!("| Claim | a | Planar | Ginzburg-Landau, r = 1 | r = 400 |\n|---|---|---|---|---|");
    for (a, b) in [(1.0, 0.5), (1.5, 0.0)] {
        row!(format!("Itô, strong 1 | {a}, b = {b}"), Ito1 { a, b });
    }
    for a in [10.0 / 9.0, 9.0 / 8.0, 1.5, 2.5] {
        row!(format!("Itô, strong 1.5 | {a:.3}"), Ito15 { a });
    }
    for a in [2.0 / 3.0, 1.0, 1.5] {
        row!(format!("Stratonovich, strong 1.5 | {a:.3}"), Stratonovich15 { a });
    }
    for a in [2.0 / 3.0, 1.0, 1.5] {
        row!(format!("Itô, weak 2 | {a:.3}"), Weak2 { a });
    }
    Ok(())
}
