//! The keywords of a call, once `_request.py` has given each its type.

use std::path::PathBuf;

use bseries_interpreter::{Request, Table, Times};
use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::refusal;

#[derive(FromPyObject)]
pub enum Points<'py> {
    Rows(PyReadonlyArray2<'py, f64>),
    File(PathBuf),
}

impl Points<'_> {
    pub fn table(&self, name: &str) -> PyResult<Table> {
        let table = match self {
            Self::File(path) => Table::read(path),
            Self::Rows(rows) => {
                let array = rows.as_array();
                let rows = array.rows().into_iter();
                match array.ncols() {
                    2 => Table::new(rows.map(|row| (row[0], row[1]))),
                    3 => Table::grid(rows.map(|row| (row[0], row[1], row[2]))),
                    _ => unreachable!("the shape has been checked"),
                }
            }
        };
        table.map_err(|error| refusal(format!("table `{name}`: {error}")))
    }
}

#[derive(FromPyObject)]
pub struct Options<'py> {
    method: Option<String>,
    sde: Option<String>,
    set: Vec<(String, PyReadonlyArrayDyn<'py, f64>)>,
    vary: Vec<(String, PyReadonlyArray1<'py, f64>)>,
    table: Vec<(String, Points<'py>)>,
    noise: Option<PyReadonlyArray2<'py, f64>>,
    from_: f64,
    until: f64,
    steps: Option<u64>,
    dt: Option<f64>,
    tolerance: Option<f64>,
    pub times: Option<Vec<f64>>,
    pub every: Option<u64>,
    paths: Option<u64>,
    first_path: Option<u64>,
    seed: u64,
    budget: Option<u64>,
    antithetic: bool,
    sobol: bool,
    gradient: bool,
    guard: bool,
    check: bool,
    keep_quantiles: bool,
    covariance: bool,
    pub threads: Option<usize>,
    pub progress: Option<Bound<'py, PyAny>>,
}

impl Options<'_> {
    /// It copies every array, so that Python may change them while it runs.
    pub fn request(&self) -> PyResult<Request> {
        let mut request = Request::new()
            .method(self.method.as_deref())
            .sde(self.sde.as_deref())
            .from(self.from_)
            .until(self.until)
            .tolerance(self.tolerance)
            .times(self.times.clone().map(Times::At).or(self.every.map(Times::Every)))
            .paths(self.paths)
            .first_path(self.first_path)
            .seed(self.seed)
            .budget(self.budget)
            .antithetic(self.antithetic)
            .sobol(self.sobol)
            .gradient(self.gradient)
            .guard(self.guard)
            .check(self.check)
            .keep_quantiles(self.keep_quantiles)
            .keep_covariance(self.covariance)
            .threads(self.threads);
        request = self.steps.into_iter().fold(request, Request::steps);
        request = self.dt.into_iter().fold(request, Request::dt);
        for (name, array) in &self.set {
            let values = Vec::from_iter(array.as_array().iter().copied());
            request = match array.shape() {
                [] => request.set(name, values[0]),
                shape => request.set_array(name, shape, values),
            };
        }
        for (name, values) in &self.vary {
            request = request.vary(name, values.as_array().to_vec());
        }
        for (name, points) in &self.table {
            request = request.table(name, points.table(name)?);
        }
        if let Some(noise) = self.noise.as_ref().map(|noise| noise.as_array()) {
            request = request.noise(noise.ncols(), Vec::from_iter(noise.iter().copied()));
        }
        Ok(request)
    }
}
