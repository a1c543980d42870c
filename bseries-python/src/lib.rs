//! Converts between Python's values and the interpreter's. `python/bseries/` gives them their shape.

mod ensemble;
mod model;
mod names;
mod numbers;
mod request;
mod run;

use std::fmt::Display;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pyo3::create_exception!(
    bseries,
    Error,
    PyValueError,
    "A text or a request is refused, or a run fails."
);

/// With the command's message.
fn refusal(error: impl Display) -> PyErr {
    let message = error.to_string();
    Error::new_err(message.strip_prefix("error: ").unwrap_or(&message).trim_end().to_owned())
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Error, ensemble::Ensemble, model::Model, names::Names};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
