//! What the compiler and the library of `bseries` both know: tables, names, and the outlines of a model's events and loops.
//!
//! This crate serves the others in its workspace, which pin its version. Only what they export is stable.

#![cfg_attr(not(feature = "std"), no_std)]
#![warn(missing_docs)]

#[cfg(feature = "csv")]
mod cell;
#[cfg(feature = "std")]
mod decode;
mod lookup;
#[cfg(feature = "std")]
pub mod loops;
#[cfg(feature = "std")]
mod names;
mod rule;
#[cfg(feature = "csv")]
mod sheet;
#[cfg(feature = "std")]
mod spline;
#[cfg(feature = "std")]
mod table;

#[cfg(feature = "std")]
pub use decode::{Decoded, decode};
pub use lookup::{Interpolation, Lookup};
#[cfg(feature = "std")]
pub use names::{Array, Names};
#[cfg(feature = "std")]
pub use rule::undrawn;
pub use rule::{Query, Rule, detail, screen, sums};
#[cfg(feature = "csv")]
pub use sheet::Sheet;
#[cfg(feature = "std")]
pub use table::{Fitted, Table, TableError};
