//! The vector in a term of a formula: a tree, a flow or a stage, and where it is evaluated.

use proc_macro2::Ident;

use super::formula::{Atom, Formula, Index, Reader, TreeShape};
use crate::limits::STAGES;
use crate::report::{Checked, Place, all};
use crate::syntax::{Expr, ExprKind, StageDefinition, text};

/// A stage by its place in the item, with its index if each Wiener process has one.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct StageName(pub usize, pub Option<Index>);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Field {
    Tree(TreeShape),
    /// By its place among the reader's flows.
    Flow(usize),
    /// U − x.
    Stage(StageName),
}

/// A `stage` clause that has been read.
#[derive(Clone)]
pub struct WrittenStage {
    pub name: Ident,
    pub letter: Option<String>,
    pub terms: Vec<(Formula, Place)>,
    pub is_implicit: bool,
}

/// The vectors in a formula, each with the stage at which it is evaluated.
pub fn fields(formula: &Formula) -> impl Iterator<Item = (&Field, &Option<StageName>)> {
    formula.variables().filter_map(|atom| match atom {
        Atom::Field(field, at) => Some((field, at)),
        _ => None,
    })
}

/// Whether a formula has a stage in it, as a term or after `@`.
pub fn has_stage(formula: &Formula) -> bool {
    fields(formula).any(|(field, at)| at.is_some() || matches!(field, Field::Stage(_)))
}

impl Reader<'_> {
    pub fn stage(&mut self, definition: &StageDefinition) -> Checked<()> {
        let StageDefinition { name, letter, value } = definition;
        let place = self.stages.len();
        if place == STAGES {
            return Err(self.report.error(name, format!("a method has at most {STAGES} stages")));
        } else if let Some(letter) =
            letter.as_ref().filter(|own| self.names.contains_key(&text(own)))
        {
            let message =
                format!("`{letter}` is defined already; give the stage a letter of its own");
            let reported = self.report.error(letter, message);
            return self.define(name, Err(reported));
        }
        let letter = letter.as_ref().map(text);
        let own = StageName(place, letter.clone().map(Index::Letter));
        self.define(name, Ok(Formula::variable(Atom::Field(Field::Stage(own), None))))?;
        self.stages.push(WrittenStage {
            name: name.clone(),
            letter,
            terms: Vec::new(),
            is_implicit: false,
        });
        let terms = self.terms(value).and_then(|terms| {
            all(terms.iter().map(|(term, at)| self.check_own_uses(place, term, *at))).map(|_| terms)
        });
        match terms {
            Ok(terms) => self.stages[place].terms = terms,
            // Its uses then raise no more errors.
            Err(reported) => drop(self.names.insert(text(name), Err(reported))),
        }
        self.names[&text(name)].clone().map(drop)
    }

    /// Checks how a term of a stage uses that stage, and its letter.
    fn check_own_uses(&mut self, place: usize, term: &Formula, span: Place) -> Checked<()> {
        let WrittenStage { name, letter, is_implicit, .. } = &mut self.stages[place];
        for (field, at) in fields(term) {
            let is_here = at.as_ref().is_some_and(|at| at.0 == place);
            *is_implicit |= is_here;
            let problem = match (field, &letter) {
                (Field::Stage(other), _) if other.0 == place => format!(
                    "`{name}` is a term of itself; an implicit stage evaluates trees at itself, as in `h*g0@{name}`"
                ),
                (_, Some(_)) if is_here => format!(
                    "`{name}` has a letter and names itself, but only a stage without a letter can be implicit; \
                     write one stage for each Wiener process"
                ),
                (&Field::Flow(flow), Some(letter))
                    if self.flows[flow].iter().any(|term| has_letter(&term.0, letter)) =>
                {
                    format!(
                        "a flow sums its own letters, so it cannot hold the `{letter}` of `{name}`; write one stage for each Wiener process"
                    )
                }
                _ => continue,
            };
            return Err(self.report.error(span, problem));
        }
        Ok(())
    }

    /// The stage that `name` or `name(indices)` stands for, if it is one.
    pub fn stage_named(
        &mut self,
        name: &Ident,
        indices: Option<&[Expr]>,
        place: Place,
    ) -> Option<Checked<StageName>> {
        let stage = self.stages.iter().position(|stage| text(&stage.name) == text(name))?;
        if let Err(reported) = self.names[&text(name)] {
            return Some(Err(reported));
        }
        let problem = match (&self.stages[stage].letter, indices) {
            (None, None) => return Some(Ok(StageName(stage, None))),
            (Some(_), Some([index])) => match self.index(index) {
                Ok(Index::Number(0)) => format!(
                    "there is a stage `{name}` for each Wiener process, and they count from 1"
                ),
                index => return Some(index.map(|index| StageName(stage, Some(index)))),
            },
            (Some(letter), _) => format!(
                "each Wiener process has a stage `{name}`; say which, as in `{name}({letter})`"
            ),
            (None, Some(_)) => format!("the stage `{name}` has no letter; write `{name}` alone"),
        };
        Some(Err(self.report.error(place, problem)))
    }

    /// `terms@stage`.
    pub fn at(&mut self, terms: &Expr, stage: &Expr) -> Checked<Formula> {
        let (name, indices) = match &stage.kind {
            ExprKind::Call(name, indices) => (name, Some(&indices[..])),
            ExprKind::Name(name) => (name, None),
            _ => unreachable!("a name follows `@`"),
        };
        let formula = self.read(terms);
        let at = self
            .stage_named(name, indices, stage.place)
            .unwrap_or_else(|| Err(self.no_stage(name)));
        let (formula, at) = (formula?, at?);
        let problem = if has_stage(&formula) {
            "this has a stage in it already; `@` follows trees and flows that are not yet at one"
        } else if fields(&formula).next().is_none() {
            "`@` follows a tree, as in `h*g0@U`; a weight is the same at every stage"
        } else {
            return Ok(formula.rename(|atom| match atom {
                Atom::Field(field, _) => Atom::Field(field.clone(), Some(at.clone())),
                _ => atom.clone(),
            }));
        };
        Err(self.report.error(terms.place, problem))
    }

    pub fn flow(&mut self, field: &Expr) -> Checked<Formula> {
        let terms = self.terms(field)?;
        let is_plain = |term: &Formula| {
            !has_stage(term) && fields(term).all(|own| matches!(own.0, Field::Tree(_)))
        };
        if let Some((_, place)) = terms.iter().find(|term| !is_plain(&term.0)) {
            let message =
                "a flow is along weights times trees; to start it at a stage, write `flow(…)@U`";
            return Err(self.report.error(*place, message));
        }
        self.flows.push(terms);
        Ok(Formula::variable(Atom::Field(Field::Flow(self.flows.len() - 1), None)))
    }
}

fn has_letter(formula: &Formula, letter: &str) -> bool {
    formula
        .variables()
        .flat_map(Atom::indices)
        .any(|index| matches!(index, Index::Letter(own) if own == letter))
}
