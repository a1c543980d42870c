//! Writing a file so that it is either whole or as it was.

use std::path::{Path, PathBuf};
use std::{fs, io, process};

use super::diagnostic::Diagnostic;

/// Puts `text` at `path`, unless that is one of the `inputs`. A file that already holds the text
/// keeps its date, so that nothing is rebuilt.
pub fn replace(path: &Path, text: &str, inputs: &[PathBuf]) -> Result<(), Diagnostic> {
    // Through a link, it is the target that changes.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    if inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == target)) {
        let path = path.display();
        return Err(Diagnostic::new(format!(
            "`{path}` is an input; write the output to another file"
        )));
    }
    write(&target, text)
        .map_err(|error| Diagnostic::new(format!("cannot write `{}`: {error}", path.display())))
}

fn write(path: &Path, text: &str) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    match &old {
        // A device or a pipe cannot be replaced.
        Some(old) if !old.is_file() => return fs::write(path, text),
        Some(_) if fs::read(path).is_ok_and(|bytes| bytes == text.as_bytes()) => return Ok(()),
        Some(old) if old.permissions().readonly() => {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
        }
        _ => {}
    }
    let draft = path.with_file_name(format!(
        ".bseries-{}-{:?}",
        process::id(),
        std::thread::current().id()
    ));
    fs::write(&draft, text)
        .and_then(|()| old.map_or(Ok(()), |old| fs::set_permissions(&draft, old.permissions())))
        .and_then(|()| fs::rename(&draft, path))
        .inspect_err(|_| drop(fs::remove_file(&draft)))
}
