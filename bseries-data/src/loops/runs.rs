//! The values of an index over a box, as arithmetic progressions.
//!
//! Each operation knows for how long its result stays on a line. So the work grows with the rows of the box
//! and the places where an index wraps, and not with its points.

use core::ops::ControlFlow;

use super::{Index, NOWHERE, points};

/// The values `first`, `first + stride`, … at so many consecutive points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Run {
    pub first: i64,
    pub stride: i64,
    pub len: usize,
}

impl Run {
    const fn constant(value: i64, len: usize) -> Self {
        Self { first: value, stride: 0, len }
    }

    /// The value at its point number `k`.
    #[inline(always)]
    pub fn at(self, k: usize) -> i64 {
        self.first + k as i64 * self.stride
    }

    /// The one run that is this and then `next`, if there is one.
    fn joined(self, next: Self) -> Option<Self> {
        let stride = if self.len == 1 { next.first - self.first } else { self.stride };
        let goes_on = (self.first == NOWHERE) == (next.first == NOWHERE)
            && next.first == Self { stride, ..self }.at(self.len)
            && (next.len == 1 || next.stride == stride);
        goes_on.then_some(Self { first: self.first, stride, len: self.len + next.len })
    }

    fn remainder(self, divisor: i64) -> Self {
        let (first, up) = (self.first.rem_euclid(divisor), self.stride.rem_euclid(divisor));
        let (stride, steps) = match up {
            0 => (0, i64::MAX),
            _ if up <= divisor / 2 => (up, (divisor - 1 - first) / up + 1),
            _ => (up - divisor, first / (divisor - up) + 1),
        };
        Self { first, stride, len: self.len.min(steps.try_into().unwrap_or(usize::MAX)) }
    }
}

fn operands(index: Index) -> impl Iterator<Item = u32> {
    let (all, count) = match index {
        Index::Number(_) | Index::Axis(_) => ([0; 3], 0),
        Index::Quotient(a, _) | Index::Remainder(a, _) | Index::Listed(a) => ([a; 3], 1),
        Index::Add(a, b) | Index::Multiply(a, b) | Index::Less(a, b) => ([a, b, b], 2),
        Index::Select(a, b, c) => ([a, b, c], 3),
    };
    all.into_iter().take(count)
}

/// The run of `index` from `point` on, along the last axis, which has `left` points to go.
fn line(index: Index, known: &[Run], numbers: &[f64], point: &[u32], left: usize) -> Run {
    let of = |operand: u32| known[operand as usize];
    let len = operands(index).map(|operand| of(operand).len).fold(left, usize::min);
    match index {
        Index::Number(value) => Run::constant(value, len),
        Index::Axis(axis) => {
            let stride = i64::from(axis as usize + 1 == point.len());
            Run { first: point[axis as usize].into(), stride, len }
        }
        Index::Add(a, b) => {
            Run { first: of(a).first + of(b).first, stride: of(a).stride + of(b).stride, len }
        }
        Index::Multiply(a, b) => match [of(a), of(b)] {
            [fixed, other] | [other, fixed] if fixed.stride == 0 => {
                Run { first: fixed.first * other.first, stride: fixed.first * other.stride, len }
            }
            [a, b] => Run::constant(a.first * b.first, 1),
        },
        Index::Remainder(a, divisor) => of(a).remainder(divisor),
        Index::Quotient(a, divisor) => {
            let (whole, rest) = (of(a), of(a).remainder(divisor));
            let stride = (whole.stride - rest.stride) / divisor;
            Run { first: whole.first.div_euclid(divisor), stride, len: rest.len }
        }
        Index::Less(a, b) => {
            let (gap, stride) = (of(a).first - of(b).first, of(a).stride - of(b).stride);
            let steps = match (gap < 0, stride) {
                (true, 1..) => (stride - 1 - gap) / stride,
                (false, ..0) => gap / -stride + 1,
                _ => i64::MAX,
            };
            Run::constant((gap < 0).into(), len.min(steps.try_into().unwrap_or(usize::MAX)))
        }
        Index::Select(condition, a, b) => {
            let Run { first, stride, len } = of(condition);
            let chosen = of(if first != 0 { a } else { b });
            Run { len: chosen.len.min(if stride == 0 { len } else { 1 }), ..chosen }
        }
        Index::Listed(at) => {
            let value = usize::try_from(of(at).first).ok().and_then(|at| numbers.get(at));
            Run::constant(value.map_or(0, |&x| x as i64), if of(at).stride == 0 { len } else { 1 })
        }
    }
}

/// Shows `visit` the values of index number `root` at all the points of a box, in their order, until it breaks.
pub fn runs<B>(
    (indices, numbers): (&[Index], &[f64]),
    root: u32,
    extents: &[u32],
    visit: &mut dyn FnMut(Run) -> ControlFlow<B>,
) -> ControlFlow<B> {
    let mut is_needed = vec![false; root as usize + 1];
    is_needed[root as usize] = true;
    for at in (0..=root as usize).rev() {
        if is_needed[at] {
            operands(indices[at]).for_each(|operand| is_needed[operand as usize] = true);
        }
    }
    let needed = Vec::from_iter((0..=root as usize).filter(|&at| is_needed[at]));
    let (mut known, mut point) =
        (vec![Run::constant(0, 0); is_needed.len()], vec![0; extents.len()]);
    let (mut left, mut open) = (points(extents), None::<Run>);
    while left > 0 {
        let in_row = extents.last().zip(point.last()).map_or(1, |(end, at)| (end - at) as usize);
        for &at in &needed {
            known[at] = line(indices[at], &known, numbers, &point, in_row);
        }
        let next = known[root as usize];
        open = match (open, open.and_then(|run| run.joined(next))) {
            (Some(done), None) => visit(done).map_continue(|()| Some(next))?,
            (_, joined) => joined.or(Some(next)),
        };
        left -= next.len;
        let mut carry = next.len as u32;
        for (at, &extent) in point.iter_mut().zip(extents).rev() {
            (carry, *at) = ((*at + carry) / extent, (*at + carry) % extent);
        }
    }
    open.map_or(ControlFlow::Continue(()), visit)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plain(indices: &[Index], at: u32, point: [i64; 2]) -> i64 {
        let of = |operand| plain(indices, operand, point);
        match indices[at as usize] {
            Index::Number(value) => value,
            Index::Axis(axis) => point[axis as usize],
            Index::Add(a, b) => of(a) + of(b),
            Index::Multiply(a, b) => of(a) * of(b),
            Index::Quotient(a, divisor) => of(a).div_euclid(divisor),
            Index::Remainder(a, divisor) => of(a).rem_euclid(divisor),
            Index::Less(a, b) => (of(a) < of(b)).into(),
            Index::Select(condition, a, b) => of(if of(condition) != 0 { a } else { b }),
            Index::Listed(at) => [5, -2, 7].get(of(at) as usize).copied().unwrap_or(0),
        }
    }

    #[test]
    fn runs_hold_the_values_of_random_indices() {
        let mut seed = 1_u64;
        let mut below = |end: u32| {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (seed >> 33) as u32 % end
        };
        for _ in 0..2000 {
            let mut indices =
                vec![Index::Axis(0), Index::Axis(1), Index::Number(-3), Index::Number(2)];
            for count in 4..9 {
                let ([a, b, c], divisor) = ([0; 3].map(|_| below(count)), i64::from(1 + below(9)));
                indices.push(match below(9) {
                    0..=2 => Index::Add(a, b),
                    3 => Index::Multiply(a, below(4)),
                    4 => Index::Quotient(a, divisor),
                    5 => Index::Remainder(a, divisor),
                    6 => Index::Less(a, b),
                    7 => Index::Select(a, b, c),
                    _ => Index::Listed(a),
                });
            }
            let mut values = Vec::new();
            let _ = runs::<()>((&indices, &[5.0, -2.0, 7.0]), 8, &[4, 23], &mut |run| {
                values.extend((0..run.len).map(|k| run.at(k)));
                ControlFlow::Continue(())
            });
            let expected = Vec::from_iter((0..92).map(|k| plain(&indices, 8, [k / 23, k % 23])));
            assert_eq!(values, expected, "{indices:?}");
        }
    }

    #[test]
    fn a_ring_of_any_size_has_two() {
        let n = 1 << 30;
        let indices = [Index::Axis(0), Index::Number(1), Index::Add(0, 1), Index::Remainder(2, n)];
        let mut all = Vec::new();
        let _ = runs::<()>((&indices, &[]), 3, &[n as u32], &mut |run| {
            all.push((run.first, run.len));
            ControlFlow::Continue(())
        });
        assert_eq!(all, [(1, n as usize - 1), (0, 1)]);
    }
}
