//! The arrays of a result, in their own shapes, as a file for NumPy.

mod file;

use std::path::{Path, PathBuf};

use bseries::__private::Description;
use bseries::Ensemble;
use bseries_data::Array;
use bseries_interpreter::__private::Filled;
use bseries_interpreter::Simulation;

use crate::columns;
use crate::stop::{Result, Stop};
use file::ArrayFile;

/// The most numbers in a file of paths.
const MOST_NUMBERS: f64 = (1_u64 << 31) as f64;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// One array.
    Npy,
    /// Any number of them, by name.
    Npz,
}

impl Kind {
    /// `None` if the name asks for neither.
    pub fn of(path: &Path) -> Option<Self> {
        match &*path.extension()?.to_str()?.to_ascii_lowercase() {
            "npy" => Some(Self::Npy),
            "npz" => Some(Self::Npz),
            _ => None,
        }
    }

    /// Refuses a model whose `arrays` the file cannot hold.
    pub fn admit(self, arrays: &[Array]) -> Result<(), String> {
        match arrays {
            [first, second, rest @ ..] if self == Self::Npy => Err(format!(
                "`--save`: a .npy file holds one array, and the model has `{}`, `{}`{}; end the name with .npz",
                first.name,
                second.name,
                if rest.is_empty() { "" } else { " and more" }
            )),
            _ => Ok(()),
        }
    }
}

/// Refuses a file of so many paths, times and states.
pub fn admit_size([paths, times, states]: [u64; 3]) -> Result<(), String> {
    let numbers = paths as f64 * times as f64 * states as f64;
    let gib = |numbers: f64| numbers * 8.0 / f64::from(1 << 30);
    if numbers <= MOST_NUMBERS {
        return Ok(());
    }
    Err(format!(
        "`--save`: {paths} × {times} × {states} numbers (paths × times × states) would take {:.1} GiB, and \
         the limit is {} GiB; take fewer paths, or fewer times with `--every`",
        gib(numbers),
        gib(MOST_NUMBERS)
    ))
}

/// Where the arrays go, and what they are of.
pub struct Export<'a> {
    pub path: &'a Path,
    pub kind: Kind,
    pub inputs: &'a [PathBuf],
    pub run: &'a Description,
    pub arrays: &'a [Array],
    /// Whether the arrays have an axis of time. Otherwise they are those at the end.
    pub has_times: bool,
}

impl Export<'_> {
    /// The file with its times in it, and the length of the axis of time if there is one.
    fn open(&self, times: &[f64]) -> Result<(ArrayFile, Vec<usize>)> {
        self.kind.admit(self.arrays).map_err(Stop::new)?;
        let mut file = ArrayFile::create(self.path, self.kind, self.inputs)?;
        let axis = Vec::from_iter(self.has_times.then_some(times.len()));
        if self.kind == Kind::Npz {
            let t = file.begin("t", &axis)?;
            file.extend(t, if self.has_times { times } else { &self.run.span[1..] })?;
        }
        Ok((file, axis))
    }

    /// The means, and the standard deviations if there is room. A single path is its own mean.
    pub fn moments(&self, ensemble: &Ensemble) -> Result {
        let (mut file, axis) = self.open(&self.run.times)?;
        let prefixes: &[&str] = match (ensemble.paths(), self.kind) {
            (1, _) | (_, Kind::Npy) => &[""],
            _ => &["mean_", "sd_"],
        };
        let names = columns::outputs_of(&self.run.names, ensemble);
        for &prefix in prefixes {
            let is_spread = prefix == "sd_";
            let mut states = match (self.has_times, is_spread) {
                (true, false) => ensemble.output_means(),
                (true, true) => ensemble.output_variances(),
                (false, false) => vec![ensemble.mean()],
                (false, true) => vec![ensemble.variance()],
            };
            states
                .iter_mut()
                .flatten()
                .filter(|_| is_spread)
                .for_each(|value| *value = value.sqrt());
            for array in self.arrays {
                let shape = [&axis[..], &array.shape()].concat();
                let number = file.begin(&format!("{prefix}{}", array.name), &shape)?;
                states
                    .iter()
                    .try_for_each(|state| file.extend(number, &state[array.states.clone()]))?;
            }
            for (output, name) in ensemble.outputs().zip(&names).filter(|_| self.kind == Kind::Npz)
            {
                let number = file.begin(&format!("{prefix}{name}"), &[])?;
                file.extend(
                    number,
                    &[if is_spread { output.variance().sqrt() } else { output.mean() }],
                )?;
            }
        }
        file.finish()
    }

    /// The paths themselves, which are written as they come. Unless the arrays have an axis of `paths`, there
    /// is only one.
    pub fn paths(&self, simulation: &Simulation, paths: Option<usize>) -> Result {
        let times = simulation.row_times()?;
        let (mut file, axis) = self.open(&times)?;
        let begin = |array: &Array| {
            file.begin(&array.name, &[paths.as_slice(), &axis, &array.shape()].concat())
        };
        let numbers = self.arrays.iter().map(begin).collect::<Result<Vec<_>>>()?;
        let has_ends = self.kind == Kind::Npz && times.last() == Some(&self.run.span[1]);
        let outputs = columns::outputs_of(&self.run.names, simulation.ensemble());
        let outputs =
            outputs.iter().filter(|_| has_ends).map(|name| file.begin(name, paths.as_slice()));
        let outputs = outputs.collect::<Result<Vec<_>>>()?;

        simulation.for_each_filled_row(&mut |part| match part {
            Filled::State(state) => {
                let mut all = self.arrays.iter().zip(&numbers);
                all.try_for_each(|(array, &number)| {
                    file.extend(number, &state[array.states.clone()])
                })
            }
            Filled::End(ends) => {
                outputs.iter().zip(ends).try_for_each(|(&number, &end)| file.extend(number, &[end]))
            }
        })?;
        file.finish()
    }
}
