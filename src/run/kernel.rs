//! The loop of steps: the only code that is compiled for each method, model and number type.
//!
//! Everything above it works on `f64` tables, in which a row has one entry for each lane.

// Indexed loops over a constant range unroll, which lets a small system stay in registers.
#![allow(clippy::needless_range_loop)]

use core::marker::PhantomData;

use crate::Real;
use crate::number::{Float, InstructionSet, Jet, Job, Lanes, vectorized};
use crate::step::guard::{self, Examiner, Limits, Screen};
use crate::step::iterate::{space, step};
use crate::step::stages::At;
use crate::step::system::{Facts, System};

/// A compiled system that needs at most this many numbers keeps them on the stack, from where the
/// compiler can move them to registers.
const LOCAL: usize = 128;

/// Consecutive steps of one length.
pub struct Steps<'a> {
    /// Their ends: one more than there are steps.
    pub times: &'a [f64],
    /// Word w of step k is the row at `offsets[w] + k * width`.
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
    /// Sets the step size and the parameters.
    fn prepare(&mut self, h: f64, parameters: &[f64]);
    /// Takes steps up to and including the first that has a verdict against a live lane, and
    /// returns how many. A state that is not finite stays so, which the caller sees at the end.
    fn advance(&mut self, steps: Steps<'_>) -> usize;
}

/// A number type, and how it is laid out in rows.
trait Layout: Sync + 'static {
    type Lanes: Lanes;
    type Number: Real;
    const PARTS: usize;

    fn lift(value: Self::Lanes) -> Self::Number;
    /// Number `i` of the `n` in `rows`.
    fn read(rows: &[f64], i: usize, n: usize) -> Self::Number;
    fn write(number: Self::Number, rows: &mut [f64], i: usize, n: usize);
    fn value(number: Self::Number) -> Self::Lanes;
}

struct Values<S>(S);

impl<S: Lanes> Layout for Values<S> {
    type Lanes = S;
    type Number = S;
    const PARTS: usize = 1;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lift(value: S) -> S {
        value
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read(rows: &[f64], i: usize, _: usize) -> S {
        S::load(&rows[i * S::WIDTH..][..S::WIDTH])
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write(number: S, rows: &mut [f64], i: usize, _: usize) {
        number.store(&mut rows[i * S::WIDTH..][..S::WIDTH]);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn value(number: S) -> S {
        number
    }
}

struct Tangents<S>(S);

impl<S: Lanes> Layout for Tangents<S> {
    type Lanes = S;
    type Number = Jet<S, 1>;
    const PARTS: usize = 2;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lift(value: S) -> Jet<S, 1> {
        Jet::new(value, [S::constant(0.0)])
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read(rows: &[f64], i: usize, n: usize) -> Jet<S, 1> {
        Jet::new(Values::read(rows, i, n), [Values::read(rows, n + i, n)])
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write(number: Jet<S, 1>, rows: &mut [f64], i: usize, n: usize) {
        Values::write(number.value(), rows, i, n);
        Values::write(number.coefficients()[0], rows, n + i, n);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn value(number: Jet<S, 1>) -> S {
        number.value()
    }
}

struct Loop<'a, Y, L: Layout> {
    system: &'a Y,
    parameters: Vec<L::Number>,
    constants: Vec<L::Number>,
    heap: Vec<L::Number>,
    /// The examiner's own memory: two states, its `work`, and its spare numbers.
    aside: Vec<L::Number>,
    /// Whether the model has divisors to watch, once that is known.
    has_divisors: Option<bool>,
}

/// The lengths of the stages' constants and work, with the guard's signals.
#[cfg_attr(not(debug_assertions), inline(always))]
fn lengths(system: &impl System) -> [usize; 2] {
    let (scheme, signals) = (system.scheme(), system.signals());
    [scheme.constants.max(signals.constants), scheme.work.max(signals.work)]
}

/// The numbers that a loop works in: two states, the integrals, the guard's, and the step's own.
#[cfg_attr(not(debug_assertions), inline(always))]
fn room(system: &impl System) -> usize {
    let inputs = 2 * system.states() + system.scheme().noise.words.len();
    inputs + guard::spare(system) + lengths(system)[1] + space(system)
}

impl<'a, Y: System, L: Layout> Loop<'a, Y, L> {
    fn boxed(system: &'a Y) -> Box<dyn Kernel + 'a> {
        let zeros = |len| vec![L::Number::constant(0.0); len];
        let [constants, work] = lengths(system);
        let aside = 2 * system.states() + work + Examiner::<Y, L::Number>::spare(system);
        Box::new(Self {
            system,
            parameters: zeros(system.parameters()),
            constants: zeros(constants),
            heap: zeros(room(system)),
            aside: zeros(aside),
            has_divisors: None,
        })
    }

    /// Takes steps from number `taken` on, up to the first that a live lane does not converge in or
    /// that the guard stops at. Returns how many are then taken, the verdicts, and the suspect lanes.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run(&mut self, steps: &mut Steps<'_>, mut taken: usize) -> (usize, [L::Lanes; 2]) {
        let Steps { times, integrals, offsets, iterations, live, guard, .. } = *steps;
        let (system, width) = (self.system, L::Lanes::WIDTH);
        let (n, scheme) = (system.states(), system.scheme());
        let (words, stride) = (scheme.noise.words.len(), L::PARTS * n * width);
        let (constants, offsets) = (&self.constants[..lengths(system)[0]], &offsets[..words]);

        let mut local;
        let numbers = if Y::COMPILED && room(system) <= LOCAL {
            local = [L::Number::constant(0.0); LOCAL];
            &mut local[..room(system)]
        } else {
            &mut self.heap[..room(system)]
        };
        let (x, numbers) = numbers.split_at_mut(n);
        let (next, numbers) = numbers.split_at_mut(n);
        let (values, numbers) = numbers.split_at_mut(words);
        let (spare, numbers) = numbers.split_at_mut(guard::spare(system));
        let (work, space) = numbers.split_at_mut(lengths(system)[1]);

        let (start, states) = steps.states[taken * stride..].split_at_mut(stride);
        for i in 0..n {
            x[i] = L::read(start, i, n);
        }
        let (zero, live) = (L::Lanes::constant(0.0), L::Lanes::load(&live[..width]));
        let bar = L::lift(zero.if_less(live, zero, L::Lanes::constant(f64::INFINITY)));
        let screen = match guard {
            Some(limits) => Some(Screen::new(limits, self.has_divisors == Some(true), bar)),
            None => None,
        };
        for (ends, out) in times[taken..].windows(2).zip(states.chunks_exact_mut(stride)) {
            for w in 0..words {
                let at = offsets[w] + taken * width;
                values[w] = L::lift(L::Lanes::load(&integrals[at..at + width]));
            }
            let (t, t_next) = (L::Number::constant(ends[0]), L::Number::constant(ends[1]));
            let at = At { t, t_next, constants, state: x, integrals: values };
            let failed = L::value(step(system, at, iterations, next, [work, space])) * live;
            // First, so that the next step does not wait for the guard.
            for i in 0..n {
                L::write(next[i], out, i, n);
            }
            let found = match screen {
                Some(screen) => screen.look(system, at, next, [work, space, spare]),
                None => None,
            };
            x.copy_from_slice(next);
            taken += 1;
            if let Some([doubt, suspect]) = found {
                // The step may have fallen back on its leading terms.
                for i in 0..n {
                    L::write(next[i], out, i, n);
                }
                return (taken, [zero.if_less(failed, failed, L::value(doubt)), L::value(suspect)]);
            } else if scheme.solver.is_some() && zero.any_less(failed) {
                return (taken, [failed, zero]);
            }
        }
        (taken, [zero; 2])
    }

    /// The examiner of step number `k`, which has been taken.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn examiner(&mut self, steps: &Steps<'_>, k: usize) -> Examiner<'_, Y, L::Number> {
        let (system, n) = (self.system, self.system.states());
        let stride = L::PARTS * n * L::Lanes::WIDTH;
        let (x, rest) = self.aside.split_at_mut(n);
        let (next, rest) = rest.split_at_mut(n);
        let (work, spare) = rest.split_at_mut(lengths(system)[1]);
        for i in 0..n {
            x[i] = L::read(&steps.states[k * stride..], i, n);
            next[i] = L::read(&steps.states[(k + 1) * stride..], i, n);
        }
        let (t, t_next) = (Real::constant(steps.times[k]), Real::constant(steps.times[k + 1]));
        let at = At { t, t_next, constants: &self.constants, state: x, integrals: &[] };
        Examiner { system, at, next, work, spare }
    }

    /// The examiner's doubts of step number `k`, in the lanes that are `suspect`.
    #[inline(never)]
    fn examine(&mut self, steps: &mut Steps<'_>, k: usize, suspect: L::Lanes) -> L::Lanes {
        let (limits, has_divisors) =
            (steps.guard.expect("it is on"), self.has_divisors == Some(true));
        let n = self.system.states();
        vectorized!(L::Lanes, {
            let mut examiner = self.examiner(steps, k);
            let doubt = examiner.doubt(L::lift(suspect), limits, has_divisors);
            if limits.fall_back {
                // It may have cut the step short.
                let out = &mut steps.states[(k + 1) * L::PARTS * n * L::Lanes::WIDTH..];
                for i in 0..n {
                    L::write(examiner.next[i], out, i, n);
                }
            }
            L::value(doubt)
        })
    }
}

impl<Y: System, L: Layout> Kernel for Loop<'_, Y, L> {
    fn prepare(&mut self, h: f64, parameters: &[f64]) {
        L::Lanes::vectorize(
            #[cfg_attr(not(debug_assertions), inline(always))]
            || {
                let count = self.parameters.len();
                for i in 0..count {
                    self.parameters[i] = L::read(parameters, i, count);
                }
                self.system.prepare(L::Number::constant(h), &self.parameters, &mut self.constants);
            },
        );
    }

    fn advance(&mut self, mut steps: Steps<'_>) -> usize {
        let signals = self.system.signals();
        if signals.divisors && self.has_divisors.is_none() && steps.guard.is_some() {
            self.has_divisors = Some(self.examiner(&steps, 0).has_divisors());
        }
        vectorized!(L::Lanes, {
            let (zero, mut taken) = (L::Lanes::constant(0.0), 0);
            loop {
                let (mut verdict, suspect);
                (taken, [verdict, suspect]) = self.run(&mut steps, taken);
                if (signals.divisors || signals.jacobian) && zero.any_less(suspect) {
                    // A failure stands, and of two doubts the greater.
                    let doubt = verdict.max(self.examine(&mut steps, taken - 1, suspect));
                    verdict =
                        (verdict - 1.0).abs().if_less(L::Lanes::constant(0.5), verdict, doubt);
                }
                if taken + 1 == steps.times.len() || zero.any_less(verdict) {
                    verdict.store(&mut steps.verdicts[..L::Lanes::WIDTH]);
                    break taken;
                }
            }
        })
    }
}

/// Makes the kernels of one system on one number type.
trait Factory: Sync {
    fn kernel(&self) -> Box<dyn Kernel + '_>;
}

impl<Y: System, L: Layout> Factory for (&Y, PhantomData<L>) {
    fn kernel(&self) -> Box<dyn Kernel + '_> {
        Loop::<Y, L>::boxed(self.0)
    }
}

/// A system on one number type: all that the driver needs, with the types erased.
///
/// Each constructor compiles its own kernels, so a program pays only for those that it names.
#[doc(hidden)]
pub struct Engine<'a> {
    pub model: &'a dyn Facts,
    pub set: InstructionSet,
    /// How many paths a kernel takes at once.
    pub width: usize,
    /// 2 if the numbers carry a derivative, and otherwise 1.
    pub parts: usize,
    /// The relative spacing of the floats.
    pub epsilon: f64,
    factory: Box<dyn Factory + 'a>,
}

struct Build<'a, Y, const TANGENT: bool>(&'a Y, InstructionSet);

impl<'a, Y: System, const TANGENT: bool> Job for Build<'a, Y, TANGENT> {
    type Output = Engine<'a>;

    fn run<S: Lanes>(self) -> Engine<'a> {
        if TANGENT {
            Engine::new::<Tangents<S>>(self.0, self.1)
        } else {
            Engine::new::<Values<S>>(self.0, self.1)
        }
    }
}

impl<'a> Engine<'a> {
    fn new<L: Layout>(system: &'a impl System, cap: InstructionSet) -> Self {
        Self {
            model: system,
            set: cap.capped(),
            width: L::Lanes::WIDTH,
            parts: L::PARTS,
            epsilon: L::Lanes::EPSILON,
            factory: Box::new((system, PhantomData::<L>)),
        }
    }

    /// For single paths.
    pub fn scalar<F: Float>(system: &'a impl System, cap: InstructionSet) -> Self {
        F::scalar(cap, Build::<_, false>(system, cap))
    }

    /// For ensembles and studies.
    pub fn wide<F: Float, Y: System>(system: &'a Y, cap: InstructionSet) -> Self {
        // Twice the lanes hide the latency of a single state, and share out the decoding of an
        // interpreted step. Otherwise they would only overflow the registers.
        if const { size_of::<F>() == size_of::<f64>() && (Y::ONE_STATE || !Y::COMPILED) } {
            crate::number::doubled(cap, Build::<_, false>(system, cap))
        } else {
            F::wide(cap, Build::<_, false>(system, cap))
        }
    }

    /// For ensembles whose states carry a derivative.
    pub fn tangent<F: Float>(system: &'a impl System, cap: InstructionSet) -> Self {
        F::wide(cap, Build::<_, true>(system, cap))
    }

    /// A kernel with its own workspace, for one thread.
    pub fn kernel(&self) -> Box<dyn Kernel + '_> {
        self.factory.kernel()
    }

    /// The rows of a state.
    pub fn rows(&self) -> usize {
        self.parts * self.model.states()
    }
}
