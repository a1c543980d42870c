//! A model that stays in loops.

pub mod rod;
