//! The same inputs under `--standalone`. Each file also compiles alone.

pub mod epidemic;
pub mod heston;
pub mod kubo;
pub mod lorenz;
pub mod neuron;
pub mod paper;
