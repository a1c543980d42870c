//! A loaded text, and all that can be asked of it.

use std::path::PathBuf;
use std::sync::Arc;

use bseries_interpreter::__private::analysis::{
    self, Factors, Inquiry, Markup, Notation, Point, fraction,
};
use bseries_interpreter::__private::{Contents, Filled, Spelling, on_own_thread};
use bseries_interpreter::{Choice, Error, Simulation};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::ensemble::Ensemble;
use crate::names::Names;
use crate::numbers::{self, Fields, dict};
use crate::request::{Options, Points};
use crate::run::{alone, requested};

#[pyclass(frozen, module = "bseries._native")]
pub struct Model(Arc<bseries_interpreter::Model>);

type Files = Vec<(PathBuf, String)>;
type Tables = Vec<(PathBuf, Vec<Vec<f64>>)>;

/// Room for the states of some paths at some times.
fn room([paths, times, states]: [u64; 3]) -> Result<Vec<f64>, String> {
    let (count, mut room) = (paths as f64 * times as f64 * states as f64, Vec::new());
    room.try_reserve_exact(count as usize).map(|()| room).map_err(|_| {
        let size = 8.0 * count / f64::from(1 << 30);
        format!("the paths would take {size:.1} GiB; take fewer, or thin them out with `every` or `times`")
    })
}

/// The states of all paths at all times, and their outputs, if there is room for them.
fn filled(simulation: &Simulation) -> Result<Result<[Vec<f64>; 2], String>, Error> {
    let [times, states] = [simulation.row_times()?.len(), simulation.choice().states.len()];
    let mut states = match room([simulation.ensemble().paths(), times as u64, states as u64]) {
        Ok(room) => room,
        Err(problem) => return Ok(Err(problem)),
    };
    let mut outputs = Vec::new();
    simulation.for_each_filled_row(&mut |part| {
        match part {
            Filled::State(state) => states.extend_from_slice(state),
            Filled::End(ends) => outputs.extend_from_slice(ends),
        }
        Ok::<_, Error>(())
    })?;
    Ok(Ok([states, outputs]))
}

#[pymethods]
impl Model {
    #[new]
    fn new(py: Python<'_>, files: Files, tables: Vec<(PathBuf, Points<'_>)>) -> PyResult<Self> {
        let table = |(path, points): &(PathBuf, Points<'_>)| {
            Ok((path.clone(), points.table(&path.to_string_lossy())?))
        };
        let tables = tables.iter().map(table).collect::<PyResult<_>>()?;
        let model = alone(py, move || bseries_interpreter::Model::of(Contents { files, tables }))?;
        Ok(Self(Arc::new(model)))
    }

    #[staticmethod]
    fn load(py: Python<'_>, files: Vec<PathBuf>) -> PyResult<Self> {
        alone(py, move || bseries_interpreter::Model::load(files)).map(|own| Self(Arc::new(own)))
    }

    fn contents(&self) -> (Files, Tables) {
        let Contents { files, tables } = self.0.source().contents();
        (files, tables.into_iter().map(|(path, table)| (path, table.rows())).collect())
    }

    fn simulate(&self, py: Python<'_>, options: Options<'_>) -> PyResult<(Ensemble, Vec<String>)> {
        let model = Arc::clone(&self.0);
        requested(py, &options, move |request| {
            Ok(Ensemble(Arc::new(model.simulate(&request)?.ensemble().clone())))
        })
    }

    fn accuracy<'py>(&self, py: Python<'py>, options: Options<'_>, accuracy: f64) -> Fields<'py> {
        let model = Arc::clone(&self.0);
        let (estimate, notes) =
            requested(py, &options, move |request| model.accuracy(&request, accuracy))?;
        let fields = numbers::estimate(py, &estimate)?;
        fields.set_item("notes", notes).map(|()| fields)
    }

    fn paths<'py>(&self, py: Python<'py>, options: Options<'_>) -> Fields<'py> {
        let (model, every) = (Arc::clone(&self.0), options.every.unwrap_or(u64::MAX));
        let listed = options.times.as_ref().map(|times| times.len() as u64);
        // What cannot fit is refused before its paths are run.
        let fit = move |request, choice: &Choice, [paths, steps]: [u64; 2]| {
            let times = listed.unwrap_or(steps / every.max(1));
            room([paths, times, choice.states.len() as u64]).map(|_| request)
        };
        let ((times, rows, simulation), notes) = requested(py, &options, move |request| {
            let simulation = model.simulate(&request.keep_rows(true).fitted(fit))?;
            Ok((simulation.row_times()?, filled(&simulation)?, simulation))
        })?;
        let [states, ends] = rows.map_err(crate::refusal)?;
        let (ensemble, choice) = (simulation.ensemble(), simulation.choice());
        Ok(dict!(py;
            _names: Names(choice.states.clone()),
            paths: ensemble.paths(),
            times: times.into_pyarray(py),
            states: states.into_pyarray(py),
            outputs: Vec::from_iter(ensemble.outputs().map(|own| own.name())),
            ends: ends.into_pyarray(py),
            trusted: ensemble.trusted(),
            warnings: ensemble.warnings(),
            notes: notes,
        ))
    }

    /// With these `steps`, or else with steps of these `sizes`.
    fn converge<'py>(
        &self,
        py: Python<'py>,
        options: Options<'_>,
        steps: Vec<u64>,
        sizes: Vec<f64>,
    ) -> Fields<'py> {
        let model = Arc::clone(&self.0);
        let (study, notes) = requested(py, &options, move |request| {
            let all = steps.into_iter().map(Ok).chain(sizes.iter().map(|&h| request.steps_of(h)));
            model.converge(&request, &all.collect::<Result<Vec<_>, _>>()?)
        })?;
        let fields = numbers::study(py, &study)?;
        fields.set_item("notes", notes).map(|()| fields)
    }

    /// The answer of the command with this `verb`, and its note.
    fn analyse(
        &self,
        py: Python<'_>,
        verb: String,
        notation: String,
        choice: (Option<String>, Option<String>),
        set: Vec<(String, f64)>,
        at: Option<[f64; 3]>,
    ) -> PyResult<(String, Option<&'static str>)> {
        let notation = match &*notation {
            "latex" => Notation::Typeset(Markup::Latex),
            "markdown" => Notation::Typeset(Markup::Markdown),
            "json" => Notation::Json,
            _ => Notation::Text,
        };
        let (model, (method, sde)) = (Arc::clone(&self.0), choice);
        let answer = move || {
            let set = set.into_iter().map(|(name, value)| (name, fraction(value))).collect();
            let (source, inquiry) =
                (model.source(), &Inquiry { method, sde, set, spelling: Spelling::Plain });
            match &*verb {
                "check" => Ok((analysis::check(source)?, None)),
                "derive" => Ok((analysis::derive(source, inquiry, notation)?, None)),
                "errors" => Ok((analysis::errors(source, inquiry, notation)?, None)),
                _ => {
                    let at = at.map(|at| at.map(fraction)).map(|[re, im, s]| Point { re, im, s });
                    let factors = Factors::new(source, inquiry, at.as_ref())?;
                    Ok((factors.write(notation)?, factors.note))
                }
            }
        };
        alone(py, || on_own_thread(answer))
    }
}
