//! The routines of a model's events and outputs, by their queries.

use bseries::__private::{Point, Query, Rule};
use bseries::Real;
use bseries_codegen::program::{Input, Rules};

use super::subroutine::Subroutine;

pub struct Routines {
    pub outline: Vec<(Rule, String)>,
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

/// An input of such a routine.
#[inline(always)]
pub fn read<S: Real>(at: &Point<'_, S>, input: Input) -> S {
    match input {
        Input::Time => at.t,
        Input::Inside => at.inside,
        Input::State(i) => at.state[i],
        Input::Parameter(i) => at.p[i],
        Input::Argument(i) => at.arguments[i],
        _ => unreachable!("a rule has no such input"),
    }
}

impl Routines {
    pub fn new(rules: &Rules) -> Self {
        let mut by_query = Vec::new();
        for (query, routine) in &rules.routines {
            by_query.resize_with(by_query.len().max(place(*query) + 1), || None);
            by_query[place(*query)] = Some(Subroutine::new(routine.clone()));
        }
        Self { outline: rules.outline.clone(), by_query }
    }

    #[inline(always)]
    pub fn get(&self, query: Query) -> Option<&Subroutine> {
        self.by_query.get(place(query))?.as_ref()
    }

    /// The memory that any of them needs.
    pub fn room(&self) -> usize {
        self.by_query.iter().flatten().map(Subroutine::room).fold(0, usize::max)
    }
}
