//! The elementary differentials of an equation at one point, from jets.

use core::marker::PhantomData;

use super::SMALL;
use super::passes::{LOCAL, Passes};
use crate::number::vectorized;
use crate::sde::{Point, driven};
use crate::step::formula::{Field, Formula, Vector};
use crate::step::orders::{Orders, as_jets};
use crate::step::phases::At;
use crate::{Real, Sde};

/// Sets of driven states, no two of which meet in a second derivative of the drift.
#[derive(Clone, Copy)]
pub struct Colours<'a> {
    pub states: &'a [u32],
    /// Where each set begins among those, and where the last ends.
    pub bounds: &'a [usize],
}

impl Colours<'_> {
    /// For a formula that asks for none.
    pub const NONE: Self = Self { states: &[], bounds: &[] };
}

/// The [`Field`] of an equation at (t, x).
pub struct Site<'a, F, E, S, const N: usize, const M: usize> {
    pub sde: &'a E,
    pub t: S,
    pub at: At<'a, S>,
    /// The stage whose motion is added to the state.
    pub stage: Option<usize>,
    /// The model's parameters.
    pub model: &'a [S],
    pub sum: &'a mut [S],
    pub motions: &'a mut [S],
    pub slots: &'a mut [S],
    pub jets: &'a mut [S],
    pub colours: Colours<'a>,
    pub formula: PhantomData<F>,
}

/// Writes g₀ or gⱼ over zeros, as the formula `F` means it.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn coefficient<F: Formula, E: Sde<N, M>, S: Real, const N: usize, const M: usize>(
    sde: &E,
    j: usize,
    at: Point<'_, S>,
    out: &mut [S; N],
) {
    if const { F::COPIES == 1 } {
        sde.field_at(j, at, out);
    } else if j == 0 {
        sde.field_at(0, at, out);
    } else {
        sde.diffusions_at(at, out);
    }
}

/// A component of the state, or of a stage.
#[cfg_attr(not(debug_assertions), inline(always))]
fn component<F: Formula, S: Real, const N: usize>(
    state: &[S],
    stage: Option<usize>,
    motions: &[S],
    i: usize,
) -> S {
    match stage {
        Some(stage) if F::KEPT > 0 => state[..N][i] + motions[stage * N..][..N][i],
        _ => state[..N][i],
    }
}

impl<F: Formula, E: Sde<N, M>, S: Real, const N: usize, const M: usize> Site<'_, F, E, S, N, M> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn differentiate<O: Orders>(&mut self, slot: usize, j: usize, directions: &[Vector]) {
        if const { N > SMALL && O::DIRECTIONS == 0 } && self.stage.is_none() {
            let out: &mut [S; N] = self.slots[slot * N..].first_chunk_mut().expect("room");
            out.fill(S::constant(0.0));
            let at = self.at.point(|t| t, self.model, self.t, &self.at.state[..N]);
            return coefficient::<F, E, S, N, M>(self.sde, j, at, out);
        }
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
            let value = component::<F, S, N>(self.at.state, self.stage, self.motions, i);
            *x = O::seed(
                value,
                directions,
                #[cfg_attr(not(debug_assertions), inline(always))]
                |v| self.slots[v.slot * N..][..N][i],
            );
        }
        for (p, &value) in p.iter_mut().zip(self.model) {
            *p = O::lift(value);
        }
        coefficient::<F, E, _, N, M>(self.sde, j, self.at.point(O::lift, p, t, x), out);
        for (component, &jet) in self.slots[slot * N..][..N].iter_mut().zip(&*out) {
            *component = O::top(jet) * O::FACTORIAL;
        }
    }

    #[inline(never)]
    fn differentiate_apart<O: Orders>(&mut self, slot: usize, j: usize, directions: &[Vector]) {
        vectorized!(S, self.differentiate::<O>(slot, j, directions));
    }

    /// Takes a pass for each colour, in the slots after the formula's own. The terms that mix two processes of one colour are zero.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sum_over_colours<O: Orders, const K: usize>(
        &mut self,
        slot: usize,
        own: usize,
        whole: [Vector; K],
    ) {
        let mut parts = whole;
        let (spare, zero) = (F::SLOTS, S::constant(0.0));
        self.slots[slot * N..][..N].fill(zero);
        for ends in self.colours.bounds.windows(2) {
            let colour = &self.colours.states[ends[0]..ends[1]];
            for (k, (part, whole)) in parts[..own].iter_mut().zip(whole).enumerate() {
                part.slot = spare + 1 + k;
                self.slots[part.slot * N..][..N].fill(zero);
                for i in colour.iter().map(|&i| i as usize) {
                    self.slots[part.slot * N + i] = self.slots[whole.slot * N + i];
                }
            }
            self.differentiate_apart::<O>(spare, 0, &parts);
            let (before, term) = self.slots.split_at_mut(spare * N);
            for (sum, &term) in before[slot * N..][..N].iter_mut().zip(&term[..N]) {
                *sum += term;
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn accumulate(&mut self, stage: Option<usize>, weight: S, v: Vector) {
        let sum = match stage {
            Some(stage) => &mut self.motions[stage * N..][..N],
            None => &mut self.sum[..N],
        };
        for (sum, &component) in sum.iter_mut().zip(&self.slots[v.slot * N..][..N]) {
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
            self.accumulate(None, weight, v);
        } else {
            vectorized!(S, self.accumulate(None, weight, v));
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn solve(&self) -> usize {
        self.at.solve
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_to(&mut self, stage: usize, weight: S, v: Vector) {
        if const { Passes::<F, E, N, M>::INLINE } {
            self.accumulate(Some(stage), weight, v);
        } else {
            vectorized!(S, self.accumulate(Some(stage), weight, v));
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn motion(&mut self, slot: usize, stage: usize) -> Vector {
        self.slots[slot * N..][..N].copy_from_slice(&self.motions[stage * N..][..N]);
        Vector { slot, moves_time: false }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn move_to(&mut self, stage: Option<usize>, ahead: S) {
        (self.stage, self.t) = (stage, self.at.t + ahead);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn weigh(&mut self, slot: usize, v: Vector, weight: impl Fn(usize) -> S) -> Vector {
        let (before, out) = self.slots.split_at_mut(slot * N);
        let (from, out) = (&before[v.slot * N..][..N], &mut out[..N]);
        vectorized!(S, {
            if M < N {
                out.fill(S::constant(0.0));
            }
            for k in 0..M {
                let i = driven::<E, N, M>(k);
                out[i] = weight(k) * from[i];
            }
        });
        Vector { slot, moves_time: false }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_each(&mut self, stage: Option<usize>, v: Vector, weight: impl Fn(usize) -> S) {
        let sum = match stage {
            Some(stage) => &mut self.motions[stage * N..][..N],
            None => &mut self.sum[..N],
        };
        let from = &self.slots[v.slot * N..][..N];
        vectorized!(S, {
            for k in 0..M {
                let i = driven::<E, N, M>(k);
                sum[i] = weight(k).mul_add(from[i], sum[i]);
            }
        });
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn by_colours<O: Orders, const K: usize>(
        &mut self,
        slot: usize,
        own: usize,
        directions: [Vector; K],
    ) -> Vector {
        if self.colours.bounds.len() == 2 {
            self.differentiate_apart::<O>(slot, 0, &directions);
        } else {
            vectorized!(S, self.sum_over_colours::<O, K>(slot, own, directions));
        }
        Vector { slot, moves_time: false }
    }
}
