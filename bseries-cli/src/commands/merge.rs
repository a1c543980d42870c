//! `bseries merge`.

use std::io::Write;
use std::path::Path;

use bseries_interpreter::Ensemble;

use crate::arguments::Merge;
use crate::report::Report;
use crate::stop::{Result, Stop};

fn read(path: &Path) -> Result<Ensemble> {
    let name = path.display();
    let refuse =
        |problem: &dyn std::fmt::Display| Stop::new(format!("cannot read `{name}`: {problem}"));
    let bytes = std::fs::read(path).map_err(|error| refuse(&error))?;
    let text = bseries_data::decode(&bytes)
        .map(|own| own.text)
        .filter(|text| text.contains("\"bseries_format\""));
    let text = text.ok_or_else(|| {
        refuse(&"it is not a saved result; write one with `bseries simulate --save`")
    })?;
    serde_json::from_str(&text).map_err(|error| match error.is_data() {
        true => refuse(&error),
        false => refuse(&format!(
            "it is cut short or damaged ({error}); restore it, or run its paths again"
        )),
    })
}

pub fn run(options: &Merge, out: &mut dyn Write) -> Result {
    let (first, others) = options.files.split_first().expect("one is required");
    let mut whole = read(first)?;
    for file in others {
        whole.merge(&read(file)?).map_err(|error| {
            Stop::new(format!("`{}` does not fit the files before it: {error}", file.display()))
        })?;
    }
    let ranges = whole.ranges();
    if let [before, after, ..] = &ranges[..] {
        let others = if ranges.len() > 2 { ", nor some later ones" } else { "" };
        crate::terminal::note(format!(
            "no file has the paths from {} to {}{others}",
            before.end,
            after.start - 1
        ));
    }
    let report = Report::new(&whole, &options.results)?;
    report.write_files(&options.files, |export| export.moments(&whole))?;
    report.print(options.format, out)
}
