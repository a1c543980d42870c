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

mod assign;
mod choice;
mod error;
mod evaluator;
mod model;
mod noise;
mod prepare;
mod request;
mod rows;
mod search;
mod simulation;
mod study;

pub use bseries::{Convergence, Ensemble, Output, Progress, Table, TableError, Trajectory};
pub use error::Error;
pub use evaluator::Choice;
pub use model::Model;
pub use request::{Request, Times};
pub use rows::Row;
pub use simulation::Simulation;
pub use study::Study;

#[cfg(doctest)]
#[doc = include_str!("../../docs/interpreter.md")]
struct Manual;

/// What the command and the tests need. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::assign::assign;
    pub use crate::choice::{methods, misfit, models, published, single, with_published};
    pub use crate::error::{Spelling, counted};
    pub use crate::evaluator::Evaluator;
    pub use crate::model::on_own_thread;
}
