//! What to run.

use std::fmt::{self, Debug};
use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use bseries::__private::{Increments, Named, Options, Reporter, Settings, Spacing};
use bseries::{Progress, Table};

use crate::Choice;
use crate::error::{Error, Result};
use crate::wording::{Spelling, counted};

/// The paths of a request that names none.
const PATHS: u64 = 1000;

/// A model with more states than these is large. It gets one path, unless the request names more.
pub(crate) const LARGE: usize = 2000;

/// The options of a simulation or a study. They are checked when it starts.
///
/// They have the names and the defaults of the command's flags. One that takes an `Option` goes back
/// to its default with `None`.
#[derive(Clone, Debug)]
#[must_use]
pub struct Request {
    pub(crate) method: Option<String>,
    pub(crate) sde: Option<String>,
    pub(crate) set: Vec<(String, f64)>,
    /// The name of an array, the shape that is given for it, and its values.
    pub(crate) arrays: Vec<(String, Vec<usize>, Vec<f64>)>,
    pub(crate) varied: Vec<(String, Arc<[f64]>)>,
    pub(crate) interrupt: Option<Arc<AtomicBool>>,
    pub(crate) tables: Vec<(String, Table)>,
    pub(crate) paths: Option<u64>,
    pub(crate) first_path: Option<u64>,
    /// The Wiener processes that the user's own increments are for.
    pub(crate) processes: usize,
    pub(crate) keeps_rows: bool,
    pub(crate) times: Option<Times>,
    pub(crate) options: Options,
    pub(crate) spelling: Spelling,
    listener: Option<Callback<Listener>>,
    pub(crate) fitter: Option<Callback<Fitter>>,
}

/// Some times of a run, from its start to its end.
///
/// Steps are counted on the grid that was asked for. Where the run has had to shorten its steps,
/// these times are still on its grid.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Times {
    /// The start, the end of each step whose number is a multiple of this, and the end.
    Every(u64),
    /// The same with the least stride that gives at most so many intervals, and that fits in memory.
    AtMost(u64),
    /// These times, in increasing order. A step is cut at each one inside it.
    At(Vec<f64>),
}

type Listener = dyn Fn(&str) + Send + Sync;
type Fitter =
    dyn Fn(Request, &Choice, [u64; 2]) -> std::result::Result<Request, String> + Send + Sync;

pub(crate) struct Callback<F: ?Sized>(pub Arc<F>);

impl<F: ?Sized> Clone for Callback<F> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<F: ?Sized> Debug for Callback<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Callback")
    }
}

impl Default for Request {
    fn default() -> Self {
        Self::new()
    }
}

impl Request {
    /// 1,000 paths of seed 0 from t = 0 to 1, with as many steps as it takes to trust the result. A model
    /// of more than 2,000 states gets one path.
    pub fn new() -> Self {
        Self {
            method: None,
            sde: None,
            set: Vec::new(),
            arrays: Vec::new(),
            varied: Vec::new(),
            interrupt: None,
            tables: Vec::new(),
            paths: None,
            first_path: None,
            processes: 0,
            keeps_rows: false,
            times: None,
            options: Options { fail_fast: true, ..Options::default() },
            spelling: Spelling::Plain,
            listener: None,
            fitter: None,
        }
    }

    /// The method, if there is a choice. An equation that has none gets an explicit one.
    pub fn method<'a>(mut self, name: impl Into<Option<&'a str>>) -> Self {
        self.method = name.into().map(str::to_owned);
        self
    }

    /// The equation, if there is a choice.
    pub fn sde<'a>(mut self, name: impl Into<Option<&'a str>>) -> Self {
        self.sde = name.into().map(str::to_owned);
        self
    }

    /// Changes a `param` or a start value: `"sigma"`, `"x[2]"`, all of an array `"x"`, or with its
    /// item, `"Heston.rho"`.
    pub fn set(mut self, name: &str, value: f64) -> Self {
        self.set.push((name.to_owned(), value));
        self
    }

    /// Changes each entry of an array, with the last index running fastest. The `shape` is the array's own, or just
    /// its length. What [`set`](Self::set) gives takes precedence.
    pub fn set_array(mut self, name: &str, shape: &[usize], values: Vec<f64>) -> Self {
        self.arrays.push((name.to_owned(), shape.to_vec(), values));
        self
    }

    /// Gives each path of a simulation its own value of a `param` or a start value, from the
    /// [first](Self::first_path) on. Unless the request gives the paths, there is one for each value.
    pub fn vary(mut self, name: &str, values: impl Into<Arc<[f64]>>) -> Self {
        self.varied.push((name.to_owned(), values.into()));
        self
    }

    /// As [`Run::table`](bseries::Run::table).
    pub fn table(mut self, name: &str, table: Table) -> Self {
        self.tables.push((name.to_owned(), table));
        self
    }

    /// The start time.
    pub fn from(mut self, start: f64) -> Self {
        self.options.settings.span[0] = start;
        self
    }

    /// The end time.
    pub fn until(mut self, end: f64) -> Self {
        self.options.settings.span[1] = end;
        self
    }

    /// Takes this many equal steps, and does not search for shorter ones.
    pub fn steps(mut self, steps: u64) -> Self {
        self.options.settings.spacing = Some(Spacing::Steps(steps));
        self
    }

    /// The same with steps of this size, of which the last may be shorter.
    pub fn dt(mut self, h: f64) -> Self {
        self.options.settings.spacing = Some(Spacing::Size(h));
        self
    }

    /// As [`Run::tolerance`](bseries::Run::tolerance).
    pub fn tolerance(mut self, tolerance: impl Into<Option<f64>>) -> Self {
        self.options.settings.tolerance = tolerance.into();
        self
    }

    /// The number of paths.
    pub fn paths(mut self, paths: impl Into<Option<u64>>) -> Self {
        self.paths = paths.into();
        self
    }

    /// Makes this a part of a larger run, from the path with this index on. Its ensemble can be
    /// [merged](bseries::Ensemble::merge) with the others. All parts must take the same steps, so none
    /// searches for shorter ones.
    pub fn first_path(mut self, index: impl Into<Option<u64>>) -> Self {
        self.first_path = index.into();
        self
    }

    /// As [`Run::antithetic`](bseries::Run::antithetic).
    pub fn antithetic(mut self, antithetic: bool) -> Self {
        self.options.settings.antithetic = antithetic;
        self
    }

    /// As [`Run::sobol`](bseries::Run::sobol). The default is then 1,024 paths.
    pub fn sobol(mut self, sobol: bool) -> Self {
        self.options.settings.sobol = sobol;
        self
    }

    /// As [`Run::noise`](bseries::Run::noise), for a model with so many Wiener `processes`.
    ///
    /// They make one path, unless the request gives the paths or the steps. The one then follows from
    /// the other.
    pub fn noise(mut self, processes: usize, increments: impl Into<Arc<[f64]>>) -> Self {
        self.processes = processes;
        self.options.settings.increments = Some(Increments::new(increments.into()));
        self
    }

    /// Whether each output of a simulation has its [gradient](bseries::Output::gradient).
    pub fn gradient(mut self, gradient: bool) -> Self {
        self.options.settings.gradient = gradient;
        self
    }

    /// As [`Run::budget`](bseries::Run::budget), for an [accuracy](crate::Model::accuracy).
    pub fn budget(mut self, steps: impl Into<Option<u64>>) -> Self {
        self.options.budget = steps.into();
        self
    }

    /// The seed of the noise.
    pub fn seed(mut self, seed: u64) -> Self {
        self.options.settings.seed = seed;
        self
    }

    /// The most threads. The result is the same for any number.
    pub fn threads(mut self, threads: impl Into<Option<usize>>) -> Self {
        self.options.threads = threads.into();
        self
    }

    /// As [`Run::guard`](bseries::Run::guard).
    pub fn guard(mut self, guard: bool) -> Self {
        self.options.settings.guard = guard;
        self
    }

    /// Whether a simulation estimates the error of its steps, and so can search for shorter ones.
    pub fn check(mut self, check: bool) -> Self {
        self.options.check = check;
        self
    }

    /// Also keeps the [means](bseries::Ensemble::output_means) and variances at these times.
    pub fn times(mut self, times: impl Into<Option<Times>>) -> Self {
        self.times = times.into();
        self
    }

    /// As [`Run::keep_quantiles`](bseries::Run::keep_quantiles).
    pub fn keep_quantiles(mut self, keep: bool) -> Self {
        self.options.quantiles = keep;
        self
    }

    /// Keeps each path's state at the [`times`](Self::times), if that fits in 128 MiB, so that
    /// [`for_each_row`](crate::Simulation::for_each_row) need not run it again.
    pub fn keep_rows(mut self, keep: bool) -> Self {
        self.keeps_rows = keep;
        self
    }

    /// As [`Run::keep_covariance`](bseries::Run::keep_covariance).
    pub fn keep_covariance(mut self, keep: bool) -> Self {
        self.options.covariance = keep;
        self
    }

    /// As [`Run::on_progress`](bseries::Run::on_progress). The count begins anew each time that the
    /// paths are run again, as with shorter steps.
    pub fn on_progress(
        mut self,
        report: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.options.reporter = Some(Reporter(Arc::new(report)));
        self
    }

    /// Calls `listen` with a sentence for each choice that is made for the caller, such as a method or
    /// shorter steps. Warnings are not notes: they are part of the result.
    pub fn on_note(mut self, listen: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.listener = Some(Callback(Arc::new(listen)));
        self
    }

    /// Once the `flag` is set, the run unwinds from its next steps, without a message. Unlike progress, that
    /// reaches into a long path, the check and every trial.
    #[doc(hidden)]
    pub fn interrupted_by(mut self, flag: Arc<AtomicBool>) -> Self {
        self.interrupt = Some(flag);
        self
    }

    #[doc(hidden)]
    pub fn spelling(mut self, spelling: Spelling) -> Self {
        self.spelling = spelling;
        self
    }

    /// Lets `fit` change or refuse a simulation's request before it runs, knowing the model, the number of
    /// paths and the steps of the first grid. It must leave those as they are.
    #[doc(hidden)]
    pub fn fitted(
        mut self,
        fit: impl Fn(Self, &Choice, [u64; 2]) -> std::result::Result<Self, String>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        self.fitter = Some(Callback(Arc::new(fit)));
        self
    }

    /// How many steps of the size `h` make up the span, for a [study](crate::Model::converge).
    ///
    /// # Errors
    ///
    /// If they do not divide it.
    #[doc(hidden)]
    pub fn steps_of(&self, h: f64) -> Result<u64> {
        let settings =
            Settings { spacing: Some(Spacing::Size(h)), ..self.options.settings.clone() };
        let grid = settings.grid().map_err(|error| self.explain(error, &[]))?;
        if (grid.last - h).abs() > 1e-9 * h {
            return Err(Error::new(format!(
                "steps of {h} do not divide the span; choose some that do, or use {}",
                self.spelling.of("steps")
            )));
        }
        Ok(grid.steps)
    }

    /// The same with the default number of paths for a model of so many `states`.
    pub(crate) fn for_states(&self, states: usize) -> Self {
        let has_own = self.options.settings.increments.is_some() || !self.varied.is_empty();
        if states <= LARGE || self.paths.is_some() || has_own {
            return self.clone();
        }
        let paths = 1 + u64::from(self.options.settings.antithetic);
        self.note(&format!(
            "the model has {states} states, so the run takes {}; {} asks for more, and a verdict needs 64",
            counted(paths, "path"),
            self.spelling.of("paths")
        ));
        self.clone().paths(paths)
    }

    fn count(&self) -> u64 {
        self.paths.unwrap_or(if self.options.settings.sobol {
            PATHS.next_power_of_two()
        } else {
            PATHS
        })
    }

    /// The indices of the paths.
    pub(crate) fn range(&self) -> Result<Range<u64>> {
        let first = self.first_path.unwrap_or(0);
        let end = first.checked_add(self.count()).ok_or_else(|| {
            Error::new(format!(
                "{}: the last path would be beyond 2^64",
                self.spelling.of("first-path")
            ))
        })?;
        Ok(first..end)
    }

    pub(crate) fn note(&self, message: &str) {
        self.listener.iter().for_each(|Callback(listen)| listen(message));
    }

    /// An error of the library, in the words of this request and with the `names` that it refers to.
    pub(crate) fn explain(&self, error: bseries::Error, names: &[String]) -> Error {
        let names = &Vec::from_iter(names.iter().map(String::as_str));
        let message = match &error {
            bseries::Error::Setting { name, problem, .. } => {
                let name = match *name {
                    "output_at" => self.spelling.of("times"),
                    "over" => self.spelling.of("until"),
                    "at" | "every" => format!("`{name}`"),
                    _ => self.spelling.of(name),
                };
                format!("{name}: {problem}")
            }
            // A run ends soon after a path has failed.
            bseries::Error::Paths { failed, paths, first, level_steps: None, .. }
                if *paths < self.count() =>
            {
                let first = Named(first, names);
                format!("{failed} of the first {paths} paths failed. First, {first}")
            }
            error => Named(error, names).to_string(),
        };
        Error::of_run(message, error)
    }
}
