//! The parts of a `Real` implementation that are the same for every type.

/// Evaluates an expression in one function that is compiled for the instruction set of `$S`.
///
/// The compiler inlines that function where it can and it pays, and otherwise makes one call.
macro_rules! vectorized {
    ($S:ty, $body:expr) => {
        <$S as $crate::Real>::vectorize(
            #[cfg_attr(not(debug_assertions), inline(always))]
            || $body,
        )
    };
}

/// Implements an operator: `operator!([generics] Type, Add add, Right, |a, b| ..)`.
macro_rules! operator {
    ([$($generics:tt)*] f64 => $T:ty, $Op:ident $op:ident, |$a:ident, $b:ident| $body:expr) => {
        impl<$($generics)*> core::ops::$Op<$T> for f64 {
            type Output = $T;
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn $op(self, $b: $T) -> $T {
                let $a = self;
                $body
            }
        }
    };
    ([$($generics:tt)*] $T:ty, $Op:ident $op:ident, $Right:ty, |$a:ident, $b:ident| $body:expr) => {
        impl<$($generics)*> core::ops::$Op<$Right> for $T {
            type Output = Self;
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn $op(self, $b: $Right) -> Self {
                let $a = self;
                $body
            }
        }
    };
    ([$($generics:tt)*] $T:ty, Neg, |$a:ident| $body:expr) => {
        impl<$($generics)*> core::ops::Neg for $T {
            type Output = Self;
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn neg(self) -> Self {
                let $a = self;
                $body
            }
        }
    };
}

/// Implements what follows from the operators: `+=` and its kin, an `f64` on the left, `Sum` and the seal.
macro_rules! derived_operators {
    ($generics:tt $T:ty) => {
        derived_operators!($generics $T, AddAssign add_assign +);
        derived_operators!($generics $T, SubAssign sub_assign -);
        derived_operators!($generics $T, MulAssign mul_assign *);
        derived_operators!($generics $T, DivAssign div_assign /);
        operator!($generics f64 => $T, Add add, |a, b| b + a);
        operator!($generics f64 => $T, Mul mul, |a, b| b * a);
        operator!($generics f64 => $T, Sub sub, |a, b| <$T as $crate::Real>::constant(a) - b);
        operator!($generics f64 => $T, Div div, |a, b| <$T as $crate::Real>::constant(a) / b);
        derived_operators!($generics $T, Sum);
    };
    ([$($generics:tt)*] $T:ty, $Op:ident $op:ident $sign:tt) => {
        impl<$($generics)*> core::ops::$Op for $T {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn $op(&mut self, other: Self) {
                *self = *self $sign other;
            }
        }
    };
    ([$($generics:tt)*] $T:ty, Sum) => {
        impl<$($generics)*> core::iter::Sum for $T {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
                // Adding −0 changes nothing, so the compiler drops it.
                let mut sum = <Self as $crate::Real>::constant(-0.0);
                for term in terms {
                    sum += term;
                }
                sum
            }
        }
        impl<$($generics)*> $crate::number::real::Sealed for $T {}
    };
}

/// The items of a `Real` or a `Pack` whose neighbours in memory are taken one at a time.
macro_rules! one_at_a_time {
    () => {
        type Across = Self;

        #[cfg_attr(not(debug_assertions), inline(always))]
        fn spread(self) -> Self {
            self
        }
    };
}

/// Implements `Real` for `$T` through the type `$Inner`, given the conversions.
macro_rules! real_through {
    ($T:ty, $Inner:ty, $to:expr, $from:expr) => {
        impl Real for $T {
            const EPSILON: f64 = <$Inner as Real>::EPSILON;
            $crate::number::macros::one_at_a_time!();

            real_through!($to, $from; recip() sqrt() cbrt() exp() ln() sin() cos() tan() sinh()
                cosh() tanh() asin() acos() atan() asinh() acosh() atanh() abs() powf(exponent)
                min(other) max(other) strong_mul(factor) mul_add(a b) if_less(other then otherwise));

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn constant(value: f64) -> Self {
                $from(<$Inner>::constant(value))
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn sin_cos(self) -> (Self, Self) {
                let (sin, cos) = $to(self).sin_cos();
                ($from(sin), $from(cos))
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn powi(self, exponent: i32) -> Self {
                $from($to(self).powi(exponent))
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn special(function: $crate::number::math::Special, a: Self, b: Self) -> Self {
                $from(<$Inner>::special(function, $to(a), $to(b)))
            }

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn look_up(
                table: &bseries_data::Lookup<'_>,
                orders: [u8; 2],
                point: [Self; 2],
                within: [Self; 2],
            ) -> Self {
                $from(<$Inner>::look_up(table, orders, point.map($to), within.map($to)))
            }

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn any_less(self, other: Self) -> bool {
                $to(self).any_less($to(other))
            }
            const PARTS: usize = <$Inner as Real>::PARTS;
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn part(self, index: usize) -> Self {
                $from($to(self).part(index))
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn with_part(self, index: usize, part: Self) -> Self {
                $from($to(self).with_part(index, $to(part)))
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn vanishes(self) -> bool {
                $to(self).vanishes()
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn vectorize<R>(f: impl FnOnce() -> R) -> R {
                <$Inner>::vectorize(f)
            }
        }
    };
    ($to:expr, $from:expr; $($name:ident($($argument:ident)*))*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn $name(self $(, $argument: Self)*) -> Self {
            $from($to(self).$name($($to($argument)),*))
        }
    )*};
}

pub(crate) use {derived_operators, one_at_a_time, operator, real_through, vectorized};
