//! One step, without `std` or an allocator.

pub mod generic;
pub mod orders;
pub mod scheme;
#[cfg(feature = "std")]
pub mod spot_check;
pub mod stages;
