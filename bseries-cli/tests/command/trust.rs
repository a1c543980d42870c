//! Models on which an order says nothing of the step in use, and what a run says of its own result.

use serde_json::Value;

use crate::{Folder, model, numbers};

const STIFF: &str = "method M for A { order: strong 1.5; implicit: stiff; }";
const SOUND: &str = "state x = 1; dx = 0.05*x*dt + 0.2*x*dW;";
/// Explicit steps of 1/256 are unstable.
const FAST: &str = "state x = 0; dx = -550*x*dt + dW;";

fn file(body: &str, method: &str) -> Folder {
    Folder::with(format!("sde A {{ calculus: ito; {body} }} {method}"))
}

/// The result and the standard error stream of a run that must end with status 0.
#[track_caller]
fn simulate(folder: &Folder, options: &str) -> (Value, String) {
    let [out, error] = folder.run(&format!("simulate in.bseries --format json {options}"), 0);
    (serde_json::from_str(&out).unwrap(), error)
}

#[track_caller]
fn trusted(folder: &Folder, options: &str) -> Value {
    let (result, error) = simulate(folder, options);
    let is_silent = result["warnings"].as_array().unwrap().is_empty() && !error.contains("warning");
    assert!(result["trusted"] == true && is_silent, "{options}\n{error}{result}");
    result
}

#[track_caller]
fn assert_flagged(folder: &Folder, options: &str) {
    let (result, error) = simulate(folder, options);
    assert!(result["trusted"] == false && error.contains("shorter steps"), "{error}{result}");
}

#[track_caller]
fn assert_within(share: f64, result: &Value, (key, state): (&str, usize), right: f64) {
    let found = numbers(&result[key])[state];
    assert!((found / right - 1.0).abs() < share, "{key} {found:e} is not {right:e}\n{result}");
}

#[test]
fn a_steep_coefficient() {
    let folder = file("state v = 1; dv = -tanh(1000*v)*dt + dW;", "");
    assert_within(0.05, &trusted(&folder, "--until 10 --paths 10000"), ("variance", 0), 0.5);
}

#[test]
fn a_steep_switch_on_a_grid_point() {
    let folder = file("state x = 0; dx = (1 + tanh(1e6*(t - 1/2)))/2*dt + 0.1*dW;", "");
    assert_within(0.03, &trusted(&folder, ""), ("mean", 0), 0.5);
}

#[test]
fn a_pole() {
    let result = trusted(&file("state r = 1; dr = dt/r + dW;", ""), "--paths 100000");
    assert_within(0.01, &result, ("mean", 0), 1.849);
    assert_within(0.02, &result, ("variance", 0), 0.580);
}

#[test]
fn a_root_near_zero_with_general_noise() {
    let body = "state x = 1; dx = (1 - x)*dt + sqrt(max(x, 0))*dW1 + dW2;";
    let folder = file(body, "method M for A { order: weak 2; }");
    let result = trusted(&folder, "--until 5 --steps 100 --paths 100000");
    assert_within(0.02, &result, ("mean", 0), 1.0);
}

#[test]
fn a_removable_singularity() {
    let body = "state v = -41, m = 0.05;
        let a = 0.1*(v + 40)/(1 - exp(-(v + 40)/10)), b = 4*exp(-(v + 65)/18);
        dv = -(v + 40)*dt + dW/2;
        dm = (a*(1 - m) - b*m)*dt;";
    let folder = file(body, "");
    for start in [-41, -40] {
        // Four standard errors of a variance, from each number of paths.
        for (options, share) in [("", 0.18), ("--paths 20000 --seed 1", 0.04)] {
            let result = trusted(&folder, &format!("--set v={start} {options}"));
            assert_within(share, &result, ("variance", 1), 3.0e-5);
        }
    }
}

#[test]
fn an_unstable_step() {
    let folder = file(FAST, "");
    assert_within(0.05, &trusted(&folder, "--paths 4000"), ("variance", 0), 1.0 / 1100.0);
    assert_flagged(&folder, "--steps 256");
}

#[test]
fn a_slow_state_fed_by_a_damped_one() {
    let folder = file("state x = 0, z = 0; dx = -1e4*x*dt + sqrt(2e4)*dW; dz = x^2*dt;", STIFF);
    assert_flagged(&folder, "--steps 256");
    // The search ends at tens of thousands of steps, hence the few paths.
    assert_within(0.03, &trusted(&folder, "--paths 64"), ("mean", 1), 1.0);
}

#[test]
fn growth_through_coupling() {
    let body = "state S = 1 - 1e-6, E = 0, I = 1e-6, R = 0;
        dS = -3*S*I*dt - 0.1*S*I*dW;
        dE = (3*S*I - E/2)*dt + 0.1*S*I*dW;
        dI = (E/2 - I/3)*dt;
        dR = I/3*dt;";
    let folder = file(body, STIFF);
    for options in ["", "--tolerance 1e-3"] {
        let result = trusted(&folder, &format!("--until 730 --paths 64 {options}"));
        assert_within(1e-4, &result, ("mean", 3), 0.99988);
    }
}

#[test]
fn states_far_below_one() {
    let folder = file("state x = 0; dx = -100*x*dt + sqrt(8.2e-13)*dW;", "");
    assert_within(0.05, &trusted(&folder, "--tolerance 1e-3"), ("variance", 0), 4.1e-15);
}

#[test]
fn grid_times_are_the_nearest_floats() {
    let table = file(SOUND, "").text("simulate in.bseries --steps 35 --format csv");
    let time = |row: &str| row.split(',').next().unwrap().parse().unwrap();
    let times: Vec<f64> = table.lines().skip(1).map(time).collect();
    assert_eq!(times[7], 0.2);
    assert_eq!(times, (0..=35).map(|i| f64::from(i) / 35.0).collect::<Vec<_>>());
}

#[test]
fn a_damped_mode_lets_a_tolerance_be_met() {
    let body = "state x = 1, y = 1; dx = (1 - x)*dt + 0.2*x*dW; dy = 1e4*(x^2 - y)*dt;";
    let folder = file(body, "method M for A { order: strong 1; implicit: stiff; }");
    // The stationary mean of x is 1, and y follows x². Their spreads are 0.143 and 0.30.
    for tolerance in [0.1, 0.01] {
        let result = trusted(&folder, &format!("--until 100 --paths 64 --tolerance {tolerance}"));
        assert_within(4.0 * 0.143 / 8.0, &result, ("mean", 0), 1.0);
        assert_within(4.0 * 0.30 / 8.0, &result, ("mean", 1), 2.0 / 1.96);
    }
    // The smallest tolerance is costly, so it gets one path, which the others must approach.
    let end = |tolerance: f64| {
        let options = format!("--until 100 --paths 1 --steps 16 --tolerance {tolerance}");
        simulate(&folder, &options).0
    };
    let finest = end(0.001);
    let right = numbers(&finest["mean"]);
    // y lags behind x², by 0.28% in the root mean square.
    assert_within(4.0 * 0.0028, &finest, ("mean", 1), right[0].powi(2));
    for tolerance in [0.1, 0.01] {
        let result = end(tolerance);
        (0..2).for_each(|i| assert_within(3.0 * tolerance, &result, ("mean", i), right[i]));
    }
}

#[test]
fn a_sound_run_keeps_its_steps_and_says_nothing() {
    let folder = file(SOUND, "method M for A { order: strong 1.5; }");
    let (result, error) = simulate(&folder, "");
    assert!(result["trusted"] == true && result["steps"] == 256, "{result}");
    assert_eq!(error, "");
    for key in ["step_error", "variance_step_error"] {
        assert!((0.0..1e-4).contains(&numbers(&result[key])[0]), "{result}");
    }
    // The check only looks on.
    let (unchecked, _) = simulate(&folder, "--no-check");
    assert!(["mean", "variance"].iter().all(|&key| result[key] == unchecked[key]));
}

#[test]
fn there_is_no_verdict_below_64_paths() {
    let folder = file(SOUND, "");
    let (result, _) = simulate(&folder, "--paths 63");
    assert_eq!(result.get("trusted"), Some(&Value::Null));
    trusted(&folder, "--paths 64");
}

#[test]
fn without_the_check_there_is_no_verdict_and_no_search() {
    let (result, error) = simulate(&file(FAST, ""), "--no-check");
    assert_eq!(result.get("trusted"), Some(&Value::Null));
    assert!(result["steps"] == 256 && result["step_error"][0].is_null(), "{result}");
    assert!(!error.contains("too few"), "{error}");
}

#[test]
fn without_the_guard_a_wrong_number_is_still_flagged() {
    let (result, _) = simulate(&file(FAST, ""), "--steps 256 --no-guard");
    assert!(result["recoveries"] == 0 && numbers(&result["variance"])[0] > 1e20, "{result}");
    assert_eq!(result["trusted"], false);
}

#[test]
fn warnings_go_to_the_standard_error_stream_in_each_format() {
    let folder = file(FAST, "");
    let (result, error) = simulate(&folder, "--steps 256");
    let warning = result["warnings"][0].as_str().unwrap();
    assert!(error.contains(&format!("warning: {warning}\n")), "{error}");
    for format in ["text", "csv"] {
        let line = format!("simulate in.bseries --steps 256 --format {format}");
        let [out, error] = folder.run(&line, 0);
        assert!(error.contains("warning: ") && !out.contains("warning"), "{out}{error}");
    }
}

#[test]
fn shortened_steps_are_announced_and_can_be_asked_for() {
    let folder = file(FAST, "");
    let (result, error) = simulate(&folder, "");
    let steps = result["steps"].as_u64().unwrap();
    assert!(steps > 256 && error.contains("note: 256 steps were too few"), "{error}");
    assert!(error.contains(&format!("the run takes {steps} steps")), "{error}");
    assert_eq!(result, trusted(&folder, &format!("--steps {steps}")));
}

#[test]
fn a_table_keeps_its_rows_when_steps_are_shortened() {
    let [out, error] = file(FAST, "").run("simulate in.bseries --format csv", 0);
    assert!(error.contains("256 steps were too few"), "{error}");
    assert_eq!(out.lines().skip(1).count(), 257);
}

#[test]
fn threads_change_neither_the_search_nor_the_verdict() {
    let folder = file(FAST, "");
    for options in ["", "--steps 256"] {
        let run = |threads| simulate(&folder, &format!("{options} --threads {threads}"));
        assert_eq!(run(1), run(3));
    }
}

/// The run is flagged, or else the mean of the first state is within `slack` of `truth`.
#[track_caller]
fn assert_not_wrong(text: &str, options: &str, [truth, slack]: [f64; 2]) {
    let result = Folder::with(text).json(&format!("simulate in.bseries {options}"));
    let mean = result["mean"][0].as_f64().unwrap_or(f64::NAN);
    assert!(result["trusted"] == false || (mean - truth).abs() < slack, "{text}: {result}");
}

#[test]
fn what_both_runs_of_the_check_miss_is_not_trusted() {
    let sde = |body: &str| format!("sde A {{ calculus: ito; {body} }}");
    // A washout of a state that starts at zero.
    let washout = "state c = 0; dc = (1 - c*1000*exp(-((t - 9.03)/0.005)^2))*dt + 0.01*dW;";
    assert_not_wrong(&sde(washout), "--until 10 --paths 64", [0.97, 0.05]);
    // A clock that each step turns twice.
    let clock = "state x = 0, p = 0; dx = cos(p)*dt + 0.1*dW; dp = 2*pi*dt;";
    assert_not_wrong(&sde(clock), "--until 512 --paths 64", [0.0, 1.2]);
    // A thin layer of drift. The stationary density is exp(−x²), times e² below zero.
    let layer = "state x = 0; dx = (-x - 1500/cosh(3000*x)^2)*dt + dW;";
    let truth = -1_f64.tanh() / std::f64::consts::PI.sqrt();
    assert_not_wrong(&sde(layer), "--until 4 --steps 256", [truth, 0.1]);
    // The Stratonovich solution is a function of W, which is 2.5 W above zero and W/2 below.
    let steep = "sde A { calculus: stratonovich; state x = 0; dx = (1.5 + tanh(1000*x))*dW; }";
    assert_not_wrong(steep, "--steps 256", [2.0 / std::f64::consts::TAU.sqrt(), 0.2]);
}

#[test]
fn a_blow_up_of_a_few_paths_is_not_trusted() {
    let text = "sde A { calculus: ito; state x = 1; dx = (100*exp(-100*x) - x)*dt + dW; }
                method M for A { order: strong 0.5; }";
    assert_not_wrong(text, "--until 6 --steps 256", [0.572, 0.1]);
}

#[test]
fn a_decay_that_is_the_methods_own_is_not_trusted() {
    // The rest at zero is an unstable spiral, and the steps damp it.
    let text = "sde A { state a = 1e-6, b = 0, c = 0;
                    da = (-a - 4*c - a^3)*dt; db = (-b - 4*a - b^3)*dt; dc = (-c - 4*b - c^3)*dt; }
                method M for A { order: strong 1; implicit: stiff; }";
    let result =
        Folder::with(text).json("simulate in.bseries --until 1000 --paths 64 --steps 2048");
    assert_eq!(result["trusted"], false, "{result}");
}

#[test]
fn a_steep_wall_neither_holds_nor_throws_a_path() {
    type Potential = fn(f64) -> f64;
    let walls: [(&str, &str, Potential); 3] = [
        ("0.01/x^3", "--steps 1024", |x| 0.005 / x.powi(2)),
        ("(0.1/x)^12/x", "--steps 16384", |x| (0.1 / x).powi(12) / 12.0),
        ("48/x^13 - 24/x^7", "", |x| 4.0 / x.powi(12) - 4.0 / x.powi(6)),
    ];
    for (force, steps, potential) in walls {
        let folder = Folder::with(model(&format!("dx = ({force} - x)*dt + dW;")));
        let result = folder.json(&format!("simulate in.bseries --until 6 {steps}"));
        // The moments of the stationary density.
        let [mass, first, second] = [0, 1, 2].map(|power| {
            let points = (1..1000).map(|k| f64::from(k) / 200.0);
            points.map(|x| x.powi(power) * (-x * x - 2.0 * potential(x)).exp()).sum::<f64>()
        });
        let (mean, variance) = (first / mass, second / mass - (first / mass).powi(2));
        let found = ["mean", "variance"].map(|key| result[key][0].as_f64().unwrap());
        assert!((found[0] - mean).abs() < 4.0 * (variance / 1000.0).sqrt(), "{result}");
        assert!((found[1] / variance - 1.0).abs() < 0.25, "{variance}: {result}");
        // The second wall is thinner than a step, which is reason enough for a warning.
        assert!(result["trusted"] == true || force.starts_with("(0.1/x)"), "{result}");
    }
}

#[test]
fn an_error_of_many_variances_is_no_chance() {
    // x − 1 falls below the rounding of 1, and is then amplified. The true variance is e^0.04 − 1.
    let folder = file("state x = 2; dx = -200*cos(pi*t)*(x - 1)*dt + 0.2*(x - 1)*dW;", "");
    let (result, _) = simulate(&folder, "--steps 16384");
    assert_eq!(result["trusted"], false, "{result}");
}

#[test]
fn the_first_part_of_a_run_looks_for_pulses_too() {
    let body = "state c = 0; dc = (1 - c*1000*exp(-((t - 9.03)/0.002)^2))*dt + 0.01*dW;";
    assert_flagged(&file(body, ""), "--until 10 --paths 64 --steps 256 --first-path 0");
}

#[test]
fn a_derivative_that_rare_paths_carry_is_not_trusted() {
    // The Fokker-Planck equation gives dv/dF = 0.24, and these paths a tenth of that.
    let body = "state x = 0; param F = 0.5; dx = (F - sin(x))*dt + sqrt(0.4)*dW;
        output v = integral(F - sin(x))/t;";
    let (result, error) = simulate(&file(body, ""), "--until 100 --steps 512 --gradient");
    assert!(result["trusted"] == false && error.contains("difference of two runs"), "{error}");
}

#[test]
fn an_output_that_the_method_conserves_is_trusted() {
    let text = "sde A { calculus: stratonovich; state x = 1, y = 0; dx = -y*dW; dy = x*dW; output norm = x^2 + y^2; }";
    let result = trusted(&Folder::with(text), "--method midpoint --steps 256");
    assert!((result["outputs"]["norm"]["mean"].as_f64().unwrap() - 1.0).abs() < 1e-9);
}

#[test]
fn parts_of_a_gradient_merge_whatever_they_printed() {
    let folder = file(&format!("{SOUND} output y = x;"), "");
    let call = "simulate in.bseries --steps 8 --gradient --paths 64";
    folder.text(&format!("{call} --first-path 0 --save a.json"));
    folder.json(&format!("{call} --first-path 64 --save b.json"));
    assert_eq!(folder.json("merge a.json b.json")["paths"], 128);
}
