//! The one of a method's two formulas that suits an equation.

use core::marker::PhantomData;

use crate::step::formula::{Field, Formula};
use crate::step::phases::Staging;
use crate::step::scheme::Scheme;
use crate::{Real, Sde};

/// `T`, which takes the processes together, if each drives one state. Otherwise `F`.
pub struct Suited<F, T, E, const N: usize, const M: usize>(
    PhantomData<fn() -> (F, T)>,
    PhantomData<fn() -> E>,
);

macro_rules! constants {
    ($($NAME:ident: $Type:ty),*) => {$(
        const $NAME: $Type = if E::DRIVES.is_some() { T::$NAME } else { F::$NAME };
    )*};
}

macro_rules! parts {
    ($($part:ident)*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn $part<S: Real>(f: &mut impl Field<S>, h: S, p: &[S], w: &[S]) {
            if const { E::DRIVES.is_some() } { T::$part(f, h, p, w) } else { F::$part(f, h, p, w) }
        }
    )*};
}

impl<F: Formula, T: Formula, E: Sde<N, M>, const N: usize, const M: usize> Formula
    for Suited<F, T, E, N, M>
{
    constants! {
        SCHEME: Scheme<'static>, SLOTS: usize, IMPLICIT_NOISE: bool, INVERSE_ROOT: bool, STAGING: Staging,
        KEPT: usize, COPIES: usize, COLOURED: usize
    }
    // Each call is held against this, even in the formula that is not chosen.
    const WIDEST: usize = if F::WIDEST > T::WIDEST { F::WIDEST } else { T::WIDEST };

    parts!(explicit implicit);
}
