//! The compiler behind `bseries::taylor_method!`, the templates and the `bseries` command.
//!
//! ```text
//! tokens ─syntax→ items ─model, method→ proven methods ─lower→ step programs ─emit→ Rust
//! ```
//!
//! This crate serves the others in its workspace, which pin its version. Its API may change in any
//! release.
#![warn(missing_docs)]

pub mod emit;
#[cfg(feature = "files")]
pub mod files;
mod forms;
mod graph;
pub mod limits;
mod lower;
mod method;
mod model;
pub mod program;
mod report;
mod syntax;
mod thresholds;
mod unit;
mod wording;

use proc_macro2::{TokenStream, TokenTree};

pub use graph::Function;
pub use method::message::solver;
pub use method::{Method, Proof, Published, Written, catalogue, joined};
pub use model::loops::{Declared, Lattice};
pub use model::{Model, ModelTable, ParameterField};
pub use syntax::{Heading, decimal};
pub use thresholds::thresholds;
pub use unit::{Specialisation, Unit};
pub use wording::{list, misspelling, suggestion};

/// Expands `taylor_method!`. The input is the path of the crate `bseries`, a `;`, and the items. Loops need the
/// standard library, so without it no model `may_loop`.
pub fn expand(input: TokenStream, may_loop: bool) -> TokenStream {
    let mut tokens = input.into_iter();
    let is_path = |token: &TokenTree| !matches!(token, TokenTree::Punct(p) if p.as_char() == ';');
    let runtime: TokenStream = tokens.by_ref().take_while(is_path).collect();
    match Unit::check_with(tokens.collect(), &unit::read_from_crate, may_loop)
        .and_then(Unit::specialise)
    {
        Ok(unit) => emit::unit(&unit, &runtime, emit::Dialect::Macro),
        Err(errors) => errors.into_compile_error(),
    }
}

/// FNV-1a. Saved results hold these hashes, so the function must never change, as std's may.
fn fingerprint(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
    })
}
