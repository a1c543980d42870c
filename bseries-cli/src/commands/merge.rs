//! `bseries merge`.

use std::io::Write;

use bseries_interpreter::__private::{Spelling, missing_paths, read_saved};

use crate::arguments::Merge;
use crate::report::Report;
use crate::stop::{Result, Stop};

pub fn run(options: &Merge, out: &mut dyn Write) -> Result {
    let (first, others) = options.files.split_first().expect("one is required");
    let mut whole = read_saved(first, Spelling::Flag)?;
    for file in others {
        whole.merge(&read_saved(file, Spelling::Flag)?).map_err(|error| {
            Stop::new(format!("`{}` does not fit the files before it: {error}", file.display()))
        })?;
    }
    missing_paths(&whole).into_iter().for_each(crate::terminal::note);
    let report = Report::new(&whole, &options.results)?;
    super::write_files(&report, &options.results, &options.files, |export| export.moments(&whole))?;
    report.print(options.format, out)
}
