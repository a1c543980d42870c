//! A text that has been loaded.

use std::fmt::{self, Debug};
use std::path::{Path, PathBuf};

use bseries_codegen::files::{Diagnostic, Source};

use crate::error::{Error, Result};
use crate::evaluator::Evaluator;
use crate::prepare::prepare;
use crate::{Request, Simulation, Study};

/// Some `sde` and `method` items, whose claims are proven.
///
/// It can be sent to other threads and shared between them. Dropping it frees all that it took.
#[derive(Clone)]
pub struct Model {
    source: Source,
}

/// The deepest expression that the language allows needs more than a thread's usual stack.
const STACK: usize = 64 << 20;

/// Does the compiler's `work` on a thread that ends with it. The lexer keeps every text that it has
/// seen for as long as its thread lives, and the caller's stack may be short.
pub fn on_own_thread<T: Send, E: Send + From<Diagnostic>>(
    work: impl FnOnce() -> std::result::Result<T, E> + Send,
) -> std::result::Result<T, E> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work);
        let thread = thread.map_err(|e| Diagnostic::new(format!("cannot start a thread: {e}")))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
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
        Self::checked(|| Source::read(&files))
    }

    fn checked(
        read: impl FnOnce() -> std::result::Result<Source, Diagnostic> + Send,
    ) -> Result<Self> {
        on_own_thread(|| {
            let source = read()?;
            if source.names().is_empty() {
                return Err(Error::new("there is no file to load; name at least one"));
            }
            source.check()?;
            Ok::<_, Error>(Self { source })
        })
    }

    /// The files that its tables were read from.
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

    /// Measures the error at the end time with each number of `steps`, on the same Brownian paths.
    ///
    /// # Errors
    ///
    /// If the request does not fit the text, or paths fail with every number of steps.
    pub fn converge(&self, request: &Request, steps: &[u64]) -> Result<Study> {
        Study::new(&self.prepare(request)?, request, steps)
    }

    fn prepare(&self, request: &Request) -> Result<Evaluator> {
        let (evaluator, note) = on_own_thread(|| prepare(&self.source, request))?;
        note.iter().for_each(|note| request.note(note));
        Ok(evaluator)
    }
}

impl Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").field("files", &self.source.names()).finish_non_exhaustive()
    }
}
