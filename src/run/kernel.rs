//! The loop of steps: the only code that is compiled for each method, model and number type.
//!
//! Everything above it works on `f64` tables, in which a row has one entry for each lane.

// Indexed loops over a constant range unroll, which lets a small system stay in registers.
#![allow(clippy::needless_range_loop)]

use super::call::{self, Call};
use crate::Real;
use crate::number::parts::{Parts, read, write};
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
    /// That of the routines.
    call_memory: Vec<P::Number<S>>,
}

/// The lengths of the phases' constants and work, with the guard's signals.
#[cfg_attr(not(debug_assertions), inline(always))]
fn lengths(system: &impl System) -> [usize; 2] {
    let (scheme, signals) = (system.scheme(), system.signals());
    [scheme.constants.max(signals.constants), scheme.work.max(signals.work)]
}

/// The numbers that a loop works in: two states, the integrals, the guard's, and the step's own.
#[cfg_attr(not(debug_assertions), inline(always))]
fn room(system: &impl System) -> usize {
    let inputs = 2 * system.states() + system.scheme().noise.words.len() * system.copies();
    inputs + guard::spare(system) + lengths(system)[1] + beyond_work(system)
}

impl<'a, Y: System, P: Parts, S: Lanes> Loop<'a, Y, P, S> {
    pub fn boxed(system: &'a Y) -> Box<dyn Kernel + 'a> {
        let zeros = |len| vec![P::Number::<S>::constant(0.0); len];
        let [constants, work] = lengths(system);
        let examiner_memory =
            2 * system.states() + work + Examiner::<Y, P::Number<S>>::spare(system);
        Box::new(Self {
            system,
            parameters: zeros(system.parameters()),
            constants: zeros(constants + system.scratch()),
            heap: zeros(room(system)),
            examiner_memory: zeros(examiner_memory),
            has_divisors: None,
            call_memory: Vec::new(),
        })
    }

    /// Takes steps from number `taken` on, up to the first that a live lane does not converge in or
    /// that the guard stops at. Returns how many are then taken, the verdicts, and the suspect lanes.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run(&mut self, steps: &mut Steps<'_>, mut taken: usize) -> (usize, [S; 2]) {
        let Steps { times, shifts, integrals, offsets, iterations, live, guard, .. } = *steps;
        let (system, width) = (self.system, S::WIDTH);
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

        let (start, states) = steps.states[taken * stride..].split_at_mut(stride);
        for i in 0..n {
            x[i] = read::<P, S>(start, i, n);
        }
        let (zero, live) = (S::constant(0.0), S::load(&live[..width]));
        let ignore_below = P::lift(zero.if_less(live, zero, S::constant(f64::INFINITY)));
        let screen = match guard {
            Some(limits) => {
                Some(Screen::new(limits, self.has_divisors == Some(true), ignore_below))
            }
            None => None,
        };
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
            if let Some([doubt, suspect]) = found {
                // The step may have fallen back on its leading terms.
                for i in 0..n {
                    write::<P, S>(next[i], out, i, n);
                }
                return (
                    taken,
                    [zero.if_less(failed, failed, P::value::<S>(doubt)), P::value::<S>(suspect)],
                );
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
        let (x, rest) = self.examiner_memory.split_at_mut(n);
        let (next, rest) = rest.split_at_mut(n);
        let (work, spare) = rest.split_at_mut(lengths(system)[1]);
        for i in 0..n {
            x[i] = read::<P, S>(&steps.states[k * stride..], i, n);
            next[i] = read::<P, S>(&steps.states[(k + 1) * stride..], i, n);
        }
        let (early, late) = steps.shifts[..2 * S::WIDTH].split_at(S::WIDTH);
        let (t, t_next) =
            (P::lift(S::load(early) + steps.times[k]), P::lift(S::load(late) + steps.times[k + 1]));
        let constants = &self.constants[..lengths(system)[0]];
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
                let out = &mut steps.states[(k + 1) * P::COUNT * n * S::WIDTH..];
                for i in 0..n {
                    write::<P, S>(examiner.next[i], out, i, n);
                }
            }
            P::value::<S>(doubt)
        })
    }
}

impl<Y: System, P: Parts, S: Lanes> Kernel for Loop<'_, Y, P, S> {
    fn set_parameters(&mut self, parameters: &[f64]) {
        let count = self.parameters.len();
        vectorized!(S, {
            for i in 0..count {
                self.parameters[i] = read::<P, S>(parameters, i, count);
            }
        });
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
                (taken, [verdict, suspect]) = self.run(&mut steps, taken);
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
