//! Proven, specialised solvers for stochastic differential equations.
//!
//! [`taylor_method!`] defines equations and methods. [`Method::solve`] then describes a run, which
//! gives paths, ensembles and convergence studies; [`Method::step`] takes one step with the caller's
//! own noise. An equation can also be written in plain Rust, as an [`Sde`]. The manual is in `docs/`.
//!
//! | Feature | Adds |
//! |---|---|
//! | `std`, the default | Runs. Without it, single steps need neither `std` nor an allocator. |
//! | `csv` | `Table::read`. The macro reads the tables that its text names without it. |
//! | `serde` | Saving and loading an ensemble. |
//! | `mpi` | `across_ranks`. It needs an MPI library and libclang. |
#![cfg_attr(not(feature = "std"), no_std)]
#![warn(missing_docs)]

mod api;
mod error;
#[cfg(all(doctest, feature = "std"))]
mod manual;
#[cfg(feature = "std")]
mod monte_carlo;
mod noise;
mod number;
#[cfg(feature = "std")]
mod run;
mod sde;
mod step;

pub use api::method::Method;
#[cfg(feature = "std")]
pub use api::run::Run;
#[cfg(feature = "std")]
pub use bseries_data::{Table, TableError};
pub use error::{Cause, Error, Failure};
#[cfg(feature = "mpi")]
pub use monte_carlo::ranks::across_ranks;
#[cfg(feature = "std")]
pub use monte_carlo::{
    convergence::Convergence,
    ensemble::Ensemble,
    multilevel::{Level, Multilevel},
    output::{Derivative, Output},
    progress::Progress,
    quantity::{AtEnd, NamedOutput, Observable, Quantity, Sensitivity, at_end, output},
    sketch::Quantile,
};
pub use number::{Dual, Float, InstructionSet, Parameter, Real, math};
#[cfg(feature = "std")]
pub use run::{
    events::closure::Firing,
    inputs::{Draw, Input},
    path::{Path, Trajectory},
};
pub use sde::{Calculus, Ito, NoiseClass, Sde, Stratonovich};
pub use step::phases::Solves;
pub use step::single::Scalar;

/// Defines equations and methods. Each method is derived and proven as it compiles.
///
/// ```
/// use bseries::prelude::*;
///
/// taylor_method! {
///     sde Growth {
///         calculus: ito;
///         state x = 1;
///         param mu = 0.05, sigma = 0.2;
///         dx = mu*x*dt + sigma*x*dW;
///     }
///
///     method SemiImplicit for Growth {
///         order: strong 1.5;
///         implicit: h/2*g0;
///     }
/// }
///
/// assert_eq!((SemiImplicit::STRONG_ORDER, SemiImplicit::WEAK_ORDER), (1.5, 2));
/// ```
///
/// `docs/language.md` in the repository describes every clause.
#[macro_export]
macro_rules! taylor_method {
    ($($items:tt)*) => {
        // `$crate` keeps the expansion working when the dependency is renamed.
        $crate::__private::taylor_method! { $crate; $($items)* }
    };
}

/// What most programs need: `use bseries::prelude::*;`.
pub mod prelude {
    // A user's item hides a name of the prelude. Its trait's methods must still be found.
    #[cfg(feature = "std")]
    pub use crate::Observable as _;
    pub use crate::{Method as _, Real as _, Sde as _};

    pub use crate::{Ito, Method, NoiseClass, Real, Sde, Stratonovich, taylor_method};
    #[cfg(feature = "std")]
    pub use crate::{Observable, Sensitivity, at_end};
}

/// What expansions and the interpreter need. Users commit generated source, so what that names must
/// keep working; the rest may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use bseries_data::{Interpolation, Lookup, Query, Rule};
    #[cfg(feature = "std")]
    pub use bseries_macros::taylor_method;
    #[cfg(not(feature = "std"))]
    pub use bseries_macros::taylor_method_written_out as taylor_method;

    pub use crate::error::Named;
    #[cfg(feature = "std")]
    pub use crate::monte_carlo::{
        convergence::{REFINEMENT, study},
        estimator::Estimator,
        identity::Description,
        multilevel::accuracy::accuracy_of_model,
        options::Options,
        progress::Reporter,
    };
    pub use crate::noise::normal::{Stream, bits, fill, fill_signs};
    pub use crate::noise::plan::{Areas, spell, split};
    #[cfg(feature = "std")]
    pub use crate::noise::{
        given::Increments,
        sampler::{draw_words, noise_cost},
        seeded::Seeded,
    };
    pub use crate::number::{Jet, Job, Lanes};
    #[cfg(feature = "std")]
    pub use crate::run::{
        driver::Driver, engine::Engine, grid::Spacing, inputs::Varied, settings::Settings,
        tables::replacement,
    };
    pub use crate::sde::Point;
    pub use crate::step::compiled::Compiled;
    pub use crate::step::formula::{Field, Formula, Vector, rank};
    pub use crate::step::generic::Generic;
    pub use crate::step::matrix::Matrix;
    pub use crate::step::orders::{D, Orders};
    pub use crate::step::phases::{At, Solves, Stages, Staging};
    pub use crate::step::scheme::Solver;
    pub use crate::step::signals::Signals;
    pub use crate::step::single::{take, workspace};
    #[cfg(feature = "std")]
    pub use crate::step::spot_check::spot_check;
    #[cfg(feature = "std")]
    pub use crate::step::structure::{ABSENT, Form, Pattern, Structure};
    pub use crate::step::system::{Facts, System};

    /// What a model or a step in loops needs.
    #[cfg(feature = "std")]
    pub mod loops {
        pub use std::sync::LazyLock;
        pub use std::vec::Vec;

        pub use bseries_data::loops::{Duty, Family, Index, Merge, Move, Outline, Source};

        pub use crate::step::loops::{
            Bodies, InLoops, LoopPlan, Looping, ModelLoops, Spot, Strip, prepare,
        };
    }

    /// The facts of a model that is loaded at run time borrow from it.
    pub mod borrowed {
        pub use crate::noise::plan::{Mean, NoisePlan};
        pub use crate::sde::Item;
        pub use crate::step::scheme::Scheme;
    }

    // Generated source writes them as constants, without a lifetime.
    pub type Item = borrowed::Item<'static>;
    pub type Mean = borrowed::Mean<'static>;
    pub type NoisePlan = borrowed::NoisePlan<'static>;
    pub type Scheme = borrowed::Scheme<'static>;
}
