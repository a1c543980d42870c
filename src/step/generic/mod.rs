//! Steppers for any `Sde`: a formula asks for elementary differentials, and jets compute them.
//!
//! This file has the phases for a small equation, and `step/large/` has those for a large one. Both are
//! made of the same parts.
//!
//! | File | Job |
//! |---|---|
//! | `passes` | The memory of a step, and one pass over a part of its formula |
//! | `site` | The differentials at one point |
//! | `signals` | What the guard needs |

mod passes;
mod signals;
mod site;

use core::marker::PhantomData;

pub(super) use self::passes::Passes;
#[cfg(feature = "std")]
pub(super) use self::passes::{Work, lift};
pub(super) use self::site::Colours;
use super::formula::Formula;
use super::phases::{At, Stages, Staging};
use super::scheme::Scheme;
use super::signals::Signals;
#[cfg(feature = "std")]
use super::{
    compiled::Compiled,
    large::{Large, Suited},
    phases::Solves,
    system::System,
};
#[cfg(feature = "std")]
use crate::Error;
use crate::number::vectorized;
use crate::{Real, Sde};

/// The phases of the formula `F`, for any equation. `T` is the same method with all its processes
/// taken together, if it has such a form.
#[derive(Clone, Copy, Debug)]
pub struct Generic<F, T = F>(PhantomData<(F, T)>);

/// The most states of an equation whose runs have a dense matrix, and a pass for each process.
const SMALL: usize = 32;

impl<F: Formula, T: Formula, E: Sde<N, M>, const N: usize, const M: usize> Stages<E, N, M>
    for Generic<F, T>
{
    const SCHEME: Scheme<'static> = Scheme {
        constants: Passes::<F, E, N, M>::CONSTANTS,
        work: Passes::<F, E, N, M>::WORK,
        ..F::SCHEME
    };
    const SIGNALS: Signals = Passes::<F, E, N, M>::SIGNALS;
    const STAGING: Staging = Staging { first: Passes::<F, E, N, M>::MOTIONS, ..F::STAGING };
    const IMPLICIT_NOISE: bool = F::IMPLICIT_NOISE;
    const COPIES: usize = F::COPIES;
    const TRACED: bool = N > SMALL || F::COPIES > 1;

    #[cfg(feature = "std")]
    fn traced<K: Solves<E, N, M>>(
        compiled: Compiled<'_, K, E, N, M>,
    ) -> Result<impl System, Error> {
        Large::<K, Suited<F, T, E, N, M>, E, N, M>::new(compiled)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn prepare<S: Real>(h: S, p: &[S], constants: &mut [S]) {
        let count = Passes::<F, E, N, M>::CONSTANTS;
        let (given, zero) = (count - usize::from(F::INVERSE_ROOT), S::constant(0.0));
        constants[0] = h;
        constants[1..given].copy_from_slice(&p[..given - 1]);
        if F::INVERSE_ROOT {
            // A lane that waits takes a step of length 0, in which every weight is zero.
            constants[given] = zero.if_less(h, h.sqrt().recip(), zero);
        }
        if let Some(root) = constants.get_mut(count) {
            *root = h.sqrt();
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn begin<S: Real>(sde: &E, at: At<'_, S>, work: &mut [S]) {
        vectorized!(
            S,
            Passes::<F, E, N, M>::explicit(
                (sde, Colours::NONE),
                at,
                Passes::<F, E, N, M>::split(work)
            )
        );
        if const { Passes::<F, E, N, M>::IMPLICIT } && Passes::<F, E, N, M>::iterates(&at) {
            if const { Passes::<F, E, N, M>::NEWTON } {
                Self::linearise(sde, at, work);
            } else {
                Self::evaluate(sde, at, work);
            }
        }
        let is_guarded =
            Passes::<F, E, N, M>::SIGNALS.leading && work.len() > Passes::<F, E, N, M>::WORK;
        if is_guarded && at.solve == F::STAGING.inner {
            vectorized!(
                S,
                Passes::<F, E, N, M>::signal_writer(sde, at, Passes::<F, E, N, M>::SIGNALS)
                    .leading::<true>(work)
            );
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn evaluate<S: Real>(sde: &E, at: At<'_, S>, work: &mut [S]) {
        vectorized!(
            S,
            Passes::<F, E, N, M>::evaluate(
                (sde, Colours::NONE),
                at,
                Passes::<F, E, N, M>::split(work)
            )
        );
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
        vectorized!(
            S,
            Passes::<F, E, N, M>::signal_writer(sde, at, Passes::<F, E, N, M>::SIGNALS)
                .leading::<false>(work)
        );
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn crossing<S: Real>(sde: &E, at: At<'_, S>, work: &mut [S]) {
        vectorized!(
            S,
            Passes::<F, E, N, M>::signal_writer(sde, at, Passes::<F, E, N, M>::SIGNALS)
                .crossing(work)
        );
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn jacobian<S: Real>(sde: &E, at: At<'_, S>, work: &mut [S]) {
        if const { F::SCHEME.stiff } {
            vectorized!(S, Passes::<F, E, N, M>::jacobian(sde, at, work));
        }
    }
}
