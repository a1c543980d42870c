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
mod error;
mod file;
mod generator;
mod layout;
mod module;
mod source;
mod standalone;

pub use error::Error;
pub use generator::{Generator, Output, build};

/// What the `bseries` command needs. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::file::replace;
    pub use crate::source::Source;

    /// An error that has no place in a file.
    pub fn error(message: impl std::fmt::Display) -> crate::Error {
        crate::Error::new(message)
    }
}
