//! LaTeX documents that need only its base packages.

use std::io::{Result, Write};

use bseries_core::{Calculus, Printer};

pub const END: &str = "\\end{document}";

pub fn begin(out: &mut dyn Write, landscape: bool) -> Result<()> {
    let page = if landscape { "landscape, " } else { "" };
    writeln!(out, "\\documentclass{{article}}\n\\usepackage{{amsmath, array, longtable}}")?;
    writeln!(out, "\\usepackage[{page}margin=2cm]{{geometry}}\n\\setlength{{\\parindent}}{{0pt}}")?;
    writeln!(out, "\\begin{{document}}\n\\raggedright")
}

/// What stands between the terms of a [`formula`].
pub const GAP: &str = "$\\par\n\\makebox[3em]{}${}";

/// Each term is a paragraph, so that a long one breaks at its signs, and a long formula at a page.
pub fn formula(out: &mut dyn Write, left: &str, terms: &str) -> Result<()> {
    writeln!(out, "\\par{{\\leftskip=7em \\parindent=-7em \\parskip=4pt")?;
    writeln!(out, "\\makebox[3em][r]{{${left}{{}}$}}${terms}$\\par}}\n\\medskip")
}

/// Names and sentences as text, whatever characters they hold.
pub fn text(text: &str) -> String {
    let letter = |c: char| match c {
        '`' => String::new(),
        'ô' => "\\^o".to_owned(),
        '²' => "$^2$".to_owned(),
        '_' | '&' | '%' | '$' | '#' | '{' | '}' => format!("\\{c}"),
        _ if c.is_ascii_alphanumeric() || " .,;:'()[]/+-=*".contains(c) => c.to_string(),
        _ => format!("${}$", Printer::latex(Calculus::Ito).name(&c.to_string())),
    };
    text.chars().map(letter).collect()
}
