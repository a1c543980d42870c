//! The procedural macro behind `bseries::taylor_method!`. Use it through that crate.

use proc_macro::TokenStream;

/// Takes the path of the crate `bseries`, a `;`, and the items.
#[proc_macro]
pub fn taylor_method(input: TokenStream) -> TokenStream {
    bseries_codegen::expand(input.into(), true).into()
}

/// The same for a library without `std`, which loops need.
#[doc(hidden)]
#[proc_macro]
pub fn taylor_method_written_out(input: TokenStream) -> TokenStream {
    bseries_codegen::expand(input.into(), false).into()
}

/// The thresholds that the library shares with standalone source, as constants.
#[doc(hidden)]
#[proc_macro]
pub fn thresholds(_: proc_macro::TokenStream) -> proc_macro::TokenStream {
    bseries_codegen::thresholds().into()
}
