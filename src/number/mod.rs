//! The numbers that a step computes with: scalars, lanes and jets.
//!
//! Inlining is forced only without debug assertions. An unoptimised build gives every inlined
//! temporary a stack slot of its own, and a step would overflow the stack.

mod macros;

#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_feature = "neon")))]
mod alone;
#[cfg(feature = "std")]
mod dependence;
mod dispatch;
mod dual;
mod ends;
mod functions;
mod jet;
mod jet_special;
mod lanes;
mod left;
pub mod math;
pub(crate) mod pack;
#[cfg(feature = "std")]
pub(crate) mod parts;
mod real;
mod scalar;
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_feature = "neon")))]
mod simd;
#[cfg(feature = "std")]
pub(crate) mod tape;
#[cfg(feature = "std")]
mod trace;

#[cfg(feature = "std")]
pub(crate) use dependence::Dependence;
#[cfg(feature = "std")]
pub(crate) use dispatch::doubled;
pub use dispatch::{Float, InstructionSet, Job};
pub(crate) use dispatch::{PackJob, with_packs};
pub use dual::{Dual, Parameter};
pub(crate) use ends::Ends;
pub use jet::Jet;
pub use lanes::Lanes;
pub(crate) use macros::vectorized;
pub use real::Real;
pub(crate) use real::Sealed;
#[cfg(feature = "std")]
pub(crate) use trace::Trace;

/// One `f32`, without fused multiply-add.
pub(crate) type Single = lanes::Number<scalar::OneLane<f32, false>>;
