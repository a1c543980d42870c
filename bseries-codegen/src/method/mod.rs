//! A `method` item, completed and proven.

mod ansatz;
mod catalogue;
mod check;
mod field;
mod formula;
pub(crate) mod message;
mod proof;
mod prove;
mod task;
mod written;

use bseries_core::Claim;
use proc_macro2::Ident;

use crate::syntax::Heading;

pub use catalogue::{Published, catalogue};
pub(crate) use check::{check, equations};
pub use proof::Proof;
pub use written::{Written, joined};

/// A `method` item whose claim holds.
#[derive(Clone)]
#[non_exhaustive]
pub struct Method {
    /// The name, visibility and doc comments.
    pub heading: Heading,
    /// The `param`s, with their defaults.
    pub parameters: Vec<(Ident, f64)>,
    /// What the `order` clause says.
    pub claim: Claim,
    /// One for each kind of equation among its models. A generic method has one.
    pub proofs: Vec<Proof>,
    /// For each model after `for`, its index in the unit and that of its proof.
    pub models: Vec<(usize, usize)>,
    /// The method of the catalogue that it names.
    pub(crate) scheme: Option<String>,
}

impl Method {
    /// Whether the item has no `for`.
    pub fn is_generic(&self) -> bool {
        self.models.is_empty()
    }
}
