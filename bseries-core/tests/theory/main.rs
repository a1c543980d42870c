//! The tests of `bseries-core`, in one binary to save build time.

mod algebra;
mod formula;
mod methods;
mod paper;
mod printing;
mod properties;
mod requests;
mod stability;
mod stages;
mod weak;
