//! The two functions whose Jacobians a step may need.

use core::marker::PhantomData;

use super::slopes::Map;
use crate::step::formula::Formula;
use crate::step::generic::{Colours, Passes};
use crate::step::phases::At;
use crate::{Real, Sde};

/// The implicit part of the formula `F`, or else h·g₀ at the time [`At::t`].
pub struct Part<'a, F, E, const N: usize, const M: usize, const IMPLICIT: bool> {
    sde: &'a E,
    colours: Colours<'a>,
    formula: PhantomData<F>,
}

impl<'a, F, E, const N: usize, const M: usize, const IMPLICIT: bool>
    Part<'a, F, E, N, M, IMPLICIT>
{
    pub fn new(sde: &'a E, colours: Colours<'a>) -> Self {
        Self { sde, colours, formula: PhantomData }
    }
}

impl<F: Formula, E: Sde<N, M>, const N: usize, const M: usize, const IMPLICIT: bool> Map
    for &Part<'_, F, E, N, M, IMPLICIT>
{
    const STATES: usize = N;
    const CONSTANTS: usize = Passes::<F, E, N, M>::CONSTANTS;
    const INTEGRALS: usize = if IMPLICIT { Passes::<F, E, N, M>::INTEGRALS } else { 0 };
    const ROOM: usize = if IMPLICIT { Passes::<F, E, N, M>::ROOM } else { 0 };
    const SOLVES: usize =
        if IMPLICIT { F::STAGING.inner + !F::STAGING.ends_explicitly as usize } else { 1 };

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply<S: Real>(self, at: At<'_, S>, out: &mut [S], room: &mut [S]) {
        let out: &mut [S; N] = out.first_chunk_mut().expect("it has N");
        out.fill(S::constant(0.0));
        if const { IMPLICIT } {
            Passes::<F, E, N, M>::add_part::<S, true>(
                (self.sde, self.colours),
                at,
                [out, &mut [], room],
            );
        } else {
            let (h, p) = (at.constants[0], &at.constants[1..=Passes::<F, E, N, M>::PARAMETERS]);
            self.sde.field_at(0, at.point(|t| t, p, at.t, at.state), out);
            for own in out {
                *own *= h;
            }
        }
    }
}
