//! Proven, specialised solvers for stochastic differential equations.
#![cfg_attr(not(feature = "std"), no_std)]

mod number;
mod sde;
mod step;

pub use number::Real;
pub use sde::{Calculus, Ito, NoiseClass, Sde, Stratonovich};

/// What expansions and the `bseries` command need. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::sde::Item;
    pub use crate::step::scheme::{Areas, Mean, NoisePlan, Scheme, Solver};
    pub use crate::step::stages::{At, Solves, Stages};
}
