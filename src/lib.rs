//! Proven, specialised solvers for stochastic differential equations.
#![cfg_attr(not(feature = "std"), no_std)]

mod error;
mod noise;
mod number;
#[cfg(feature = "std")]
mod run;
mod sde;
mod step;

pub use error::{Cause, Error, Failure};
pub use number::{Dual, Float, InstructionSet, Parameter, Real};
#[cfg(feature = "std")]
pub use run::{
    builder::Run, convergence::Convergence, ensemble::Ensemble, path::Path, path::Trajectory,
};
pub use sde::{Calculus, Ito, NoiseClass, Sde, Stratonovich};
pub use step::method::{Method, Scalar};

/// What most programs need: `use bseries::prelude::*;`.
pub mod prelude {
    pub use crate::{Ito, Method, NoiseClass, Real, Sde, Stratonovich};
}

/// What expansions and the `bseries` command need. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::noise::normal::{Stream, bits, fill, fill_signs};
    #[cfg(feature = "std")]
    pub use crate::noise::{sampler::draw_words, source::Source};
    pub use crate::number::{Jet, Job, Lanes};
    #[cfg(feature = "std")]
    pub use crate::run::{
        convergence::convergence,
        driver::{Driver, Watch},
        event::Event,
        forest::{Block, Summary},
        gather::Group,
        grid::Spacing,
        kernel::Engine,
        moments::Moments,
        setup::Settings,
        track::{Chunk, Track},
    };
    pub use crate::sde::Item;
    pub use crate::step::generic::{Field, Formula, Generic, Vector, rank};
    pub use crate::step::orders::{D, Orders};
    pub use crate::step::scheme::{Areas, Mean, NoisePlan, Scheme, Solver};
    #[cfg(feature = "std")]
    pub use crate::step::spot_check::spot_check;
    pub use crate::step::stages::{At, Solves, Stages};
    pub use crate::step::system::{Compiled, Model, System};
}
