//! Sentences with formulas. In both languages, mathematics is LaTeX between dollars.

use bseries_core::{Calculus, Printer};

#[derive(Clone, Copy, PartialEq)]
pub enum Markup {
    /// A whole document, which needs only the base packages.
    Latex,
    /// For a notebook.
    Markdown,
}

impl Markup {
    fn either<T>(self, latex: T, markdown: T) -> T {
        if self == Self::Latex { latex } else { markdown }
    }

    pub fn begin(self, landscape: bool) -> String {
        let page = if landscape { "landscape, " } else { "" };
        let preamble = format!(
            "\\documentclass{{article}}\n\\usepackage{{amsmath, array, longtable}}\n\
             \\usepackage[{page}margin=2cm]{{geometry}}\n\\setlength{{\\parindent}}{{0pt}}\n\
             \\begin{{document}}\n\\raggedright\n"
        );
        self.either(preamble, String::new())
    }

    pub fn end(self) -> &'static str {
        self.either("\\end{document}\n", "")
    }

    pub(super) fn heading(self, title: &str) -> String {
        let title = self.text(title);
        self.either(format!("\\section*{{{title}}}"), format!("### {title}\n"))
    }

    /// What begins a paragraph.
    pub(super) fn skip(self) -> &'static str {
        self.either("\n\\medskip ", "\n")
    }

    pub(super) fn code(self, word: &str) -> String {
        self.either(format!("\\texttt{{{}}}", self.text(word)), format!("`{word}`"))
    }

    /// A short formula on a line of its own.
    pub(super) fn display(self, formula: &str) -> String {
        self.either(format!("\\[ {formula} \\]"), format!("\n$${formula}$$\n"))
    }

    /// A long one. Unlike a display, this breaks at its signs.
    pub(super) fn centred(self, formula: &str) -> String {
        let latex = format!("\\begin{{center}}$\\displaystyle {formula}$\\end{{center}}");
        self.either(latex, self.display(formula))
    }

    /// What stands between the terms of a [`sum`](Self::sum).
    pub(super) fn gap(self) -> &'static str {
        self.either("$\\par\n\\makebox[3em]{}${}", " \\\\ &{}")
    }

    /// In a document each term is a paragraph, so that a long one breaks at its signs, and a long sum at a page.
    pub(super) fn sum(self, left: &str, terms: &str) -> String {
        let latex = format!(
            "\\par{{\\leftskip=7em \\parindent=-7em \\parskip=4pt\n\
             \\makebox[3em][r]{{${left}{{}}$}}${terms}$\\par}}\n\\medskip"
        );
        let aligned = format!("\\begin{{aligned}} {left}{{}}&{terms} \\end{{aligned}}");
        self.either(latex, self.display(&aligned))
    }

    /// Names and sentences as text, whatever characters they hold.
    pub(super) fn text(self, text: &str) -> String {
        let letter = |c: char| match c {
            '`' => String::new(),
            '_' | '&' | '%' | '$' | '#' | '{' | '}' => format!("\\{c}"),
            '*' | '<' | '[' | '\\' if self == Self::Markdown => format!("\\{c}"),
            _ if self == Self::Markdown => c.to_string(),
            'ô' => "\\^o".to_owned(),
            '²' => "$^2$".to_owned(),
            _ if c.is_ascii_alphanumeric() || " .,;:'()[]/+-=*".contains(c) => c.to_string(),
            _ => format!("${}$", Printer::latex(Calculus::Ito).name(&c.to_string())),
        };
        text.chars().map(letter).collect()
    }
}
