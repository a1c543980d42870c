//! Every message of the macro, on the tokens that it belongs to.

#[test]
fn messages() {
    let cases = trybuild::TestCases::new();
    cases.compile_fail("tests/ui/*.rs");
    // These hold the compiler's own words too, which change between its releases.
    if rustversion::cfg!(stable(1.95)) {
        cases.compile_fail("tests/ui/rustc/*.rs");
    }
}
