//! The orders are real: measured slopes, the law of the drawn integrals, and exact moments.
//!
//! `cargo bench --bench orders` makes the whole table of slopes, of which this has a few.

#[macro_use]
mod models;

mod draws;
mod iterations;
mod law;
mod moments;
mod sampler;
mod slopes;
mod truncation;
mod weak;

#[path = "../sampling/mod.rs"]
mod sampling;

use sampling::{assert_mean, assert_within};

#[track_caller]
fn assert_order(slope: f64, order: f64) {
    assert!((slope - order).abs() <= 0.15, "the slope {slope} is not {order}");
}
