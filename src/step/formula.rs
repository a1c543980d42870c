//! What the formula of a generic method asks of an equation, and how jets answer it.

use core::marker::PhantomData;

use super::generic::{LOCAL, Passes};
use super::orders::{Orders, as_jets};
use super::phases::{At, Staging};
use super::scheme::Scheme;
use crate::number::vectorized;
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

    /// Which equation is wanted: see [`Staging`].
    fn solve(&self) -> usize;

    /// Adds `weight * v` to the motion U − x of a stage.
    fn add_to(&mut self, stage: usize, weight: S, v: Vector);

    /// Stores the motion of a stage in `slot`.
    fn motion(&mut self, slot: usize, stage: usize) -> Vector;

    /// Moves to a stage, or with `None` to the iterate, whose time is so far `ahead` of the start.
    fn move_to(&mut self, stage: Option<usize>, ahead: S);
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
    /// Whether the noise moves a point at which a diffusion is evaluated.
    const IMPLICIT_NOISE: bool = false;
    /// Whether `p` ends with 1/√h.
    const INVERSE_ROOT: bool = false;
    const STAGING: Staging = Staging::NONE;
    /// How many motions of stages there are. Those of the implicit stages come first.
    const KEPT: usize = 0;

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

/// The [`Field`] of an equation at (t, x).
pub(super) struct Site<'a, F, E, S, const N: usize, const M: usize> {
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
    pub formula: PhantomData<F>,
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
            let value = match self.stage {
                Some(stage) if F::KEPT > 0 => self.at.state[..N][i] + self.motions[stage * N + i],
                _ => self.at.state[..N][i],
            };
            *x = O::seed(
                value,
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
}
