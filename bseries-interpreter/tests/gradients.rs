//! Gradients against differences of runs with one seed, and what has none.

use bseries_interpreter::{Ensemble, Model, Request};

fn model(clauses: &str, method: &str) -> Model {
    Model::new(&format!("sde M {{ calculus: ito; {clauses} }} method T for M {{ {method} }}"))
        .unwrap()
}

fn run(model: &Model, request: &Request) -> Ensemble {
    model.simulate(request).unwrap().ensemble().clone()
}

/// `inputs` has names with their values.
#[track_caller]
fn assert_differences(model: &Model, request: &Request, inputs: &[(&str, f64)]) {
    let found = run(model, &request.clone().gradient(true));
    for &(input, value) in inputs {
        let [below, above] =
            [-1e-6, 1e-6].map(|shift| run(model, &request.clone().set(input, value + shift)));
        let mut any = false;
        for ((own, below), above) in found.outputs().zip(below.outputs()).zip(above.outputs()) {
            let (own, right) =
                (own.derivative(input).unwrap().mean(), (above.mean() - below.mean()) / 2e-6);
            assert!(
                (own - right).abs() < 1e-7 * (1.0 + right.abs()),
                "by {input}: {own} is not {right}"
            );
            any |= right.abs() > 1e-5;
        }
        assert!(any, "nothing depends on {input}");
    }
}

#[test]
fn it_flows_through_integrals_tables_switches_and_random_starts() {
    let clauses = "param a = 0.7, b = 0.3, c = 0.2, rho = -0.4;
        state x = 1 + c*normal(0), y = a*b, on = 0;
        table r: step = [(0, 0.1), (0.37, 0.5)];
        table v: linear = [(0, 1), (1.1, 0.6), (3, 0.9)];
        correlation(dW1, dW2) = rho;
        dx = (r(t)*x - a*x*y + if on > 0.5 { b } else { 0 })*dt + b*v(x)*dW1;
        dy = (if t < 0.61 { a } else { b } - y)*dt + c*sqrt(max(y + 1, 0))*dW2;
        every 0.3 { on = 1 - on; x += c*y*uniform(0); }
        at 0 { y += c; }
        output p = exp(-integral(r(t) + c*y))*max(x - b, 0);
        output q = integral(a*x^2)/t + abs(y);";
    let inputs = [("a", 0.7), ("b", 0.3), ("c", 0.2), ("rho", -0.4), ("y", 0.21)];
    for method in ["order: strong 0.5;", "order: strong 0.5; implicit: stiff;", "order: weak 2;"] {
        // The second run takes several segments.
        for steps in [7, 9000] {
            assert_differences(
                &model(clauses, method),
                &Request::new().steps(steps).paths(5).check(false),
                &inputs,
            );
        }
    }
}

#[test]
fn paths_may_stop_at_different_dates() {
    let clauses = "param a = 0.7; state x = 1; dx = a*x*dt + x/4*dW;
        every 0.15 { x *= a + 0.2; if uniform(0) < 0.3 { stop; } } output p = a*t*x + integral(x);";
    for steps in [10, 12_000] {
        let request = Request::new().steps(steps).paths(40).check(false);
        assert_differences(
            &model(clauses, "order: strong 1.5;"),
            &request,
            &[("a", 0.7), ("x", 1.0)],
        );
    }
}

#[test]
fn a_model_in_loops_has_one_alone_and_on_lanes() {
    let clauses = "loops: kept; let n = 40; param k = 9, s[i in 0..n] = 0.2; state u[i in 0..n] = sin(i);
        for i in 0..n { du[i] = (k*(u[(i + 1) % n] - 2*u[i] + u[(i - 1) % n]) - u[i]^3)*dt + s[i]*dW[i + 1]; }
        output square = sum(i in 0..n, u[i]^2);";
    for method in ["order: strong 1.5;", "order: strong 1; implicit: h*g0;"] {
        for paths in [1, 9] {
            let request = Request::new().until(0.25).steps(32).paths(paths);
            let inputs = [("k", 9.0), ("s[7]", 0.2), ("u[3]", 3_f64.sin())];
            assert_differences(&model(clauses, method), &request, &inputs);
        }
    }
}

#[test]
fn a_step_of_too_many_operations_is_refused() {
    let clauses = "let n = 20000; state x[i in 0..n] = i/n; output y = x[0];
        for i in 0..n { dx[i] = sum(j in 0..n, sin(x[j] - x[i]))/n*dt + dW[i + 1]; }";
    let request = Request::new().steps(1).paths(1).gradient(true);
    let error = model(clauses, "order: strong 0.5;").simulate(&request).err().unwrap();
    assert!(error.to_string().contains("more than 4,194,304 operations"), "{error}");
}

#[test]
fn a_jump_is_found_wherever_it_hides() {
    let request = Request::new().steps(4).paths(4).gradient(true);
    let simulate = |clauses: &str| {
        let text = format!(
            "param a = 0.5; state x = 1, k = 0; dk = 0*dt; table f: step = [(0, 0), (1, 1)]; {clauses}"
        );
        model(&text, "order: strong 0.5;").simulate(&request)
    };
    for (clauses, words) in [
        ("dx = dW; output y = sign(x);", "output `y` has no derivative"),
        ("dx = dW; output y = x % 1;", "output `y` has no derivative"),
        ("dx = dW; output y = f(x);", "output `y` has no derivative"),
        ("dx = dW; output y = integral(x > a);", "output `y` has no derivative"),
        ("dx = dW; output y = integral(x) > a;", "output `y` has no derivative"),
        ("dx = dW; at 0.5 { k = x; } output y = k > a;", "output `y` has no derivative"),
        ("dx = dW; at 0.5 { k = x > a; } output y = k;", "the action of `at 0.5` has no"),
        ("dx = dW; at 0.5 { k = uniform(0) < a; } output y = k;", "the action of `at 0.5` has no"),
        ("dx = dW; at 0.5 { if x > a { stop; } } output y = x;", "the action of `at 0.5` has no"),
        ("dx = (k > a)*dt + dW; at 0.5 { k = x; } output y = x;", "a drift or a diffusion has no"),
        ("dx = sign(x)*dt + dW; output y = x;", "a drift or a diffusion has no"),
        ("state z = uniform(0) < a; dx = z*dW; output y = x;", "the start value of `z` has no"),
        ("dx = dW; when x > 2 { stop; } output y = x;", "time of `when x > 2`"),
        ("dx = dW; jump rate a { x += 1; } output y = x;", "time of `jump rate a`"),
        ("dx = dW; reflect x >= 0; output y = x;", "time of `reflect x >= 0`"),
        ("dx = -a*x/abs(x)*dt + dW; output y = x;", "a drift or a diffusion has no"),
        ("dx = dW; output y = max(x - a, 0)/(x - a);", "`y` has no derivative"),
        ("dx = dW; output y = (max(x, a) - a)/(2*a - 2*x);", "`y` has no derivative"),
        ("dx = dW; output y = sqrt((x - a)^2)/(x - a);", "`y` has no derivative"),
        ("dx = dW; output y = x/sqrt(x^2);", "`y` has no derivative"),
        ("dx = dW; output y = atan(1/(x - a));", "`y` has no derivative"),
        ("dx = dW; output y = maximum(x);", "`maximum`"),
        ("dx = dW; output y = sqrt(k);", "derivative of the output `y` is not finite"),
    ] {
        let message = simulate(clauses).expect_err(clauses).to_string();
        assert!(message.contains(words), "{clauses}: {message}");
    }
    for clauses in [
        "dx = dW; output y = softplus(x) + sigmoid(x) + exprel(x) + clamp(x, 0, 1);",
        "dx = (k > 1)*dt + dW; every 0.3 { k += 1; } output y = x*(a > 0);",
        "dx = dW; at 0.5 { x += a*(uniform(0) < 0.3); } output y = x;",
        "dx = dW; output y = x/(1 + abs(x)) + x/max(x, 9) + atan(x/(99 + x^2));",
        "dx = dW; output y = if a < 0 { ln(-x^2) } else { x };",
    ] {
        let found = simulate(clauses).unwrap_or_else(|error| panic!("{clauses}: {error}"));
        assert!(found.ensemble().output("y").unwrap().derivative("x").unwrap().mean() > 0.0);
    }
}

#[test]
fn a_derivative_that_only_seems_to_be_zero_is_flagged() {
    let request = Request::new().steps(4).paths(256).gradient(true);
    // The mean of y is 2D.
    for form in ["written_out", "kept"] {
        let clauses =
            format!("loops: {form}; param D = 0; state x = 0; dx = sqrt(2*D)*dW; output y = x^2;");
        let end = run(&model(&clauses, "order: strong 0.5;"), &request);
        let y = end.output("y").unwrap();
        assert!(
            y.derivative("D").unwrap_err().to_string().contains("infinite slope")
                && y.derivative("x").is_ok()
        );
    }
    let pair = "param r = 1; state x = 1, z = 1; correlation(dW1, dW2) = r; dx = dW1; dz = dW2; output y = x + 2*z;";
    let end = run(&model(pair, "order: strong 0.5;"), &request);
    let y = end.output("y").unwrap();
    assert!(y.derivative("r").is_err() && y.derivative("z").unwrap().mean() == 2.0);

    for ramp in ["clamp(1e9*x, 0, 1)", "(max(100*x, 0) - max(100*x - e, 0))/e"] {
        let clauses = format!("param e = 0.001; state x = 0; dx = dW; output y = {ramp};");
        let ramp = run(&model(&clauses, "order: strong 0.5;"), &request);
        assert_eq!(ramp.trusted(), Some(false));
        assert!(ramp.warnings()[0].contains("all its derivatives are zero"));
    }
}
