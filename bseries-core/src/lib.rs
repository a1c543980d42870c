//! Exact stochastic B-series.
