//! The number of a path that runs alone, so that the vector unit is free to run across its states.

use core::marker::PhantomData;

use super::macros::operator;
use super::pack::{Doubles, Pack};

/// The scalar `O`, of which neighbours in memory are computed with as the pack `P` of the same floats.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub struct Alone<O, P>(O, PhantomData<P>);

#[cfg_attr(not(debug_assertions), inline(always))]
fn alone<O, P>(scalar: O) -> Alone<O, P> {
    Alone(scalar, PhantomData)
}

operator!([O: Pack, P: Pack] Alone<O, P>, Add add, Self, |a, b| alone(a.0 + b.0));
operator!([O: Pack, P: Pack] Alone<O, P>, Sub sub, Self, |a, b| alone(a.0 - b.0));
operator!([O: Pack, P: Pack] Alone<O, P>, Mul mul, Self, |a, b| alone(a.0 * b.0));
operator!([O: Pack, P: Pack] Alone<O, P>, Div div, Self, |a, b| alone(a.0 / b.0));
operator!([O: Pack, P: Pack] Alone<O, P>, Neg, |a| alone(-a.0));

macro_rules! inlined {
    ($($function:item)*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        $function
    )*};
}

impl<O: Pack<Mask = bool>, P: Pack> Pack for Alone<O, P> {
    const WIDTH: usize = 1;
    const FUSED: bool = O::FUSED;
    const EPSILON: f64 = O::EPSILON;
    type Mask = bool;
    type Wide = O::Wide;
    type Across = P;

    inlined! {
        fn spread(self) -> P {
            let mut value = [0.0];
            self.widen().store(&mut value);
            P::splat(value[0])
        }
        fn enter<R>(f: impl FnOnce() -> R) -> R { P::enter(f) }
        fn splat(value: f64) -> Self { alone(O::splat(value)) }
        fn widen(self) -> O::Wide { self.0.widen() }
        fn narrow(wide: O::Wide) -> Self { alone(O::narrow(wide)) }
        fn mul_add(self, a: Self, b: Self) -> Self { alone(self.0.mul_add(a.0, b.0)) }
        fn sqrt(self) -> Self { alone(self.0.sqrt()) }
        fn abs(self) -> Self { alone(self.0.abs()) }
        fn less(self, other: Self) -> bool { self.0.less(other.0) }
        fn equal(self, other: Self) -> bool { self.0.equal(other.0) }
        fn select(mask: bool, then: Self, otherwise: Self) -> Self { if mask { then } else { otherwise } }
        fn any(mask: bool) -> bool { mask }
        fn all(mask: bool) -> bool { mask }
    }
}
