//! Large equations in plain Rust, and the noise of many Wiener processes.

mod agreement;
mod copies;
mod refusals;
mod size;
