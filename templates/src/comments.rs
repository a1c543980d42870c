//! A file's doc comments, made safe for rustdoc. Their author wrote about a model, and did not
//! mean a block to run as a doctest, nor `x[i]` to be a link.

use bseries_codegen::Heading;
use syn::{Attribute, Expr, ExprLit, Lit, parse_quote};

fn text(attribute: &Attribute) -> Option<String> {
    match &attribute.meta.require_name_value().ok()?.value {
        Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) if attribute.path().is_ident("doc") => {
            Some(text.value())
        }
        _ => None,
    }
}

/// Whether rustdoc may find a code block, a link or a tag in the line.
fn is_live(line: &str) -> bool {
    let has = |text: &str, marks: &[&str]| marks.iter().any(|mark| text.contains(mark));
    has(line, &["``", "\\`", "~~~", "    ", "\t"])
        || line.matches('`').count() % 2 == 1
        || line.split('`').step_by(2).any(|prose| has(prose, &["[", "<", "://"]))
}

/// The lines of the comment. From the first paragraph that is live, they are one block of text.
pub fn lines(heading: &Heading) -> Vec<String> {
    let line = |line: &str| line.strip_prefix(' ').unwrap_or(line).trim_end().to_owned();
    let split = |text: String| text.split(['\n', '\r']).map(line).collect::<Vec<_>>();
    let mut lines: Vec<_> = heading.attributes.iter().filter_map(text).flat_map(split).collect();
    if let Some(live) = lines.iter().position(|line| is_live(line)) {
        let first = lines[..live].iter().rposition(String::is_empty).map_or(0, |gap| gap + 1);
        let runs = lines.iter().flat_map(|line| line.split(|c| c != '`')).map(str::len);
        let fence = "`".repeat(runs.fold(2, usize::max) + 1);
        lines.insert(first, format!("{fence}text"));
        lines.push(fence);
    }
    lines
}

/// Puts [`lines`] in the place of the comment.
pub fn rewrite(heading: &mut Heading) {
    let docs = lines(heading).into_iter().map(|line| {
        let line = if line.is_empty() { line } else { format!(" {line}") };
        parse_quote!(#[doc = #line])
    });
    heading.attributes.retain(|attribute| text(attribute).is_none());
    heading.attributes.splice(0..0, docs);
}
