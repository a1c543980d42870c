//! The slots of a function that a Rust program gives. It cannot be differentiated, so it is read at
//! points that the model's coefficients lead to.

// Indexed loops over a constant range unroll and are vectorised, with the user's function in them.
#![allow(clippy::needless_range_loop)]

use core::cell::RefCell;

use bseries_data::{Lookup, Query, detail, screen, sums};

use crate::number::{Job, Lanes, vectorized};
use crate::run::call::{Arguments, Call};
use crate::run::mask::WIDEST_VECTOR;
use crate::sde::Point;
use crate::{Float, InstructionSet, Sde};

/// A slope is measured over this share of a standard deviation, or of a step.
pub const NUDGE: f64 = 1.0 / 64.0;
/// The most numbers of a point, or of the four states that a probe works in, that are kept on the stack.
const LOCAL: usize = 32;

/// Answers queries about one function, on one thread.
pub trait Probe {
    /// `parameters` are the model's rows.
    fn answer(&mut self, parameters: &[f64], call: &mut Call<'_>);
}

/// What a probe is made for.
pub struct Bench<'a, E> {
    pub function: &'a dyn Function<E>,
    pub sde: &'a E,
    pub tables: &'a [Lookup<'a>],
    pub set: InstructionSet,
    pub width: usize,
}

/// A [`Bench`] without its model's type.
pub trait ProbeMaker: Sync {
    fn probe(&self) -> Box<dyn Probe + '_>;
}

impl<E: Sync> ProbeMaker for Bench<'_, E> {
    fn probe(&self) -> Box<dyn Probe + '_> {
        self.function.probe(self)
    }
}

/// A function of the time and the state of the model `E`.
pub trait Function<E>: Send + Sync {
    fn probe<'a>(&'a self, bench: &'a Bench<'a, E>) -> Box<dyn Probe + 'a>;
}

pub struct Typed<F, const N: usize, const M: usize>(pub F);

impl<E: Sde<N, M>, F, const N: usize, const M: usize> Function<E> for Typed<F, N, M>
where
    F: Fn(f64, &[f64; N]) -> f64 + Send + Sync,
{
    fn probe<'a>(&'a self, bench: &'a Bench<'a, E>) -> Box<dyn Probe + 'a> {
        let (set, width) = (bench.set, bench.width);
        let build = ProberJob::<E, F, N, M>(&self.0, bench);
        if width == 1 { f64::scalar(set, build) } else { f64::wide(set, build) }
    }
}

struct ProberJob<'a, E, F, const N: usize, const M: usize>(&'a F, &'a Bench<'a, E>);

impl<'a, E: Sde<N, M>, F, const N: usize, const M: usize> Job for ProberJob<'a, E, F, N, M>
where
    F: Fn(f64, &[f64; N]) -> f64,
{
    type Output = Box<dyn Probe + 'a>;

    fn run<S: Lanes>(self) -> Self::Output {
        const { assert!(S::WIDTH <= WIDEST_VECTOR) };
        let numbers = |count| vec![S::constant(0.0); count];
        Box::new(Prober::<E, F, S, N, M> {
            function: self.0,
            bench: self.1,
            parameters: numbers(E::PARAMETERS),
            heap: numbers(4 * N),
            points: RefCell::new(vec![0.0; if N > LOCAL { S::WIDTH * N } else { 0 }]),
        })
    }
}

struct Prober<'a, E, F, S, const N: usize, const M: usize> {
    function: &'a F,
    bench: &'a Bench<'a, E>,
    parameters: Vec<S>,
    /// Four states of a model that is too large for registers.
    heap: Vec<S>,
    /// The point of each lane, if that is too large for the stack.
    points: RefCell<Vec<f64>>,
}

/// A closure can be marked for inlining only where it is an argument.
#[inline(always)]
fn inlined<F>(closure: F) -> F {
    closure
}

/// A function and a model at one time.
struct Instant<'a, E, F, S, const N: usize, const M: usize> {
    function: &'a F,
    sde: &'a E,
    at: Point<'a, S>,
    points: &'a RefCell<Vec<f64>>,
}

impl<E: Sde<N, M>, F, S: Lanes, const N: usize, const M: usize> Instant<'_, E, F, S, N, M>
where
    F: Fn(f64, &[f64; N]) -> f64,
{
    /// The function at `x + scale·g`, after the time `later`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn value(&self, later: S, x: &[S; N], scale: S, g: &[S; N]) -> S {
        let (mut times, mut values) = ([0.0; WIDEST_VECTOR], [0.0; WIDEST_VECTOR]);
        (self.at.t + later).store(&mut times[..S::WIDTH]);
        if const { N > LOCAL } {
            let points = &mut self.points.borrow_mut()[..];
            for i in 0..N {
                (x[i] + scale * g[i]).store(&mut values[..S::WIDTH]);
                (0..S::WIDTH).for_each(|lane| points[lane * N + i] = values[lane]);
            }
            for (lane, point) in points.as_chunks().0.iter().enumerate() {
                values[lane] = (self.function)(times[lane], point);
            }
        } else {
            self.on_the_stack(&times, [x, g], scale, &mut values);
        }
        S::load(&values[..S::WIDTH])
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn on_the_stack(
        &self,
        times: &[f64; WIDEST_VECTOR],
        [x, g]: [&[S; N]; 2],
        scale: S,
        values: &mut [f64; WIDEST_VECTOR],
    ) {
        let mut rows = [[0.0; WIDEST_VECTOR]; N];
        for i in 0..N {
            (x[i] + scale * g[i]).store(&mut rows[i][..S::WIDTH]);
        }
        for lane in 0..S::WIDTH {
            let mut point = [0.0; N];
            for i in 0..N {
                point[i] = rows[i][lane];
            }
            values[lane] = (self.function)(times[lane], &point);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn field(&self, j: usize, state: &[S; N], g: &mut [S; N]) {
        g.fill(S::constant(0.0));
        self.sde.field_at(j, Point { state, ..self.at }, g);
    }

    /// How much the drift changes the function from `u` at `x`, over this time.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn drift(&self, x: &[S; N], u: S, time: S, g: &mut [S; N]) -> S {
        self.field(0, x, g);
        self.value(time, x, time, g) - u
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn screen(&self, x: &[S; N], u: S, [h, root]: [S; 2], g: &mut [S; N]) -> S {
        // Twice the change over half a step, since the function may be back where it was after a whole one.
        let (mut reach, zero) = (self.drift(x, u, h * 0.5, g).abs() * 2.0, S::constant(0.0));
        for j in 1..M + 1 {
            self.field(j, x, g);
            let far = root * detail::PROBED;
            let [down, up] = [self.value(zero, x, -far, g) - u, self.value(zero, x, far, g) - u];
            // The second term is zero for a linear function.
            reach += (up - down).abs() * (0.51 * screen::DEVIATIONS / detail::PROBED)
                + (up + down).abs() * 2.0;
        }
        reach
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn detail(
        &self,
        x: &[S; N],
        u: S,
        [h, root]: [S; 2],
        [g, direction, moved]: [&mut [S; N]; 3],
    ) -> [S; detail::SLOTS] {
        let zero = S::constant(0.0);
        let (mut slots, near, far, soon) =
            ([zero; detail::SLOTS], root * NUDGE, root * detail::PROBED, h * NUDGE);
        let [per_near, per_soon] = [near.recip(), soon.recip()];
        direction.fill(zero);
        for j in 1..M + 1 {
            self.field(j, x, g);
            let loading = (self.value(zero, x, near, g) - u) * per_near;
            slots[detail::VARIANCE] += loading * loading;
            slots[detail::BEND] += (self.value(zero, x, far, g) - u - loading * far).abs()
                + (self.value(zero, x, -far, g) - u + loading * far).abs();
            for i in 0..N {
                direction[i] += loading * g[i];
            }
        }
        slots[detail::VALUE] = u;
        slots[detail::DRIFT] = self.drift(x, u, soon, g) * per_soon;
        let deviation = slots[detail::VARIANCE].sqrt();
        let scale = zero.if_less(deviation, near / deviation, zero);
        for i in 0..N {
            moved[i] = x[i] + scale * direction[i];
        }
        let there = self.drift(moved, self.value(zero, x, scale, direction), soon, g) * per_soon;
        slots[detail::REVERSION] = (there - slots[detail::DRIFT]) * deviation * per_near;
        slots
    }
}

impl<E: Sde<N, M>, F, S: Lanes, const N: usize, const M: usize> Probe for Prober<'_, E, F, S, N, M>
where
    F: Fn(f64, &[f64; N]) -> f64,
{
    fn answer(&mut self, parameters: &[f64], call: &mut Call<'_>) {
        let Call { query, times, shift, inside, states, arguments, ref mut out, stride, .. } =
            *call;
        let (&Bench { sde, tables, width, .. }, zero) = (self.bench, S::constant(0.0));
        vectorized!(S, {
            let mut local = [zero; LOCAL];
            let memory = if 4 * N <= local.len() { &mut local[..] } else { &mut self.heap[..] };
            let [x, g, direction, moved, ..] = memory.as_chunks_mut::<N>().0 else {
                unreachable!("it has four")
            };
            for lane in (0..width).step_by(S::WIDTH) {
                let row = inlined(
                    #[inline(always)]
                    |rows: &[f64], i: usize| S::load(&rows[i * width + lane..][..S::WIDTH]),
                );
                for i in 0..self.parameters.len() {
                    self.parameters[i] = row(parameters, i);
                }
                let lengths = match arguments {
                    Arguments::Shared(rows) if query != Query::Sums => [row(rows, 0), row(rows, 1)],
                    _ => [zero; 2],
                };
                let at = Point {
                    inside: row(inside, 0),
                    ..Point::new(row(shift, 0), &self.parameters, &[], tables)
                };
                for (k, &t) in times.iter().enumerate() {
                    for i in 0..N {
                        x[i] = row(states, k * N + i);
                    }
                    let sample = Instant::<E, F, S, N, M> {
                        function: self.function,
                        sde,
                        points: &self.points,
                        at: Point { t: at.t + t, ..at },
                    };
                    g.fill(zero);
                    let u = sample.value(zero, x, zero, g);
                    let out = &mut out[k * stride + lane..];
                    let mut write = inlined(
                        #[inline(always)]
                        |slot: usize, value: S| value.store(&mut out[slot * width..][..S::WIDTH]),
                    );
                    if query == Query::Screen {
                        write(screen::VALUE, u);
                        write(screen::REACH, sample.screen(x, u, lengths, g));
                    } else if query == Query::Detail {
                        let slots = sample.detail(x, u, lengths, [g, direction, moved]);
                        for slot in 0..detail::SLOTS {
                            write(slot, slots[slot]);
                        }
                    } else {
                        write(sums::VALUE, u);
                    }
                }
            }
        });
    }
}
