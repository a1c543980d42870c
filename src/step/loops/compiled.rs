//! What generated source gives for a model or a step that stays in loops.

use core::marker::PhantomData;

use bseries_data::Query;
use bseries_data::loops::Duty;

use super::{Bodies, LoopPlan};
use crate::sde::Point;
use crate::step::phases::{At, Stages, Staging};
use crate::step::scheme::Scheme;
use crate::step::signals::Signals;
use crate::step::structure::Structure;
use crate::{Error, Real};

/// A step. The constants are those of [`Stages`].
#[doc(hidden)]
pub trait Looping: Bodies + Default {
    const SCHEME: Scheme<'static>;
    const SIGNALS: Signals;
    const STAGING: Staging = Staging::NONE;

    fn plan() -> &'static LoopPlan;
}

/// The phases of the step `L`.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct InLoops<L>(PhantomData<L>);

macro_rules! phases {
    ($($name:ident: |$at:ident| $duty:expr;)*) => {$(
        #[inline(always)]
        fn $name<S: Real>(_: &E, $at: At<'_, S>, work: &mut [S]) {
            L::plan().run(&L::default(), $duty, $at.into(), work);
        }
    )*};
}

impl<L: Looping, E, const N: usize, const M: usize> Stages<E, N, M> for InLoops<L> {
    const SCHEME: Scheme<'static> = L::SCHEME;
    const SIGNALS: Signals = L::SIGNALS;
    const STAGING: Staging = L::STAGING;
    const COPIES: usize = if M == 0 { 1 } else { M };
    const LARGE: bool = true;

    fn structure(_: &E) -> Result<Option<&Structure>, Error> {
        L::plan().structure()
    }

    #[inline(always)]
    fn prepare<S: Real>(h: S, p: &[S], constants: &mut [S]) {
        super::prepare(h, p, constants);
    }

    #[inline(always)]
    fn leap<S: Real>(at: At<'_, S>, next: &mut [S], work: &mut [S]) -> bool {
        L::plan().leap(&L::default(), at.into(), next, work)
    }

    phases! {
        begin: |at| Duty::Begin(at.solve);
        evaluate: |at| Duty::Evaluate(at.solve);
        linearise: |at| Duty::Linearise(at.solve);
        sizes: |at| Duty::Sizes;
        crossing: |at| Duty::Crossing;
        jacobian: |at| Duty::Jacobian;
    }
}

/// A model. Its functions are those of [`Sde`](crate::Sde).
#[doc(hidden)]
pub trait ModelLoops: Bodies + Default {
    fn plan() -> &'static LoopPlan;

    fn call<S: Real>(duty: Duty, at: Point<'_, S>, out: &mut [S]) {
        Self::plan().call(&Self::default(), duty, at, out);
    }

    fn field<S: Real>(j: usize, at: Point<'_, S>, out: &mut [S]) {
        let duty = if j == 0 { Duty::Drift } else { Duty::Diffusion };
        Self::call(duty, Point { arguments: &[S::constant(j as f64)], ..at }, out);
    }

    fn answer<S: Real>(query: Query, at: Point<'_, S>, out: &mut [S]) {
        Self::plan().answer(&Self::default(), query, at, out);
    }

    fn start<S: Real>(at: Point<'_, S>, out: &mut [S]) {
        Self::plan().start(&Self::default(), at, out);
    }

    /// The default values of so many parameters.
    fn defaults(count: usize) -> Vec<f64> {
        let mut values = vec![0.0; count];
        Self::call(Duty::Defaults, Point::new(0.0, &[], &[], &[]), &mut values);
        values
    }
}
