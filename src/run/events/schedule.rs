//! The times that all the paths of a run land on: those of timed events, and those at which a
//! coefficient switches.

use std::rc::Rc;

use bseries_data::{Query, Rule};

use super::breaks::breaks;
use super::closure::Cue;
use super::rulebook::{Origin, Rulebook};
use crate::run::engine::Engine;
use crate::run::grid::Grid;
use crate::run::landing::Landing;
use crate::run::precise::Precise;
use crate::run::setup::Setup;
use crate::sde::Point;
use crate::step::system::Facts;
use crate::{Dual, Error};

/// The most stops of a run.
pub(super) const MOST_STOPS: usize = 1 << 22;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stop {
    pub time: f64,
    /// `None` where only a coefficient switches.
    pub event: Option<u32>,
}

/// The stops that lie ahead of a track.
#[derive(Clone)]
pub struct Timetable<'a> {
    stops: &'a [Stop],
    /// Where each of those lies on the track's grid.
    landings: Rc<[Landing]>,
    /// How many lie behind.
    taken: usize,
}

impl<'a> Timetable<'a> {
    pub fn new(setup: &'a Setup<'a>) -> Self {
        let stops = &setup.rules.stops;
        Self {
            stops,
            landings: stops.iter().map(|stop| Landing::new(stop.time, &setup.grid)).collect(),
            taken: 0,
        }
    }

    /// Goes back to the start, and takes the stops there.
    pub fn rewind(&mut self) -> &'a [Stop] {
        self.taken = 0;
        self.take(0, 0)
    }

    pub fn next(&self) -> Option<Landing> {
        self.landings.get(self.taken).copied()
    }

    /// The ticks of the stops that lie ahead in this step.
    pub fn within(&self, step: u64) -> impl Iterator<Item = u64> {
        self.landings[self.taken..].iter().take_while(move |at| at.step == step).map(|at| at.tick)
    }

    /// The most stops that one step has within it.
    pub fn most_within(&self) -> usize {
        let steps = self.landings.chunk_by(|a, b| a.step == b.step);
        steps.map(|all| all.iter().filter(|at| at.tick != 0).count()).fold(0, usize::max)
    }

    /// Takes the stops that fall on this tick of this step.
    pub fn take(&mut self, step: u64, tick: u64) -> &'a [Stop] {
        let first = self.taken;
        while self.next().is_some_and(|next| (next.step, next.tick) == (step, tick)) {
            self.taken += 1;
        }
        &self.stops[first..self.taken]
    }
}

pub(super) fn too_many() -> Error {
    let problem = "the steps would have to land on more than 4,194,304 times of events and switches: \
                   take a shorter span, a longer period or a thinner table";
    Error::Setting { name: "over", problem }
}

/// The values of a routine that reads only the time and the parameters.
pub(super) fn ask(model: &dyn Facts, query: Query, p: &[Dual], t: f64, out: &mut [Dual]) {
    out.fill(0.0.into());
    model.answer_once(query, Point::new(t.into(), p, &[], model.tables()), out);
}

/// The stops of a run over `span`, with these values of the model's parameters.
pub fn stops(
    engine: &Engine<'_>,
    book: &Rulebook,
    p: &[Dual],
    span @ [start, end]: [f64; 2],
) -> Result<Vec<Stop>, Error> {
    let (model, rounding) = (engine.model, Grid::rounding(start, end));
    let count = |rule: &(Rule, &str)| match rule.0 {
        Rule::At(count) => count as usize,
        other => usize::from(other == Rule::Every),
    };
    let mut numbers = vec![Dual::from(0.0); model.rules().iter().map(count).sum()];
    if !numbers.is_empty() {
        ask(model, Query::Times, p, start, &mut numbers);
    }
    let mut numbers = numbers.into_iter().map(Dual::value);
    let mut stops: Vec<Stop> =
        breaks(model, p, span)?.into_iter().map(|time| Stop { time, event: None }).collect();
    for (number, event) in (0..).zip(&book.events) {
        let cue = match event.origin {
            Origin::Closure(i) => engine.closures[i].handler.cue.clone(),
            Origin::Model(i) => match model.rules()[i].0 {
                Rule::At(count) => Cue::At(numbers.by_ref().take(count as usize).collect()),
                Rule::Every => Cue::Every(numbers.next().expect("each has its period")),
                _ => continue,
            },
        };
        // What falls on a later start belongs to the run that ended there.
        let is_within =
            |&t: &f64| (t > start + rounding || (t == 0.0 && start == 0.0)) && t <= end + rounding;
        let times = times(cue, span)?.into_iter().filter(is_within);
        stops.extend(times.map(|time| Stop { time: time.min(end), event: Some(number) }));
        if stops.len() > MOST_STOPS {
            return Err(too_many());
        }
    }
    // Events whose times differ by rounding act together, in their order. A switch takes their time.
    stops.sort_by(|a, b| a.time.total_cmp(&b.time));
    for together in stops.chunk_by_mut(|a, b| b.time - a.time <= rounding) {
        together.sort_by_key(|stop| (stop.event.is_none(), stop.event));
        let time = together[0].time;
        together.iter_mut().for_each(|stop| stop.time = time);
    }
    Ok(stops)
}

/// The times of a cue, with at least those in `span`.
fn times(cue: Cue, [start, end]: [f64; 2]) -> Result<Vec<f64>, Error> {
    match cue {
        Cue::At(times) if times.iter().any(|t| t.is_nan()) => Err(Error::Setting {
            name: "at",
            problem: "a time is NaN: check what it is computed from",
        }),
        Cue::At(times) => Ok(times),
        Cue::Every(period) if !(period > 0.0 && period.is_finite()) => {
            Err(Error::Setting { name: "every", problem: "a period must be positive and finite" })
        }
        Cue::Every(period) => {
            let (first, last) = ((start / period).floor().max(1.0), (end / period).ceil());
            if !(..=MOST_STOPS as f64 + 2.0).contains(&(last - first)) {
                return Err(too_many());
            }
            let (zero, period) = (Precise::simple_fraction(0.0), Precise::simple_fraction(period));
            Ok((0..(last - first + 1.0) as usize)
                .map(|k| zero.nearest(first + k as f64, period))
                .collect())
        }
        _ => Ok(Vec::new()),
    }
}
