//! From files to Rust source, and from there to a file.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::{Error, module, standalone};
use bseries_codegen::files::{Source, replace};

/// For a `build.rs`: writes the module for `input` to `OUT_DIR`, under its name with `.rs`, and
/// tells Cargo to do so again when it or one of its tables changes. Use a [`Generator`] for anything else.
///
/// # Errors
///
/// If the input is rejected, the output cannot be written, or Cargo has not set `OUT_DIR`. Also if an
/// earlier call has written the same file for another input, as for `a/m.bseries` and `b/m.bseries`.
pub fn build(input: impl AsRef<Path>) -> Result<(), Error> {
    /// Each file that this build script has written, with its input.
    static WRITTEN: Mutex<Vec<[PathBuf; 2]>> = Mutex::new(Vec::new());
    let input = input.as_ref();
    let folder = std::env::var_os("OUT_DIR").ok_or_else(|| {
        Error::new("`OUT_DIR` is not set; call `build` from a build.rs, or use a `Generator`")
    })?;
    println!("cargo::rerun-if-changed={}", input.display());
    let name = Path::new(input.file_name().unwrap_or_default()).with_extension("rs");
    let output = Generator::new([input]).generate()?;
    output.inputs[1..]
        .iter()
        .for_each(|table| println!("cargo::rerun-if-changed={}", table.display()));
    output.notes.iter().for_each(|note| println!("cargo::warning={note}"));

    let (path, real) = (Path::new(&folder).join(&name), |path: &Path| path.canonicalize().ok());
    let mut written = WRITTEN.lock().unwrap_or_else(PoisonError::into_inner);
    // By their real paths, since two names may differ only in their case and be one file.
    let earlier = written.iter().find(|[file, _]| real(file) == real(&path));
    if let Some([_, other]) = earlier.filter(|[_, other]| real(other) != real(input)) {
        return Err(Error::new(format!(
            "`{}` and `{}` would both be written to `{}`; rename one, or name the output yourself with \
         `Generator::new([input]).generate()?.write(path)`",
            other.display(),
            input.display(),
            name.display()
        )));
    }
    output.write(&path)?;
    written.push([path, input.to_owned()]);
    Ok(())
}

/// What to generate.
///
/// ```no_run
/// use bseries_templates::Generator;
///
/// let output = Generator::new(["models.bseries", "methods.bseries"]).standalone(true).generate()?;
/// output.write("src/steps.rs")?;
/// # Ok::<(), bseries_templates::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Generator {
    inputs: Vec<PathBuf>,
    standalone: bool,
    by_tree: bool,
}

impl Generator {
    /// Reads these files as one. `-` is the standard input.
    pub fn new(inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let inputs = inputs.into_iter().map(|input| input.as_ref().to_owned()).collect();
        Self { inputs, standalone: false, by_tree: false }
    }

    /// Whether to write step functions with no dependency, in place of the macro's expansion.
    pub fn standalone(mut self, standalone: bool) -> Self {
        self.standalone = standalone;
        self
    }

    /// Whether to write each specialised step as its formula reads: a function for each elementary
    /// differential, and a call for each term. It is the same step up to rounding, and slower.
    pub fn by_tree(mut self, by_tree: bool) -> Self {
        self.by_tree = by_tree;
        self
    }

    /// Derives, proves and lays out. The same input gives the same bytes, from any folder.
    ///
    /// # Errors
    ///
    /// If a file cannot be read or is rejected, or a standalone file would have no step in it or cannot
    /// hold a model.
    pub fn generate(&self) -> Result<Output, Error> {
        let source = Source::read(&self.inputs)?;
        let mut unit = source.check()?;
        (unit.by_tree, unit.writes_out) = (self.by_tree, self.standalone);
        let (text, notes) = match self.standalone {
            true => standalone::render(&source, &unit)?,
            false => (module::render(&source, unit)?, Vec::new()),
        };
        let inputs = [self.inputs.clone(), source.tables()].concat();
        Ok(Output { text, notes: [source.notes, notes].concat(), inputs })
    }
}

/// Generated Rust source.
#[derive(Clone, Debug)]
pub struct Output {
    text: String,
    notes: Vec<String>,
    /// The files that were named, and then those of their tables.
    inputs: Vec<PathBuf>,
}

impl Output {
    /// The source. It serves as `mod name;` and in `include!`.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// A sentence for each file that is not Unicode, and each item that a standalone file leaves out.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Replaces the file at `path` in one move, if it differs.
    ///
    /// # Errors
    ///
    /// If it cannot be written, or is one of the inputs. It is then left as it was.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        replace(path.as_ref(), &self.text, &self.inputs)
    }

    /// Compares the file at `path` with the source, whatever its line ends.
    ///
    /// # Errors
    ///
    /// If it is stale or cannot be read.
    pub fn check(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (path, advice) = (path.as_ref(), "generate it again, without `--check`");
        let old = std::fs::read(path).map_err(|error| {
            Error::new(format!("cannot read `{}`: {error}; {advice}", path.display()))
        })?;
        let old = String::from_utf8_lossy(&old);
        if old.lines().eq(self.text.lines()) {
            return Ok(());
        }
        let line = 1 + old.lines().zip(self.text.lines()).take_while(|(a, b)| a == b).count();
        Err(Error::new(format!("`{}` is stale from line {line} on; {advice}", path.display())))
    }
}
