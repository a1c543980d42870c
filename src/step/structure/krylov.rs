//! BiCGstab(2) of Sleijpen and Fokkema, on rows that are divided by their diagonal.
//!
//! Its memory does not grow with the iterations, and unlike plain BiCGstab it copes with the nearly
//! imaginary eigenvalues of advection and waves. A lane that has finished takes steps of length zero.

use super::refine::Side;
use super::sparse::Operator;
use super::vector::{add, any, blocks, cut, dot, less, select, set, sum};
use super::{chebyshev, refine};
use crate::Real;
use crate::number::vectorized;
use crate::step::across::{greater, greatest};

/// The residual that is aimed at, in roundings of the first.
const AIM: f64 = 32.0;

/// A row whose diagonal is smaller is left as it is.
const WEAK: f64 = 1.0 / 16.0;

/// The vectors of [`iterate`].
const OWN: usize = 8;

/// How many vectors of memory [`factor`] and [`solve`] need, after one number.
pub const VECTORS: usize = 3 + OWN + refine::VECTORS;

/// Prepares for [`solve`]. Returns the sign of the determinant where the diagonal dominates. Where no
/// state inhibits another, it is −1 if any eigenvalue is negative. Elsewhere nothing is known, and
/// it is 1: so it misses a mode that grows by inhibition, as in Turing's or Cahn and Hilliard's patterns.
#[inline(never)]
pub fn factor<S: Real>(a: Operator<'_, S>, mut memory: &mut [S]) -> S {
    vectorized!(S, {
        let (Operator { sparse, entries, diagonal }, n) = (a, a.sparse.n);
        let (zero, one) = (S::constant(0.0), S::constant(1.0));
        let [probe] = cut(&mut memory, n);
        let mut own = &mut *memory;
        let ([bound], [scales, radii]) = (cut(&mut own, 1), cut(&mut own, n));
        let weak = S::constant(WEAK);
        set!(scales, |_, diagonal| diagonal.abs().if_less(weak, one, diagonal.recip()));
        set!(probe, |_, diagonal| diagonal.abs());
        sparse.radii(entries, radii);
        bound[0] = greatest!(zero.spread(), |bound, radii, probe| {
            greater(bound, probe.if_less(weak.spread(), one.spread(), radii / probe))
        });
        let (unknown, mut sign) = (sparse.exceeds(entries, probe, radii), one);
        if any(sum!(|diagonal| less(diagonal, zero))) {
            for &own in diagonal {
                sign = own.if_less(zero, -sign, sign);
            }
        }
        if !any(unknown) {
            return sign;
        }
        let cooperative = select(sparse.inhibits(entries), zero, unknown);
        sign = select(unknown, one, sign);
        if any(cooperative) {
            // Such a matrix has a positive inverse just if its eigenvalues have positive real parts.
            probe.fill(select(cooperative, one, zero));
            solve_scaled(a, (probe, None), memory);
            sign = select(cooperative * sum!(|probe| less(probe, zero)), -one, sign);
        }
        sign
    })
}

pub fn solve<S: Real>(a: Operator<'_, S>, side: Side<'_, S>, memory: &mut [S]) {
    solve_scaled(a, side, &mut memory[a.sparse.n..]);
}

fn solve_scaled<S: Real>(a: Operator<'_, S>, side: Side<'_, S>, mut memory: &mut [S]) {
    let ([bound], [scales, quick]) = (cut(&mut memory, 1), cut(&mut memory, a.sparse.n));
    let ([own], zero) = (cut(&mut memory, OWN * a.sparse.n), S::constant(0.0));
    refine::solve(a, side, memory, &mut |x, sizes, is_first| {
        let settled =
            if is_first { chebyshev::solve(a, scales, bound[0], x, quick, own) } else { zero };
        let mut failed = zero;
        if settled.any_less(S::constant(0.5)) {
            failed = iterate(a, scales, x, sizes, less(settled, S::constant(0.5)), own);
        }
        if any(settled) {
            vectorized!(S, set!(x, |x, quick| select(settled, quick, x)));
        }
        failed
    });
}

/// a/b in the `active` lanes, and 0 in the others. It is also 0 at a breakdown, which starts afresh.
#[cfg_attr(not(debug_assertions), inline(always))]
fn ratio<S: Real>(active: S, a: S, b: S) -> S {
    let (ratio, zero) = (a / b, S::constant(0.0));
    select(active, ratio.abs().if_less(S::constant(f64::INFINITY), ratio, zero), zero)
}

/// A fixed number in (−1, 1) that looks random. The usual shadow, the first residual, breaks down on
/// one-way couplings.
#[inline]
fn scrambled(i: usize) -> f64 {
    let bits = (i as u32).wrapping_add(1).wrapping_mul(0x9e37_79b9);
    f64::from((bits ^ bits >> 15).wrapping_mul(0x85eb_ca6b) as i32) / f64::from(i32::MAX)
}

/// u = r − βu.
#[inline(never)]
fn turn<S: Real>(u: &mut [S], r: &[S], beta: S) {
    vectorized!(S, set!(u, |u, r| (-beta).mul_add(u, r)));
}

fn weighted<S: Real>(a: &[S], b: &[S], weights: &[S]) -> S {
    sum!(|a, b, weights| (a * weights) * (b * weights))
}

/// A [`refine::Inner`] solver for the `wanted` lanes. With Â for the scaled matrix, rₖ is Âᵏ times the
/// residual, and uₖ is Âᵏ times the direction.
#[inline(never)]
fn iterate<S: Real>(
    a: Operator<'_, S>,
    scales: &[S],
    x: &mut [S],
    sizes: &[S],
    wanted: S,
    mut memory: &mut [S],
) -> S {
    vectorized!(S, {
        let (n, zero, one) = (x.len(), S::constant(0.0), S::constant(1.0));
        let [r0, r1, r2, u0, u1, u2, shadow, weights] = cut(&mut memory, n);
        set!(r0, |_, x, scales| x * scales);
        set!(weights, |_, sizes, scales| (sizes * scales).abs().recip());
        for (i, (shadow, &weight)) in shadow.iter_mut().zip(&*weights).enumerate() {
            *shadow = weight * scrambled(i);
        }
        x.fill(zero);
        u0.fill(zero);
        // Sets y = Âx, and returns its product with the shadow if that is wanted.
        let multiply = |x: &[S], y: &mut [S], is_wanted: bool| {
            let mut product = zero;
            a.multiply(x, y, &mut |at, y| {
                let scales = &scales[at.clone()];
                vectorized!(S, set!(y, |y, scales| y * scales));
                product += if is_wanted { dot(y, &shadow[at]) } else { zero };
            });
            product
        };
        let (mut square, mut next) = (weighted(r0, r0, weights), dot(r0, shadow));
        let aim = square.max(one) * (AIM * S::EPSILON).powi(2);
        let (mut rho, mut alpha, mut omega) = (one, zero, one);
        // A lane fails if its residual does not halve while news could cross a square lattice a few times.
        let (patience, mut best, mut waited) =
            (S::constant(50.0 + (n as f64).sqrt()), square, zero);
        let mut active = wanted * less(aim, square);
        while any(active) {
            turn(u0, r0, ratio(active, alpha * next, -omega * rho));
            rho = next;
            let first = ratio(active, rho, multiply(u0, u1, true));
            add(r0, -first, u1);
            next = multiply(r0, r1, true);
            let beta = ratio(active, first * next, rho);
            for at in blocks(n) {
                add(&mut x[at.clone()], first, &u0[at.clone()]);
                turn(&mut u0[at.clone()], &r0[at.clone()], beta);
                turn(&mut u1[at.clone()], &r1[at], beta);
            }
            rho = next;
            alpha = ratio(active, rho, multiply(u1, u2, true));
            add(r1, -alpha, u2);
            multiply(r1, r2, false);
            // The least residual r₀ − γr₁ − ωr₂.
            let mut products = [zero; 5];
            for at in blocks(n) {
                add(&mut r0[at.clone()], -alpha, &u1[at.clone()]);
                let [r0, r1, r2, weights] = [&r0, &r1, &r2, &weights].map(|all| &all[at.clone()]);
                for (sum, (a, b)) in
                    products.iter_mut().zip([(r0, r1), (r0, r2), (r1, r1), (r1, r2), (r2, r2)])
                {
                    *sum += weighted(a, b, weights);
                }
            }
            let [p01, p02, p11, p12, p22] = products;
            let along = ratio(active, p12, p11);
            let across = p22 - along * p12;
            omega =
                ratio(active * less(p22 * (AIM * S::EPSILON), across), p02 - along * p01, across);
            let gamma = ratio(active, p01 - omega * p12, p11);
            (square, next) = (zero, zero);
            for at in blocks(n) {
                let [x, r0, u0] = [&mut *x, &mut *r0, &mut *u0].map(|all| &mut all[at.clone()]);
                let [r1, r2, u1, u2] = [&r1, &r2, &u1, &u2].map(|all| &all[at.clone()]);
                set!(x, |x, u0, r0, r1| omega.mul_add(r1, gamma.mul_add(r0, alpha.mul_add(u0, x))));
                set!(r0, |r0, r1, r2| (-omega).mul_add(r2, (-gamma).mul_add(r1, r0)));
                set!(u0, |u0, u1, u2| (-omega).mul_add(u2, (-gamma).mul_add(u1, u0)));
                square += weighted(r0, r0, &weights[at.clone()]);
                next += dot(r0, &shadow[at]);
            }
            let halved = less(square * 4.0, best);
            (best, waited) = (select(halved, square, best), select(halved, zero, waited + 1.0));
            active *= less(aim, square) * less(waited, patience);
        }
        wanted * less(aim, square)
    })
}
