//! The one reader of `.bseries` files: from paths to tokens, and from a span back to its line.

use std::collections::BTreeMap;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use crate::Unit;
use crate::limits::FILE_BYTES;
use crate::model::read_table;
use annotate_snippets::{AnnotationKind, Group, Level, Snippet};
use bseries_data::{Decoded, Table, decode};
use proc_macro2::{Span, TokenStream};
use unicode_normalization::UnicodeNormalization;

use super::clean::{Clean, clean};
use super::diagnostic::Diagnostic;
use super::pasted;

/// Some files, read as one. What is made from it holds spans, which mean something only on the
/// thread that made them.
#[derive(Clone, Default)]
pub struct Source {
    files: Vec<File>,
    /// Their clean texts, each followed by a line end.
    text: String,
    /// A sentence for each file whose encoding was guessed.
    pub notes: Vec<String>,
    /// Each table is read once, so that a text means the same for as long as it is kept.
    tables: Arc<Mutex<BTreeMap<PathBuf, Table>>>,
}

/// The [contents](Source::contents) of a source.
pub struct Contents {
    /// Each with its text.
    pub files: Vec<(PathBuf, String)>,
    /// By the files that they were read from.
    pub tables: BTreeMap<PathBuf, Table>,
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
    pub fn read(paths: &[PathBuf]) -> Result<Self, Diagnostic> {
        let mut source = Self::default();
        for path in paths {
            let unreadable =
                |error| Diagnostic::new(format!("cannot read `{}`: {error}", path.display()));
            source.add(path, &bytes(path).map_err(unreadable)?)?;
        }
        Ok(source)
    }

    /// Appends the contents of a file, under the name that messages give it.
    pub fn add(&mut self, path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
        let name = path.display();
        if bytes.len() > FILE_BYTES {
            return Err(Diagnostic::new(format!(
                "`{name}` is larger than the limit of {} MiB; a long model is shorter with arrays and `for`",
                FILE_BYTES >> 20
            )));
        }
        let Decoded { text, is_guess } = decode(bytes).ok_or_else(|| {
            Diagnostic::new(format!("`{name}` is not a text file; save it as plain text, in UTF-8"))
        })?;
        self.notes.extend(is_guess.then(|| {
            format!("`{name}` is not UTF-8, and was read as Windows-1252; if its comments come out wrong, save it as UTF-8")
        }));
        // rustc composes the accents of a name in the same way.
        self.add_text(path, text.nfc().collect())
    }

    fn add_text(&mut self, path: &Path, original: String) -> Result<(), Diagnostic> {
        let refuse = |place, message: &str| {
            Diagnostic::from_reports(&[report(path, &original, place, message)])
        };
        let Clean { text, origins } =
            clean(&original).map_err(|(place, message)| refuse(place, &message))?;
        match text.parse::<TokenStream>() {
            Ok(tokens) if tokens.is_empty() => {
                let (name, advice) =
                    (path.display(), "it needs an `sde Name { … }` or a `method Name { … }`");
                return Err(Diagnostic::new(format!("`{name}` is empty; {advice}")));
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
    pub fn names(&self) -> Vec<String> {
        let name = |file: &File| {
            let name = file.path.file_name().unwrap_or_default().to_string_lossy();
            name.replace(|c: char| c.is_control() || pasted::is_invisible(c), "?")
        };
        self.files.iter().map(name).collect()
    }

    fn tokens(&self) -> Result<TokenStream, Diagnostic> {
        self.text.parse().map_err(|error| self.explain(syn::Error::from(error)))
    }

    /// The table that the text at `span` names, from the folder of its own file.
    fn table(&self, name: &str, span: Span) -> Result<(PathBuf, Table), String> {
        let file = self.files.iter().rfind(|file| file.first <= span.byte_range().start);
        let path = file.and_then(|file| file.path.parent()).unwrap_or(Path::new("")).join(name);
        let mut tables = self.tables.lock().unwrap_or_else(PoisonError::into_inner);
        if !tables.contains_key(&path) {
            tables.insert(path.clone(), read_table(&path)?);
        }
        Ok((path.clone(), tables[&path].clone()))
    }

    /// The files of the tables that have been read.
    pub fn tables(&self) -> Vec<PathBuf> {
        self.tables.lock().unwrap_or_else(PoisonError::into_inner).keys().cloned().collect()
    }

    /// Each file with its text, and each table that has been read: all that is needed to make it again elsewhere.
    pub fn contents(&self) -> Contents {
        let tables = self.tables.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let files = self.files.iter().map(|file| (file.path.clone(), file.original.clone()));
        Contents { files: files.collect(), tables }
    }

    /// The source that has these contents. It reads no file for the tables among them.
    pub fn of(Contents { files, tables }: Contents) -> Result<Self, Diagnostic> {
        let mut source = Self { tables: Arc::new(Mutex::new(tables)), ..Self::default() };
        files.iter().try_for_each(|(path, text)| source.add(path, text.as_bytes()))?;
        Ok(source)
    }

    /// Parses, checks and proves.
    pub fn check(&self) -> Result<Unit, Diagnostic> {
        Unit::check_with(self.tokens()?, &|name, span| self.table(name, span), true)
            .map_err(|errors| self.explain(errors))
    }

    /// Also lowers the specialised methods, as the macro does.
    pub fn compile(&self) -> Result<Unit, Diagnostic> {
        self.check()?.specialise().map_err(|errors| self.explain(errors))
    }

    /// Shows errors about this source at their places in the files.
    pub fn explain(&self, errors: syn::Error) -> Diagnostic {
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
        Diagnostic::from_reports(&reports.collect::<Vec<_>>())
    }
}
