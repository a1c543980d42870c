//! Writes the solvers of a `.bseries` file as ordinary Rust source, to be read, audited and
//! committed. The command `bseries generate` does the same.
//!
//! In the `main` of a `build.rs`:
//!
//! ```no_run
//! bseries_templates::build("src/heston.bseries")?;
//! # Ok::<(), bseries_templates::Error>(())
//! ```
//!
//! and in the crate, which depends on `bseries`:
//! `include!(concat!(env!("OUT_DIR"), "/heston.rs"));`.
#![warn(missing_docs)]

mod comments;
mod generator;
mod layout;
mod module;
mod standalone;

#[doc(inline)]
pub use bseries_codegen::files::Diagnostic as Error;
pub use generator::{Generator, Output, build};
