//! Steppers for any `Sde`: a formula asks for elementary differentials, and jets compute them.
//!
//! Arrays that grow with the equation lie in `work`, so the stack is bounded. Only a small step
//! keeps its point in local variables, where the compiler can see that it does not change.

use core::marker::PhantomData;

use super::generic_signals::{SignalWriter, signals};
use super::orders::{D, Orders, as_jets};
use super::scheme::{Scheme, Solver};
use super::signals::Signals;
use super::stages::{At, Stages};
use crate::number::{Jet, vectorized};
use crate::{Real, Sde};

/// An elementary differential that has been computed.
#[derive(Clone, Copy, Debug)]
pub struct Vector {
    slot: usize,
    /// Time is one more state, with drift 1: only the bare drift moves it.
    moves_time: bool,
}

/// An equation at one point, as a formula sees it.
pub trait Field<S: Real> {
    /// Stores a derivative of gⱼ in `slot`: `differential::<D<2, D<1>>>(slot, j, &[a, b])` is
    /// gⱼ‴(a, a, b), not divided by any factorial.
    fn differential<O: Orders>(&mut self, slot: usize, j: usize, directions: &[Vector]) -> Vector;

    /// Adds `weight * v` to G.
    fn add(&mut self, weight: S, v: Vector);
}

/// The two parts of a method. `p` holds the method's parameters and `w` the integrals.
#[doc(hidden)]
pub trait Formula {
    /// With `constants` and `work` left at 0.
    const SCHEME: Scheme<'static>;
    /// How many slots a part uses. Each numbers them from 0.
    const SLOTS: usize;
    /// The largest [`Orders::WIDTH`] of any differential.
    const WIDEST: usize;
    /// Whether the implicit part holds noise.
    const IMPLICIT_NOISE: bool = false;

    fn explicit<S: Real>(f: &mut impl Field<S>, h: S, p: &[S], w: &[S]);
    fn implicit<S: Real>(f: &mut impl Field<S>, h: S, p: &[S], w: &[S]);
}

/// The colexicographic rank of a strictly increasing tuple of numbers from 0: Σᵢ C(aᵢ, i + 1).
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn rank<const K: usize>(ascending: [usize; K]) -> usize {
    let mut rank = 0;
    for (i, a) in ascending.into_iter().enumerate() {
        rank += (0..i + 1).fold(1, |choose, k| choose * a.saturating_sub(k) / (k + 1));
    }
    rank
}

/// The stages of the formula `F`, for any equation.
#[derive(Clone, Copy, Debug)]
pub struct Generic<F>(PhantomData<F>);

/// The most states and constants of an inlined step.
const LOCAL: usize = 24;

/// The `work` of a generic stepper. The first three are those of every stepper.
struct Work<'a, S> {
    g: &'a mut [S],
    matrix: &'a mut [S],
    growth: &'a mut [S],
    /// The explicit part, which the iterations use again.
    explicit: &'a mut [S],
    /// The memory of one pass over a part.
    room: &'a mut [S],
}

/// The sizes and the passes of a formula on an equation.
///
/// `constants` holds h, the model's parameters and the method's.
struct Passes<F, E, const N: usize, const M: usize>(PhantomData<(F, E)>);

impl<F: Formula, E: Sde<N, M>, const N: usize, const M: usize> Passes<F, E, N, M> {
    const PARAMETERS: usize = match E::ITEM {
        Some(item) => item.parameters.len(),
        None => 0,
    };
    const CONSTANTS: usize = 1 + Self::PARAMETERS + F::SCHEME.parameters.len();
    const INTEGRALS: usize = F::SCHEME.noise.words.len();
    const IMPLICIT: bool = F::SCHEME.solver.is_some();
    const NEWTON: bool =
        matches!(F::SCHEME.solver, Some((Solver::Newton | Solver::ModifiedNewton, _)));
    const MATRIX: usize = if Self::NEWTON { N * N } else { 0 };
    const GROWTH: usize = F::SCHEME.stiff as usize;
    /// The slots, then the jets of one differential: state, result and parameters.
    const ROOM: usize = F::SLOTS * N + F::WIDEST * (2 * N + Self::PARAMETERS);
    /// A column of the matrix needs the same in jets, after the constants, integrals, state and sum.
    const JET_ROOM: usize = 2 * (Self::CONSTANTS + Self::INTEGRALS + 2 * N + Self::ROOM);
    const WORK: usize = 2 * N
        + Self::MATRIX
        + Self::GROWTH
        + if Self::NEWTON { Self::JET_ROOM } else { Self::ROOM };
    /// Whether the model is inlined at each differential, which lets the compiler share its
    /// functions between them. A larger step has one function for each shape of derivative.
    const INLINE: bool = F::SLOTS * F::WIDEST * N <= 512 && N + Self::CONSTANTS <= LOCAL;
    // An explicit formula without a derivative is Euler's, and has no higher terms.
    const SIGNALS: Signals = signals(Self::WORK, Self::CONSTANTS, Self::PARAMETERS, N)
        .leading(F::WIDEST > 1 || Self::IMPLICIT)
        .jacobian(F::SCHEME.stiff);

    /// `at`, with the state and the constants of an inlined step copied to `local`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn localise<'a, S: Real>(at: At<'a, S>, local: &'a mut [S; LOCAL]) -> At<'a, S> {
        if const { !Self::INLINE } {
            return at;
        }
        let (state, constants) = local[..N + Self::CONSTANTS].split_at_mut(N);
        state.copy_from_slice(&at.state[..N]);
        constants.copy_from_slice(&at.constants[..Self::CONSTANTS]);
        At { state, constants, ..at }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn split<S>(work: &mut [S]) -> Work<'_, S> {
        let (g, rest) = work[..Self::WORK].split_at_mut(N);
        let (matrix, rest) = rest.split_at_mut(Self::MATRIX);
        let (growth, rest) = rest.split_at_mut(Self::GROWTH);
        let (explicit, room) = rest.split_at_mut(N);
        Work { g, matrix, growth, explicit, room }
    }

    /// Adds the implicit or the explicit part to `sum`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_part<S: Real, const IMPLICIT: bool>(
        sde: &E,
        at: At<'_, S>,
        sum: &mut [S],
        room: &mut [S],
    ) {
        let mut local = [at.t; LOCAL];
        let at = Self::localise(at, &mut local);
        let (h, p) = (at.constants[0], &at.constants[1..Self::CONSTANTS]);
        let (model, method) = p.split_at(Self::PARAMETERS);
        let (slots, jets) = room[..Self::ROOM].split_at_mut(F::SLOTS * N);
        let t = if IMPLICIT { at.t_next } else { at.t };
        let mut site =
            Site::<F, E, S, N, M> { sde, t, at, model, sum, slots, jets, formula: PhantomData };
        let w = &at.integrals[..Self::INTEGRALS];
        if IMPLICIT {
            F::implicit(&mut site, h, method, w)
        } else {
            F::explicit(&mut site, h, method, w)
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn explicit<S: Real>(sde: &E, at: At<'_, S>, work: &mut [S]) {
        let Work { g, explicit, room, .. } = Self::split(work);
        let sum = if Self::IMPLICIT { explicit } else { g };
        sum.fill(S::constant(-0.0));
        Self::add_part::<S, false>(sde, at, sum, room);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn evaluate<S: Real>(sde: &E, at: At<'_, S>, work: &mut [S]) {
        let Work { g, explicit, room, .. } = Self::split(work);
        g.copy_from_slice(explicit);
        Self::add_part::<S, true>(sde, at, g, room);
    }

    /// Shows `entry` the row, the column and the value of each entry of h·g₀′ at the time `t`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn slopes<S: Real>(
        sde: &E,
        (t, at): (S, At<'_, S>),
        room: &mut [S],
        mut entry: impl FnMut(usize, usize, S),
    ) {
        let mut room = as_jets::<D<1>, S>(room);
        let p = lift(&at.constants[1..=Self::PARAMETERS], &mut room);
        let x: &mut [_; N] = lift(&at.state[..N], &mut room).try_into().expect("it has N");
        let out: &mut [_; N] = room.first_chunk_mut().expect("room");
        for column in 0..N {
            x[column] = Jet::new(at.state[column], [S::constant(1.0)]);
            out.fill(Jet::lift(S::constant(0.0)));
            sde.field_at(0, at.point(Jet::lift, p, Jet::lift(t), x), out);
            for (row, slope) in out.iter().enumerate() {
                entry(row, column, at.constants[0] * slope.coefficients()[0]);
            }
            x[column] = Jet::lift(at.state[column]);
        }
    }

    /// Writes h times the greatest ∂g₀ᵢ/∂xᵢ after the matrix.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn growth<S: Real>(sde: &E, at: At<'_, S>, work: &mut [S]) {
        let Work { growth, room, .. } = Self::split(work);
        let mut greatest = S::constant(0.0);
        Self::slopes(
            sde,
            (at.t_next, at),
            room,
            #[cfg_attr(not(debug_assertions), inline(always))]
            |row, column, slope| {
                if row == column {
                    greatest = greatest.max(slope);
                }
            },
        );
        growth[0] = greatest;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn jacobian<S: Real>(sde: &E, at: At<'_, S>, work: &mut [S]) {
        let Work { matrix, room, .. } = Self::split(work);
        Self::slopes(
            sde,
            (at.t, at),
            room,
            #[cfg_attr(not(debug_assertions), inline(always))]
            |row, column, slope| matrix[row * N + column] = slope,
        );
    }

    /// The equation at a point, as the guard's stages need it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn signal_writer<'a, S: Real>(sde: &'a E, at: At<'a, S>) -> SignalWriter<'a, E, S, N, M> {
        SignalWriter { sde, at, parameters: Self::PARAMETERS, signals: Self::SIGNALS }
    }

    /// Evaluates the implicit part on jets, once for each column of the matrix.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn linearise<S: Real>(sde: &E, at: At<'_, S>, work: &mut [S]) {
        let Work { g, matrix, explicit, room, .. } = Self::split(work);
        let mut local = [at.t; LOCAL];
        let at = Self::localise(at, &mut local);
        let mut room = as_jets::<D<1>, S>(room);
        let integrals = lift(&at.integrals[..Self::INTEGRALS], &mut room);
        let (t, t_next) = (Jet::lift(at.t), Jet::lift(at.t_next));
        for column in 0..N {
            let (state, room) = room.split_at_mut(N);
            let (sum, mut room) = room.split_at_mut(N);
            // Written in each pass, so that the compiler sees what the pass reads.
            let constants = lift(&at.constants[..Self::CONSTANTS], &mut room);
            for (i, (x, sum)) in state.iter_mut().zip(&mut *sum).enumerate() {
                let unit = S::constant(f64::from(i == column));
                *x = Jet::new(at.state[i], [unit]);
                *sum = Jet::new(explicit[i], [-unit]);
            }
            Self::add_part::<_, true>(
                sde,
                At { t, t_next, constants, state, integrals, tables: at.tables },
                sum,
                room,
            );
            for (i, sum) in sum.iter().enumerate() {
                g[i] = sum.value();
                matrix[i * N + column] = -sum.coefficients()[0];
            }
        }
    }
}

/// Copies `values` to the front of `room` as constant jets, and takes those from it.
#[cfg_attr(not(debug_assertions), inline(always))]
fn lift<'a, S: Real>(values: &[S], room: &mut &'a mut [Jet<S, 1>]) -> &'a mut [Jet<S, 1>] {
    let jets;
    (jets, *room) = core::mem::take(room).split_at_mut(values.len());
    for (jet, &value) in jets.iter_mut().zip(values) {
        *jet = Jet::lift(value);
    }
    jets
}

impl<F: Formula, E: Sde<N, M>, const N: usize, const M: usize> Stages<E, N, M> for Generic<F> {
    const SCHEME: Scheme<'static> = Scheme {
        constants: Passes::<F, E, N, M>::CONSTANTS,
        work: Passes::<F, E, N, M>::WORK,
        ..F::SCHEME
    };
    const SIGNALS: Signals = Passes::<F, E, N, M>::SIGNALS;
    const IMPLICIT_NOISE: bool = F::IMPLICIT_NOISE;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn prepare<S: Real>(h: S, p: &[S], constants: &mut [S]) {
        let count = Passes::<F, E, N, M>::CONSTANTS;
        constants[0] = h;
        constants[1..count].copy_from_slice(&p[..count - 1]);
        if let Some(root) = constants.get_mut(count) {
            *root = h.sqrt();
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn begin<S: Real>(sde: &E, at: At<'_, S>, work: &mut [S]) {
        vectorized!(S, Passes::<F, E, N, M>::explicit(sde, at, work));
        if const { Passes::<F, E, N, M>::NEWTON } {
            Self::linearise(sde, at, work);
        } else if const { Passes::<F, E, N, M>::IMPLICIT } {
            Self::evaluate(sde, at, work);
        }
        if Passes::<F, E, N, M>::SIGNALS.leading && work.len() > Passes::<F, E, N, M>::WORK {
            vectorized!(S, Passes::<F, E, N, M>::signal_writer(sde, at).leading::<true>(work));
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn evaluate<S: Real>(sde: &E, at: At<'_, S>, work: &mut [S]) {
        vectorized!(S, Passes::<F, E, N, M>::evaluate(sde, at, work));
        if const { F::SCHEME.stiff } {
            vectorized!(S, Passes::<F, E, N, M>::growth(sde, at, work));
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn linearise<S: Real>(sde: &E, at: At<'_, S>, work: &mut [S]) {
        if const { Passes::<F, E, N, M>::NEWTON } {
            vectorized!(S, Passes::<F, E, N, M>::linearise(sde, at, work));
        } else {
            unreachable!("only Newton's iteration has a matrix")
        }
        if const { F::SCHEME.stiff } {
            vectorized!(S, Passes::<F, E, N, M>::growth(sde, at, work));
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sizes<S: Real>(sde: &E, at: At<'_, S>, work: &mut [S]) {
        vectorized!(S, Passes::<F, E, N, M>::signal_writer(sde, at).leading::<false>(work));
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn crossing<S: Real>(sde: &E, at: At<'_, S>, work: &mut [S]) {
        vectorized!(S, Passes::<F, E, N, M>::signal_writer(sde, at).crossing(work));
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn jacobian<S: Real>(sde: &E, at: At<'_, S>, work: &mut [S]) {
        if const { F::SCHEME.stiff } {
            vectorized!(S, Passes::<F, E, N, M>::jacobian(sde, at, work));
        }
    }
}

/// The [`Field`] of an equation at (t, x).
struct Site<'a, F, E, S, const N: usize, const M: usize> {
    sde: &'a E,
    t: S,
    at: At<'a, S>,
    /// The model's parameters.
    model: &'a [S],
    sum: &'a mut [S],
    slots: &'a mut [S],
    jets: &'a mut [S],
    formula: PhantomData<F>,
}

impl<F: Formula, E: Sde<N, M>, S: Real, const N: usize, const M: usize> Site<'_, F, E, S, N, M> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn differentiate<O: Orders>(&mut self, slot: usize, j: usize, directions: &[Vector]) {
        const { assert!(O::WIDTH <= F::WIDEST, "the formula's WIDEST is too small") };
        assert!(directions.len() == O::DIRECTIONS, "one direction for each multiplicity");
        let parameters = Passes::<F, E, N, M>::PARAMETERS;
        let zero = O::lift(S::constant(0.0));
        let (mut local_x, mut local_out, mut local_p);
        let (x, out, p) = if const { Passes::<F, E, N, M>::INLINE } {
            (local_x, local_out, local_p) = ([zero; N], [zero; N], [zero; LOCAL]);
            (&mut local_x, &mut local_out, &mut local_p[..parameters])
        } else {
            let (x, rest) = as_jets::<O, S>(self.jets).split_first_chunk_mut().expect("room");
            let (out, rest) = rest.split_first_chunk_mut().expect("room");
            out.fill(zero);
            (x, out, &mut rest[..parameters])
        };

        let t = O::seed(
            self.t,
            directions,
            #[cfg_attr(not(debug_assertions), inline(always))]
            |v| S::constant(v.moves_time.into()),
        );
        for (i, x) in x.iter_mut().enumerate() {
            *x = O::seed(
                self.at.state[..N][i],
                directions,
                #[cfg_attr(not(debug_assertions), inline(always))]
                |v| self.slots[v.slot * N + i],
            );
        }
        for (p, &value) in p.iter_mut().zip(self.model) {
            *p = O::lift(value);
        }
        self.sde.field_at(j, self.at.point(O::lift, p, t, x), out);
        for (component, &jet) in self.slots[slot * N..][..N].iter_mut().zip(&*out) {
            *component = O::top(jet) * O::FACTORIAL;
        }
    }

    #[inline(never)]
    fn differentiate_apart<O: Orders>(&mut self, slot: usize, j: usize, directions: &[Vector]) {
        vectorized!(S, self.differentiate::<O>(slot, j, directions));
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn accumulate(&mut self, weight: S, v: Vector) {
        for (sum, &component) in self.sum[..N].iter_mut().zip(&self.slots[v.slot * N..][..N]) {
            *sum = weight.mul_add(component, *sum);
        }
    }
}

impl<F: Formula, E: Sde<N, M>, S: Real, const N: usize, const M: usize> Field<S>
    for Site<'_, F, E, S, N, M>
{
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn differential<O: Orders>(&mut self, slot: usize, j: usize, directions: &[Vector]) -> Vector {
        if const { Passes::<F, E, N, M>::INLINE } {
            self.differentiate::<O>(slot, j, directions);
        } else {
            self.differentiate_apart::<O>(slot, j, directions);
        }
        Vector { slot, moves_time: j == 0 && O::DIRECTIONS == 0 }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add(&mut self, weight: S, v: Vector) {
        if const { Passes::<F, E, N, M>::INLINE } {
            self.accumulate(weight, v);
        } else {
            vectorized!(S, self.accumulate(weight, v));
        }
    }
}
