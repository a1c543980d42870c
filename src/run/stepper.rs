//! A kernel with its parameters and its checks: it steps some lanes, and says which of them failed.

use super::call::Call;
use super::engine::Engine;
use super::gradient::journal::Journal;
use super::kernel::{Kernel, Steps};
use super::mask::{MOST_LANES, copy_lanes, not_finite, not_zero, ones, select};
use crate::Failure;
use crate::noise::rows::Buffer;
use crate::step::guard::{Doubt, Limits};
use crate::step::iterate::diagnose;

/// How many iterations a step that failed its test gets beyond the method's own. They are tried before its halves,
/// since they need no new noise.
pub const EXTRA_ITERATIONS: u32 = 14;

/// A table of integrals from the first step on, and where in it each word of the kernel begins.
#[derive(Clone, Copy)]
pub struct Integrals<'a>(pub &'a [f64], pub &'a [usize]);

impl<'a> Integrals<'a> {
    /// The rows of each word in step `k`, if a step has so many numbers of each.
    pub fn of_step(self, k: usize, width: usize) -> impl Iterator<Item = &'a [f64]> {
        self.1.iter().map(move |offset| &self.0[offset + k * width..][..width])
    }
}

/// The lengths and the ends of some steps.
#[derive(Clone, Copy)]
pub enum Timing<'a> {
    /// Consecutive steps of one length, between these times.
    Shared(f64, &'a [f64]),
    /// One step of each lane's own: a row of lengths, and the rows of the starts and of the ends.
    Own(&'a [f64], &'a [f64]),
}

/// How a step is taken and judged.
#[derive(Clone, Copy, Default)]
pub struct Scrutiny {
    /// Whether it gets more iterations than the method's own.
    pub further: bool,
    pub guard: Option<Limits>,
}

/// The lanes in which a step is unsound.
#[derive(Clone, Copy, Default)]
pub struct Outcome {
    /// The state is not finite, or the iteration has not converged.
    pub failed: u64,
    /// The others that the guard doubts.
    pub doubted: u64,
    /// Those of them that have jumped a pole, and those in which a mode grows too fast.
    pub at_pole: u64,
    pub growing: u64,
}

impl Outcome {
    pub fn unsound(self) -> u64 {
        self.failed | self.doubted
    }
}

pub struct Stepper<'a> {
    engine: &'a Engine<'a>,
    kernel: Box<dyn Kernel + 'a>,
    /// The numbers in a state: its rows times the lanes.
    pub stride: usize,
    /// The method's count of iterations; 0 if it is explicit.
    iterations: u32,
    parameters: Vec<f64>,
    /// The step size that the kernel has, or NaN.
    prepared: f64,
    has_parameters: bool,
    /// The lanes of the last call, and a row that has 1 in those.
    marked: u64,
    live: Vec<f64>,
    verdicts: Vec<f64>,
    /// The two ends of a step that is taken by itself.
    pair: Option<Buffer>,
    /// It is open only under a gradient.
    pub journal: Journal,
}

impl<'a> Stepper<'a> {
    pub fn new(engine: &'a Engine<'a>) -> Self {
        let width = engine.width;
        Self {
            engine,
            kernel: engine.kernel(),
            stride: engine.rows() * width,
            iterations: engine.model.scheme().solver.map_or(0, |(_, count)| count),
            parameters: vec![0.0; engine.parts * engine.model.parameters() * width],
            prepared: f64::NAN,
            has_parameters: false,
            marked: 0,
            live: vec![0.0; width],
            verdicts: vec![0.0; width],
            pair: None,
            journal: Journal::default(),
        }
    }

    pub fn parameters_mut(&mut self) -> &mut [f64] {
        (self.prepared, self.has_parameters) = (f64::NAN, false);
        &mut self.parameters
    }

    pub fn parameters(&self) -> &[f64] {
        &self.parameters
    }

    pub fn journal_and_parameters(&mut self) -> (&mut Journal, &[f64]) {
        (&mut self.journal, &self.parameters)
    }

    fn kernel(&mut self) -> &mut dyn Kernel {
        if !core::mem::replace(&mut self.has_parameters, true) {
            self.kernel.set_parameters(&self.parameters);
        }
        &mut *self.kernel
    }

    /// Runs one of the routines of the model's rules.
    pub fn answer(&mut self, call: &mut Call<'_>) {
        self.kernel().answer(call);
    }

    /// Takes steps of length `h` between `times`, up to the first that is unsound in one of the
    /// `lanes`. Returns how many it took, that one included, and the lanes that are unsound.
    pub fn advance(
        &mut self,
        guard: Option<Limits>,
        (h, times): (f64, &[f64]),
        integrals: Integrals<'_>,
        states: &mut [f64],
        lanes: u64,
    ) -> (usize, Outcome) {
        self.advance_with(
            (self.iterations, guard),
            Timing::Shared(h, times),
            integrals,
            states,
            lanes,
        )
    }

    fn advance_with(
        &mut self,
        (iterations, guard): (u32, Option<Limits>),
        timing: Timing<'_>,
        Integrals(integrals, offsets): Integrals<'_>,
        states: &mut [f64],
        lanes: u64,
    ) -> (usize, Outcome) {
        let (times, shifts) = match timing {
            Timing::Shared(h, times) => {
                if self.prepared != h {
                    self.kernel().prepare(&[h; MOST_LANES]);
                    self.prepared = h;
                }
                (times, &[0.0; 2 * MOST_LANES][..])
            }
            Timing::Own(lengths, ends) => {
                self.kernel().prepare(lengths);
                self.prepared = f64::NAN;
                (&[0.0; 2][..], ends)
            }
        };
        for lane in ones(self.marked ^ lanes) {
            self.live[lane] = (lanes >> lane & 1) as f64;
        }
        self.marked = lanes;
        let (live, verdicts) = (&self.live[..], &mut self.verdicts[..]);
        let steps =
            Steps { times, shifts, integrals, offsets, iterations, states, live, guard, verdicts };
        let taken = self.kernel.advance(steps);

        let (stride, width) = (self.stride, self.engine.width);
        let broken = |k: usize| lanes & not_finite(&states[k * stride..][..stride], width);
        let last = if broken(taken) == 0 {
            (taken, 0)
        } else {
            (1..=taken).map(|k| (k, broken(k))).find(|step| step.1 != 0).expect("the last is")
        };
        let mut outcome = Outcome { failed: last.1, ..Outcome::default() };
        if last.0 == taken && not_zero(&self.verdicts) != 0 {
            let with =
                |verdict: u8| select(lanes & !last.1, |l| self.verdicts[l] == verdict.into());
            let [series, growing, at_pole] =
                [Doubt::Series, Doubt::Growth, Doubt::Pole].map(|doubt| with(doubt as u8));
            let (failed, doubted) = (last.1 | with(1), series | growing | at_pole);
            outcome = Outcome { failed, doubted, at_pole, growing };
        }
        (last.0, outcome)
    }

    /// Takes one step from `old`, and hands `read` the new state and the outcome.
    fn once<R>(
        &mut self,
        how: (u32, Option<Limits>),
        timing: Timing<'_>,
        integrals: Integrals<'_>,
        (old, lanes): (&[f64], u64),
        read: impl FnOnce(&[f64], Outcome) -> R,
    ) -> R {
        let mut pair = self.pair.take().unwrap_or_else(|| Buffer::new(2 * self.stride));
        pair[..self.stride].copy_from_slice(old);
        let (_, outcome) = self.advance_with(how, timing, integrals, &mut pair, lanes);
        let result = read(&pair[self.stride..], outcome);
        self.pair = Some(pair);
        result
    }

    /// Takes one step, and writes the `lanes` that do not fail to `new`.
    pub fn attempt(
        &mut self,
        timing: Timing<'_>,
        integrals: Integrals<'_>,
        old: &[f64],
        new: &mut [f64],
        lanes: u64,
        Scrutiny { further, guard }: Scrutiny,
    ) -> Outcome {
        let (width, iterations) =
            (self.engine.width, self.iterations + EXTRA_ITERATIONS * u32::from(further));
        self.once((iterations, guard), timing, integrals, (old, lanes), |state, outcome| {
            copy_lanes(state, new, width, lanes ^ outcome.failed);
            outcome
        })
    }

    /// Writes x + G(x): the step without any iteration.
    pub fn guess(
        &mut self,
        timing: Timing<'_>,
        integrals: Integrals<'_>,
        old: &[f64],
        new: &mut [f64],
    ) {
        self.once((0, None), timing, integrals, (old, 0), |state, _| new.copy_from_slice(state));
    }

    /// Why `lane` fails the step from `old`.
    pub fn diagnose(
        &mut self,
        (h, times): (f64, [f64; 2]),
        integrals: Integrals<'_>,
        old: &[f64],
        lane: usize,
    ) -> Failure {
        let (model, width) = (self.engine.model, self.engine.width);
        let own: Vec<f64> = old[lane..].iter().step_by(width).copied().collect();
        let spare = [&mut own.clone()[..], &mut own.clone()];
        let (cause, row) = diagnose(model.scheme().solver, &own, spare, &mut |count, out| {
            self.once(
                (count, None),
                Timing::Shared(h, &times),
                integrals,
                (old, 1 << lane),
                |state, _| {
                    out.iter_mut()
                        .zip(state[lane..].iter().step_by(width))
                        .for_each(|(o, y)| *o = *y);
                },
            );
        });
        let component = row % model.states();
        Failure {
            path: None,
            time: times[0],
            component,
            name: model.lasting_state_name(component),
            cause,
        }
    }
}
