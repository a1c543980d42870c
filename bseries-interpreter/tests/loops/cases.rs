//! Where a loop would differ from its sites written out, unless care is taken.

use super::*;

fn assert_drifts_agree(definitions: &str, drifts: &[&str], methods: &[&str]) {
    for drift in drifts {
        let clauses = row(10, definitions, &format!("({drift})*dt + 0.2*dW[i + 1]"));
        methods.iter().for_each(|method| assert_agree(&clauses, method, &request()));
    }
}

#[test]
fn fractions_of_indices_are_compared_exactly() {
    let drifts = [
        "x[i] <= 0.3",
        "i*0.1 == 0.3",
        "(x[i] - 0.5)^2 <= 0.04",
        "abs(x[i] - 0.5) <= 0.2",
        "floor(10*abs(x[i] - 0.7)) + sign(x[i] - 0.3)",
        "x[i]*length <= 0.3*length",
        "(x[i] < length) + 2*(x[i] > length) + sign(x[i] - width) + (-x[i] >= -width)",
        "abs(x[i] - 0.5) <= width",
        "3*[0.1, 0.3][i % 2] <= 0.3",
        "2*pi*x[i] <= 0.6*pi",
        "sum(j in 0..n, (abs(x[j] - x[i]) <= 0.3)*u[j])/n",
        "start[i] + default[i]",
    ];
    let definitions =
        "let x[i in 0..n] = i/n; param length = 0.7, width = 0.3, default[i in 0..n] = x[i] <= 0.3;
        state start[i in 0..n] = x[i] <= 0.3; for i in 0..n { dstart[i] = 0; }";
    assert_drifts_agree(definitions, &drifts, &[EULER]);
}

#[test]
fn an_index_may_have_fractions_in_it() {
    let drifts = [
        "if i < n/3 { u[i + 5] } else { u[i - 3] }",
        "if i/n < 0.5 { u[i + 5] } else { u[i - 5] }",
        "u[(i*(i + 1)/2) % n]",
        "u[(i - i % 2)/2]",
        "if i % 2 == 0 { u[i/2]^2 } else { 0 }",
    ];
    assert_drifts_agree("", &drifts, &[TAYLOR, BACKWARD]);
}

#[test]
fn a_large_number_that_indexes_nothing_is_no_index() {
    let right = "(u[i]/(1 + (1000*i)^8) + ((1000*i)^8 > 7))*dt + dW[i + 1]/(1 + (1000*i)^8)";
    assert_agree(&row(10, "", right), BACKWARD, &request());
}

#[test]
fn a_site_cancels_against_itself() {
    let drifts = [
        "abs(u[min(i + 1, n - 1)] - u[i])^1.5",
        "sqrt(abs(u[min(i + 1, n - 1)] - u[i])) + sqrt(abs(u[max(i - 1, 0)] - u[i]))",
        "sum(j in 0..n, hypot(u[i] - u[j], u[i]^2 - u[j]^2))/n",
        "sum(j in 0..n, atan2(u[i] - u[j], 1) + sign(u[i]^2 - u[j]^2))/n",
        "sum(j in 0..n, (abs(i - j) == 1)*sqrt(abs(u[i] - u[j])))",
        "sum(j in 0..n, sqrt((u[i] + i - u[j] - j)^2))/n",
        "sum(j in 0..n, sqrt(u[j]*abs((i + 1)*u[i] - (j + 1)*u[j])))/n",
        "sum(j in 0..n, sqrt(abs(sum(k in 0..n, sin(i*u[k])) - sum(k in 0..n, sin(j*u[k])))))/n",
        "sum(j in 0..n, exp(-distance[i, j]))/n",
        "sum(j in 0..n, if j != i { (u[i] - u[j])/distance[i, j]^3 } else { 0 })/1000",
        "diff(sum(j in 0..n, k in 0..n, distance[j, k]*u[j]), u[i])/100",
    ];
    let definitions = "state x[i in 0..n, k in 0..2] = i*k + cos(i);
        let distance[i in 0..n, j in 0..n] = sqrt(sum(k in 0..2, (x[i, k] - x[j, k])^2));
        for i in 0..n, k in 0..2 { dx[i, k] = u[i]*dt; }";
    for drift in drifts {
        let clauses = row(
            9,
            if drift.contains("distance") { definitions } else { "" },
            &format!("({drift})*dt + 0.2*dW1"),
        );
        assert_agree(&clauses, TAYLOR, &request().guard(false));
    }
}

#[test]
fn a_condition_as_a_factor_drops_what_is_not_defined() {
    let drifts = ["(i < 3)*sqrt(u[i] - 0.7)", "[1, 0][min(floor(i/3), 1)]*ln(u[i] - 0.7)"];
    assert_drifts_agree("", &drifts, &[EULER, TAYLOR]);
}

#[test]
fn the_force_of_a_periodic_potential_needs_no_sum_over_pairs() {
    let ring = |n| {
        let energy =
            "let energy = sum(i in 0..n, cos(u[(i + 1) % n] - u[i]) + u[(3 - i) % n]*u[i]^2/9);";
        row(n, energy, "-diff(energy, u[i])*dt + 0.2*dW[i + 1]")
    };
    let torus = |n| {
        format!(
            "let n = {n}; state u[i in 0..n, j in 0..3] = sin(i + 2*j);
            let energy = sum(i in 0..n, j in 0..3, cos(u[(i + 1) % n, (j - 1) % 3] - u[i, j]));
            for i in 0..n, j in 0..3 {{ du[i, j] = -diff(energy, u[i, j])*dt + 0.2*dW1; }}"
        )
    };
    for (small, large) in [(ring(10), ring(1000)), (torus(9), torus(1000))] {
        for method in [TAYLOR, BACKWARD] {
            assert_agree(&small, method, &request());
            assert!(step(&large, method).outline.passes.iter().all(|pass| pass.points() < 10_000));
        }
    }
}

#[test]
fn a_switch_on_a_state_at_rest_is_no_jump() {
    let definitions = "calculus: stratonovich; state kind[i in 0..n] = uniform(i);";
    let clauses =
        row(10, definitions, "-u[i]*dt + (if kind[i] > 0.5 { 0.2 } else { 0.1*u[i] })*dW[i + 1]");
    assert_agree(&clauses, "order: strong 1;", &request());
}

#[test]
fn steps_land_on_a_switch_that_loops_cannot_hold() {
    for (definitions, condition) in
        [("state onset = uniform(0)/10;", "t > onset"), ("", "sum(j in 0..n, sin(40*t + j*j)) > 0")]
    {
        let clauses = row(70, definitions, &format!("({condition})*dt"));
        let [chosen, whole] = ["", "loops: written_out;"]
            .map(|form| paths(&text(&format!("{form} {clauses}"), "order: strong 1;"), &request()));
        assert_eq!(chosen, whole);
    }
}

#[test]
fn a_request_means_the_same_in_both_forms() {
    let definitions = "param k[i in 0..n] = 1 + i/n; output e = sum(j in 0..n, k[j]*u[j]);";
    let clauses = row(10, definitions, "(u[(i + 1) % n] - k[i]*u[i]^3)*dt + 0.2*u[i]*dW[i + 1]");
    let method = "order: strong 1; param theta = 0.5; implicit: theta*h*g0;";
    for request in [
        request().set("u[3]", 2.0).set("T.theta", 0.9),
        request().set("k", 3.0).set("k[2]", 0.5),
        request().tolerance(1e-3),
    ] {
        assert_agree(&clauses, method, &request);
    }
}

#[test]
fn a_box_may_have_three_axes_and_more_points_than_a_strip() {
    let clauses = "state u[i in 0..7, j in 1..=6, k in -3..4] = sin(i + 2*j + 3*k);
        for i in 0..7, j in 1..=6, k in -3..4 {
            du[i, j, k] = (u[(i + 1) % 7, j, k] + u[i, max(j - 1, 1), k] - u[i, j, k]^3
                + if (i + j + k) % 2 == 0 && k < 3 { u[i, j, k + 1] } else { 0 })*dt
                + 0.2*u[i, j, k]*dW[42*i + 7*j + k - 3];
        }";
    for method in ["order: strong 1;", BACKWARD] {
        assert_agree(clauses, method, &request());
    }
}

#[test]
fn a_strip_is_taken_in_groups_and_then_by_single_vectors() {
    let right = "(sin(u[i]) + cos(u[i])*f(u[(i + 1) % n]) - atan2(u[i], 2)*exp(-u[(i - 1) % n]))*dt + 0.2*dW[i + 1]";
    // The strips of one path have 512 sites, and its groups have up to 64.
    for (n, paths) in [(64, 1), (157, 1), (157, 9), (700, 1)] {
        let clauses = row(n, "table f: cubic = [(0, 1), (0.7, 3), (1.2, 0), (2, 2)];", right);
        assert_agree(&clauses, EULER, &request().paths(paths));
    }
}
