//! The numbers that a step computes with: scalars, lanes and jets.

mod real;

pub use real::Real;
