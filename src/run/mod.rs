//! One group of paths, from its start to its end.
//!
//! Only `kernel`, `call`, `engine`, the probes of closures and the tracer of a gradient are generic over the model. The rest
//! works in `f64` with dimensions known at run time, and calls the kernel once for each chunk of steps.
//!
//! `Settings` that have passed their checks are a `Setup`, which all threads share. On each thread a `Walker` draws the
//! noise, and its `Track` has a `Stepper` take the steps. A step that needs more care goes through a `Pass`.

mod adapt;
pub mod call;
pub mod coupled;
pub mod driver;
pub mod engine;
pub mod events;
pub mod gradient;
pub mod grid;
pub mod inputs;
mod kernel;
pub mod landing;
pub mod mask;
mod one_path;
pub mod path;
mod precise;
mod recover;
mod refine;
pub mod settings;
pub mod setup;
pub mod show;
mod sources;
pub mod status;
pub mod stepper;
pub mod tables;
pub mod threads;
mod tolerance;
pub mod track;
mod vary;
