//! Published methods, as text in our own language.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};

use crate::report::{Checked, Report};
use crate::syntax::{self, Clause, ClauseKind, text};
use crate::wording::suggestion;

/// One method of the catalogue.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Published {
    /// What `scheme:` calls it.
    pub name: &'static str,
    /// What it is, and where it was published.
    pub citation: String,
    /// Its `method` item, for the widest class of noise that it serves.
    pub text: &'static str,
}

/// The methods that `scheme:` can name.
pub fn catalogue() -> impl Iterator<Item = Published> {
    include_str!("catalogue.bseries").split("\n\n").filter_map(|text| {
        let (comment, item) = text.split_once("\nmethod ")?;
        let citation = Vec::from_iter(comment.lines().map(|line| &line[4..])).join(" ");
        Some(Published { name: item.split_once(' ')?.0, citation, text })
    })
}

/// So that an error in them is shown at the scheme's name.
fn placed(tokens: TokenStream, span: Span) -> TokenStream {
    let place = |mut token: TokenTree| {
        if let TokenTree::Group(group) = &token {
            token = Group::new(group.delimiter(), placed(group.stream(), span)).into();
        }
        token.set_span(span);
        token
    };
    tokens.into_iter().map(place).collect()
}

/// The clauses that `scheme: name;` stands for, beside the item's `own`.
pub fn clauses(name: &Ident, own: &[Clause], report: &mut Report) -> Checked<Vec<Clause>> {
    let wish = text(name).to_lowercase();
    let Some(entry) = catalogue().find(|entry| entry.name == wish) else {
        let names = Vec::from_iter(catalogue().map(|entry| entry.name));
        let hint = suggestion(&wish, names.iter().copied())
            .unwrap_or_else(|| format!("; it has `{}`", names.join("`, `")));
        return Err(report.error(name, format!("the catalogue has no scheme `{name}`{hint}")));
    };
    let tokens = placed(entry.text.parse().expect("the catalogue is valid"), name.span());
    let item = syntax::parse(tokens, report).pop();
    let mut clauses = item.and_then(|item| item.clauses).expect("the catalogue is valid");
    let mut result = Ok(());
    for clause in own {
        let problem = match clause.kind {
            ClauseKind::Calculus(wished) => {
                let differs =
                    |c: &Clause| matches!(c.kind, ClauseKind::Calculus(own) if own != wished);
                if !clauses.iter().any(differs) {
                    continue;
                }
                format!(
                    "`{wish}` is written in the other calculus; leave out `calculus`, and a model after `for` is converted"
                )
            }
            ClauseKind::Scheme(_)
            | ClauseKind::Noise(..)
            | ClauseKind::Order(_)
            | ClauseKind::Solve(..) => continue,
            _ => format!(
                "beside `scheme` a method takes only `noise`, `order` and `solve`; to change its formula, \
                 copy what `bseries derive --method {wish}` prints"
            ),
        };
        result = Err(report.error(&clause.head, problem));
    }
    clauses
        .retain(|clause| clause.head != "noise" && own.iter().all(|own| own.head != clause.head));
    result.map(|()| clauses)
}
