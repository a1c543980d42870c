//! What a `method` item asks to have proven.

use bseries_core::{Claim, Solver};
use proc_macro2::Ident;

use super::ansatz::Ansatz;
use crate::report::Place;

pub enum Implicit {
    Written(Option<Ansatz>),
    Stiff(Place),
}

pub struct ProofTask<'a> {
    pub name: &'a Ident,
    pub claim: Claim,
    pub claim_place: Place,
    pub explicit: Option<Ansatz>,
    pub implicit: Implicit,
    pub unknowns: Vec<Ident>,
    pub solve: Option<(Solver, Option<u32>, Place)>,
}
