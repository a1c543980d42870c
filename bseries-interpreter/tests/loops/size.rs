//! Nothing in a step's program grows with the model.

use super::*;

/// Its passes, its indices and its instructions.
fn size(Loops { outline, bodies, .. }: Loops) -> [usize; 3] {
    let instructions =
        bodies.iter().map(|own| own.prelude.instructions.len() + own.each.instructions.len());
    [outline.passes.len(), outline.indices.len(), instructions.sum()]
}

#[test]
fn a_hundred_sites_take_as_much_as_a_hundred_thousand() {
    let sums = "let mean = sum(j in 0..n, u[j])/n; let energy = sum(j in 0..n, cos(u[(j + 1) % n] - u[j]));";
    for right in [
        "(u[(i + 1) % n] + u[(i - 1) % n] - u[i]^3)*dt + u[i]*dW[i + 1]",
        "((if i > 0 { u[i - 1] } else { 0 }) + u[min(i + 1, n - 1)]^2)*dt + dW1",
        "(mean - u[i]^3)*dt + dW[(i + 1) % n + 1] - dW[i + 1]",
        "-diff(energy, u[i])*dt + dW[i + 1]",
    ] {
        for method in [EULER, TAYLOR, BACKWARD, "scheme: heun;"] {
            let [few, many] = [100, 100_000].map(|n| size(step(&row(n, sums, right), method)));
            assert_eq!(few, many, "{right} with {method}");
        }
    }
}
