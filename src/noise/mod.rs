//! The random numbers of a run.

mod box_muller;
pub mod normal;
mod philox;
