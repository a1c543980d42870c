//! The routines of a model that is written out: its start, and its events and outputs by their queries.

use bseries::__private::{Point, Query};
use bseries::Real;
use bseries_codegen::Model;
use bseries_codegen::program::Input;

use super::subroutine::Subroutine;

pub struct Routines {
    pub start: Subroutine,
    pub exact: Option<Subroutine>,
    pub defect: Option<Subroutine>,
    /// At the [`place`] of each query that has one.
    by_query: Vec<Option<Subroutine>>,
}

#[inline(always)]
fn place(query: Query) -> usize {
    match query {
        Query::Screen => 0,
        Query::Detail => 1,
        Query::Sums => 2,
        Query::Start => 3,
        Query::Times => 4,
        Query::Breaks => 5,
        Query::Outputs => 6,
        Query::Direction(i) => 7 + 2 * i as usize,
        Query::Action(i) => 8 + 2 * i as usize,
    }
}

/// An input of such a routine. A wide number that is handed on by value goes through the stack several times over.
#[inline(always)]
pub fn read<'p, S: Real>(at: &'p Point<'_, S>, input: Input) -> &'p S {
    match input {
        Input::Time => &at.t,
        Input::Inside => &at.inside,
        Input::State(i) => &at.state[i],
        Input::Parameter(i) => &at.p[i],
        Input::Argument(i) => &at.arguments[i],
        _ => unreachable!("a rule has no such input"),
    }
}

impl Routines {
    pub fn new(model: &Model) -> Self {
        let mut by_query = Vec::new();
        for (query, routine) in &model.rules.routines {
            by_query.resize_with(by_query.len().max(place(*query) + 1), || None);
            by_query[place(*query)] = Some(Subroutine::new(routine.clone()));
        }
        Self {
            start: Subroutine::new(model.start()),
            exact: model.exact().map(Subroutine::new),
            defect: model.correlation_defect().map(Subroutine::new),
            by_query,
        }
    }

    #[inline(always)]
    pub fn get(&self, query: Query) -> Option<&Subroutine> {
        self.by_query.get(place(query))?.as_ref()
    }

    /// The memory that any query needs.
    pub fn room(&self) -> usize {
        self.by_query.iter().flatten().map(Subroutine::room).fold(0, usize::max)
    }
}
