//! Gaussian elimination with partial pivoting, where each lane has its own matrix and pivots.
//!
//! No linear algebra crate pivots lane by lane. Rows are exchanged by selection, so that a lane's
//! result never depends on its neighbours. A singular matrix gives a solution that is not finite.

use crate::Real;

/// Up to this size, selecting every time is cheaper than asking whether any lane needs it.
const BRANCH_FREE: usize = 3;

/// Up to this length, subtracting a row is cheaper than asking whether it changes anything.
const DENSE: usize = 4;

/// Whether column `k` may need an exchange of rows.
#[cfg_attr(not(debug_assertions), inline(always))]
fn exchanges<S: Real>(n: usize, pivot: S, k: usize) -> bool {
    n <= BRANCH_FREE || S::constant(k as f64).any_less(pivot)
}

/// Exchanges `len` numbers at `a` and at `b` in the lanes whose pivot is `row`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn exchange<S: Real>(n: usize, pivot: S, row: usize, v: &mut [S], [a, b]: [usize; 2], len: usize) {
    let (distance, half) = ((pivot - row as f64).abs(), S::constant(0.5));
    if n <= BRANCH_FREE || distance.any_less(half) {
        for c in 0..len {
            let (upper, lower) = (v[a + c], v[b + c]);
            v[a + c] = distance.if_less(half, lower, upper);
            v[b + c] = distance.if_less(half, upper, lower);
        }
    }
}

/// Overwrites the n × n matrix `a` with L and U, whose diagonal is kept as reciprocals.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn factor<S: Real>(n: usize, a: &mut [S], pivots: &mut [S]) {
    for k in 0..n {
        let (mut pivot, mut largest) = (S::constant(k as f64), a[k * n + k].abs());
        for i in k + 1..n {
            let size = a[i * n + k].abs();
            pivot = largest.if_less(size, S::constant(i as f64), pivot);
            largest = largest.if_less(size, size, largest);
        }
        pivots[k] = pivot;
        // L stays where it was computed: `solve` makes each exchange when it gets there.
        if exchanges(n, pivot, k) {
            for i in k + 1..n {
                exchange(n, pivot, i, a, [k * n + k, i * n + k], n - k);
            }
        }
        let inverse = a[k * n + k].recip();
        a[k * n + k] = inverse;
        let (above, below) = a.split_at_mut((k + 1) * n);
        let upper = &above[k * n..][..n];
        for i in 0..n - k - 1 {
            let lower = &mut below[i * n..][..n];
            let multiplier = -(lower[k] * inverse);
            lower[k] = multiplier;
            // This makes a banded matrix cost n², not n³.
            if n - k > DENSE && multiplier.vanishes() {
                continue;
            }
            for c in k + 1..n {
                lower[c] = multiplier.mul_add(upper[c], lower[c]);
            }
        }
    }
}

/// The sign of the determinant of A, given what [`factor`] made of A.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn sign<S: Real>(n: usize, a: &[S], pivots: &[S]) -> S {
    let mut sign = S::constant(1.0);
    for k in 0..n {
        sign = a[k * n + k].if_less(S::constant(0.0), -sign, sign);
        sign = S::constant(k as f64).if_less(pivots[k], -sign, sign);
    }
    sign
}

/// Overwrites `b` with the solution of A x = b, given what [`factor`] made of A.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn solve<S: Real>(n: usize, a: &[S], pivots: &[S], b: &mut [S]) {
    for k in 0..n {
        if exchanges(n, pivots[k], k) {
            for i in k + 1..n {
                exchange(n, pivots[k], i, b, [k, i], 1);
            }
        }
        for i in k + 1..n {
            b[i] = a[i * n + k].mul_add(b[k], b[i]);
        }
    }
    for k in (0..n).rev() {
        let mut sum = b[k];
        for c in k + 1..n {
            sum = (-a[k * n + c]).mul_add(b[c], sum);
        }
        b[k] = sum * a[k * n + k];
    }
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use super::*;
    use crate::Dual;

    #[test]
    fn keeps_the_derivative_of_an_entry_that_is_zero() {
        // x₀ + x₁/2 = 3/2, x₁ = 1 and εx₀ + x₇ = 0.
        let mut a: Vec<Dual> =
            (0..64).map(|at| Dual::new(f64::from(at % 9 == 0), f64::from(at == 56))).collect();
        let (mut b, mut pivots) = ([Dual::from(0.0); 8], [Dual::from(0.0); 8]);
        (a[1], b[0], b[1]) = (Dual::from(0.5), Dual::from(1.5), Dual::from(1.0));
        factor(8, &mut a, &mut pivots);
        solve(8, &a, &pivots, &mut b);
        assert_eq!((b[7].value(), b[7].derivative()), (0.0, -1.0));
    }

    #[test]
    fn solves_systems_with_zeros_on_the_diagonal() {
        for n in 2..8 {
            let entry = |i: usize, j: usize| ((i * i + 3 * j * j + i * j + 1) as f64).sin();
            let mut a: Vec<f64> = (0..n * n)
                .map(|at| if at / n == at % n { 0.0 } else { entry(at / n, at % n) })
                .collect();
            let mut b: Vec<f64> =
                a.chunks(n).map(|row| (0..n).map(|j| row[j] * (j + 1) as f64).sum()).collect();
            let mut pivots = vec![0.0; n];
            factor(n, &mut a, &mut pivots);
            solve(n, &a, &pivots, &mut b);
            for (j, x) in b.iter().enumerate() {
                assert!((x - (j + 1) as f64).abs() < 1e-11, "n = {n}: {b:?}");
            }
        }
    }
}
