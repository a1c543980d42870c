//! NumPy's formats. A `.npy` file is a header and the numbers of one array, and a `.npz` file is a zip of those.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::Kind;
use crate::stop::{Result, Stop};

/// The numbers begin at a multiple of this.
const ALIGNMENT: usize = 64;

fn header(shape: &[usize]) -> Vec<u8> {
    let shape = String::from_iter(shape.iter().map(|len| format!("{len}, ")));
    let text = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape}), }}");
    let magic = b"\x93NUMPY\x01\x00";
    let len = (magic.len() + 2 + text.len() + 1).next_multiple_of(ALIGNMENT) - magic.len() - 2;
    let padded = format!("{text:0$}\n", len - 1);
    [&magic[..], &(len as u16).to_le_bytes(), padded.as_bytes()].concat()
}

/// The bytes of one array so far.
enum Spool {
    Memory(Vec<u8>),
    Disk(BufWriter<File>),
    /// It is the only one, and goes straight to the draft.
    Draft(BufWriter<File>),
}

/// An array with more numbers than these waits on the disk.
const MOST_HELD: usize = 1 << 20;

/// A file of arrays whose numbers may come in turns. It takes the place of the old file only when it is whole.
pub struct ArrayFile {
    path: PathBuf,
    /// Where links lead.
    target: PathBuf,
    kind: Kind,
    draft: NamedTempFile,
    arrays: Vec<(String, Spool)>,
}

fn refusal(path: &Path) -> impl Fn(io::Error) -> Stop {
    move |error| Stop::new(format!("cannot write `{}`: {error}", path.display()))
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl ArrayFile {
    /// Refuses to replace one of the `inputs`.
    pub fn create(path: &Path, kind: Kind, inputs: &[PathBuf]) -> Result<Self> {
        let (refuse, target) = (refusal(path), fs::canonicalize(path).unwrap_or(path.to_owned()));
        let old = fs::metadata(&target).ok();
        if inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == target)) {
            return Err(refuse(io::Error::other(
                "it is an input; write the output to another file",
            )));
        } else if old.as_ref().is_some_and(|old| !old.is_file() || old.permissions().readonly()) {
            return Err(refuse(io::Error::other("it is read-only, or not a plain file")));
        }
        // Made like any new file, since tempfile's own are for their owner alone.
        let create = |draft: &Path| OpenOptions::new().write(true).create_new(true).open(draft);
        let draft = tempfile::Builder::new().prefix(".bseries-").make_in(folder(&target), create);
        let draft = draft.map_err(&refuse)?;
        old.map_or(Ok(()), |old| draft.as_file().set_permissions(old.permissions()))
            .map_err(&refuse)?;
        Ok(Self { path: path.to_owned(), target, kind, draft, arrays: Vec::new() })
    }

    /// Begins an array, and returns its number. A `.npy` file takes only one.
    pub fn begin(&mut self, name: &str, shape: &[usize]) -> Result<usize> {
        let spool = match self.kind {
            Kind::Npy => self.draft.as_file().try_clone().map(BufWriter::new).map(Spool::Draft),
            Kind::Npz if shape.iter().product::<usize>() <= MOST_HELD => {
                Ok(Spool::Memory(Vec::new()))
            }
            Kind::Npz => {
                tempfile::tempfile_in(folder(&self.target)).map(BufWriter::new).map(Spool::Disk)
            }
        };
        self.arrays.push((format!("{name}.npy"), spool.map_err(refusal(&self.path))?));
        self.write(self.arrays.len() - 1, &header(shape))?;
        Ok(self.arrays.len() - 1)
    }

    /// Adds the next numbers of an array.
    pub fn extend(&mut self, array: usize, values: &[f64]) -> Result {
        let mut bytes = Vec::new();
        values.chunks(1 << 13).try_for_each(|values| {
            bytes.clear();
            bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
            self.write(array, &bytes)
        })
    }

    fn write(&mut self, array: usize, bytes: &[u8]) -> Result {
        let written = match &mut self.arrays[array].1 {
            Spool::Memory(held) => held.write_all(bytes),
            Spool::Disk(file) | Spool::Draft(file) => file.write_all(bytes),
        };
        written.map_err(refusal(&self.path))
    }

    pub fn finish(self) -> Result {
        let Self { path, target, kind, draft, mut arrays } = self;
        let written = match (kind, &mut arrays[..]) {
            (Kind::Npy, [(_, Spool::Draft(file))]) => file.flush(),
            _ => pack(draft.as_file(), arrays),
        };
        let moved = written.and_then(|()| draft.persist(target).map_err(|failed| failed.error));
        moved.map(drop).map_err(refusal(&path))
    }
}

fn pack(file: &File, arrays: Vec<(String, Spool)>) -> io::Result<()> {
    let mut zip = ZipWriter::new(BufWriter::new(file));
    // Noise does not compress.
    let options =
        SimpleFileOptions::default().compression_method(CompressionMethod::Stored).large_file(true);
    for (name, spool) in arrays {
        zip.start_file(name, options)?;
        match spool {
            Spool::Memory(bytes) => zip.write_all(&bytes)?,
            Spool::Disk(spool) | Spool::Draft(spool) => {
                let mut spool = spool.into_inner()?;
                spool.rewind()?;
                io::copy(&mut spool, &mut zip)?;
            }
        }
    }
    zip.finish()?.flush()
}
