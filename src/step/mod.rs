//! One step, without `std` or an allocator.

pub mod scheme;
pub mod stages;
