//! What programs and generated source of release 2 rely on, beyond those of release 1.
//!
//! The files of this folder come from release 2 and are never rewritten: mend the library instead.

mod api;
#[allow(dead_code)]
mod compiled;
#[rustfmt::skip]
#[allow(dead_code, clippy::all)]
mod generated;
mod handwritten;
mod mathematics;
mod paths;

/// Each line is a name, a colon and the numbers that release 2 gave.
const NUMBERS: &str = include_str!("numbers.txt");

/// Leaves room for another instruction set. The time of a crossing magnifies rounding.
const ROUNDING: f64 = 1e-9;

#[track_caller]
fn assert_close(what: &str, found: &[f64], right: &[f64], tolerance: f64) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * b.abs().max(1.0);
    let all = found.len() == right.len() && found.iter().zip(right).all(is_close);
    assert!(all, "{what}: {found:?} is not {right:?}");
}

#[track_caller]
fn assert_pinned(name: &str, found: &[f64]) {
    let line = NUMBERS.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
    let right: Vec<f64> = line.expect(name).split(' ').map(|x| x.parse().unwrap()).collect();
    assert_close(name, found, &right, ROUNDING);
}
