//! What the formula of a generic method asks of an equation. `generic/site.rs` answers it.

use super::orders::Orders;
use super::phases::Staging;
use super::scheme::Scheme;
use crate::Real;

/// An elementary differential that has been computed.
#[derive(Clone, Copy, Debug)]
pub struct Vector {
    pub(super) slot: usize,
    /// Time is one more state, with drift 1: only the bare drift moves it.
    pub(super) moves_time: bool,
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

    // The rest is for a formula with [`COPIES`](Formula::COPIES). Its g₁ is the sum of all the gⱼ, of which
    // each moves one state. A `weight` takes a process, counted from 0.

    /// Stores `v` in `slot`, with the state of each process times its `weight`.
    fn weigh(&mut self, slot: usize, v: Vector, weight: impl Fn(usize) -> S) -> Vector;

    /// Adds that to the motion of a stage, or with `None` to G.
    fn add_each(&mut self, stage: Option<usize>, v: Vector, weight: impl Fn(usize) -> S);

    /// Stores a sum of derivatives of g₀, one for each process. In it, the first `own` directions move only
    /// the state of that process.
    fn by_colours<O: Orders, const K: usize>(
        &mut self,
        slot: usize,
        own: usize,
        directions: [Vector; K],
    ) -> Vector;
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
    /// Above 1, the formula takes so many processes together, and its words stand for those of each.
    const COPIES: usize = 1;
    /// The most `own` directions of any call of [`Field::by_colours`].
    const COLOURED: usize = 0;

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
