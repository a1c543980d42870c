//! Proven, specialised solvers for stochastic differential equations.
#![cfg_attr(not(feature = "std"), no_std)]

mod noise;
mod number;
mod sde;
mod step;

pub use number::{Dual, Float, InstructionSet, Parameter, Real};
pub use sde::{Calculus, Ito, NoiseClass, Sde, Stratonovich};

/// What expansions and the `bseries` command need. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::noise::normal::{Stream, bits, fill, fill_signs};
    pub use crate::number::{Jet, Job, Lanes};
    pub use crate::sde::Item;
    pub use crate::step::generic::{Field, Formula, Generic, Vector, rank};
    pub use crate::step::orders::{D, Orders};
    pub use crate::step::scheme::{Areas, Mean, NoisePlan, Scheme, Solver};
    #[cfg(feature = "std")]
    pub use crate::step::spot_check::spot_check;
    pub use crate::step::stages::{At, Solves, Stages};
}
