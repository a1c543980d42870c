//! Runs as a user writes them, against closed forms and exact moments.

mod allocations;
mod ensembles;
mod errors;
mod events;
mod grids;
mod models;
mod recovery;
mod stages;
mod steps;
mod structure;
mod studies;
mod tolerances;

#[path = "../sampling/mod.rs"]
mod sampling;

use sampling::{assert_mean, assert_within};
