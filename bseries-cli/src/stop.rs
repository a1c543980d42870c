//! Why a command stops before its end.

use std::fmt::Display;
use std::io;

use bseries_codegen::files::Diagnostic;

#[derive(Debug)]
pub enum Stop {
    Error(Diagnostic),
    /// Whoever reads the output has seen enough.
    ClosedPipe,
}

pub type Result<T = (), E = Stop> = std::result::Result<T, E>;

impl Stop {
    pub fn new(message: impl Display) -> Self {
        Self::Error(Diagnostic::new(message))
    }
}

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Self {
        Self::Error(error)
    }
}

impl From<bseries_interpreter::Error> for Stop {
    fn from(error: bseries_interpreter::Error) -> Self {
        Self::Error(error.into())
    }
}

/// Files have errors of their own, so this is about the standard output.
impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::new(format!("cannot write the output: {error}")),
        }
    }
}
