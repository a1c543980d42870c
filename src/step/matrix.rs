//! How the matrices of a system are stored and solved with.

use core::marker::PhantomData;

#[cfg(feature = "std")]
use super::structure::Structure;
use super::system::System;
use super::{growth, lu};
use crate::Real;

/// The form of the Newton matrix and of h·g₀′, which the phases write as `entries`.
///
/// This is all that the iteration and the guard know of a matrix. Each lane has its own, and no lane's
/// result may depend on another's.
#[doc(hidden)]
pub trait Matrix: Copy {
    /// How many numbers hold one.
    fn entries(self) -> usize;

    /// How many more a factorisation needs, with the scratch of its solves.
    fn pivots(self) -> usize;

    /// Factorises in place.
    fn factor<S: Real>(self, entries: &mut [S], pivots: &mut [S]);

    /// Overwrites `b` with the solution of A x = b, given the factors. It is not finite if A is singular,
    /// or if an iteration for it does not converge.
    ///
    /// If it is to be added to a `motion`, it need not be more exact than the rounding of that.
    fn solve<S: Real>(self, entries: &[S], pivots: &mut [S], b: &mut [S], motion: Option<&[S]>);

    /// The sign of the determinant, given the factors. A form that cannot tell gives −1 only if it finds a
    /// negative eigenvalue.
    fn sign<S: Real>(self, entries: &[S], pivots: &[S]) -> S;

    /// 0 where no eigenvalue can have a real part above `limit`, and 1 elsewhere. It runs in each step
    /// of `stiff`, and may overwrite the entries and the pivots.
    fn may_grow<S: Real>(self, entries: &mut [S], limit: S, pivots: &mut [S]) -> S;

    /// A closer look: 1 where such an eigenvalue is found, and 0 elsewhere.
    fn grows<S: Real>(self, entries: &[S], limit: S, spare: &mut [S]) -> S;

    /// The length of the `spare` memory of [`grows`](Self::grows).
    fn spare(self) -> usize;
}

/// All the entries of a matrix with this many rows, row by row.
#[derive(Clone, Copy, Debug)]
pub struct Dense(pub usize);

impl Matrix for Dense {
    #[inline(always)]
    fn entries(self) -> usize {
        self.0 * self.0
    }

    #[inline(always)]
    fn pivots(self) -> usize {
        self.0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn factor<S: Real>(self, entries: &mut [S], pivots: &mut [S]) {
        lu::factor(self.0, entries, pivots);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn solve<S: Real>(self, entries: &[S], pivots: &mut [S], b: &mut [S], _: Option<&[S]>) {
        lu::solve(self.0, entries, pivots, b);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sign<S: Real>(self, entries: &[S], pivots: &[S]) -> S {
        lu::sign(self.0, entries, pivots)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn may_grow<S: Real>(self, entries: &mut [S], limit: S, _: &mut [S]) -> S {
        growth::may_exceed(self.0, entries, limit)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn grows<S: Real>(self, entries: &[S], limit: S, spare: &mut [S]) -> S {
        growth::exceeds(self.0, entries, limit, spare)
    }

    fn spare(self) -> usize {
        growth::spare(self.0)
    }
}

/// The structure of the system `Y` if it has one, and else dense. A small system compiles nothing of the first.
pub struct Chosen<'a, Y: ?Sized> {
    dense: Dense,
    #[cfg(feature = "std")]
    structure: Option<&'a Structure>,
    system: PhantomData<&'a Y>,
}

impl<Y: ?Sized> Copy for Chosen<'_, Y> {}

impl<Y: ?Sized> Clone for Chosen<'_, Y> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<'a, Y: System + ?Sized> Chosen<'a, Y> {
    #[inline(always)]
    pub fn of(system: &'a Y) -> Self {
        Self {
            dense: Dense(system.states()),
            #[cfg(feature = "std")]
            structure: if const { Y::LARGE } { system.structure().unwrap_or(None) } else { None },
            system: PhantomData,
        }
    }
}

macro_rules! chosen {
    ($($name:ident $(<$S:ident>)? ($($argument:ident: $Type:ty),*) $(-> $Output:ty)?;)*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn $name $(<$S: Real>)? (self $(, $argument: $Type)*) $(-> $Output)? {
            #[cfg(feature = "std")]
            if const { Y::LARGE } && let Some(structure) = self.structure {
                return structure.$name($($argument),*);
            }
            self.dense.$name($($argument),*)
        }
    )*};
}

impl<Y: System + ?Sized> Matrix for Chosen<'_, Y> {
    chosen! {
        entries() -> usize;
        pivots() -> usize;
        factor<S>(entries: &mut [S], pivots: &mut [S]);
        solve<S>(entries: &[S], pivots: &mut [S], b: &mut [S], motion: Option<&[S]>);
        sign<S>(entries: &[S], pivots: &[S]) -> S;
        may_grow<S>(entries: &mut [S], limit: S, pivots: &mut [S]) -> S;
        grows<S>(entries: &[S], limit: S, spare: &mut [S]) -> S;
        spare() -> usize;
    }
}
