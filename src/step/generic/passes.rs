//! The memory of a generic step, and the passes of its formula over the equation.
//!
//! Arrays that grow with the equation lie in `work`, so the stack is bounded. Only a small step
//! keeps its point in local variables, where the compiler can see that it does not change.

use core::marker::PhantomData;

use super::signals::{SignalWriter, signals};
use super::site::{Colours, Site};
use crate::number::Jet;
use crate::step::formula::Formula;
use crate::step::orders::{D, as_jets};
use crate::step::phases::At;
use crate::step::scheme::Solver;
use crate::step::signals::Signals;
use crate::{Real, Sde};

/// The most states and constants of an inlined step.
pub const LOCAL: usize = 24;

/// The `work` of a generic stepper. The first three are those of every stepper.
pub struct Work<'a, S> {
    g: &'a mut [S],
    pub matrix: &'a mut [S],
    pub growth: &'a mut [S],
    /// The explicit part, which the iterations use again.
    explicit: &'a mut [S],
    motions: &'a mut [S],
    /// The memory of one pass over a part.
    pub room: &'a mut [S],
}

/// The sizes and the passes of a formula on an equation.
///
/// `constants` holds h, the model's parameters, the method's, and 1/√h if that is used.
pub struct Passes<F, E, const N: usize, const M: usize>(PhantomData<(F, E)>);

impl<F: Formula, E: Sde<N, M>, const N: usize, const M: usize> Passes<F, E, N, M> {
    pub const PARAMETERS: usize = E::PARAMETERS;
    pub const CONSTANTS: usize =
        1 + Self::PARAMETERS + F::SCHEME.parameters.len() + F::INVERSE_ROOT as usize;
    pub const INTEGRALS: usize = F::SCHEME.noise.words.len() * F::COPIES;
    pub const IMPLICIT: bool = F::SCHEME.solver.is_some();
    pub const NEWTON: bool =
        matches!(F::SCHEME.solver, Some((Solver::Newton | Solver::ModifiedNewton, _)));
    const MATRIX: usize = if Self::NEWTON { N * N } else { 0 };
    const GROWTH: usize = F::SCHEME.stiff as usize;
    /// The formula's own, and those of a term that goes by colours.
    const SLOTS: usize = F::SLOTS + if F::COLOURED > 0 { 1 + F::COLOURED } else { 0 };
    /// The slots, then the jets of one differential: state, result and parameters.
    pub const ROOM: usize = Self::SLOTS * N + F::WIDEST * (2 * N + Self::PARAMETERS);
    /// A column of the matrix needs the same in jets, after the constants, integrals, state and sum.
    const JET_ROOM: usize = 2 * (Self::CONSTANTS + Self::INTEGRALS + 2 * N + Self::ROOM);
    pub const MOTIONS: usize = Self::motions(Self::MATRIX);
    pub const WORK: usize =
        Self::MOTIONS + F::KEPT * N + if Self::NEWTON { Self::JET_ROOM } else { Self::ROOM };
    /// Whether the model is inlined at each differential, which lets the compiler share its
    /// functions between them. A larger step has one function for each shape of derivative.
    pub const INLINE: bool = F::SLOTS * F::WIDEST * N <= 512 && N + Self::CONSTANTS <= LOCAL;
    pub const SIGNALS: Signals = Self::signals(Self::WORK);

    /// Where the motions of the stages begin, after a matrix of so many `entries`.
    #[inline(always)]
    pub const fn motions(entries: usize) -> usize {
        2 * N + entries + Self::GROWTH
    }

    /// The guard's signals, which follow so much `work`.
    #[inline(always)]
    pub const fn signals(work: usize) -> Signals {
        // An explicit formula without a derivative or a stage is Euler's, and has no higher terms.
        signals(work, Self::CONSTANTS, Self::PARAMETERS, N)
            .leading(F::WIDEST > 1 || Self::IMPLICIT || F::KEPT > 0)
            .jacobian(F::SCHEME.stiff)
    }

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
    pub fn split<S>(work: &mut [S]) -> Work<'_, S> {
        Self::split_with(Self::MATRIX, &mut work[..Self::WORK])
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn split_with<S>(entries: usize, work: &mut [S]) -> Work<'_, S> {
        let (g, rest) = work.split_at_mut(N);
        let (matrix, rest) = rest.split_at_mut(entries);
        let (growth, rest) = rest.split_at_mut(Self::GROWTH);
        let (explicit, rest) = rest.split_at_mut(N);
        let (motions, room) = rest.split_at_mut(F::KEPT * N);
        Work { g, matrix, growth, explicit, motions, room }
    }

    /// Whether the equation that is being solved has an implicit part.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn iterates<S>(at: &At<'_, S>) -> bool {
        Self::IMPLICIT && !(F::STAGING.ends_explicitly && at.solve == F::STAGING.inner)
    }

    /// Adds the implicit or the explicit part to `sum`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn add_part<S: Real, const IMPLICIT: bool>(
        (sde, colours): (&E, Colours<'_>),
        at: At<'_, S>,
        [sum, motions, room]: [&mut [S]; 3],
    ) {
        let mut local = [at.t; LOCAL];
        let at = Self::localise(at, &mut local);
        let (h, p) = (at.constants[0], &at.constants[1..Self::CONSTANTS]);
        let (model, method) = p.split_at(Self::PARAMETERS);
        let (slots, jets) = room[..Self::ROOM].split_at_mut(Self::SLOTS * N);
        let t = if IMPLICIT { at.t_next } else { at.t };
        let mut site = Site::<F, E, S, N, M> {
            sde,
            t,
            at,
            stage: None,
            model,
            sum,
            motions,
            slots,
            jets,
            colours,
            formula: PhantomData,
        };
        let w = &at.integrals[..Self::INTEGRALS];
        if IMPLICIT {
            F::implicit(&mut site, h, method, w)
        } else {
            F::explicit(&mut site, h, method, w)
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn explicit<S: Real>(equation: (&E, Colours<'_>), at: At<'_, S>, work: Work<'_, S>) {
        let Work { g, explicit, motions, room, .. } = work;
        let sum = if Self::iterates(&at) { explicit } else { g };
        sum.fill(S::constant(-0.0));
        if at.solve == 0 {
            motions.fill(S::constant(-0.0));
        }
        Self::add_part::<S, false>(equation, at, [sum, motions, room]);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn evaluate<S: Real>(equation: (&E, Colours<'_>), at: At<'_, S>, work: Work<'_, S>) {
        let Work { g, explicit, room, .. } = work;
        g.copy_from_slice(explicit);
        Self::add_part::<S, true>(equation, at, [g, &mut [], room]);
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
    pub fn growth<S: Real>(sde: &E, at: At<'_, S>, work: &mut [S]) {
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
    pub fn jacobian<S: Real>(sde: &E, at: At<'_, S>, work: &mut [S]) {
        let Work { matrix, room, .. } = Self::split(work);
        Self::slopes(
            sde,
            (at.t, at),
            room,
            #[cfg_attr(not(debug_assertions), inline(always))]
            |row, column, slope| matrix[row * N + column] = slope,
        );
    }

    /// The equation at a point, as the guard's phases need it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn signal_writer<'a, S: Real>(
        sde: &'a E,
        at: At<'a, S>,
        signals: Signals,
    ) -> SignalWriter<'a, F, E, S, N, M> {
        SignalWriter { sde, at, parameters: Self::PARAMETERS, signals, formula: PhantomData }
    }

    /// Evaluates the implicit part on jets, once for each column of the matrix.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn linearise<S: Real>(sde: &E, at: At<'_, S>, work: &mut [S]) {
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
                (sde, Colours::NONE),
                At { t, t_next, constants, state, integrals, tables: at.tables, solve: at.solve },
                [sum, &mut [], room],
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
pub fn lift<'a, S: Real>(values: &[S], room: &mut &'a mut [Jet<S, 1>]) -> &'a mut [Jet<S, 1>] {
    let jets;
    (jets, *room) = core::mem::take(room).split_at_mut(values.len());
    for (jet, &value) in jets.iter_mut().zip(values) {
        *jet = Jet::lift(value);
    }
    jets
}
