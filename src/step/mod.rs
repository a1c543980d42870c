//! One step, without `std` or an allocator.

mod converged;
pub mod generic;
pub mod iterate;
mod lu;
pub mod method;
pub mod orders;
pub mod scheme;
#[cfg(feature = "std")]
pub mod spot_check;
pub mod stages;
pub mod system;
