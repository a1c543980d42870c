//! Results as dictionaries, whose keys are the fields of `_results.py`.

use bseries_interpreter::{Estimate, Study};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::names::Names;

macro_rules! dict {
    ($py:expr; $($key:ident: $value:expr),* $(,)?) => {{
        let dict = pyo3::types::PyDict::new($py);
        $(dict.set_item(stringify!($key), $value)?;)*
        dict
    }};
}
pub(crate) use dict;

pub type Fields<'py> = PyResult<Bound<'py, PyDict>>;

/// Python gives it its shape.
pub fn flat<'py>(py: Python<'py>, rows: &[Vec<f64>]) -> Bound<'py, PyArray1<f64>> {
    rows.concat().into_pyarray(py)
}

pub fn estimate<'py>(py: Python<'py>, estimate: &Estimate) -> Fields<'py> {
    let (all, choice) = (estimate.multilevel(), estimate.choice());
    let figures = [all.mean(), all.error(), all.standard_error(), all.bias(), all.variance()];
    Ok(dict!(py;
        sde: &choice.sde,
        method: &choice.method,
        _names: Names(choice.states.clone()),
        outputs: estimate.outputs(),
        figures: flat(py, &figures),
        levels: Vec::from_iter(all.levels().iter().map(|own| (own.steps, own.paths))),
        steps_taken: all.cost(),
        recoveries: all.levels().iter().map(|own| own.recoveries).sum::<u64>(),
        warnings: Vec::from_iter(estimate.warning()),
    ))
}

pub fn study<'py>(py: Python<'py>, study: &Study) -> Fields<'py> {
    let (own, choice) = (study.convergence(), study.choice());
    let array = |numbers: &[f64]| PyArray1::from_slice(py, numbers);
    Ok(dict!(py;
        sde: &choice.sde,
        method: &choice.method,
        _names: Names(choice.states.clone()),
        exact: own.against_exact(),
        strong_order: choice.strong_order,
        paths: own.paths(),
        reference_steps: study.reference_steps(),
        steps: PyArray1::from_iter(py, own.steps().iter().map(|&steps| steps as i64)),
        step_sizes: array(own.step_sizes()),
        costs: array(study.costs()),
        errors: array(own.errors()),
        standard_errors: array(own.standard_errors()),
        weak_errors: flat(py, own.weak_errors()),
        weak_standard_errors: flat(py, own.weak_standard_errors()),
        slope: own.slope(),
        recoveries: own.recoveries(),
        warnings: study.warnings(),
    ))
}
