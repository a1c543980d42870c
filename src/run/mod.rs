//! One group of paths, from its start to its end.
//!
//! Only `kernel`, `call`, `engine` and the probes of closures are generic. The rest works in `f64` with dimensions known at run time,
//! and calls the kernel once for each chunk of steps.

mod adapt;
pub mod call;
pub mod coupled;
pub mod driver;
pub mod engine;
pub mod events;
pub mod grid;
pub mod inputs;
mod kernel;
pub mod mask;
mod outputs;
pub mod path;
mod precise;
mod recover;
mod refine;
pub mod settings;
pub mod setup;
pub mod show;
pub mod status;
pub mod stepper;
pub mod tables;
pub mod threads;
mod tolerance;
pub mod track;
mod vary;
