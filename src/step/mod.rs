//! One step, without `std` or an allocator.

mod across;
pub mod compiled;
mod converged;
#[cfg(feature = "std")]
mod dependence;
pub mod formula;
pub mod generic;
mod growth;
#[cfg(feature = "std")]
pub mod guard;
pub mod iterate;
#[cfg(feature = "std")]
mod large;
#[cfg(feature = "std")]
pub mod lasting;
#[cfg(feature = "std")]
pub mod loops;
mod lu;
pub mod matrix;
pub mod orders;
pub mod phases;
pub mod scheme;
#[cfg(feature = "std")]
mod series;
pub mod signals;
pub mod single;
#[cfg(feature = "std")]
pub mod spot_check;
#[cfg(feature = "std")]
pub mod structure;
pub mod system;
pub mod workspace;

/// Standalone source repeats the iteration, so these are stated once, in the generator.
pub mod thresholds {
    bseries_macros::thresholds!();
}
