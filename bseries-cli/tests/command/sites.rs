//! The verdict on many sites.

use crate::Folder;

/// A ring of 600 sites, each with its own noise unless `equation` says otherwise.
fn ring(start: &str, equation: &str) -> Folder {
    Folder::with(format!(
        "sde Ring {{
            calculus: ito;
            let n = 600;
            param s = 1;
            state u[i in 0..n] = {start};
            for i in 0..n {{ du[i] = {equation}; }}
        }}
        method Euler for Ring {{ order: strong 0.5; }}"
    ))
}

const DIFFUSION: &str = "4*(u[(i + 1) % n] - 2*u[i] + u[(i - 1) % n])*dt";

/// The variance of a site of the heat equation at t = 1, as the mean over its modes: with so many Euler
/// `steps`, over the exact one.
fn excess(steps: i32) -> f64 {
    let rates =
        (1..600).map(|k| 16.0 * (std::f64::consts::PI * f64::from(k) / 600.0).sin().powi(2));
    let h = 1.0 / f64::from(steps);
    let euler = |rate: f64| (0..steps).map(|k| h * (1.0 - rate * h).powi(2 * k)).sum::<f64>();
    let exact = |rate: f64| -(-2.0 * rate).exp_m1() / (2.0 * rate);
    (1.0 + rates.clone().map(euler).sum::<f64>()) / (1.0 + rates.map(exact).sum::<f64>()) - 1.0
}

#[test]
fn an_error_that_all_sites_share_is_shown_by_few_paths() {
    let folder = ring("0", &format!("{DIFFUSION} + dW[i + 1]"));
    assert!(excess(16) > 0.08 && excess(64) < 0.025);
    for seed in 0..3 {
        let run = |steps| format!("simulate in.bseries --paths 64 --steps {steps} --seed {seed}");
        let [_, warnings] = folder.run(&run(16), 0);
        assert!(warnings.contains("on average, with a step error"), "{warnings}");
        assert_eq!(folder.run(&run(64), 0)[1], "");
    }
}

#[test]
fn one_path_may_make_up_the_variance_of_a_few_sites_but_not_of_many() {
    let folder = ring("1", "s*u[i]*dW[i + 1]");
    for more in ["--seed 1", "--seed 2", "--antithetic"] {
        let call = format!("simulate in.bseries --paths 64 --steps 64 {more}");
        assert_eq!(folder.run(&format!("{call} --set s=0.5"), 0)[1], "");
        assert!(folder.run(&format!("{call} --set s=1.5"), 0)[1].contains("One path makes up"));
    }
}

/// The steps leave the law as it is, but part the paths, so each gap is noise that all sites have in common.
#[test]
fn noise_that_all_sites_share_does_not_pass_for_an_error() {
    let folder = ring("0.001*i/n", "cos(20*u[i])*dW1 + sin(20*u[i])*dW2");
    for seed in 0..10 {
        let call = format!("simulate in.bseries --paths 64 --steps 32 --no-guard --seed {seed}");
        assert_eq!(folder.run(&call, 0)[1], "");
    }
}

#[test]
fn the_far_tail_of_a_pulse_needs_no_shorter_steps() {
    let folder = ring("exp(-(i - 300)^2/8)", DIFFUSION);
    assert_eq!(folder.run("simulate in.bseries --paths 64", 0)[1], "");
    assert!(folder.run("simulate in.bseries --paths 64 --steps 8", 0)[1].contains("step error"));
}
