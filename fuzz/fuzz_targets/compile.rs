//! Any text is refused with a message, or expands to valid Rust. `fuzz/run` starts this.
#![no_main]

use bseries_codegen::{Unit, emit};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(tokens) = text.parse::<proc_macro2::TokenStream>() else { return };
    match Unit::compile(tokens) {
        Ok(unit) => {
            let runtime = "::bseries".parse().expect("it is a path");
            let code = emit::unit(&unit, &runtime, emit::Dialect::Macro);
            syn::parse2::<syn::File>(code).expect("an expansion is Rust");
        }
        Err(errors) => assert!(!errors.to_string().is_empty()),
    }
});
