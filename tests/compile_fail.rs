//! Every message of the macro, on the tokens that it belongs to.

#[test]
fn messages() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
