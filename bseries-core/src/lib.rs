//! Exact stochastic B-series.
#![warn(missing_docs)]
