//! Lanes, functions, jets, normals and generic steppers, each against something independent.

mod functions;
mod generic;
mod jets;
mod normals;
mod operators;
mod spot_check;

#[track_caller]
fn assert_close(found: f64, expected: f64, what: &str) {
    assert!(
        (found - expected).abs() <= 1e-12 * expected.abs().max(1.0),
        "{what}: {found} is not {expected}"
    );
}
