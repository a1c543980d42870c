//! The loop of steps: the only code that is compiled for each method, model and number type.
//!
//! Everything above it works on `f64` tables, in which a row has one entry for each lane.

// Indexed loops over a constant range unroll, which lets a small system stay in registers.
#![allow(clippy::needless_range_loop)]

use super::call::{self, Call};
use crate::Real;
use crate::number::parts::{Parts, lift_all, read, read_all, view, view_mut, write, write_all};
use crate::number::{Lanes, vectorized};
use crate::step::guard::{self, Examiner, Limits, Screen};
use crate::step::iterate::step;
use crate::step::phases::At;
use crate::step::system::System;
use crate::step::workspace::{Workspace, beyond_work};

/// A compiled system that needs at most this many numbers keeps them on the stack, from where the
/// compiler can move them to registers.
const LOCAL: usize = 128;

/// Consecutive steps of one length.
pub struct Steps<'a> {
    /// Their ends: one more than there are steps.
    pub times: &'a [f64],
    /// What each lane adds to the start of a step, and a second row for its end.
    pub shifts: &'a [f64],
    /// The rows of word w of step k, one for each of its copies, begin at `offsets[w] + k * copies * width`.
    pub integrals: &'a [f64],
    pub offsets: &'a [usize],
    pub iterations: u32,
    /// The state at each of the times. The first is read, and the others are written.
    pub states: &'a mut [f64],
    /// 1 for the lanes that matter, and 0 for the others.
    pub live: &'a [f64],
    /// What the guard holds each step to, if it is on.
    pub guard: Option<Limits>,
    /// Of the last step taken: 1 in the live lanes where it did not converge, the number of a `Doubt`
    /// where the guard has one, and otherwise 0.
    pub verdicts: &'a mut [f64],
}

/// Steps a group of paths. With derivatives, their rows follow all those of the values, both in a
/// state and in the parameters.
pub trait Kernel {
    /// Sets the rows of the parameters.
    fn set_parameters(&mut self, parameters: &[f64]);

    /// Sets the row of step sizes, after the parameters.
    fn prepare(&mut self, h: &[f64]);

    /// Runs one of the routines of the model's rules.
    fn answer(&mut self, call: &mut Call<'_>);

    /// Takes steps up to and including the first that has a verdict against a live lane, and
    /// returns how many. A state that is not finite stays so, which the caller sees at the end.
    fn advance(&mut self, steps: Steps<'_>) -> usize;
}

/// The kernel of a system, on the lanes `S`.
pub struct Loop<'a, Y, P: Parts, S: Lanes> {
    system: &'a Y,
    parameters: Vec<P::Number<S>>,
    constants: Vec<P::Number<S>>,
    heap: Vec<P::Number<S>>,
    /// The examiner's own memory: two states, its `work`, and its spare numbers.
    examiner_memory: Vec<P::Number<S>>,
    /// Whether the model has divisors to watch, once that is known.
    has_divisors: Option<bool>,
    /// The memory of the routines.
    call_memory: Vec<P::Number<S>>,
}

/// The lengths of the phases' constants and work, with the guard's signals.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn lengths(system: &impl System) -> [usize; 2] {
    let (scheme, signals) = (system.scheme(), system.signals());
    [scheme.constants.max(signals.constants), scheme.work.max(signals.work)]
}

/// The numbers that a loop works in: two states, the integrals, the guard's, and the step's own.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn room(system: &impl System) -> usize {
    let inputs = 2 * system.states() + system.scheme().noise.words.len() * system.copies();
    inputs + guard::spare(system) + lengths(system)[1] + beyond_work(system)
}

/// The verdicts of a step that ends a run of steps, and its suspect lanes. `failed` is that of its iteration.
#[cfg_attr(not(debug_assertions), inline(always))]
fn verdicts<P: Parts, S: Lanes>(failed: S, [doubt, suspect]: [P::Number<S>; 2]) -> [S; 2] {
    [S::constant(0.0).if_less(failed, failed, P::value::<S>(doubt)), P::value::<S>(suspect)]
}

impl<'a, Y: System, P: Parts, S: Lanes> Loop<'a, Y, P, S> {
    /// Whether a large or an interpreted system can take its steps in the driver's own tables, which then hold its numbers.
    const IN_PLACE: bool =
        Y::LARGE && P::COUNT == 1 && size_of::<S>() == S::WIDTH * size_of::<f64>();

    pub fn boxed(system: &'a Y) -> Box<dyn Kernel + 'a> {
        let zeros = |len| vec![P::Number::<S>::constant(0.0); len];
        let [constants, _] = lengths(system);
        let in_tables = if Self::IN_PLACE { 2 * system.states() } else { 0 };
        // Few large systems need an examiner, and it takes as much as their step.
        let examiner_memory = if system.is_large() { 0 } else { Self::examiner_room(system) };
        Box::new(Self {
            system,
            parameters: zeros(system.parameters()),
            constants: zeros(constants + system.scratch()),
            heap: zeros(room(system) - in_tables),
            examiner_memory: zeros(examiner_memory),
            has_divisors: None,
            call_memory: Vec::new(),
        })
    }

    fn examiner_room(system: &Y) -> usize {
        2 * system.states() + lengths(system)[1] + Examiner::<Y, P::Number<S>>::spare(system)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn screen(&self, steps: &Steps<'_>, live: S) -> Option<Screen<P::Number<S>>> {
        let zero = S::constant(0.0);
        let ignore_below = P::lift(zero.if_less(live, zero, S::constant(f64::INFINITY)));
        Some(Screen::new(steps.guard?, self.has_divisors == Some(true), ignore_below))
    }

    /// As [`run`](Self::run), without copying a state. Each copy of a large one costs about as much as its step.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run_in_place(&mut self, steps: &mut Steps<'_>, mut taken: usize) -> (usize, [S; 2]) {
        let Steps { times, shifts, integrals, offsets, iterations, .. } = *steps;
        let (system, width, zero, live) =
            (self.system, S::WIDTH, S::constant(0.0), S::load(&steps.live[..S::WIDTH]));
        let (n, copies, words) =
            (system.states(), system.copies(), system.scheme().noise.words.len());
        let (screen, constants) = (self.screen(steps, live), &self.constants[..lengths(system)[0]]);
        let (values, numbers) = self.heap.split_at_mut(words * copies);
        let (spare, numbers) = numbers.split_at_mut(guard::spare(system));
        let memory = &mut Workspace::new(system, numbers);
        system.settle(constants, memory.work);
        let states = view_mut::<P, S>(steps.states).expect("the tables are aligned");
        let (early, late) = shifts[..2 * width].split_at(width);
        for ends in times[taken..].windows(2) {
            let row = |word: usize| {
                &integrals[offsets[word] + taken * copies * width..][..copies * width]
            };
            let integrals = match (words == 1).then(|| view::<P, S>(row(0))).flatten() {
                Some(values) => values,
                None => {
                    for (word, values) in values.chunks_exact_mut(copies).enumerate() {
                        lift_all::<P, S>(row(word), values);
                    }
                    &*values
                }
            };
            let (state, next) = states[taken * n..][..2 * n].split_at_mut(n);
            let (t, t_next) = (P::lift(S::load(early) + ends[0]), P::lift(S::load(late) + ends[1]));
            let at =
                At { t, t_next, constants, state, integrals, tables: system.tables(), solve: 0 };
            let failed = P::value::<S>(step(system, at, iterations, next, memory)) * live;
            taken += 1;
            if let Some(screen) = screen
                && let Some(found) = screen.look(system, at, next, memory, spare)
            {
                return (taken, verdicts::<P, S>(failed, found));
            } else if zero.any_less(failed) {
                return (taken, [failed, zero]);
            }
        }
        (taken, [zero; 2])
    }

    /// Takes steps from number `taken` on, up to the first that a live lane does not converge in or
    /// that the guard stops at. Returns how many are then taken, the verdicts, and the suspect lanes.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run(&mut self, steps: &mut Steps<'_>, mut taken: usize) -> (usize, [S; 2]) {
        let Steps { times, shifts, integrals, offsets, iterations, live, .. } = *steps;
        let (system, width, live) = (self.system, S::WIDTH, S::load(&live[..S::WIDTH]));
        let (zero, screen) = (S::constant(0.0), self.screen(steps, live));
        let (n, scheme) = (system.states(), system.scheme());
        let (words, stride) = (scheme.noise.words.len(), P::COUNT * n * width);
        let (constants, offsets) = (&self.constants[..lengths(system)[0]], &offsets[..words]);

        let mut local;
        let numbers = if Y::COMPILED && room(system) <= LOCAL {
            local = [P::Number::<S>::constant(0.0); LOCAL];
            &mut local[..room(system)]
        } else {
            &mut self.heap[..room(system)]
        };
        let (x, numbers) = numbers.split_at_mut(n);
        let (next, numbers) = numbers.split_at_mut(n);
        let copies = system.copies();
        let (values, numbers) = numbers.split_at_mut(words * copies);
        let (spare, numbers) = numbers.split_at_mut(guard::spare(system));
        let memory = &mut Workspace::new(system, numbers);
        system.settle(constants, memory.work);

        let (start, states) = steps.states[taken * stride..].split_at_mut(stride);
        for i in 0..n {
            x[i] = read::<P, S>(start, i, n);
        }
        let (early, late) = shifts[..2 * width].split_at(width);
        for (ends, out) in times[taken..].windows(2).zip(states.chunks_exact_mut(stride)) {
            for w in 0..words {
                for j in 0..copies {
                    let at = offsets[w] + (taken * copies + j) * width;
                    values[w * copies + j] = P::lift(S::load(&integrals[at..at + width]));
                }
            }
            let (t, t_next) = (P::lift(S::load(early) + ends[0]), P::lift(S::load(late) + ends[1]));
            let at = At {
                t,
                t_next,
                constants,
                state: x,
                integrals: values,
                tables: system.tables(),
                solve: 0,
            };
            let failed = P::value::<S>(step(system, at, iterations, next, memory)) * live;
            // First, so that the next step does not wait for the guard.
            for i in 0..n {
                write::<P, S>(next[i], out, i, n);
            }
            let found = match screen {
                Some(screen) => screen.look(system, at, next, memory, spare),
                None => None,
            };
            x.copy_from_slice(next);
            taken += 1;
            if let Some(found) = found {
                // The step may have fallen back on its leading terms.
                for i in 0..n {
                    write::<P, S>(next[i], out, i, n);
                }
                return (taken, verdicts::<P, S>(failed, found));
            } else if scheme.solver.is_some() && zero.any_less(failed) {
                return (taken, [failed, zero]);
            }
        }
        (taken, [zero; 2])
    }

    /// The examiner of step number `k`, which has been taken.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn examiner(&mut self, steps: &Steps<'_>, k: usize) -> Examiner<'_, Y, P::Number<S>> {
        let (system, n) = (self.system, self.system.states());
        let stride = P::COUNT * n * S::WIDTH;
        if const { Y::LARGE } {
            self.examiner_memory.resize(Self::examiner_room(system), Real::constant(0.0));
        }
        let (x, rest) = self.examiner_memory.split_at_mut(n);
        let (next, rest) = rest.split_at_mut(n);
        let (work, spare) = rest.split_at_mut(lengths(system)[1]);
        read_all::<P, S>(&steps.states[k * stride..], x);
        read_all::<P, S>(&steps.states[(k + 1) * stride..], next);
        let (early, late) = steps.shifts[..2 * S::WIDTH].split_at(S::WIDTH);
        let (t, t_next) =
            (P::lift(S::load(early) + steps.times[k]), P::lift(S::load(late) + steps.times[k + 1]));
        let constants = &self.constants[..lengths(system)[0]];
        system.settle(constants, work);
        let at = At {
            t,
            t_next,
            constants,
            state: x,
            integrals: &[],
            tables: system.tables(),
            solve: 0,
        };
        Examiner { system, at, next, work, spare }
    }

    /// The examiner's doubts of step number `k`, in the lanes that are `suspect`.
    #[inline(never)]
    fn examine(&mut self, steps: &mut Steps<'_>, k: usize, suspect: S) -> S {
        let (limits, has_divisors) =
            (steps.guard.expect("it is on"), self.has_divisors == Some(true));
        let n = self.system.states();
        vectorized!(S, {
            let mut examiner = self.examiner(steps, k);
            let doubt = examiner.doubt(P::lift(suspect), limits, has_divisors);
            if limits.fall_back {
                // It may have cut the step short.
                write_all::<P, S>(
                    examiner.next,
                    &mut steps.states[(k + 1) * P::COUNT * n * S::WIDTH..],
                );
            }
            P::value::<S>(doubt)
        })
    }
}

impl<Y: System, P: Parts, S: Lanes> Kernel for Loop<'_, Y, P, S> {
    fn set_parameters(&mut self, parameters: &[f64]) {
        vectorized!(S, read_all::<P, S>(parameters, &mut self.parameters));
    }

    fn prepare(&mut self, h: &[f64]) {
        vectorized!(S, {
            let h = P::lift(S::load(&h[..S::WIDTH]));
            self.system.prepare(h, &self.parameters, &mut self.constants);
        });
    }

    fn answer(&mut self, call: &mut Call<'_>) {
        if const { Y::MAY_HAVE_RULES } {
            let parameters = &self.parameters[..self.system.model_parameters()];
            call::answer::<Y, P, S>(self.system, parameters, &mut self.call_memory, call);
        }
    }

    fn advance(&mut self, mut steps: Steps<'_>) -> usize {
        let signals = self.system.signals();
        if signals.divisors && self.has_divisors.is_none() && steps.guard.is_some() {
            self.has_divisors = Some(self.examiner(&steps, 0).has_divisors());
        }
        vectorized!(S, {
            let (zero, mut taken) = (S::constant(0.0), 0);
            loop {
                let (mut verdict, suspect);
                (taken, [verdict, suspect]) = if const { Self::IN_PLACE } {
                    self.run_in_place(&mut steps, taken)
                } else {
                    self.run(&mut steps, taken)
                };
                if (signals.divisors || signals.jacobian) && zero.any_less(suspect) {
                    // Keep a failure, which is 1. Otherwise take the greater of the two doubts.
                    let doubt = verdict.max(self.examine(&mut steps, taken - 1, suspect));
                    verdict = (verdict - 1.0).abs().if_less(S::constant(0.5), verdict, doubt);
                }
                if taken + 1 == steps.times.len() || zero.any_less(verdict) {
                    verdict.store(&mut steps.verdicts[..S::WIDTH]);
                    break taken;
                }
            }
        })
    }
}
