//! The procedural macro behind `bseries::taylor_method!`. Use it through that crate.

use proc_macro::TokenStream;

/// Takes the path of the crate `bseries`, a `;`, and the items.
#[proc_macro]
pub fn taylor_method(input: TokenStream) -> TokenStream {
    bseries_codegen::expand(input.into()).into()
}
