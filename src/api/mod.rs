//! The typed way in: a method, and the run that it describes. It erases the types, and hands the
//! work to the floors below.

#[cfg(feature = "std")]
mod ensembles;
#[cfg(feature = "std")]
mod extras;
pub mod method;
#[cfg(feature = "std")]
mod numbers;
#[cfg(feature = "std")]
pub mod run;
