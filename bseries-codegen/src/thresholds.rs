//! The thresholds of the iteration. The library's step and standalone source both take them from here.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

use crate::emit::float;

/// Each name, its value, and the lines of its comment.
const THRESHOLDS: [(&str, f64, &[&str]); 7] = [
    ("LEFT", 0.1, &["The error that an iteration may leave, as a share of the step's own motion."]),
    (
        "MARGIN",
        16.0,
        &["A last correction that is this many times below that bound passes by itself."],
    ),
    (
        "OF_STATE",
        1e-3,
        &["In the test of one component, this share of its value counts as motion."],
    ),
    ("CONTRACTION", 0.25, &["A further correction passes below this share of the one before it."]),
    ("ROUNDING", 16.0, &["A correction below this many spacings of the floats is rounding."]),
    ("UNDERFLOW", 1e-300, &["So is one below this size."]),
    (
        "GROWTH",
        0.5,
        &[
            "The most that h·∂g₀ᵢ/∂xᵢ may be at either end of a step of `stiff`. Its methods damp a mode",
            "that grows fast, just as they damp one that decays, and those with g₀′g₀ stand still where",
            "hλ is about 2. Newton's iteration converges well on such a root.",
        ],
    ),
];

/// The thresholds as public constants.
pub fn thresholds() -> TokenStream {
    let constant = |&(name, value, lines): &(&str, f64, &[&str])| {
        let (name, value) = (Ident::new(name, Span::call_site()), float(value));
        let lines = lines.iter().map(|line| format!(" {line}"));
        quote!(#(#[doc = #lines])* pub const #name: f64 = #value;)
    };
    THRESHOLDS.iter().map(constant).collect()
}
