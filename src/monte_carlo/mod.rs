//! Monte Carlo: what is read off each path, what is kept of many, and how results are put together.
//!
//! A `Quantity` reduces a path to a few numbers, and an `Ensemble` is their statistics, which can be
//! merged. Multilevel estimates, saved results and ranks are all built on these two.
//!
//! | File | Job |
//! |---|---|
//! | `quantity`, `reader`, `follower` | From a path to a few numbers |
//! | `gather`, `block`, `subtotals` | Spreads paths over threads, and sums them in a fixed order |
//! | `moments`, `statistics`, `scramblings`, `extremes`, `sketch`, `health` | What is summed |
//! | `estimator`, `collect` | Runs an ensemble |
//! | `ensemble`, `output`, `kept` | What a user reads of it |
//! | `identity`, `merge`, `encoding`, `saved`, `ranks` | Merging, saving and MPI |
//! | `check`, `convergence`, `multilevel` | The error of the steps |

mod block;
pub mod check;
mod collect;
pub mod convergence;
#[cfg(any(feature = "serde", feature = "mpi"))]
mod encoding;
pub mod ensemble;
pub mod estimator;
mod extremes;
mod follower;
mod gather;
mod health;
pub mod identity;
mod kept;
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
mod scramblings;
pub mod sketch;
pub mod statistics;
mod subtotals;
