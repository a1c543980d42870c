//! `bseries check`, `derive`, `errors` and `stability`, whose answers the interpreter writes.

use std::io::Write;

use bseries_codegen::files::Source;
use bseries_core::Rational;
use bseries_interpreter::__private::Spelling;
use bseries_interpreter::__private::analysis::{self, Factors, Inquiry, Markup};

use crate::arguments::{Derive, Errors, Files, MethodInput, Notation, Stability};
use crate::plot;
use crate::stop::Result;

impl From<Notation> for analysis::Notation {
    fn from(notation: Notation) -> Self {
        match notation {
            Notation::Text => Self::Text,
            Notation::Latex => Self::Typeset(Markup::Latex),
            Notation::Json => Self::Json,
        }
    }
}

fn read(input: &MethodInput, set: &[(String, Rational)]) -> Result<(Source, Inquiry)> {
    let (method, sde) = (input.method.clone(), input.sde.clone());
    let inquiry = Inquiry { method, sde, set: set.to_vec(), spelling: Spelling::Flag };
    Ok((Source::read(&input.files)?, inquiry))
}

pub fn check(input: &Files, out: &mut dyn Write) -> Result {
    Ok(write!(out, "{}", analysis::check(&Source::read(&input.files)?)?)?)
}

pub fn derive(options: &Derive, out: &mut dyn Write) -> Result {
    let (source, inquiry) = read(&options.input, &[])?;
    Ok(write!(out, "{}", analysis::derive(&source, &inquiry, options.format.into())?)?)
}

pub fn errors(options: &Errors, out: &mut dyn Write) -> Result {
    let (source, inquiry) = read(&options.input, &options.set)?;
    Ok(write!(out, "{}", analysis::errors(&source, &inquiry, options.format.into())?)?)
}

pub fn stability(options: &Stability, out: &mut dyn Write) -> Result {
    let ((source, inquiry), at) = (read(&options.input, &options.set)?, options.at.as_ref());
    let factors = Factors::new(&source, &inquiry, at)?;
    if let Some(path) = &options.plot {
        let (title, function) = factors.region()?;
        plot::save(path, &plot::region(&title, function, at)?, &options.input.files)?;
    }
    factors.note.into_iter().for_each(crate::terminal::note);
    Ok(write!(out, "{}", factors.write(options.format.into())?)?)
}
