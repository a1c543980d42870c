//! A text that has been loaded.

use std::fmt::{self, Debug};
use std::path::{Path, PathBuf};

use bseries_codegen::files::{Contents, Diagnostic, Source};

use crate::choice::Items;
use crate::error::{Error, Result};
use crate::evaluator::Evaluator;
use crate::prepare::prepare;
use crate::thread::on_own_thread;
use crate::{Estimate, Request, Simulation, Study};

/// Some `sde` and `method` items, whose claims are proven.
///
/// It can be sent to other threads and shared between them. Dropping it frees all that it took.
#[derive(Clone)]
pub struct Model {
    source: Source,
    items: Items,
}

impl Model {
    /// The items of a text.
    ///
    /// # Errors
    ///
    /// If the text is rejected.
    pub fn new(text: &str) -> Result<Self> {
        Self::checked(|| {
            let mut source = Source::default();
            source.add(Path::new("the text"), text.as_bytes()).map(|()| source)
        })
    }

    /// The items of some files, read as one. `-` is the standard input.
    ///
    /// # Errors
    ///
    /// If a file cannot be read, or is rejected.
    pub fn load(files: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self> {
        let files: Vec<PathBuf> = files.into_iter().map(|file| file.as_ref().to_owned()).collect();
        if files.is_empty() {
            return Err(Error::new("there is no file to load; name at least one"));
        }
        Self::checked(|| Source::read(&files))
    }

    /// The model with the [contents](Source::contents) of another, or with none.
    #[doc(hidden)]
    pub fn of(contents: Contents) -> Result<Self> {
        Self::checked(|| Source::of(contents))
    }

    #[doc(hidden)]
    pub fn source(&self) -> &Source {
        &self.source
    }

    fn checked(
        read: impl FnOnce() -> std::result::Result<Source, Diagnostic> + Send,
    ) -> Result<Self> {
        on_own_thread(|| {
            let source = read()?;
            Ok(Self { items: Items::of(&source.check()?), source })
        })
    }

    /// The files that its tables were read from.
    #[doc(hidden)]
    pub fn table_files(&self) -> Vec<PathBuf> {
        self.source.tables()
    }

    /// Runs many paths, and keeps their statistics. Unless the request gives its steps, they are
    /// halved until the result is trusted, within a bounded cost.
    ///
    /// # Errors
    ///
    /// If the request does not fit the text, or a path fails.
    pub fn simulate(&self, request: &Request) -> Result<Simulation> {
        Simulation::new(self.prepare(request)?, request)
    }

    /// Chooses steps, levels and paths for a root-mean-square error of `accuracy` in the mean of each output, or else of
    /// each state. Steps that the request gives are the coarsest.
    ///
    /// # Errors
    ///
    /// As for [`simulate`](Self::simulate). A budget that runs out gives a [warning](Estimate::warning).
    pub fn accuracy(&self, request: &Request, accuracy: f64) -> Result<Estimate> {
        Estimate::new(self.prepare(request)?, request, accuracy)
    }

    /// Measures the error at the end time with each number of `steps`, on the same Brownian paths.
    ///
    /// # Errors
    ///
    /// If the request does not fit the text, or paths fail with every number of steps.
    pub fn converge(&self, request: &Request, steps: &[u64]) -> Result<Study> {
        Study::new(&self.prepare(request)?, request, steps)
    }

    fn prepare(&self, request: &Request) -> Result<Evaluator> {
        let (evaluator, note) = on_own_thread(|| prepare(&self.source, &self.items, request))?;
        note.iter().for_each(|note| request.note(note));
        Ok(evaluator)
    }
}

impl Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").field("files", &self.source.names()).finish_non_exhaustive()
    }
}
