//! Writing a file so that it is either whole or as it was.

use std::fs::{self, Metadata, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::diagnostic::Diagnostic;

/// The most links that are followed, as in Linux.
const LINKS: usize = 40;

/// Puts `text` at `path`, unless that is one of the `inputs`. A file that already holds the text
/// keeps its date, so that nothing is rebuilt.
///
/// Through a link, it is the target that changes. A stream, such as `/dev/stdout`, gets the text after
/// what it has, wherever it leads.
pub fn replace(path: &Path, text: &str, inputs: &[PathBuf]) -> Result<(), Diagnostic> {
    let name = path.display();
    spare_inputs(path, inputs)?;
    match write(path, text) {
        // The reader has closed the pipe, as `head` does. That is no error.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => {
            result.map_err(|error| Diagnostic::new(format!("cannot write `{name}`: {error}")))
        }
    }
}

/// Refuses to write over one of the `inputs`.
pub fn spare_inputs(path: &Path, inputs: &[PathBuf]) -> Result<(), Diagnostic> {
    let name = path.display();
    let is_input = |input: &PathBuf| match input == Path::new("-") {
        true => is_same_file(io::stdin(), path),
        false => fs::canonicalize(input)
            .is_ok_and(|input| fs::canonicalize(path).is_ok_and(|own| own == input)),
    };
    if path.is_file() && inputs.iter().any(is_input) {
        return Err(Diagnostic::new(format!(
            "`{name}` is an input; write the output to another file"
        )));
    }
    Ok(())
}

fn write(path: &Path, text: &str) -> io::Result<()> {
    let send =
        |stream: &mut dyn Write| stream.write_all(text.as_bytes()).and_then(|()| stream.flush());
    // Opened anew, these would have a position of their own, and later output would overwrite the text.
    if is_same_file(io::stdout(), path) {
        return send(&mut io::stdout());
    } else if is_same_file(io::stderr(), path) {
        return send(&mut io::stderr());
    }
    match (follow(path)?, fs::metadata(path).ok()) {
        (Destination::Descriptor(number), Some(_)) => send(&mut duplicate(number)?),
        (Destination::Path(target), old) if old.as_ref().is_none_or(Metadata::is_file) => {
            swap(&target, text)
        }
        _ => send(&mut OpenOptions::new().append(true).open(path)?),
    }
}

enum Destination {
    /// Whether or not a file is there.
    Path(PathBuf),
    /// One that the process has open, as for `/dev/fd/3`.
    Descriptor(u16),
}

/// Where `path` leads.
fn follow(path: &Path) -> io::Result<Destination> {
    let (mut path, descriptors) = (std::path::absolute(path)?, fs::canonicalize("/dev/fd").ok());
    for _ in 0..LINKS {
        let Some(folder) = path.parent() else { return Ok(Destination::Path(path)) };
        if let Some(number) = path.file_name().and_then(|name| name.to_str()?.parse().ok())
            && descriptors.is_some()
            && fs::canonicalize(folder).ok() == descriptors
        {
            return Ok(Destination::Descriptor(number));
        }
        match fs::read_link(&path) {
            Ok(target) => path = folder.join(target),
            Err(_) => return Ok(Destination::Path(path)),
        }
    }
    Err(io::Error::other("its links go round in a circle"))
}

/// A handle that shares its position with an open descriptor.
#[cfg(unix)]
fn duplicate(number: u16) -> io::Result<fs::File> {
    // SAFETY: the caller has just found it open, and it is borrowed only to be duplicated.
    let borrowed = unsafe { std::os::fd::BorrowedFd::borrow_raw(number.into()) };
    borrowed.try_clone_to_owned().map(fs::File::from)
}

#[cfg(not(unix))]
fn duplicate(_: u16) -> io::Result<fs::File> {
    Err(io::ErrorKind::Unsupported.into())
}

fn swap(path: &Path, text: &str) -> io::Result<()> {
    if fs::read(path).is_ok_and(|bytes| bytes == text.as_bytes()) {
        return Ok(());
    }
    let draft = Draft::of(path)?;
    draft.file().write_all(text.as_bytes())?;
    draft.finish()
}

/// A new file that takes the place of an old one only when it is whole.
pub struct Draft {
    file: NamedTempFile,
    target: PathBuf,
}

impl Draft {
    /// It lies beside the file that `path` leads to, and has its permissions.
    pub fn of(path: &Path) -> io::Result<Self> {
        let (target, old) = match (follow(path)?, fs::metadata(path).ok()) {
            (Destination::Path(target), old) if old.as_ref().is_none_or(Metadata::is_file) => {
                (target, old)
            }
            _ => return Err(io::Error::other("it is not a plain file")),
        };
        if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
        }
        // Made like any new file, since tempfile's own are for their owner alone.
        let create = |draft: &Path| OpenOptions::new().write(true).create_new(true).open(draft);
        let folder = target.parent().unwrap_or(&target);
        let file = tempfile::Builder::new().prefix(".bseries-").make_in(folder, create)?;
        old.map_or(Ok(()), |old| file.as_file().set_permissions(old.permissions()))?;
        Ok(Self { file, target })
    }

    /// What is written to.
    pub fn file(&self) -> &fs::File {
        self.file.as_file()
    }

    /// Where it lies.
    pub fn folder(&self) -> &Path {
        self.target.parent().unwrap_or(&self.target)
    }

    /// Puts it in its place.
    pub fn finish(self) -> io::Result<()> {
        self.file.persist(self.target).map(drop).map_err(|failed| failed.error)
    }
}

/// Whether `path` is what a standard stream reads or writes.
#[cfg(unix)]
fn is_same_file(stream: impl std::os::fd::AsFd, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let own = stream.as_fd().try_clone_to_owned().and_then(|fd| fs::File::from(fd).metadata());
    let identity = |of: io::Result<Metadata>| of.ok().map(|of| (of.dev(), of.ino()));
    identity(own).is_some_and(|own| Some(own) == identity(fs::metadata(path)))
}

#[cfg(not(unix))]
fn is_same_file<T>(_: T, _: &Path) -> bool {
    false
}
