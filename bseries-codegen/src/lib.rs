//! The language of bseries and its compiler.
