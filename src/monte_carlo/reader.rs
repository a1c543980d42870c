//! A quantity with its type erased, and the loop that runs an observable on the driver's rows.

// Closures, as in `array::from_fn`, might be compiled apart from the instruction set.
#![allow(clippy::needless_range_loop)]

use core::marker::PhantomData;

use bseries_data::Rule;

use super::quantity::Observable;
use crate::number::parts::Parts;
use crate::number::{Job, Lanes};
use crate::run::inputs::is_same_name;
use crate::run::setup::Setup;
use crate::step::system::Facts;
use crate::{Error, Float, InstructionSet, Real};

/// A part of the paths of a group. Its states are rows, as in a `Chunk`.
#[derive(Clone, Copy)]
pub enum Stretch<'a> {
    Start {
        state: &'a [f64],
    },
    /// The steps from `from` through each of `times`. No lane's time passes its entry of `ends`.
    Steps {
        from: (f64, &'a [f64]),
        times: &'a [f64],
        states: &'a [f64],
        ends: &'a [f64],
    },
    /// Only `lanes` are wanted and have not failed.
    End {
        state: &'a [f64],
        ends: &'a [f64],
        lanes: u64,
    },
}

/// A request to bring the rows of `values` past a stretch.
pub struct Reading<'a> {
    pub set: InstructionSet,
    pub width: usize,
    pub stretch: Stretch<'a>,
    pub values: &'a mut [f64],
}

/// What is read off each path.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    /// The name of its type, or of the one output; `None` for the end state.
    pub name: Option<&'a str>,
    /// How many numbers it gives, derivatives included.
    pub values: usize,
    /// The first and the end of the model's outputs that are the last of those numbers.
    pub outputs: [usize; 2],
    pub read: &'a (dyn Fn(Reading<'_>) + Sync),
}

impl<'a> Reader<'a> {
    /// The end state, and all the outputs.
    pub fn end_state(setup: &Setup<'_>) -> Self {
        fn copy(reading: Reading<'_>) {
            if let Stretch::End { state, .. } = reading.stretch {
                reading.values[..state.len()].copy_from_slice(state);
            }
        }
        let outputs = setup.readings();
        Self {
            name: None,
            values: setup.engine.rows() + outputs,
            outputs: [0, outputs],
            read: &copy,
        }
    }

    /// The columns of an ensemble: its numbers, the end time, and the state at each output time.
    pub fn columns(&self, setup: &Setup<'_>) -> usize {
        self.values + 1 + setup.outputs.len() * setup.engine.rows()
    }

    /// The output of this name alone.
    pub fn output(model: &dyn Facts, name: &'a str) -> Result<Self, Error> {
        let names = model
            .rules()
            .iter()
            .filter(|rule| matches!(rule.0, Rule::Output { .. }))
            .map(|rule| rule.1);
        let index = names
            .clone()
            .position(|own| is_same_name(own, name))
            .ok_or_else(|| Error::missing("output", name, names))?;
        Ok(Self { name: Some(name), values: 1, outputs: [index, index + 1], read: &|_| {} })
    }
}

/// Runs `observable` on `f64` lanes, of which a group in `f32` takes two rounds.
pub fn on_lanes<P: Parts, O: Observable<N, K>, const N: usize, const K: usize>(
    observable: &O,
    reading: Reading<'_>,
) {
    f64::wide(reading.set, Observe::<P, O, N, K>(observable, reading, PhantomData));
}

struct Observe<'a, 'r, P, O, const N: usize, const K: usize>(&'a O, Reading<'r>, PhantomData<P>);

impl<P: Parts, O: Observable<N, K>, const N: usize, const K: usize> Job
    for Observe<'_, '_, P, O, N, K>
{
    type Output = ();

    fn run<S: Lanes>(self) {
        let Self(observable, Reading { width, stretch, values, .. }, _) = self;
        S::vectorize(
            #[cfg_attr(not(debug_assertions), inline(always))]
            || {
                for lane in (0..width).step_by(S::WIDTH) {
                    let window = Window::<P, S> { width, lane, numbers: PhantomData };
                    window.store(window.pass(observable, stretch, values), values);
                }
            },
        );
    }
}

/// The entries of each row from `lane` on that fill one number.
struct Window<P, S> {
    width: usize,
    lane: usize,
    numbers: PhantomData<(P, S)>,
}

impl<P: Parts, S: Lanes> Window<P, S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn row(&self, rows: &[f64], row: usize) -> S {
        S::load(&rows[row * self.width + self.lane..][..S::WIDTH])
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load<const C: usize>(&self, rows: &[f64]) -> [P::Number<S>; C] {
        let mut numbers = [Real::constant(0.0); C];
        for i in 0..C {
            numbers[i] = P::join(
                #[cfg_attr(not(debug_assertions), inline(always))]
                |part| self.row(rows, part * C + i),
            );
        }
        numbers
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store<const C: usize>(&self, numbers: [P::Number<S>; C], rows: &mut [f64]) {
        for row in 0..P::COUNT * C {
            let out = &mut rows[row * self.width + self.lane..][..S::WIDTH];
            P::part(numbers[row % C], row / C).store(out);
        }
    }

    /// The time `t`, or each lane's end if that is sooner.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn time(t: f64, ends: S) -> P::Number<S> {
        P::lift(ends.min(S::constant(t)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pass<const N: usize, const K: usize>(
        &self,
        observable: &impl Observable<N, K>,
        stretch: Stretch<'_>,
        values: &[f64],
    ) -> [P::Number<S>; K] {
        let mut values = self.load(values);
        match stretch {
            Stretch::Start { state } => values = observable.start(&self.load(state)),
            Stretch::Steps { from, times, states, ends } => {
                let ends = self.row(ends, 0);
                let (mut t, mut x) = (Self::time(from.0, ends), self.load(from.1));
                for (&time, state) in times.iter().zip(states.chunks_exact(from.1.len())) {
                    let (t_next, next) = (Self::time(time, ends), self.load(state));
                    observable.step(&mut values, [t, t_next], [&x, &next]);
                    (t, x) = (t_next, next);
                }
            }
            Stretch::End { state, ends, .. } => {
                let t = Self::time(f64::INFINITY, self.row(ends, 0));
                observable.end(&mut values, t, &self.load(state));
            }
        }
        values
    }
}
