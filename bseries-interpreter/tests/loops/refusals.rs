//! What is said of a large model that is wrong, or that loops cannot hold.

use super::*;

#[track_caller]
fn assert_refused(clauses: &str, method: &str, words: &str) {
    let Err(errors) = Unit::compile(text(clauses, method).parse().unwrap()) else {
        panic!("it is accepted: {clauses}");
    };
    assert!(errors.to_string().contains(words), "`{errors}` for {clauses}");
}

#[test]
fn a_mistake_is_named() {
    for (definitions, right, words) in [
        ("", "u[i + 1]*dt", "there is no `u[5000]`; there are `u[0]` to `u[4999]`"),
        ("", "u[i - 1]*dt", "there is no `u[-1]`"),
        ("", "(if i < n/3 { u[i + 3334] } else { 0 })*dt", "there is no `u[5000]`"),
        ("", "u[i, 0]*dt", "`u` has 1 index, not 2"),
        ("", "u[i/2]*dt", "this must be a whole number"),
        ("", "[1, 2][i]*dt", "a list of 2 has no entry"),
        ("", "dW[i]", "there is no Wiener process 0"),
        ("du[7] = dt;", "dt", "this is the second equation for `u[7]`"),
        ("state v[i in 0..9] = 0; for i in 0..8 { dv[i] = dt; }", "dt", "`v[8]` has no equation"),
        (
            "for i in 0..n, j in 0..n, k in 0..n, l in 0..n { du[0] = dt; }",
            "dt",
            "more turns than there are states",
        ),
    ] {
        assert_refused(&row(5000, definitions, right), EULER, words);
    }
    assert_refused("loops: kept; param a = 1;", EULER, "`M` has no state");
}

#[test]
fn what_needs_writing_out_is_named() {
    for (definitions, drift, what) in [
        ("when u[0] > 2 { u[0] = 0; }", "1", "an event"),
        ("exact u[0] = 1;", "1", "an `exact` solution"),
        ("output top = maximum(u[0]);", "1", "`integral`, `maximum` or `minimum`"),
        ("", "t > i", "a switch in t whose time differs from site to site"),
        (
            "state onset = uniform(0);",
            "t > onset",
            "a switch in t that reads a state which does not move",
        ),
        ("", "sum(j in 0..n, sin(j*t)) > 0", "or a sum that depends on t"),
        ("", "product(j in 0..n, u[j])", "a long `product`"),
        ("state v[i in 0..n, j in 0..i] = 0;", "1", "a range that depends on an index"),
        ("", "u[i^6 % n]", "an index beyond 2^58"),
        ("", "(i^6 > 1) + i^6 % 7", "an index beyond 2^58"),
    ] {
        assert_refused(&row(5000, definitions, &format!("({drift})*dt")), EULER, what);
    }
    let clauses = row(5000, "", "u[(i + 1) % n]*dW[i + 1]");
    assert_refused(&clauses, "order: strong 1;", "has terms with two different Wiener processes");
}

#[test]
fn a_size_past_a_limit_is_stated() {
    let pairs = "sum(j in 0..n, sin(u[i]*u[j]))*dt";
    let triples = "sum(j in 0..n, k in 0..n, sin(u[i]*u[j]*u[k]))*dt";
    let cube = "let n = 100000; state u[i in 0..n, j in 0..n, k in 0..n, l in 0..n] = 0;";
    for (clauses, method, words) in [
        (row(1_000_001, "", "dt"), EULER, "1000001 values, so an array over it would take 7.6 MiB"),
        (
            row(1000, "", "dW[2000*i + 1]"),
            EULER,
            "1998001 Wiener processes, and each step's increments would take 15.2 MiB",
        ),
        (cube.to_owned(), EULER, "the model has 100000000000000000000 states"),
        (
            row(5000, "param p[i in 0..n, j in 0..n] = 1;", "dt"),
            EULER,
            "25000000 parameters, and each copy of them would take 190.7 MiB",
        ),
        (row(100_000, "", pairs), EULER, "has a loop of 10000000000 turns"),
        (row(100_000, "", triples), EULER, "has a loop of 1000000000000000 turns"),
        (row(10_000, "", pairs), BACKWARD, "would need 4.5 GiB for one path"),
    ] {
        assert_refused(&clauses, method, words);
    }
}
