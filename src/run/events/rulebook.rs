//! All that a run has beyond its steps, from the model's outline and from the program's closures.

use std::sync::atomic::{AtomicBool, Ordering};

use bseries_data::Rule;

use super::closure::Cue;
use super::schedule::Stop;
use crate::Error;
use crate::run::engine::Engine;

/// Where something comes from: an entry of the model's outline, or one of the engine's closures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    Model(usize),
    Closure(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Threshold { strict: bool },
    Switch,
    Wall { state: usize, upper: bool },
    Record,
}

#[derive(Clone, Copy)]
pub struct Watched {
    pub role: Role,
    pub stream: u32,
    /// `None` if it may read any state.
    pub family: Option<u32>,
    /// `None` unless it is a threshold of the model.
    pub drivers: Option<u32>,
    pub origin: Origin,
}

pub enum Trigger {
    /// The condition, in postfix form.
    When(Vec<Rule>),
    /// Any change in the side of this watched function.
    Touch(usize),
    Timed,
    /// The number of its sum.
    Jump(usize),
}

pub struct Event {
    pub trigger: Trigger,
    pub origin: Origin,
    /// The arguments of its action.
    pub randoms: Vec<Rule>,
}

#[derive(Default)]
pub struct Rulebook {
    /// Whether an action has drawn a random number. Only running a closure shows that.
    pub has_drawn: AtomicBool,
    /// The model's own come first, here and in the next two.
    pub watched: Vec<Watched>,
    /// The integrals, and then the rates.
    pub sums: Vec<Origin>,
    pub events: Vec<Event>,
    pub integrals: usize,
    /// The lower and the upper wall of each state that has both.
    pub corridors: Vec<[usize; 2]>,
    /// Whether a sum needs ξ₁.
    pub has_noisy_sums: bool,
    pub has_closures: bool,
    /// The arguments of the start value's routine, if it has one.
    pub start: Option<Vec<Rule>>,
    /// The entry of each output in the outline.
    pub outputs: Vec<usize>,
    /// In the order of their times.
    pub stops: Vec<Stop>,
}

impl Role {
    /// Whether the comparison holds where the function has this value.
    pub fn holds(self, value: f64) -> bool {
        value < 0.0 || (value == 0.0 && self == Self::Threshold { strict: false })
    }
}

impl Watched {
    /// Whether an interval is cut where it reaches zero.
    pub fn cuts(&self) -> bool {
        matches!(self.role, Role::Threshold { .. } | Role::Switch)
    }

    /// Whether the two are thresholds that no Wiener process drives both of.
    pub fn is_independent(&self, other: &Self) -> bool {
        self.drivers.zip(other.drivers).is_some_and(|(a, b)| a != b)
    }

    pub fn shares_states(&self, other: &Self) -> bool {
        self.family.zip(other.family).is_none_or(|(a, b)| a == b)
    }
}

impl Trigger {
    /// The lanes in which the condition holds, given those in which each comparison does.
    pub fn holds(&self, comparison: impl Fn(usize) -> u64) -> u64 {
        /// The value of the last term of `postfix`, which is taken off.
        fn last(postfix: &mut &[Rule], comparison: &impl Fn(usize) -> u64) -> u64 {
            let (mut all, mut any, mut open) = (u64::MAX, 0, 1);
            let operator = *postfix.last().expect("a condition is whole");
            // A chain of one operator is taken in a loop, so only brackets recurse.
            while open > 0 {
                let value = match *postfix.last().expect("a condition is whole") {
                    Rule::Holds(w) => {
                        postfix.split_off_last();
                        comparison(w as usize)
                    }
                    next if next == operator => {
                        postfix.split_off_last();
                        open += 1;
                        continue;
                    }
                    _ => last(postfix, comparison),
                };
                (all, any, open) = (all & value, any | value, open - 1);
            }
            if operator == Rule::And { all } else { any }
        }
        match self {
            Self::When(postfix) => match postfix[..] {
                [Rule::Holds(w)] => comparison(w as usize),
                _ => last(&mut &postfix[..], &comparison),
            },
            Self::Touch(w) => comparison(*w),
            Self::Timed | Self::Jump(_) => 0,
        }
    }

    /// The watched functions that the condition compares.
    pub fn compared(&self) -> impl Iterator<Item = usize> {
        let (postfix, touched) = match self {
            Self::When(postfix) => (&postfix[..], None),
            Self::Touch(w) => (&[][..], Some(*w)),
            Self::Timed | Self::Jump(_) => (&[][..], None),
        };
        let compared =
            |rule: &Rule| if let Rule::Holds(w) = rule { Some(*w as usize) } else { None };
        postfix.iter().filter_map(compared).chain(touched)
    }
}

impl Rulebook {
    /// All but the stops.
    pub fn new(engine: &Engine<'_>) -> Result<Self, Error> {
        let mut book = Self::default();
        engine.model.rules().iter().enumerate().for_each(|(i, rule)| book.read(rule.0, i));
        for (i, closure) in engine.closures.iter().enumerate() {
            book.add(&closure.handler.cue, Origin::Closure(i), engine.model.states())?;
        }
        let mut walls: Vec<_> = (book.watched.iter().enumerate())
            .filter_map(|(w, own)| {
                if let Role::Wall { state, upper } = own.role {
                    Some((state, upper, w))
                } else {
                    None
                }
            })
            .collect();
        walls.sort_unstable();
        for walls in walls.chunk_by(|a, b| a.0 == b.0) {
            let (lower, upper) = walls.split_at(walls.partition_point(|wall| !wall.1));
            book.corridors
                .extend(lower.iter().flat_map(|low| upper.iter().map(|high| [low.2, high.2])));
        }
        if engine.parts > 1 {
            book.keep_to_derivatives(engine)?;
        }
        Ok(book)
    }

    fn event(&mut self, trigger: Trigger, origin: Origin) {
        self.sums.extend(matches!(trigger, Trigger::Jump(_)).then_some(origin));
        self.events.push(Event { trigger, origin, randoms: Vec::new() });
    }

    fn read(&mut self, rule: Rule, index: usize) {
        let origin = Origin::Model(index);
        let drivers = if let Rule::Threshold { drivers, .. } = rule { Some(drivers) } else { None };
        let mut watch = |role, stream, family| {
            self.watched.push(Watched { role, stream, family: Some(family), drivers, origin })
        };
        match rule {
            Rule::Threshold { strict, stream, family, .. } => {
                watch(Role::Threshold { strict }, stream, family)
            }
            Rule::Switch => watch(Role::Switch, 0, u32::MAX),
            Rule::Wall { state, upper, stream, family } => {
                watch(Role::Wall { state: state as usize, upper }, stream, family)
            }
            Rule::Record { stream, family } => watch(Role::Record, stream, family),
            Rule::Integral => {
                self.sums.push(origin);
                self.integrals += 1;
            }
            Rule::NoisySums => self.has_noisy_sums = true,
            Rule::When => self.event(Trigger::When(Vec::new()), origin),
            Rule::At(_) | Rule::Every => self.event(Trigger::Timed, origin),
            Rule::Jump => self.event(Trigger::Jump(self.sums.len()), origin),
            Rule::Holds(_) | Rule::And | Rule::Or => {
                if let Some(Event { trigger: Trigger::When(postfix), .. }) = self.events.last_mut()
                {
                    postfix.push(rule);
                }
            }
            Rule::Start => self.start = Some(Vec::new()),
            Rule::Normal(_) | Rule::Uniform(_) => match self.events.last_mut() {
                Some(event) => event.randoms.push(rule),
                None => self.start.get_or_insert_default().push(rule),
            },
            Rule::Normals(first, count) => self
                .start
                .get_or_insert_default()
                .extend((0..count).map(|k| Rule::Normal(first + k))),
            Rule::Uniforms(first, count) => self
                .start
                .get_or_insert_default()
                .extend((0..count).map(|k| Rule::Uniform(first + k))),
            Rule::Output { .. } => self.outputs.push(index),
            _ => {}
        }
    }

    fn add(&mut self, cue: &Cue, origin: Origin, states: usize) -> Result<(), Error> {
        let next = self.watched.len();
        let mut watch = |role| {
            self.watched.push(Watched {
                role,
                stream: next as u32,
                family: None,
                drivers: None,
                origin,
            })
        };
        match *cue {
            Cue::Wall { state, level, .. } if state >= states || !level.is_finite() => {
                let problem = "give the index of a state, and bounds that are not NaN";
                return Err(Error::Setting { name: "reflect", problem });
            }
            Cue::Wall { state, upper, .. } => watch(Role::Wall { state, upper }),
            Cue::Touch | Cue::Fall => {
                watch(Role::Threshold { strict: false });
                let is_touch = *cue == Cue::Touch;
                self.event(
                    if is_touch {
                        Trigger::Touch(next)
                    } else {
                        Trigger::When(vec![Rule::Holds(next as u32)])
                    },
                    origin,
                );
            }
            Cue::Jump => self.event(Trigger::Jump(self.sums.len()), origin),
            Cue::At(_) | Cue::Every(_) => self.event(Trigger::Timed, origin),
        }
        self.has_closures = true;
        Ok(())
    }

    /// Refuses what a pathwise derivative would miss. The outputs, which no sensitivity reads, are dropped.
    fn keep_to_derivatives(&mut self, engine: &Engine<'_>) -> Result<(), Error> {
        let jumps =
            |rule: &(Rule, &str)| matches!(rule.0, Rule::Discontinuous { .. } | Rule::Abrupt);
        let problem = "derivatives do not flow through the time of an event";
        if let Some(closure) = engine.closures.first() {
            let problem = if closure.probe.is_some() {
                problem
            } else {
                "derivatives do not flow through a closure"
            };
            return Err(Error::Setting { name: closure.handler.name(), problem });
        } else if self.watched.iter().any(|watched| watched.role != Role::Record)
            || self.sums.len() > self.integrals
            || engine.model.rules().iter().any(jumps)
        {
            let problem = "derivatives do not flow through a `when`, a `jump`, a wall, or a switch that \
                           depends on the state: take the difference of two runs with one seed";
            return Err(Error::Setting { name: "Sensitivity", problem });
        }
        (self.watched, self.sums, self.outputs) = Default::default();
        (self.integrals, self.has_noisy_sums) = (0, false);
        Ok(())
    }

    /// Whether anything is followed within the steps.
    pub fn follows_steps(&self) -> bool {
        !(self.watched.is_empty() && self.sums.is_empty())
    }

    /// Whether there is nothing for a track to do but to step.
    pub fn is_empty(&self) -> bool {
        !self.follows_steps() && self.stops.is_empty() && self.outputs.is_empty()
    }

    /// Whether a state may change other than by a step, or a path may stop.
    pub fn acts(&self) -> bool {
        !self.events.is_empty()
            || self.watched.iter().any(|watched| matches!(watched.role, Role::Wall { .. }))
    }

    /// The numbers of the events that may or may not fire.
    pub fn untimed(&self) -> impl Iterator<Item = usize> {
        (0..self.events.len())
            .filter(|&event| !matches!(self.events[event].trigger, Trigger::Timed))
    }

    pub fn has_random_start(&self) -> bool {
        self.start.as_ref().is_some_and(|randoms| !randoms.is_empty())
    }

    /// Whether paths differ even without noise.
    pub fn is_random(&self) -> bool {
        let draws =
            |event: &Event| !event.randoms.is_empty() || matches!(event.trigger, Trigger::Jump(_));
        self.events.iter().any(draws)
            || self.has_random_start()
            || self.has_drawn.load(Ordering::Relaxed)
    }
}
