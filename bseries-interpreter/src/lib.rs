//! Runs a model that is read at run time. The text is that of `taylor_method!`. It is proven in the
//! same way and run by the same driver, so it gives the macro's numbers.
//!
//! ```
//! use bseries_interpreter::{Model, Request};
//!
//! let model = Model::new(
//!     "sde Growth {
//!         calculus: ito;
//!         state x = 1;
//!         param mu = 0.05, sigma = 0.2;
//!         dx = mu*x*dt + sigma*x*dW;
//!     }",
//! )?;
//! let simulation = model.simulate(&Request::new().set("mu", 0.1).paths(10_000).seed(7))?;
//! let end = simulation.ensemble();
//! assert_eq!(end.trusted(), Some(true));
//! assert!((end.mean()[0] - 0.1_f64.exp()).abs() < 4.0 * end.standard_error()[0]);
//! # Ok::<(), bseries_interpreter::Error>(())
//! ```

#![warn(missing_docs)]

#[cfg(feature = "front-end")]
#[expect(missing_docs, reason = "only `__private` shows it")]
mod analysis;
mod assign;
mod choice;
mod error;
mod estimate;
mod evaluator;
mod model;
mod noise;
mod plan;
mod prepare;
#[cfg(feature = "front-end")]
mod remarks;
mod request;
mod rows;
#[cfg(feature = "front-end")]
mod saved;
mod search;
mod simulation;
mod study;
mod thread;
mod varied;
mod wording;

pub use bseries::{
    Convergence, Derivative, Ensemble, Level, Multilevel, Output, Progress, Table, TableError,
    Trajectory,
};
pub use bseries_data::{Array, Names};
pub use choice::Choice;
pub use error::Error;
pub use estimate::Estimate;
pub use model::Model;
pub use request::{Request, Times};
pub use rows::Row;
pub use simulation::Simulation;
pub use study::Study;

#[cfg(doctest)]
#[doc = include_str!("../../docs/interpreter.md")]
struct Manual;

/// What the command, Python and the tests need. It may change in any release.
#[doc(hidden)]
pub mod __private {
    #[cfg(feature = "front-end")]
    pub mod analysis {
        pub use crate::analysis::*;
    }
    pub use bseries_codegen::files::Contents;

    pub use crate::evaluator::Evaluator;
    #[cfg(feature = "front-end")]
    pub use crate::remarks::{missing_paths, warnings};
    pub use crate::rows::Filled;
    #[cfg(feature = "front-end")]
    pub use crate::saved::{describe, read_saved, write_saved};
    pub use crate::thread::on_own_thread;
    pub use crate::wording::{Spelling, counted};
}
