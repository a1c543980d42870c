//! The names of the states. They are spelled when they are asked for, as there may be a million.

use pyo3::prelude::*;

#[pyclass(frozen, module = "bseries._native")]
pub struct Names(pub bseries_interpreter::Names);

#[pymethods]
impl Names {
    #[new]
    fn new(names: Vec<String>) -> Self {
        Self(names.into_iter().collect())
    }

    fn __getnewargs__(&self) -> (Vec<String>,) {
        (self.first(self.count()),)
    }

    fn count(&self) -> usize {
        self.0.len()
    }

    /// No more than `count` of them.
    fn first(&self, count: usize) -> Vec<String> {
        self.0.within(0..count).collect()
    }

    /// The name of each state or array of states, the place of its first entry, and its shape.
    fn arrays(&self) -> Vec<(String, usize, Vec<usize>)> {
        self.0
            .arrays()
            .iter()
            .map(|own| (own.name.clone(), own.states.start, own.shape()))
            .collect()
    }
}
