//! Numbers with or without a derivative, as rows of `f64`.

use super::{Jet, Lanes, Real};

/// Whether numbers carry a derivative. In a table of n numbers, derivative i is in row n + i.
pub trait Parts: Sync + 'static {
    type Number<S: Lanes>: Real;
    const COUNT: usize;

    fn join<S: Lanes>(part: impl Fn(usize) -> S) -> Self::Number<S>;
    fn part<S: Lanes>(number: Self::Number<S>, part: usize) -> S;

    /// `value`, with the derivative 0.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lift<S: Lanes>(value: S) -> Self::Number<S> {
        Self::join(
            #[cfg_attr(not(debug_assertions), inline(always))]
            |part| if part == 0 { value } else { S::constant(0.0) },
        )
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn value<S: Lanes>(number: Self::Number<S>) -> S {
        Self::part(number, 0)
    }
}

pub struct Values;

impl Parts for Values {
    type Number<S: Lanes> = S;
    const COUNT: usize = 1;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn join<S: Lanes>(part: impl Fn(usize) -> S) -> S {
        part(0)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn part<S: Lanes>(number: S, _: usize) -> S {
        number
    }
}

pub struct Tangents;

impl Parts for Tangents {
    type Number<S: Lanes> = Jet<S, 1>;
    const COUNT: usize = 2;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn join<S: Lanes>(part: impl Fn(usize) -> S) -> Jet<S, 1> {
        Jet::new(part(0), [part(1)])
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn part<S: Lanes>(number: Jet<S, 1>, part: usize) -> S {
        if part == 0 { number.value() } else { number.coefficients()[0] }
    }
}

/// Number `i` of the `n` in `rows`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn read<P: Parts, S: Lanes>(rows: &[f64], i: usize, n: usize) -> P::Number<S> {
    P::join(
        #[cfg_attr(not(debug_assertions), inline(always))]
        |part| S::load(&rows[(part * n + i) * S::WIDTH..][..S::WIDTH]),
    )
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn write<P: Parts, S: Lanes>(number: P::Number<S>, rows: &mut [f64], i: usize, n: usize) {
    for part in 0..P::COUNT {
        P::part(number, part).store(&mut rows[(part * n + i) * S::WIDTH..][..S::WIDTH]);
    }
}

/// Whether a number is `S::WIDTH` of `f64` in their order, and nothing else.
#[inline(always)]
const fn is_plain<P: Parts, S: Lanes>() -> bool {
    P::COUNT == 1 && size_of::<P::Number<S>>() == S::WIDTH * size_of::<f64>()
}

// A wide number that is copied from memory to memory goes through the stack several times over. The next three copy
// bytes where they can.

/// All the numbers of some rows, which hold no derivatives.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn lift_all<P: Parts, S: Lanes>(rows: &[f64], out: &mut [P::Number<S>]) {
    for (number, row) in out.iter_mut().zip(rows.chunks_exact(S::WIDTH)) {
        if const { is_plain::<P, S>() } {
            // SAFETY: both are `S::WIDTH` of `f64`, and the one is borrowed mutably.
            unsafe {
                row.as_ptr().copy_to_nonoverlapping(core::ptr::from_mut(number).cast(), S::WIDTH)
            };
        } else {
            *number = P::lift(S::load(row));
        }
    }
}

/// As [`read`], for all of `out`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn read_all<P: Parts, S: Lanes>(rows: &[f64], out: &mut [P::Number<S>]) {
    if const { P::COUNT == 1 } {
        return lift_all::<P, S>(&rows[..out.len() * S::WIDTH], out);
    }
    let n = out.len();
    for (i, number) in out.iter_mut().enumerate() {
        *number = read::<P, S>(rows, i, n);
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn write_all<P: Parts, S: Lanes>(numbers: &[P::Number<S>], rows: &mut [f64]) {
    for (i, number) in numbers.iter().enumerate() {
        if const { is_plain::<P, S>() } {
            let row = &mut rows[i * S::WIDTH..][..S::WIDTH];
            // SAFETY: as for `lift_all`.
            unsafe {
                row.as_mut_ptr()
                    .copy_from_nonoverlapping(core::ptr::from_ref(number).cast(), S::WIDTH)
            };
        } else {
            write::<P, S>(*number, rows, i, numbers.len());
        }
    }
}

/// Whether some rows can be used as numbers in place: lanes of `f64` without derivatives, and aligned.
#[inline(always)]
fn are_numbers<P: Parts, S: Lanes>(rows: &[f64]) -> bool {
    is_plain::<P, S>() && rows.as_ptr().cast::<P::Number<S>>().is_aligned()
}

/// Rows as numbers, if that takes no copy.
#[inline(always)]
pub fn view<P: Parts, S: Lanes>(rows: &[f64]) -> Option<&[P::Number<S>]> {
    // SAFETY: such a number is `S::WIDTH` of `f64` in their order, and nothing else.
    are_numbers::<P, S>(rows).then(|| unsafe {
        core::slice::from_raw_parts(rows.as_ptr().cast(), rows.len() / S::WIDTH)
    })
}

#[inline(always)]
pub fn view_mut<P: Parts, S: Lanes>(rows: &mut [f64]) -> Option<&mut [P::Number<S>]> {
    // SAFETY: as for `view`.
    are_numbers::<P, S>(rows).then(|| unsafe {
        core::slice::from_raw_parts_mut(rows.as_mut_ptr().cast(), rows.len() / S::WIDTH)
    })
}
