//! The transposes of the pieces of a run's paths.

use core::ops::Range;

use bseries_data::{Query, Rule, sums};

use super::assemble::{Listing, assemble};
use super::refusals::{ABRUPT, SCHEDULED, SINGULAR, admit, refuse};
use super::singular::singular;
use super::start::{Slope, slopes_of_start};
use super::tracer::Tracer;
use super::transpose::{Wanted, transpose};
use crate::Error;
use crate::number::Trace;
use crate::run::events::skim::increment;
use crate::run::inputs::Place;
use crate::run::setup::Setup;
use crate::run::stepper::EXTRA_ITERATIONS;
use crate::sde::Point;
use crate::step::phases::At;

/// The most operations of a step, and four times as many of its transpose.
const MOST_NODES: usize = 1 << 22;

/// Where the inputs of all the listings lie. A *slope* is the derivative of the output by a number.
pub struct Slots {
    constants: Range<usize>,
    pub parameters: Range<usize>,
    constant_slopes: Range<usize>,
    /// Those of the model's parameters.
    parameter_slopes: Range<usize>,
    state_slopes: Range<usize>,
    integral_slopes: Range<usize>,
    /// 1 for the output that is wanted, and 0 for the others.
    pub seeds: Range<usize>,
    pub state: Range<usize>,
    /// The integrals and the modes of a step, or the arguments of a routine.
    pub given: Range<usize>,
    /// The start and the end of a step; or the time of a routine, and one inside.
    pub times: usize,
    pub length: usize,
}

impl Slots {
    /// The slopes that last from one stretch to the next: by the parameters, the state and the integrals.
    pub fn kept(&self) -> Range<usize> {
        self.parameter_slopes.start..self.integral_slopes.end
    }

    pub fn all_slopes(&self) -> Range<usize> {
        self.constant_slopes.start..self.integral_slopes.end
    }
}

/// The gradient of a run.
pub struct Reversal {
    pub slots: Slots,
    /// The length of the memory that the listings work in.
    pub room: usize,
    /// Writes the constants.
    pub prepare: Listing,
    /// Moves their slopes to those of the parameters.
    pub unprepare: Listing,
    /// With the method's own iterations, and with further ones if there are such.
    pub steps: Vec<Listing>,
    pub actions: Vec<Listing>,
    pub outputs: Listing,
    /// What derivatives are taken by: the model's parameters, and then the states.
    pub inputs: Vec<Place>,
    /// Why there is no derivative by each.
    refusals: Vec<Option<&'static str>>,
    /// Whether each output jumps.
    pub is_abrupt: Vec<bool>,
    /// Unless the start is random.
    pub start: Vec<Slope>,
}

struct Builder<'a> {
    setup: &'a Setup<'a>,
    tracer: &'a dyn Tracer,
    slots: Slots,
    room: usize,
}

/// Some inputs, the slots of their slopes, and whether those are added to.
type Target<'a> = (&'a Range<usize>, &'a Range<usize>, bool);

impl Builder<'_> {
    /// The transpose of what `f` makes of the slots. `seeds` has the slopes by its results.
    fn listing(
        &self,
        (seeds, may_mask): (&[&Range<usize>], bool),
        targets: &[Target<'_>],
        room: &mut usize,
        f: &mut dyn FnMut(&[Trace]) -> Vec<Trace>,
    ) -> Result<Listing, Error> {
        let (mut wanted, mut homes, mut moves) = (Vec::new(), Vec::new(), vec![false; self.room]);
        for &(inputs, slopes, adds) in targets {
            for (input, slope) in inputs.clone().zip(slopes.clone()) {
                wanted.push(Wanted { input, so_far: adds.then_some(slope) });
                homes.push(slope);
                moves[input] = true;
            }
        }
        let (seeds, tables) = (
            Vec::from_iter(seeds.iter().copied().cloned().flatten()),
            self.setup.engine.model.tables(),
        );
        let tape = Trace::record_within(MOST_NODES, &mut moves.into_iter(), tables, f);
        match tape.and_then(|tape| {
            transpose((&tape, tables), (&seeds, may_mask), &wanted, 4 * MOST_NODES)
        }) {
            Some(tape) => Ok(assemble(&tape, &homes, room)),
            None => refuse(
                "a step has more than 4,194,304 operations, with its linear solves: take an explicit method, or fewer states",
            ),
        }
    }

    fn point<'p>(
        &'p self,
        all: &'p [Trace],
        times: [Trace; 2],
        state: &'p [Trace],
        arguments: &'p [Trace],
    ) -> Point<'p, Trace> {
        let p = &all[self.slots.parameters.start..][..self.slots.parameter_slopes.len()];
        Point {
            t: times[0],
            inside: times[1],
            p,
            state,
            arguments,
            tables: self.setup.engine.model.tables(),
        }
    }

    /// The new state, and what each integral gains.
    fn step(&self, all: &[Trace], iterations: u32) -> Vec<Trace> {
        let (Self { slots, tracer, setup, .. }, model) = (self, self.setup.engine.model);
        let (t, t_next, state) =
            (all[slots.times], all[slots.times + 1], &all[slots.state.clone()]);
        let (integrals, modes) =
            all[slots.given.clone()].split_at(model.scheme().noise.words.len() * setup.copies);
        let constants = &all[slots.constants.clone()];
        let mut next = tracer.step(
            At { t, t_next, constants, state, integrals, tables: model.tables(), solve: 0 },
            iterations,
        );
        if setup.rules.integrals > 0 {
            let [start, end] = [(t, state), (t_next, &next[..])].map(|(time, state)| {
                let at = self.point(all, [time, (t + t_next) * 0.5], state, modes);
                tracer.answer(Query::Sums, at, &[], setup.rules.integrals * sums::SLOTS)
            });
            let ends = start.as_chunks().0.iter().zip(end.as_chunks().0);
            next.extend(ends.map(|(&start, &end)| {
                increment([start, end], all[slots.length], !model.scheme().stiff)
            }));
        }
        next
    }

    fn routine(&self, all: &[Trace], query: Query, keeps_state: bool, count: usize) -> Vec<Trace> {
        let Slots { state, given, times, .. } = &self.slots;
        let state = &all[state.clone()];
        let at = self.point(all, [all[*times], all[times + 1]], state, &all[given.clone()]);
        self.tracer.answer(query, at, if keeps_state { state } else { &[] }, count)
    }

    /// Whether each of the model's parameters is [`singular`] in any piece of a path.
    fn singular(&self) -> Vec<bool> {
        let (Self { setup, slots, tracer, .. }, tables) = (self, self.setup.engine.model.tables());
        let (count, events) = (slots.parameter_slopes.len(), 0..setup.rules.events.len() as u32);
        let pieces = &mut |inputs: &[Trace]| {
            let mut all = inputs[count..].to_vec();
            all[slots.parameters.clone()]
                .iter_mut()
                .zip(&setup.parameters)
                .for_each(|(own, &p)| *own = Trace::Known(p));
            all[slots.parameters.start..][..count].copy_from_slice(&inputs[..count]);
            all[slots.length] = Trace::Known(setup.grid.h);
            let constants = tracer.prepare(all[slots.length], &all[slots.parameters.clone()]);
            all[slots.constants.clone()].copy_from_slice(&constants);
            let actions = events.clone().flat_map(|event| {
                self.routine(&all, Query::Action(event), true, slots.state.len() + 1)
            });
            let outputs = self.routine(&all, Query::Outputs, false, slots.seeds.len());
            self.step(&all, 0).into_iter().chain(actions).chain(outputs).collect()
        };
        let tape =
            Trace::record(&mut (0..count + self.room).map(|input| input < count), tables, pieces);
        singular(&tape.expect("each piece has been recorded"), tables, &setup.parameters[..count])
    }
}

impl Reversal {
    pub fn new(setup: &Setup<'_>) -> Result<Self, Error> {
        admit(setup)?;
        let (model, rules) = (setup.engine.model, &setup.rules);
        let tracer = setup.engine.tracer.as_deref().expect("a request for a gradient makes one");
        let (n, mut end) = (model.states(), 0);
        let mut take = |len: usize| {
            end += len;
            end - len..end
        };
        let of_step = model.scheme().noise.words.len() * setup.copies
            + usize::from(rules.has_noisy_sums) * model.noises();
        let given = rules
            .events
            .iter()
            .map(|event| event.randoms.len())
            .fold(of_step.max(1 + rules.integrals), usize::max);
        let slots = Slots {
            constants: take(tracer.constants()),
            parameters: take(model.parameters()),
            constant_slopes: take(tracer.constants()),
            parameter_slopes: take(model.model_parameters()),
            state_slopes: take(n),
            integral_slopes: take(rules.integrals),
            seeds: take(rules.outputs.len()),
            state: take(n),
            given: take(given),
            times: take(2).start,
            length: take(1).start,
        };
        let (builder, mut room) = (Builder { setup, tracer, slots, room: end }, end);
        let s = &builder.slots;
        let (by_parameters, by_state) =
            ((&s.parameters, &s.parameter_slopes, true), (&s.state, &s.state_slopes, false));

        let prepared =
            &mut |all: &[Trace]| tracer.prepare(all[s.length], &all[s.parameters.clone()]);
        // The constants are no inputs of this one, so it leaves zeros as their slopes.
        let targets = [by_parameters, (&s.constants, &s.constant_slopes, false)];
        let unprepare =
            builder.listing((&[&s.constant_slopes], true), &targets, &mut room, prepared)?;
        let tape = Trace::record(&mut core::iter::repeat_n(false, end), model.tables(), prepared);
        let prepare = assemble(
            &tape.expect("it has been recorded"),
            &Vec::from_iter(s.constants.clone()),
            &mut room,
        );

        let own = model.scheme().solver.map_or(0, |(_, count)| count);
        let counts = [own]
            .into_iter()
            .chain((own > 0 && setup.settings.recovery).then_some(own + EXTRA_ITERATIONS));
        let targets = [by_parameters, by_state, (&s.constants, &s.constant_slopes, true)];
        let steps = counts.map(|count| {
            let seeds = [&s.state_slopes, &s.integral_slopes];
            builder
                .listing((&seeds, false), &targets, &mut room, &mut |all| builder.step(all, count))
        });
        let steps = steps.collect::<Result<_, _>>()?;
        let actions = (0..rules.events.len() as u32).map(|event| {
            let acted =
                &mut |all: &[Trace]| builder.routine(all, Query::Action(event), true, n + 1);
            builder.listing(
                (&[&s.state_slopes], false),
                &[by_parameters, by_state],
                &mut room,
                acted,
            )
        });
        let actions = actions.collect::<Result<_, _>>()?;
        let totals = s.given.start + 1..s.given.end;
        let targets = [by_parameters, by_state, (&totals, &s.integral_slopes, false)];
        let read =
            &mut |all: &[Trace]| builder.routine(all, Query::Outputs, false, rules.outputs.len());
        let outputs = builder.listing((&[&s.seeds], true), &targets, &mut room, read)?;

        let inputs = Vec::from_iter(
            (0..model.model_parameters()).map(Place::Parameter).chain((0..n).map(Place::State)),
        );
        let mut refusals =
            Vec::from_iter(builder.singular().into_iter().map(|own| own.then_some(SINGULAR)));
        refusals.resize(inputs.len(), None);
        let mut is_abrupt = vec![false; rules.outputs.len()];
        for rule in model.rules() {
            match rule.0 {
                Rule::Scheduled(i) => refusals[i as usize] = Some(SCHEDULED),
                Rule::AbruptOutput(i) => is_abrupt[i as usize] = true,
                _ => {}
            }
        }
        let start = if setup.varies() { Vec::new() } else { slopes_of_start(setup, None) };
        let slots = builder.slots;
        Ok(Self {
            slots,
            room,
            prepare,
            unprepare,
            steps,
            actions,
            outputs,
            inputs,
            refusals,
            is_abrupt,
            start,
        })
    }

    /// The slots that hold constant numbers.
    pub fn numbers(&self) -> impl Iterator<Item = (usize, f64)> {
        let listings = [&self.prepare, &self.unprepare, &self.outputs]
            .into_iter()
            .chain(&self.steps)
            .chain(&self.actions);
        listings.flat_map(|listing| listing.numbers.iter().copied())
    }

    /// How many derivatives a path has: those of the first output by each input, and so on.
    pub fn derivatives(&self) -> usize {
        self.is_abrupt.len() * self.inputs.len()
    }

    /// Why one of them is not taken.
    pub fn refusal(&self, derivative: usize) -> Option<&'static str> {
        match (derivative / self.inputs.len(), derivative % self.inputs.len()) {
            (output, _) if self.is_abrupt[output] => Some(ABRUPT),
            (_, input) => self.refusals[input],
        }
    }
}
