//! Monte Carlo: what is read off each path, what is kept of many, and how results are put together.
//!
//! A `Quantity` reduces a path to a few numbers, and an `Ensemble` is their statistics, which can be
//! merged. Multilevel estimates, saved results and ranks are all built on these two.

mod block;
pub mod check;
mod collect;
pub mod convergence;
#[cfg(any(feature = "serde", feature = "mpi"))]
mod encoding;
pub mod ensemble;
pub mod estimator;
mod follower;
mod gather;
mod health;
pub mod identity;
mod levels;
mod merge;
mod moments;
pub mod multilevel;
pub mod options;
pub mod output;
pub mod progress;
pub mod quantity;
#[cfg(feature = "mpi")]
pub mod ranks;
pub mod reader;
#[cfg(feature = "serde")]
mod saved;
pub mod sketch;
pub mod statistics;
mod subtotals;
