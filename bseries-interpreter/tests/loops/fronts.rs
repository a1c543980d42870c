//! Fields that start at one site. Their far tails are tiny, and must mislead neither the guard nor a tolerance.

use std::f64::consts::PI;

use bseries::Ensemble;

use super::*;

const STIFF: &str = "order: strong 1; implicit: stiff;";

/// The end of one path.
fn end(clauses: &str, method: &str, request: Request) -> Ensemble {
    let model = Model::new(&text(clauses, method)).unwrap();
    model.simulate(&request.paths(1).threads(1)).unwrap().ensemble().clone()
}

/// Heat in a rod with closed ends, and hardly any noise.
fn rod(n: u32) -> String {
    format!(
        "let n = {n}; state u[i in 0..n] = i == 0; for i in 0..n {{
            du[i] = (u[min(i + 1, n - 1)] - 2*u[i] + u[max(i - 1, 0)])*dt + 1e-9*u[i]*dW[i + 1];
        }}"
    )
}

/// Runs the rod under a tolerance, and holds its first 13 sites, which fall below 10⁻⁹, against the sum of its modes.
/// Returns its steps.
fn assert_is_near_its_modes(n: u32, clauses: &str) -> u64 {
    let end = end(clauses, STIFF, Request::new().tolerance(0.01));
    for (i, found) in (0..13).zip(end.mean()) {
        let mode = |angle: f64| {
            let shape = |site: f64| (angle * (site + 0.5)).cos();
            2.0 * (2.0 * angle.cos() - 2.0).exp() * shape(0.0) * shape(f64::from(i))
        };
        let modes = (1..n).map(|k| mode(PI * f64::from(k) / f64::from(n)));
        let exact = (1.0 + modes.sum::<f64>()) / f64::from(n);
        assert!((found / exact - 1.0).abs() < 0.01, "{found} is not {exact} in {clauses}");
    }
    end.steps()
}

/// In a step of `stiff` from rest, every fourth link moves less by a whole order of h.
#[test]
fn a_chain_at_rest_is_sound_however_short_the_step() {
    for form in ["kept", "written_out"] {
        let clauses = format!("loops: {form}; {}", rod(13));
        for h in [1e-2, 1e-4, 1e-6, 1e-9] {
            assert_eq!(
                end(&clauses, STIFF, Request::new().until(h).steps(1)).recoveries(),
                0,
                "{form}, {h}"
            );
        }
        assert_is_near_its_modes(13, &clauses);
    }
}

/// The sites of this one fall to 10⁻³⁰⁰.
#[test]
fn a_far_tail_does_not_set_the_steps() {
    let steps = assert_is_near_its_modes(200, &rod(200));
    assert!(steps < 4000);
}

#[test]
fn a_tiny_seed_in_a_field_keeps_its_digits() {
    let clauses = "state x[i in 0..65] = if i == 0 { 1e-40 } else { 1 };
        for i in 0..65 { dx[i] = x[i]*(1 - x[i])*dt; }";
    let request = Request::new().until(92.0).tolerance(1e-3);
    let found = end(clauses, "order: strong 4;", request).mean()[0];
    let exact = 1.0 / (1.0 + 1e40 * (-92.0_f64).exp());
    assert!((found / exact - 1.0).abs() < 1e-3, "{found} is not {exact}");
}

#[test]
fn rounding_in_the_solves_does_not_decide_which_steps_are_halved() {
    let [one, other] = [1.0, 1000.0].map(|start| {
        let clauses = format!(
            "let n = 48; state u[i in 0..n, j in 0..n] = {start}*(i + j == 0);
            for i in 0..n {{ for j in 0..n {{
                du[i, j] = (u[(i + 1) % n, j] + u[(i - 1) % n, j] + u[i, (j + 1) % n] + u[i, (j - 1) % n]
                            - 4*u[i, j])*dt + 0.1*u[i, j]*dW[n*i + j + 1];
            }} }}"
        );
        let end = end(&clauses, STIFF, Request::new().steps(16));
        (Vec::from_iter(end.mean().iter().map(|u| u / start)), end.recoveries())
    });
    assert_eq!(one.1, other.1);
    assert!(one.0.iter().zip(&other.0).all(|(a, b)| (a - b).abs() < 1e-12));
}
