//! Errors, laid out as a compiler does.

use std::fmt::{self, Display};

use annotate_snippets::{Group, Level, Renderer};

/// Why a file could not be read, proven or written.
///
/// It prints as a compiler's messages do, each with its line and a caret; with `{:#}`, in colour.
#[derive(Clone, PartialEq, Eq)]
pub struct Diagnostic {
    plain: String,
    styled: String,
}

impl Diagnostic {
    /// An error that has no place in a file.
    #[doc(hidden)]
    pub fn new(message: impl Display) -> Self {
        Self::from_reports(&[Group::with_title(Level::ERROR.primary_title(message.to_string()))])
    }

    pub(crate) fn from_reports(reports: &[Group<'_>]) -> Self {
        let [plain, styled] = [Renderer::plain(), Renderer::styled()].map(|renderer| {
            let each = reports.iter().map(|report| renderer.render(std::slice::from_ref(report)));
            each.collect::<Vec<_>>().join("\n\n")
        });
        Self { plain, styled }
    }
}

impl Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if f.alternate() { &self.styled } else { &self.plain })
    }
}

/// The messages again, on lines of their own: `main` and `unwrap` print this form.
impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{}", self.plain)
    }
}

impl std::error::Error for Diagnostic {}
