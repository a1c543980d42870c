//! The one reader of `.bseries` files: from paths to tokens, and from a span back to its line.

mod clean;
mod decode;
mod pasted;

use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use annotate_snippets::{AnnotationKind, Group, Level, Snippet};
use bseries_codegen::Unit;
use bseries_codegen::limits::FILE_BYTES;
use proc_macro2::TokenStream;

use crate::Error;
use clean::{Clean, clean};
use decode::Decoded;

/// Some files, read as one. Spans hold only on the thread that made them, and so does this.
#[derive(Clone)]
pub struct Source {
    files: Vec<File>,
    /// Their clean texts, each followed by a line end.
    text: String,
    /// A sentence for each file whose encoding was guessed.
    pub(crate) notes: Vec<String>,
}

#[derive(Clone)]
struct File {
    path: PathBuf,
    original: String,
    /// Where its clean text begins in that of all files.
    first: usize,
    origins: Vec<usize>,
}

fn bytes(path: &Path) -> std::io::Result<Vec<u8>> {
    let reader: Box<dyn Read> = match path == Path::new("-") {
        true => Box::new(std::io::stdin()),
        false => Box::new(std::fs::File::open(path)?),
    };
    let mut bytes = Vec::new();
    reader.take(FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
}

/// The first line of a message is its title, and the others are notes.
fn report<'a>(path: &Path, text: &'a str, place: Range<usize>, message: &str) -> Group<'a> {
    let mut lines = message.lines().map(str::to_owned);
    let place = place.start
        ..(place.end..text.len()).find(|&end| text.is_char_boundary(end)).unwrap_or(text.len());
    let snippet = Snippet::source(text).path(path.display().to_string());
    Level::ERROR
        .primary_title(lines.next().unwrap_or_default())
        .element(snippet.annotation(AnnotationKind::Primary.span(place)))
        .elements(lines.map(|line| Level::NOTE.message(line)))
}

impl Source {
    /// Reads the files. `-` is the standard input.
    pub fn read(paths: &[PathBuf]) -> Result<Self, Error> {
        let mut source = Self { files: Vec::new(), text: String::new(), notes: Vec::new() };
        for path in paths {
            let name = path.display();
            let bytes = bytes(path)
                .map_err(|error| Error::new(format!("cannot read `{name}`: {error}")))?;
            if bytes.len() > FILE_BYTES {
                return Err(Error::new(format!(
                    "`{name}` is larger than the limit of {} MiB; a long model is shorter with arrays and `for`",
                    FILE_BYTES >> 20
                )));
            }
            let Decoded { text, is_guess } = decode::decode(&bytes).ok_or_else(|| {
                Error::new(format!("`{name}` is not a text file; save it as plain text, in UTF-8"))
            })?;
            source.notes.extend(is_guess.then(|| {
                format!("`{name}` is not UTF-8, and was read as Windows-1252; if its comments come out wrong, save it as UTF-8")
            }));
            source.add(path, text)?;
        }
        Ok(source)
    }

    /// Appends some text, under the name that messages give it.
    pub fn add(&mut self, path: &Path, original: String) -> Result<(), Error> {
        let refuse =
            |place, message: &str| Error::from_reports(&[report(path, &original, place, message)]);
        let Clean { text, origins } =
            clean(&original).map_err(|(place, message)| refuse(place, &message))?;
        match text.parse::<TokenStream>() {
            Ok(tokens) if tokens.is_empty() => {
                let (name, advice) =
                    (path.display(), "it needs an `sde Name { … }` or a `method Name { … }`");
                return Err(Error::new(format!("`{name}` is empty; {advice}")));
            }
            Ok(_) => {}
            Err(error) => {
                let at = origins.get(error.span().byte_range().start).map_or(0, |&at| at);
                let advice =
                    "a number is written `2`, `0.5` or `1e-3`, and a product needs its `*`";
                return Err(refuse(at..at + 1, &format!("this cannot be read; {advice}")));
            }
        }
        self.files.push(File { path: path.to_owned(), original, first: self.text.len(), origins });
        self.text.extend([&text, "\n"]);
        Ok(())
    }

    /// The names of the files without their folders, fit for a comment.
    pub(crate) fn names(&self) -> Vec<String> {
        let name = |file: &File| {
            let name = file.path.file_name().unwrap_or_default().to_string_lossy();
            name.replace(|c: char| c.is_control() || pasted::is_invisible(c), "?")
        };
        self.files.iter().map(name).collect()
    }

    fn tokens(&self) -> Result<TokenStream, Error> {
        self.text.parse().map_err(|error| self.explain(syn::Error::from(error)))
    }

    /// Parses, checks and proves.
    pub fn check(&self) -> Result<Unit, Error> {
        Unit::check(self.tokens()?).map_err(|errors| self.explain(errors))
    }

    /// Also lowers the specialised methods, as the macro does.
    pub fn compile(&self) -> Result<Unit, Error> {
        Unit::compile(self.tokens()?).map_err(|errors| self.explain(errors))
    }

    /// Shows errors about this source at their places in the files.
    pub fn explain(&self, errors: syn::Error) -> Error {
        let mut errors: Vec<_> =
            errors.into_iter().map(|e| (e.span().byte_range(), e.to_string())).collect();
        errors.sort_by_key(|(span, _)| span.start);
        let reports = errors.iter().map(|(span, message)| {
            let file = self.files.iter().rfind(|file| file.first <= span.start);
            let Some(file) = file.filter(|_| span.end > 0) else {
                return Group::with_title(Level::ERROR.primary_title(message));
            };
            let origin = |at: usize| file.origins[(at - file.first).min(file.origins.len() - 1)];
            let (start, last) = (origin(span.start), origin(span.start.max(span.end - 1)));
            report(&file.path, &file.original, start..start.max(last) + 1, message)
        });
        Error::from_reports(&reports.collect::<Vec<_>>())
    }
}
