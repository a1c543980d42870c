//! What `bseries generate` writes for each file in `inputs/`. The script `regenerate` renews it.
#![forbid(unsafe_code)]

pub mod by_tree;
pub mod epidemic;
pub mod heston;
pub mod kubo;
pub mod large;
pub mod lorenz;
pub mod neuron;
pub mod paper;
pub mod standalone;

#[cfg(doctest)]
#[doc = include_str!("../../docs/command.md")]
struct Manual;
