//! Thresholds, walls, jumps and switches, against closed forms; and those that cannot be run.

use std::f64::consts::{E, LN_2, PI};

use crate::{Folder, assert_close, assert_estimate, numbers};

fn folder(clauses: &str) -> Folder {
    Folder::with(format!("sde A {{ calculus: ito; {clauses} }}"))
}

#[track_caller]
fn assert_means(clauses: &str, options: &str, truths: &[(&str, f64)]) {
    let end = folder(clauses).json(&format!("simulate in.bseries {options}"));
    truths.iter().for_each(|&(name, truth)| assert_estimate(&end, name, truth));
}

#[test]
fn two_thresholds_within_one_step() {
    let exit = "state x = 0; dx = dW; when x <= -0.1 || x >= 0.3 { stop; } output exit = t;";
    assert_means(exit, "--steps 4 --paths 2e4", &[("x", 0.0), ("exit", 0.03)]);
}

#[test]
fn a_curved_threshold() {
    let disc =
        "state x = 0, y = 0; dx = dW1; dy = dW2; when x^2 + y^2 >= 1 { stop; } output exit = t;";
    assert_means(disc, "--until 10 --steps 40 --paths 2e4", &[("exit", 0.5)]);
}

#[test]
fn independent_thresholds() {
    let neurons = "let n = 5; state v[i in 0..n] = 0, count = 0; \
                   for i in 0..n { dv[i] = dt + dW[i + 1]/2; when v[i] >= 1 { v[i] = 0; count += 1/n; } }";
    assert_means(neurons, "--until 20 --steps 40 --paths 1000", &[("count", 19.625)]);
}

#[test]
fn a_refractory_time() {
    let neuron = "state v = 0, n = 0, last = -9; dv = if t < last + 0.5 { 0 } else { dt + dW/2 }; \
                  when v >= 1 { v = 0; n += 1; last = t; }";
    // The renewal function for waits of mean 1.5 and variance ¼, of which the first is shorter by ½.
    let count = 30.5 / 1.5 + (0.25 + 2.25) / 4.5 - 1.0;
    assert_means(neuron, "--until 30 --steps 30 --paths 5000", &[("n", count)]);
}

#[test]
fn walls() {
    let both = "state x = 0.2; dx = dW; reflect x >= 0; reflect x <= 1; output square = x^2;";
    assert_means(both, "--until 3 --steps 3 --paths 2e4", &[("x", 0.5), ("square", 1.0 / 3.0)]);
    let falling = "state x = 0.2; dx = -dt + dW; reflect x >= 0;";
    assert_means(falling, "--until 30 --steps 30 --paths 4e4", &[("x", 0.5)]);
}

#[test]
fn extremes_have_their_joint_law() {
    let range = "state x = 0; dx = dW; output size = maximum(abs(x)); \
                 output square = (maximum(x) - minimum(x))^2;";
    assert_means(
        range,
        "--steps 16 --paths 4e4",
        &[("size", (PI / 2.0).sqrt()), ("square", 4.0 * LN_2)],
    );
}

#[test]
fn a_fine_grid_sees_each_touch() {
    // Here nearly all steps are passed in bulk, and those on the fringe of a level are thinned.
    let touch = "state x = 0; dx = dW; when x >= 1 { stop; } output hit = stopped;";
    assert_means(touch, "--steps 256 --paths 2e5", &[("hit", 0.317_310_507_862_914), ("x", 0.0)]);
    let peak = "state x = 0; dx = dW; output peak = maximum(x);";
    assert_means(peak, "--steps 256 --paths 1e5", &[("peak", (2.0 / PI).sqrt())]);
}

#[test]
fn rates_that_move() {
    let cox = "state l = 1, n = 0; dl = (1 - l)*dt + 0.3*l*dW; jump rate l { n += 1; }";
    assert_means(cox, "--until 3 --steps 6 --paths 1e5", &[("n", 3.0)]);
    let hawkes = "state l = 1, n = 0; dl = 2*(1 - l)*dt; jump rate l { n += 1; l += 1; }";
    assert_means(hawkes, "--until 2 --steps 8 --paths 1e5", &[("n", 3.0 + E.powi(-2))]);
    let telegraph = "state m = 1, x = 0; dx = m*dt; jump rate 2 { m = -m; } output square = x^2;";
    assert_means(telegraph, "--steps 2 --paths 1e5", &[("square", 0.5 - (1.0 - E.powi(-4)) / 8.0)]);
}

#[test]
fn many_dates_within_a_step() {
    let asian = "state s = 100, mean = 0; ds = 0.05*s*dt + 0.2*s*dW; every 1/60 { mean += s/60; } \
                 output call = exp(-0.05)*max(mean - 100, 0);";
    assert_means(asian, "--steps 7 --paths 2e5", &[("call", 5.8418)]);
}

#[test]
fn random_start_values() {
    let start = "state x = 2 + 3*normal(0), y = uniform(0), z = normal(0); dx = -x*dt; \
                 output spread = (y - 0.5)^2; output both = x*z;";
    assert_means(
        start,
        "--steps 7 --paths 1e5",
        &[("x", 2.0 / E), ("spread", 1.0 / 12.0), ("both", 3.0 / E)],
    );
}

#[test]
fn a_switch_in_the_state() {
    let friction = folder("state v = 1; dv = -sign(v)*dt + dW; output square = v^2;");
    assert_estimate(
        &friction.json("simulate in.bseries --until 10 --steps 2000 --paths 2e4"),
        "square",
        0.5,
    );
    friction.write("method.bseries", "method M for A { order: strong 1.5; }");
    assert!(friction.text("check in.bseries method.bseries").contains("switches with the state"));
}

#[test]
fn events_without_noise_have_their_exact_times() {
    let end = |clauses, options| {
        numbers(&folder(clauses).json(&format!("simulate in.bseries {options}"))["mean"])
    };
    let (ball, fall) =
        ("state y = 1, v = 0; dy = v*dt; dv = -10*dt; when y <= 0 { v = -v/2; }", 0.2_f64.sqrt());
    let flight = 0.7 - fall;
    let right = [5.0 * flight * (fall - flight), 5.0 * fall - 10.0 * flight];
    assert_close(&end(ball, "--until 0.7 --steps 7"), &right);
    assert_close(&end("state x = 0; dx = (t % 1 < 0.3)*dt;", "--until 10.1 --steps 3"), &[3.1]);
    let chain = "state a = 0, b = 0, c = 0; when c == 0 { c = 5; } at 0.4 { a = 1; a *= 3; } when a > 2 { b = t; }";
    assert_close(&end(chain, "--steps 1"), &[3.0, 0.4, 5.0]);
}

#[test]
fn what_cannot_be_run_is_named() {
    for (clauses, words) in [
        ("dx = dW; when x >= 1.5 { x = 1.5; }", "`when x >= 1.5` fires without end"),
        ("dx = dW; when x >= 1.5 { n += 1; }", "fires without end"),
        ("when x >= 0 { x = -1; } when x < 0 { x = 1; }", "fires without end"),
        ("dx = n*dt; dn = -90*dt; when x <= 0 { n = -n/2; }", "fires without end"),
        ("jump rate 9*x^2 { x += 1; }", "`jump rate 9*x^2` fires without end"),
        ("jump rate -1 { x += 1; }", "the rate of `jump rate -1` is negative"),
        ("jump rate 1/n { n += 1; }", "the rate of `jump rate 1/n`"),
        ("dx = dW; reflect x >= 2;", "outside `reflect x >= 2`"),
        ("dx = 0; reflect x >= 2*t; reflect x <= 1.5;", "leave room between its walls"),
        ("dx = ((t - n) % 1 < 0.1)*dt;", "keep the next time in a state"),
        ("dx = dW; at 0.5 { x = ln(x - 9); }", "the action of `at 0.5`"),
        ("dx = dW; every 1e-12 { x = 0; }", "more than 4,194,304 times"),
        ("dx = floor(1e7*t)*dt;", "more than 4,194,304 times"),
        ("dx = dW; output l = ln(x - 9);", "the output `l` is not finite"),
    ] {
        folder(&format!("state x = 1, n = 0; at 9 {{ n = 1; x = 1; }} {clauses}")).refuses(
            "simulate in.bseries --steps 16",
            1,
            words,
        );
    }
}

#[test]
fn a_switch_that_is_too_fast_is_refused_at_any_frequency() {
    for frequency in ["3e7", "2*pi*2^23", "2*pi*2^24", "2*pi*2^30", "1e12", "1e15", "1e30"] {
        let folder = folder(&format!("state x = 0; dx = sign(sin({frequency}*t))*dt;"));
        folder.refuses("simulate in.bseries --steps 4", 1, "more than 4,194,304 times");
    }
}

#[test]
fn a_switch_that_is_fast_but_within_the_limit_is_landed_on() {
    let end =
        folder("state x = 0; dx = floor(2e4*t)/2e4*dt;").json("simulate in.bseries --steps 1");
    assert_close(&numbers(&end["mean"]), &[0.5 - 0.5 / 2e4]);
}

#[test]
fn new_words_are_still_free_as_names() {
    let old = "state when = 1, output = 0, sign = 0, N = 0; param table = 2, normal = 3, at = 1, jump = 1; \
               let every = 1, reflect = 1, floor = 2, stopped = 4, integral = 1; \
               dwhen = table*dt; doutput = normal*at*jump*dt; dsign = every*reflect*floor*dt; dN = stopped*integral*dt;";
    assert_close(
        &numbers(&folder(old).json("simulate in.bseries --steps 1")["mean"]),
        &[3.0, 3.0, 2.0, 4.0],
    );
}

#[test]
fn a_mark_at_either_of_two_thresholds() {
    let (plane, touch) =
        ("state x = 0, y = 0, a = 0, b = 0; dx = dW1; dy = dW2; db = 0;", 0.317_310_507_862_914);
    let either = 1.0 - (1.0 - touch) * (1.0 - touch);
    for (events, truth) in [
        ("when x >= 1 || y >= 1 { a = 1; }", either),
        ("when x >= 1 { a = 1; } when y >= 1 { b = 1; }", touch),
    ] {
        assert_means(&format!("{plane} {events}"), "--steps 4 --paths 2e4", &[("a", truth)]);
    }
    let both = |action| {
        folder(&format!("{plane} when x >= 1 && y >= 1 {{ {action} }}"))
            .json("simulate in.bseries --steps 4 --paths 2e4")
    };
    let (marked, stopped) =
        (both("a = 1;")["mean"][2].clone(), both("a = 1; stop;")["mean"][2].clone());
    assert_eq!(marked, stopped);
}

#[test]
fn an_extreme_stays_in_the_range_of_its_function() {
    // E max(1 − max W, 0), by the law of |W|.
    let gap = 1.0 - 0.317_310_507_862_914 - (2.0 / PI).sqrt() * (1.0 - (-0.5_f64).exp());
    let near = "state x = 0; dx = dW; output gap = minimum(abs(x - 1)); output root = sqrt(gap);";
    assert_means(near, "--steps 4 --paths 1e4", &[("gap", gap)]);
}

/// In each, something other than the grid decides the steps, and a mean is off by over a tenth.
#[test]
fn the_check_sees_through_cuts() {
    let growth = "state s = 1, n = 0; ds = 3*s*dt + 0.1*s*dW; dn = 0;";
    let times = Vec::from_iter((1..=16).map(|k| (f64::from(k) / 16.0).to_string())).join(",");
    for (clauses, options) in [
        ("every 1/16 { n += s; }", "--steps 4"),
        ("jump rate 30 { n += 1; }", "--steps 1"),
        ("", &format!("--steps 4 --times {times}")),
    ] {
        let folder = folder(&format!("{growth} {clauses}"));
        folder.write("euler.bseries", "method Euler for A { order: strong 0.5; }");
        let end = folder.json(&format!("simulate in.bseries euler.bseries {options}"));
        let error = E.powi(3) - end["mean"][0].as_f64().unwrap();
        assert_eq!(end["trusted"], false);
        assert!((0.5..2.0).contains(&(end["step_error"][0].as_f64().unwrap() / error)), "{end}");
    }
    let pulse = folder("state n = 0; jump rate 40*exp(-(t - 0.3)^2/2e-4) { n += 1; }");
    assert!(pulse.run("simulate in.bseries --steps 4", 0)[1].contains("pulse"));
    let study = folder(&format!("{growth} every 1/256 {{ n += 1; }}"))
        .json("converge in.bseries --steps 2,4");
    assert!(study["warnings"][0].as_str().unwrap().contains("cut 4 steps into 256"));
}

#[test]
fn one_long_path_gets_steps_that_are_short_enough() {
    assert_means(
        "state x = 0; dx = -x*dt + dW; output square = integral(x^2)/t;",
        "--paths 1 --until 1000",
        &[("square", 0.5)],
    );
}

#[test]
fn a_fast_switch_is_landed_on_each_time() {
    let folder =
        Folder::with("sde A { state x = 0; dx = if sin(pi*1e5*t) > 0 { dt } else { 0 }; }");
    let end = folder.json("simulate in.bseries --steps 4 --paths 1 --no-check");
    assert!((end["mean"][0].as_f64().unwrap() - 0.5).abs() < 1e-9, "{end}");
}
