//! The straight-line code that the generator writes for a method.

use bseries_data::Lookup;

#[cfg(feature = "std")]
use super::compiled::Compiled;
use super::scheme::Scheme;
use super::signals::Signals;
#[cfg(feature = "std")]
use super::structure::Structure;
#[cfg(feature = "std")]
use super::system::System;
use crate::Real;
use crate::sde::Point;
#[cfg(feature = "std")]
use crate::{Error, Sde};

/// Where a phase is evaluated.
#[derive(Clone, Copy, Debug)]
pub struct At<'a, S> {
    /// The time at the start of the step.
    pub t: S,
    /// The time at its end, which implicit terms see.
    pub t_next: S,
    /// What `prepare` wrote.
    pub constants: &'a [S],
    /// The old state in `begin`, the iterate in the other phases.
    pub state: &'a [S],
    /// The values of the scheme's words, each with all its [copies](super::system::Facts::copies).
    pub integrals: &'a [S],
    /// The run's tables.
    pub tables: &'a [Lookup<'a>],
    /// How many implicit stages have been solved: see [`Staging`].
    pub solve: usize,
}

impl<'a, S: Real> At<'a, S> {
    /// The point (`t`, `state`) of this step, in numbers that `lift` makes.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn point<T>(
        self,
        lift: impl Fn(S) -> T,
        p: &'a [T],
        t: T,
        state: &'a [T],
    ) -> Point<'a, T> {
        let inside = lift((self.t + self.t_next) * 0.5);
        Point { t, inside, p, state, arguments: &[], tables: self.tables }
    }
}

/// The stages of a method, as far as the iteration has to know them.
///
/// Each implicit stage is an equation U = x + G(U) with its own phases, which [`At::solve`] chooses. They are
/// solved in turn, and the result comes last.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
#[cfg_attr(not(feature = "std"), expect(dead_code, reason = "only runs recover"))]
pub struct Staging {
    pub(crate) has_stages: bool,
    pub(crate) inner: usize,
    pub(crate) first: usize,
    pub(crate) ends_explicitly: bool,
}

impl Staging {
    /// For a method without stages.
    pub const NONE: Self = Self { has_stages: false, inner: 0, first: 0, ends_explicitly: false };

    /// With so many `inner` implicit stages before the result. The phases read U − x of each from `work`, from
    /// the slot `first` on.
    pub const fn new(inner: usize, first: usize, ends_implicitly: bool) -> Self {
        Self { has_stages: true, inner, first, ends_explicitly: !ends_implicitly }
    }
}

/// The step Y = x + G(Y), where G is the explicit part at x plus the implicit part at Y.
///
/// Every phase writes G, the matrix I − G′ if it says so, and under `stiff` the growth, to their places
/// in `work`: see [`Layout`](super::workspace::Layout). The caller may overwrite G and the matrix. The
/// rest of `work` belongs to the phases, and must be left alone from `begin` to the end of the step.
#[doc(hidden)]
pub trait Stages<E, const N: usize, const M: usize> {
    const SCHEME: Scheme<'static>;
    /// Which of the guard's phases there are, and where they write.
    const SIGNALS: Signals = Signals::NONE;
    const STAGING: Staging = Staging::NONE;
    /// See [`Facts::copies`](super::system::Facts::copies).
    const COPIES: usize = 1;
    /// See [`System::is_large`](super::system::System::is_large).
    const LARGE: bool = false;

    /// See [`Facts::structure`](super::system::Facts::structure).
    #[cfg(feature = "std")]
    fn structure(_sde: &E) -> Result<Option<&Structure>, Error> {
        Ok(None)
    }

    /// May write the new state of an explicit step in the pass that finds its increment, which saves a large
    /// system a way through its memory. Returns whether it has.
    #[inline(always)]
    fn leap<S: Real>(_at: At<'_, S>, _next: &mut [S], _work: &mut [S]) -> bool {
        false
    }

    /// Whether the noise moves a point at which a diffusion is evaluated. Only a generic method sets it, since
    /// the generator has checked a specialised one against its model.
    const IMPLICIT_NOISE: bool = false;

    /// Whether a run takes the system that `traced` makes, in place of these phases.
    const TRACED: bool = false;

    #[cfg(feature = "std")]
    fn traced<K: Solves<E, N, M>>(compiled: Compiled<'_, K, E, N, M>) -> Result<impl System, Error>
    where
        E: Sde<N, M>,
    {
        Ok(compiled)
    }

    /// Computes what depends only on the step size and on `p`: the model's parameters, then the
    /// method's.
    fn prepare<S: Real>(h: S, p: &[S], constants: &mut [S]);

    /// Writes G(x), and the matrix at x if there is one. An explicit method has no other phase.
    fn begin<S: Real>(sde: &E, at: At<'_, S>, work: &mut [S]);

    /// Writes G at an iterate, and leaves the matrix alone.
    fn evaluate<S: Real>(_sde: &E, _at: At<'_, S>, _work: &mut [S]) {
        unreachable!("an explicit method does not iterate")
    }

    /// Writes G and the matrix at an iterate.
    fn linearise<S: Real>(_sde: &E, _at: At<'_, S>, _work: &mut [S]) {
        unreachable!("only Newton's iteration renews the matrix")
    }

    // The guard's phases run after a step, and may overwrite what that left in `work`.

    /// Writes the sizes of the leading terms.
    fn sizes<S: Real>(_sde: &E, _at: At<'_, S>, _work: &mut [S]) {
        unreachable!("the signals do not name this phase")
    }

    /// Writes how much the divisors change between the state and the end of the step.
    fn crossing<S: Real>(_sde: &E, _at: At<'_, S>, _work: &mut [S]) {
        unreachable!("the signals do not name this phase")
    }

    /// Writes h·g₀′ in the place of the matrix.
    fn jacobian<S: Real>(_sde: &E, _at: At<'_, S>, _work: &mut [S]) {
        unreachable!("the signals do not name this phase")
    }
}

/// A method that applies to the equation `E`: the bound for code that takes any method.
///
/// A specialised method applies to the models after its `for`. A generic one applies to every
/// [`Sde`](crate::Sde) with its calculus and its number of Wiener processes:
///
/// ```
/// # use bseries::prelude::*;
/// # taylor_method! { method Milstein { calculus: ito; noise: scalar; order: strong 1; } }
/// taylor_method! { sde Model { calculus: ito; state x = 1; dx = x*dW1; } }
/// let run = Milstein.solve(Model::default());
/// ```
///
/// Another calculus does not compile,
///
/// ```compile_fail,E0271
/// # use bseries::prelude::*;
/// # taylor_method! { method Milstein { calculus: ito; noise: scalar; order: strong 1; } }
/// taylor_method! { sde Model { calculus: stratonovich; state x = 1; dx = x*dW1; } }
/// let run = Milstein.solve(Model::default());
/// ```
///
/// and neither does another number of processes:
///
/// ```compile_fail,E0277
/// # use bseries::prelude::*;
/// # taylor_method! { method Milstein { calculus: ito; noise: scalar; order: strong 1; } }
/// taylor_method! { sde Model { calculus: ito; state x = 1; dx = x*dW2; } }
/// let run = Milstein.solve(Model::default());
/// ```
#[diagnostic::on_unimplemented(
    message = "the method `{Self}` does not apply to `{E}`",
    note = "name the model after `for`, or leave `for` out and give the model's `calculus:` and `noise:`"
)]
pub trait Solves<E, const N: usize, const M: usize>: Copy + Sync {
    #[doc(hidden)]
    type Stages: Stages<E, N, M>;

    /// The value of one of the method's `param`s.
    #[doc(hidden)]
    fn parameter(&self, index: usize) -> f64;
}
