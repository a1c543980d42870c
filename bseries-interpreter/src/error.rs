//! Why a text or a request is refused, or a run fails.

use std::fmt::{self, Display};

use bseries_codegen::files::Diagnostic;

/// Why a text or a request was refused, or a run failed.
///
/// It prints as a compiler's messages do, with the line of the text if there is one; with `{:#}`, in
/// colour.
#[derive(Clone)]
pub struct Error {
    message: Diagnostic,
    cause: Option<Box<bseries::Error>>,
}

pub type Result<T = ()> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(message: impl Display) -> Self {
        Diagnostic::new(message).into()
    }

    pub(crate) fn of_run(message: impl Display, cause: bseries::Error) -> Self {
        Self { cause: Some(Box::new(cause)), ..Self::new(message) }
    }

    /// The library's own error, if the text was accepted and the run was not. It knows the states by
    /// their indices.
    pub fn run_error(&self) -> Option<&bseries::Error> {
        self.cause.as_deref()
    }
}

#[doc(hidden)]
impl From<Diagnostic> for Error {
    fn from(message: Diagnostic) -> Self {
        Self { message, cause: None }
    }
}

#[doc(hidden)]
impl From<Error> for Diagnostic {
    fn from(error: Error) -> Self {
        error.message
    }
}

#[doc(hidden)]
impl From<fmt::Error> for Error {
    fn from(error: fmt::Error) -> Self {
        Self::new(error)
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message.fmt(f)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.message, f)
    }
}

impl std::error::Error for Error {}
