//! What a `method` item asks to have proven.

use bseries_core::{Claim, Solver};
use proc_macro2::Ident;

use super::Written;
use super::ansatz::Ansatz;
use super::field::has_stage;
use super::formula::{Formula, Reader};
use super::written::sum;
use crate::report::{Checked, Place, all};
use crate::syntax::{Expr, ExprKind, text};

pub enum Implicit {
    Written(Option<Ansatz>),
    Stiff(Place),
}

/// All the formulas of an item.
pub struct Formulas {
    pub flows: Vec<Ansatz>,
    pub stages: Vec<(String, Ansatz)>,
    /// Whether a stage names itself, even one that is not used.
    pub has_implicit_stage: bool,
    pub explicit: Option<Ansatz>,
    pub implicit: Implicit,
    /// `None` without stages.
    pub written: Option<Written>,
}

pub struct ProofTask<'a> {
    pub name: &'a Ident,
    /// The method of the catalogue that it is.
    pub scheme: Option<&'a Ident>,
    pub claim: Claim,
    pub claim_place: Place,
    pub formulas: Formulas,
    pub unknowns: Vec<Ident>,
    /// Whether free unknowns are chosen for the least error.
    pub chooses: bool,
    pub solve: Option<(Solver, Option<u32>, Place)>,
}

impl Formulas {
    /// From the two parts, and the stages that `reader` has read.
    pub fn new(
        reader: &mut Reader<'_>,
        explicit: Option<&Expr>,
        implicit: Option<&Expr>,
    ) -> Checked<Self> {
        let is_stiff = |part: &&Expr| matches!(&part.kind, ExprKind::Name(word) if word == "stiff");
        let stiff = implicit.filter(is_stiff).map(|part| part.place);
        let parts = [explicit, implicit.filter(|_| stiff.is_none())];
        let parts = parts.map(|part| part.map(|part| reader.terms(part)).transpose());
        let (mut stages, mut expanded) = (Vec::new(), Vec::<Option<Formula>>::new());
        for stage in reader.stages.clone() {
            // A stage is no term of itself, so what stands for it there is never read.
            expanded.push(None);
            stages.push((
                text(&stage.name),
                Ansatz::new(&stage.terms, stage.letter.as_deref(), &expanded, reader)?,
            ));
            if !stage.is_implicit {
                expanded[stages.len() - 1] =
                    Some(reader.expanded(&sum(&stage.terms), &expanded, (&stage.name).into())?);
            }
        }
        let flows =
            all(reader.flows.clone().iter().map(|terms| Ansatz::new(terms, None, &[], reader)));
        let [explicit, implicit] = parts.each_ref().map(|part| {
            let terms = part.as_ref().map_err(|reported| *reported)?;
            terms.as_ref().map(|terms| Ansatz::new(terms, None, &expanded, reader)).transpose()
        });
        let (flows, explicit, implicit) = (flows?, explicit?, implicit?);
        let parts = parts.map(|part| part.ok().flatten().unwrap_or_default());
        if let Some((_, place)) = parts[1].iter().find(|term| has_stage(&term.0)) {
            let message = "the terms of `implicit` are evaluated at the new state; move one with a stage to `explicit`";
            return Err(reader.report.error(*place, message));
        } else if let (Some(stage), None) = (reader.stages.first(), &explicit) {
            let message = "a method with stages is checked, not derived; give its result, as in `explicit: h*g0@U + …;`";
            return Err(reader.report.error(&stage.name, message));
        }
        let written =
            (!stages.is_empty()).then(|| Written::new(reader, parts.map(|terms| sum(&terms))));
        let implicit = stiff.map_or(Implicit::Written(implicit), Implicit::Stiff);
        let has_implicit_stage = reader.stages.iter().any(|stage| stage.is_implicit);
        Ok(Self { flows, stages, has_implicit_stage, explicit, implicit, written })
    }

    /// Whether patterns cannot stand for some term.
    pub fn is_uneven(&self) -> bool {
        let implicit = if let Implicit::Written(ansatz) = &self.implicit { ansatz } else { &None };
        let stages = self.stages.iter().map(|stage| &stage.1);
        stages.chain(&self.flows).chain(&self.explicit).chain(implicit).any(Ansatz::is_uneven)
    }
}
