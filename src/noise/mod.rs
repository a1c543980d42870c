//! The random numbers of a run.

mod box_muller;
#[cfg(feature = "std")]
pub mod bridge;
#[cfg(feature = "std")]
pub mod copies;
#[cfg(feature = "std")]
pub mod cut;
#[cfg(feature = "std")]
mod fourier;
#[cfg(feature = "std")]
pub mod given;
#[cfg(feature = "std")]
mod interval;
#[cfg(feature = "std")]
mod keyed;
#[cfg(feature = "std")]
mod means;
pub mod normal;
mod philox;
pub mod plan;
#[cfg(feature = "std")]
pub mod points;
#[cfg(feature = "std")]
mod quantile;
#[cfg(feature = "std")]
pub mod rows;
#[cfg(feature = "std")]
pub mod sampler;
#[cfg(feature = "std")]
pub mod seeded;
#[cfg(feature = "std")]
pub mod sobol;
#[cfg(feature = "std")]
pub mod source;
#[cfg(feature = "std")]
pub mod words;
#[cfg(feature = "std")]
pub mod written_out;
