//! The statistics of many paths, which merge and save.

use std::path::PathBuf;
use std::sync::Arc;

use bseries_interpreter::__private::{
    Spelling, describe, missing_paths, read_saved, warnings, write_saved,
};
use bseries_interpreter::Output;
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::names::Names;
use crate::numbers::{Fields, dict, flat};
use crate::refusal;
use crate::run::alone;

#[pyclass(frozen, module = "bseries._native")]
pub struct Ensemble(pub Arc<bseries_interpreter::Ensemble>);

fn output<'py>(py: Python<'py>, own: Output<'_>) -> Fields<'py> {
    let gradient = own.gradient().map(|own| {
        (own.input(), (own.mean(), own.standard_error(), own.step_error(), own.refusal()))
    });
    Ok(dict!(py;
        name: own.name(),
        mean: own.mean(),
        standard_error: own.standard_error(),
        step_error: own.step_error(),
        variance: own.variance(),
        variance_step_error: own.variance_step_error(),
        gradient: Vec::from_iter(gradient),
    ))
}

fn lacks_distribution<E>(_: E) -> PyErr {
    refusal("the run kept no distribution; run it again with `quantiles`")
}

#[pymethods]
impl Ensemble {
    #[new]
    fn new(json: &str) -> PyResult<Self> {
        serde_json::from_str(json).map(|own| Self(Arc::new(own))).map_err(refusal)
    }

    fn __getnewargs__(&self) -> PyResult<(String,)> {
        Ok((serde_json::to_string(&*self.0).map_err(refusal)?,))
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        alone(py, move || read_saved(&path, Spelling::Plain)).map(|own| Self(Arc::new(own)))
    }

    fn save(&self, path: PathBuf) -> PyResult<()> {
        write_saved(&path, &self.0, &[]).map_err(refusal)
    }

    fn merge(&self, py: Python<'_>, others: Vec<PyRef<'_, Self>>) -> PyResult<Self> {
        let (first, others) = (Arc::clone(&self.0), others.iter().map(|own| Arc::clone(&own.0)));
        let others = Vec::from_iter(others);
        let whole = alone(py, move || {
            let mut whole = Arc::unwrap_or_clone(first);
            Ok(others.iter().try_for_each(|other| whole.merge(other)).map(|()| whole))
        });
        whole?.map(|own| Self(Arc::new(own))).map_err(refusal)
    }

    fn fields<'py>(&self, py: Python<'py>) -> Fields<'py> {
        let own = &*self.0;
        let run = describe(own).map_err(refusal)?;
        Ok(dict!(py;
            sde: &run.sde,
            method: &run.method,
            _names: Names(run.names.clone()),
            paths: own.paths(),
            seed: run.seed,
            from_: run.span[0],
            until: run.span[1],
            steps: run.steps,
            steps_taken: own.steps(),
            recoveries: own.recoveries(),
            stopped: own.stopped(),
            mean_end_time: own.mean_end_time(),
            mean: own.mean().into_pyarray(py),
            standard_error: own.standard_error().into_pyarray(py),
            step_error: own.step_error().into_pyarray(py),
            variance: own.variance().into_pyarray(py),
            variance_step_error: own.variance_step_error().into_pyarray(py),
            covariance: own.covariance().ok().map(|rows| flat(py, &rows)),
            times: run.times.into_pyarray(py),
            means: flat(py, &own.output_means()),
            variances: flat(py, &own.output_variances()),
            outputs: own.outputs().map(|own| output(py, own)).collect::<PyResult<Vec<_>>>()?,
            trusted: own.trusted(),
            warnings: warnings(own),
            notes: Vec::from_iter(missing_paths(own)),
        ))
    }

    /// Of each state, and then of each output.
    fn quantile(&self, share: f64) -> PyResult<Vec<f64>> {
        let mut all = self.0.quantile(share).map_err(lacks_distribution)?;
        all.extend(self.0.outputs().flat_map(|output| output.quantile(share)));
        Ok(all.iter().map(|own| own.value).collect())
    }
}
