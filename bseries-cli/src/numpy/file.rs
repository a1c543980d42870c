//! NumPy's formats. A `.npy` file is a header and the numbers of one array, and a `.npz` file is a zip of those.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use bseries_codegen::files::{Draft, spare_inputs};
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
    kind: Kind,
    draft: Draft,
    arrays: Vec<(String, Spool)>,
}

fn refusal(path: &Path) -> impl Fn(io::Error) -> Stop {
    move |error| Stop::new(format!("cannot write `{}`: {error}", path.display()))
}

impl ArrayFile {
    /// Refuses to replace one of the `inputs`.
    pub fn create(path: &Path, kind: Kind, inputs: &[PathBuf]) -> Result<Self> {
        spare_inputs(path, inputs)?;
        let draft = Draft::of(path).map_err(refusal(path))?;
        Ok(Self { path: path.to_owned(), kind, draft, arrays: Vec::new() })
    }

    /// Begins an array, and returns its number. A `.npy` file takes only one.
    pub fn begin(&mut self, name: &str, shape: &[usize]) -> Result<usize> {
        let spool = match self.kind {
            Kind::Npy => self.draft.file().try_clone().map(BufWriter::new).map(Spool::Draft),
            Kind::Npz if shape.iter().product::<usize>() <= MOST_HELD => {
                Ok(Spool::Memory(Vec::new()))
            }
            Kind::Npz => {
                tempfile::tempfile_in(self.draft.folder()).map(BufWriter::new).map(Spool::Disk)
            }
        };
        // A name from a saved result may be any text, and must not become a path when the archive is unpacked.
        let name = name.replace(|c: char| c.is_control() || "/\\:".contains(c), "_");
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
        let Self { path, kind, draft, mut arrays } = self;
        let written = match (kind, &mut arrays[..]) {
            (Kind::Npy, [(_, Spool::Draft(file))]) => file.flush(),
            _ => pack(draft.file(), arrays),
        };
        written.and_then(|()| draft.finish()).map_err(refusal(&path))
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
