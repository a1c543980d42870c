//! The words that errors, notes and warnings share.

use std::fmt::Display;

/// How a message names an option.
#[derive(Clone, Copy, Debug)]
pub enum Spelling {
    /// As a method of a request: `steps`.
    Plain,
    /// As a flag of the command: `--steps`.
    Flag,
}

impl Spelling {
    /// The name of an option, in backquotes.
    pub fn of(self, option: &str) -> String {
        match self {
            Self::Plain => format!("`{}`", option.replace('-', "_")),
            Self::Flag => format!("`--{option}`"),
        }
    }
}

/// "1 path" or "2 paths".
pub fn counted(count: impl Display, thing: &str) -> String {
    let count = count.to_string();
    format!("{count} {thing}{}", if count == "1" { "" } else { "s" })
}
