//! Why a command stops before its end.

use std::fmt::Display;
use std::io;

use bseries_templates::Error;

#[derive(Debug)]
pub enum Failure {
    Error(Error),
    /// Whoever reads the output has seen enough.
    ClosedPipe,
}

pub type Result<T = (), E = Failure> = std::result::Result<T, E>;

impl Failure {
    pub fn new(message: impl Display) -> Self {
        Self::Error(bseries_templates::__private::error(message))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl From<bseries::Error> for Failure {
    fn from(error: bseries::Error) -> Self {
        match error {
            bseries::Error::Setting { name, problem, .. } => {
                Self::new(format!("`--{name}`: {problem}"))
            }
            _ => Self::new(error),
        }
    }
}

/// Files have errors of their own, so this is about the standard output.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::new(format!("cannot write the output: {error}")),
        }
    }
}
