//! `bseries trees`: Table 1 of Debrabant and Kværnø, for any order and number of Wiener processes.

use std::collections::BTreeMap;
use std::io::Write;

use bseries_codegen::limits::LISTED_TREES;
use bseries_core::{Calculus, Printer, Rational, Tree, Weight, Word, exact_words};
use bseries_interpreter::__private::analysis::{Markup, key};
use serde_json::json;

use crate::arguments::{self, Notation, Trees};
use crate::stop::{Result, Stop};
use crate::table;

pub fn run(options: &Trees, out: &mut dyn Write) -> Result {
    let &Trees { order, noises, format, .. } = options;
    let calculus = match options.calculus {
        arguments::Calculus::Ito => Calculus::Ito,
        arguments::Calculus::Stratonovich => Calculus::Stratonovich,
    };
    let trees = bseries_core::trees(noises, order, LISTED_TREES).ok_or_else(|| {
        Stop::new(format!("there are more than {LISTED_TREES} such trees; ask for a lower order or fewer Wiener processes"))
    })?;
    let weighted = trees.iter().zip(exact_words(calculus, &trees));
    let row = |printer: Printer, (tree, words): (&Tree, _)| {
        let alpha = printer.weight(&Weight::from(tree.alpha()));
        let rho = tree.order().to_f64().to_string();
        vec![printer.tree(tree), rho, alpha, printer.words(words), printer.correction(tree)]
    };
    let printer = Printer::text(calculus);
    match format {
        Notation::Text => {
            let rows: Vec<_> = weighted.map(|tree| row(printer, tree)).collect();
            table::text(out, &["tree", "ρ", "α", "φ", "R"], &rows)?;
        }
        Notation::Latex => {
            write!(out, "{}", Markup::Latex.begin(true))?;
            let column =
                |width| format!(">{{\\raggedright\\arraybackslash}}p{{{width}\\linewidth}}");
            writeln!(out, "\\renewcommand{{\\arraystretch}}{{1.4}}")?;
            // With fixed widths, one run of LaTeX is enough.
            let columns = [0.14, 0.035, 0.035, 0.25, 0.44].map(column).concat();
            writeln!(out, "\\begin{{longtable}}{{{columns}}}")?;
            writeln!(
                out,
                r"$F(\tau)$ & $\rho(\tau)$ & $\alpha(\tau)$ & $\varphi(\tau)$ & $R(\tau)$ \\ \hline \endhead"
            )?;
            for tree in weighted {
                writeln!(out, "${}$ \\\\", row(Printer::latex(calculus), tree).join("$ & $"))?;
            }
            write!(out, "\\end{{longtable}}\n{}", Markup::Latex.end())?;
        }
        Notation::Json => {
            let entry = |(tree, words): (&Tree, BTreeMap<Word, Rational>)| {
                let phi = words.iter().map(|(word, factor)| (word.to_string(), factor.to_string()));
                json!({
                    "tree": key(tree),
                    "order": tree.order().to_f64(),
                    "alpha": tree.alpha().to_string(),
                    "phi": BTreeMap::from_iter(phi),
                    "correction": printer.correction(tree),
                })
            };
            table::json(out, &weighted.map(entry).collect())?;
        }
    }
    Ok(())
}
