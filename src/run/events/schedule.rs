//! The times that all the paths of a run land on: those of timed events, and those at which a
//! coefficient switches.

use bseries_data::{Lookup, Query, Rule};

use super::closure::Cue;
use super::rulebook::{Origin, Rulebook};
use crate::run::engine::Engine;
use crate::run::grid::Grid;
use crate::run::outputs::Landing;
use crate::run::precise::Precise;
use crate::run::setup::Setup;
use crate::sde::Point;
use crate::step::system::Facts;
use crate::{Dual, Error};

/// The most stops of a run.
const MOST_STOPS: usize = 1 << 22;
/// The fewest and the most intervals in which breaks are looked for.
const SAMPLES: [usize; 2] = [64, 1 << 24];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stop {
    pub time: f64,
    /// `None` where only a coefficient switches.
    pub event: Option<u32>,
}

/// The stops that lie ahead of a track.
pub struct Timetable<'a> {
    setup: &'a Setup<'a>,
    ahead: &'a [Stop],
    next: Option<Landing>,
}

impl<'a> Timetable<'a> {
    pub fn new(setup: &'a Setup<'a>) -> Self {
        Self { setup, ahead: &[], next: None }
    }

    fn go_to(&mut self, ahead: &'a [Stop]) {
        (self.ahead, self.next) =
            (ahead, ahead.first().map(|stop| Landing::new(stop.time, &self.setup.grid)));
    }

    /// Goes back to the start, and takes the stops there.
    pub fn rewind(&mut self) -> &'a [Stop] {
        self.go_to(&self.setup.rules.stops);
        self.take(0, 0)
    }

    pub fn next(&self) -> Option<Landing> {
        self.next
    }

    /// The ticks of the stops that lie ahead in this step.
    pub fn within(&self, step: u64) -> impl Iterator<Item = u64> {
        let landings = self.ahead.iter().map(|stop| Landing::new(stop.time, &self.setup.grid));
        landings.take_while(move |at| at.step == step).map(|at| at.tick)
    }

    /// The most stops that one step has within it.
    pub fn most_within(&self) -> usize {
        let (grid, mut last, mut most) = (&self.setup.grid, (0, 0), 0);
        for at in self
            .setup
            .rules
            .stops
            .iter()
            .map(|stop| Landing::new(stop.time, grid))
            .filter(|at| at.tick != 0)
        {
            last = (at.step, if at.step == last.0 { last.1 + 1 } else { 1 });
            most = most.max(last.1);
        }
        most
    }

    /// Takes the stops that fall on this tick of this step.
    pub fn take(&mut self, step: u64, tick: u64) -> &'a [Stop] {
        let all = self.ahead;
        while self.next.is_some_and(|next| (next.step, next.tick) == (step, tick)) {
            self.go_to(&self.ahead[1..]);
        }
        &all[..all.len() - self.ahead.len()]
    }
}

fn too_many() -> Error {
    let problem = "the steps would have to land on more than 4,194,304 times of events and switches: \
                   take a shorter span, a longer period or a thinner table";
    Error::Setting { name: "until", problem }
}

/// The values of a routine that reads only the time and the parameters.
fn ask(model: &dyn Facts, query: Query, p: &[Dual], t: f64, out: &mut [Dual]) {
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

/// The functions of t that switches read. Each has a label that is constant between its breaks.
struct Switches<'a> {
    model: &'a dyn Facts,
    p: &'a [Dual],
    kinds: Vec<Rule>,
}

/// A time, and the value of each function there.
#[derive(Clone)]
struct Snapshot(f64, Vec<Dual>);

impl Switches<'_> {
    fn read(&self, t: f64) -> Snapshot {
        let mut values = vec![Dual::from(0.0); self.kinds.len()];
        ask(self.model, Query::Breaks, self.p, t, &mut values);
        Snapshot(t, values)
    }

    fn table(&self, table: u32) -> &Lookup<'_> {
        &self.model.tables()[table as usize]
    }

    fn label(&self, i: usize, at: &Snapshot) -> i64 {
        match (self.kinds[i], at.1[i].value()) {
            (Rule::Sign, value) => i64::from(value < 0.0),
            (Rule::Piece { table, argument }, value) => {
                self.table(table).piece_of(argument as usize, value) as i64
            }
            (_, value) => value.floor() as i64,
        }
    }

    /// Where a function would have a break between two times, if it were linear. `None` if no label differs.
    fn guess(&self, a: &Snapshot, b: &Snapshot) -> Option<f64> {
        let i = (0..self.kinds.len()).find(|&i| self.label(i, a) != self.label(i, b))?;
        let below = (i128::from(self.label(i, a)) + i128::from(self.label(i, b)) - 1).div_euclid(2);
        let level = match self.kinds[i] {
            Rule::Sign => 0.0,
            Rule::Piece { table, argument } => {
                self.table(table).axes[argument as usize][below as usize]
            }
            _ => (below + 1) as f64,
        };
        let [from, to] = [a, b].map(|end| end.1[i].value());
        Some(a.0 + (b.0 - a.0) * ((level - from) / (to - from)))
    }

    /// Adds the breaks between two times at which some label differs, each to the last bit.
    fn bisect(
        &self,
        mut left: Snapshot,
        right: Snapshot,
        found: &mut Vec<f64>,
    ) -> Result<(), Error> {
        let mut pending = vec![right];
        // Every third split is in the middle, which bounds their number for any function.
        let mut splits = 0;
        while let Some(right) = pending.pop() {
            match self.guess(&left, &right) {
                Some(guess) if left.0.next_up() < right.0 => {
                    splits += 1;
                    let t = if splits % 3 == 0 || guess.is_nan() {
                        left.0.midpoint(right.0)
                    } else {
                        guess
                    };
                    let middle = self.read(t.clamp(left.0.next_up(), right.0.next_down()));
                    pending.extend([right, middle]);
                }
                guess => {
                    found.extend(guess.map(|_| right.0));
                    left = right;
                }
            }
            if found.len() > MOST_STOPS {
                return Err(too_many());
            }
        }
        Ok(())
    }

    /// The time at which a function turns, between the first and the last of three samples that show it.
    fn turn(&self, i: usize, samples: [&Snapshot; 3]) -> Option<f64> {
        let [a, b, c] = samples.map(|sample| sample.1[i].value());
        let sign = if b < a && b <= c {
            1.0
        } else if b > a && b >= c {
            -1.0
        } else {
            return None;
        };
        let (mut low, mut high) = (samples[0].0, samples[2].0);
        for _ in 0..64 {
            let inner = [0.45, 0.55].map(|share| low + share * (high - low));
            let [early, late] = inner.map(|t| sign * self.read(t).1[i].value());
            if early < late { high = inner[1] } else { low = inner[0] }
        }
        Some(low)
    }

    /// The breaks that so many samples show. A narrow pulse shows as a turn of its function.
    fn search(&self, [start, end]: [f64; 2], samples: usize) -> Result<Vec<f64>, Error> {
        // Uneven, so that no period hides between them, and with one close to each end.
        let uneven = (0..samples).map(|k| {
            (k as f64 + 0.25 + 0.5 * (k as f64 * 0.618_033_988_75).fract()) / samples as f64
        });
        let shares = [0.0, 1e-9].into_iter().chain(uneven).chain([1.0 - 1e-9]);
        let mut times: Vec<f64> =
            shares.map(|share| start + share * (end - start)).chain([end]).collect();
        let [mut a, mut b] = [times[0], times[1]].map(|t| self.read(t));
        for k in 2..times.len() {
            let c = self.read(times[k]);
            let is_even = |&i: &usize| {
                self.label(i, &a) == self.label(i, &b) && self.label(i, &b) == self.label(i, &c)
            };
            times.extend(
                (0..self.kinds.len()).filter(is_even).filter_map(|i| self.turn(i, [&a, &b, &c])),
            );
            (a, b) = (b, c);
        }
        times.sort_by(f64::total_cmp);
        let (mut left, mut found) = (self.read(start), Vec::new());
        for right in times[1..].iter().map(|&t| self.read(t)) {
            if self.guess(&left, &right).is_some() {
                self.bisect(left, right.clone(), &mut found)?;
            }
            left = right;
        }
        // Rounding may make a label flicker at its break.
        found.dedup_by(|later, earlier| *later - *earlier <= Grid::rounding(start, end));
        Ok(found)
    }
}

/// The times in `span` at which a label changes. The samples are made denser until they show no more.
fn breaks(model: &dyn Facts, p: &[Dual], span: [f64; 2]) -> Result<Vec<f64>, Error> {
    let kinds = model.rules().iter().map(|rule| rule.0);
    let kinds: Vec<Rule> = kinds
        .filter(|rule| matches!(rule, Rule::Sign | Rule::Floor | Rule::Piece { .. }))
        .collect();
    if kinds.is_empty() {
        return Ok(Vec::new());
    }
    let (switches, mut samples) = (Switches { model, p, kinds }, SAMPLES[0]);
    let mut found = switches.search(span, samples)?;
    while samples < SAMPLES[1] {
        samples *= 4;
        let more = switches.search(span, samples)?;
        if more.len() <= found.len() {
            return Ok(found);
        }
        found = more;
    }
    Err(too_many())
}
