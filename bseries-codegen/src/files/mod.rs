//! Reading `.bseries` files, showing errors at their lines, and writing files. It needs the feature
//! `files`, which the macro does without.

mod clean;
mod diagnostic;
mod pasted;
mod replace;
mod source;

pub use diagnostic::Diagnostic;
pub use replace::{Draft, replace, spare_inputs};
pub use source::{Contents, Source};
