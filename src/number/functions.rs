//! Elementary functions on packs of `f64`.
//!
//! They are written here because no crate has fast `f64` functions together with a run-time choice
//! of AVX-512. They need a fused multiply-add; a pack without one gets libm's functions.
//!
//! Each polynomial is the Chebyshev interpolant (mpmath's `chebyfit`) of the function that its
//! comment names, on the reduced range.

use core::f64::consts::{FRAC_2_PI, FRAC_PI_2, LN_2, LOG2_E};

use super::pack::{Doubles, Integers, MAX_WIDTH, Pack, Pair, polynomial, split_exponent};
use super::scalar::OneLane;

/// Adding this rounds a small number to an integer, which then stands in the low bits of the sum.
const ROUNDER: f64 = (3u64 << 51) as f64;
const SIGN: u64 = 1 << 63;

/// π/2 as a sum. The parts are all positive, so that reducing −0 keeps its sign.
const HALF_PI: [f64; 3] = [FRAC_PI_2, 6.123233995736765e-17, 1.082856673921914e-32];
/// ln 2 − `LN_2`.
const LN_2_REST: f64 = 2.3190468138462996e-17;

/// 1, then (sin r / r − 1)/z in z = r², for |r| ≤ π/4.
const SINE: [f64; 7] = [
    1.0,
    -0.16666666666666666,
    0.008333333333330946,
    -0.0001984126983675497,
    2.755731610068303e-06,
    -2.5051131455427946e-08,
    1.591810123027412e-10,
];
/// 1, −½, then (cos r − 1 + z/2)/z².
const COSINE: [f64; 8] = [
    1.0,
    -0.5,
    0.041666666666666664,
    -0.0013888888888887395,
    2.4801587298763433e-05,
    -2.7557317270560326e-07,
    2.0876146024689747e-09,
    -1.1382614868556325e-11,
];
/// (eʳ − 1 − r)/r², for |r| ≤ ½ ln 2.
const EXP: [f64; 11] = [
    0.5,
    0.1666666666666667,
    0.04166666666666667,
    0.008333333333326136,
    0.0013888888888883748,
    0.00019841269874820627,
    2.4801587325547743e-05,
    2.7557255400206422e-06,
    2.75572736431103e-07,
    2.5105217004720745e-08,
    2.0914686968086876e-09,
];
/// (2 artanh s / s − 2)/z in z = s², for |s| ≤ 3 − 2√2.
const LOG: [f64; 7] = [
    0.666666666666667,
    0.39999999999899505,
    0.28571428625975487,
    0.2222221113479508,
    0.18182889125261723,
    0.15331721600556042,
    0.14616449685043406,
];
/// That function less ⅔, over z.
const LOG_TAIL: [f64; 8] = [
    0.4,
    0.28571428571429364,
    0.22222222221656232,
    0.18181818335314404,
    0.15384594970895457,
    0.13334804238225345,
    0.11706248540922386,
    0.11723051028097753,
];

/// Applies `f` to each lane of `x` and `y`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn lane_by_lane<P: Doubles>(x: P, y: P, f: impl Fn(f64, f64) -> f64) -> P {
    // Not inlined, and `extern "C"` so that it cannot unwind: the call then hardly slows the code
    // around it.
    #[inline(never)]
    extern "C" fn apply<P: Doubles, F: Fn(f64, f64) -> f64>(packs: &mut [P; 2], f: &F) {
        P::enter(
            #[cfg_attr(not(debug_assertions), inline(always))]
            || {
                let (mut x, mut y) = ([0.0; MAX_WIDTH], [0.0; MAX_WIDTH]);
                let (x, y) = (&mut x[..P::WIDTH], &mut y[..P::WIDTH]);
                packs[0].store(x);
                packs[1].store(y);
                x.iter_mut().zip(y).for_each(|(x, y)| *x = f(*x, *y));
                packs[0] = P::load(x);
            },
        );
    }
    if const { P::WIDTH == 1 } {
        let mut arguments = [0.0; 2];
        Pair(x, y).store(&mut arguments);
        return P::splat(f(arguments[0], arguments[1]));
    }
    let mut packs = [x, y];
    apply(&mut packs, &f);
    packs[0]
}

/// Marks a branch as rare.
#[cold]
#[inline]
fn rarely() {}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn sin_cos<P: Doubles>(x: P) -> (P, P) {
    let (bits, one) = (P::Bits::splat, P::splat(1.0));
    // x = nπ/2 + r
    let rounded = x.mul_add(P::splat(FRAC_2_PI), P::splat(ROUNDER));
    let n = rounded - P::splat(ROUNDER);
    let r = n.mul_add(P::splat(-HALF_PI[0]), x);
    let r = n.mul_add(P::splat(-HALF_PI[1]), r);
    let r = n.mul_add(P::splat(-HALF_PI[2]), r);
    let z = r * r;
    let (s, c) = (r * polynomial(z, &SINE), polynomial(z, &COSINE));

    let turns = rounded.to_bits();
    let even = P::from_bits((turns & bits(1)) | one.to_bits()).equal(one);
    let (sin_sign, odd) = (turns << 62, turns << 63);
    let sin = P::from_bits(P::select(even, s, c).to_bits() ^ (sin_sign & bits(SIGN)));
    let cos = P::from_bits(P::select(even, c, s).to_bits() ^ ((sin_sign ^ odd) & bits(SIGN)));

    // Beyond this, the rounding of 2/π takes r out of the polynomials' range.
    let huge = P::splat(1e11).less(x.abs());
    if P::any(huge) {
        rarely();
        return (
            P::select(huge, lane_by_lane(x, x, |x, _| libm::sin(x)), sin),
            P::select(huge, lane_by_lane(x, x, |x, _| libm::cos(x)), cos),
        );
    }
    (sin, cos)
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn sin<P: Doubles>(x: P) -> P {
    sin_cos(x).0
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn cos<P: Doubles>(x: P) -> P {
    sin_cos(x).1
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn tan<P: Doubles>(x: P) -> P {
    let (sin, cos) = sin_cos(x);
    sin / cos
}

/// The number (1 + `fraction`) · `powers[0]` · `powers[1]`. With two powers of 2, neither overflows,
/// and a subnormal result is rounded by the last product.
struct Exponential<P> {
    fraction: P,
    powers: [P; 2],
}

impl<P: Doubles> Exponential<P> {
    /// Beyond ± this, eˣ and eˣ/2 are infinite or zero.
    const LIMIT: f64 = 750.0;

    /// e to the `x + tail`, where `tail` is tiny.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn new(x: P, tail: P) -> Self {
        let limit = P::splat(Self::LIMIT);
        let x = P::select(limit.less(x), limit, P::select(x.less(-limit), -limit, x));
        // x = n ln 2 + r
        let n = x.mul_add(P::splat(LOG2_E), P::splat(ROUNDER)) - P::splat(ROUNDER);
        let r = n.mul_add(P::splat(-LN_2_REST), n.mul_add(P::splat(-LN_2), x)) + tail;
        let biased = P::splat(ROUNDER + 1023.0);
        let half = n.mul_add(P::splat(0.5), biased);
        let rest = n - (half - biased) + biased;
        Self {
            fraction: (r * r).mul_add(polynomial(r, &EXP), r),
            powers: [P::from_bits(half.to_bits() << 52), P::from_bits(rest.to_bits() << 52)],
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn of(x: P) -> Self {
        Self::new(x, P::splat(-0.0))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn times(&self, factor: f64) -> P {
        self.fraction.mul_add(self.powers[0], self.powers[0]) * (self.powers[1] * P::splat(factor))
    }

    /// The number less 1, without cancellation. It must be far from overflow.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn less_one(&self) -> P {
        let power = self.powers[0] * self.powers[1];
        self.fraction.mul_add(power, power - P::splat(1.0))
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn with_sign_of<P: Doubles>(x: P, size: P) -> P {
    P::from_bits(size.to_bits() | (x.to_bits() & P::Bits::splat(SIGN)))
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn exp<P: Doubles>(x: P) -> P {
    Exponential::of(x).times(1.0)
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn sinh<P: Doubles>(x: P) -> P {
    let e = Exponential::of(x.abs());
    let u = e.less_one();
    let moderate = (u + u / (u + P::splat(1.0))) * P::splat(0.5);
    with_sign_of(x, P::select(x.abs().less(P::splat(40.0)), moderate, e.times(0.5)))
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn cosh<P: Doubles>(x: P) -> P {
    let half = Exponential::of(x.abs()).times(0.5);
    half + P::splat(0.25) / half
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn tanh<P: Doubles>(x: P) -> P {
    let size = x.abs();
    let u = Exponential::of(size + size).less_one();
    with_sign_of(x, P::select(P::splat(20.0).less(size), P::splat(1.0), u / (u + P::splat(2.0))))
}

/// `split_exponent`, for subnormal numbers too.
#[cfg_attr(not(debug_assertions), inline(always))]
fn split<P: Doubles>(x: P) -> (P, P) {
    let subnormal = x.less(P::splat(f64::MIN_POSITIVE));
    let (e, m) = split_exponent(P::select(subnormal, x * P::splat((1u64 << 54) as f64), x));
    (P::select(subnormal, e - P::splat(54.0), e), m)
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn ln<P: Doubles>(x: P) -> P {
    let (zero, one) = (P::splat(0.0), P::splat(1.0));
    let (e, m) = split(x);
    // ln m = 2 artanh s, and 2s = f − sf, whose first term is exact.
    let f = m - one;
    let s = f / (m + one);
    let z = s * s;
    let log = s.mul_add(z.mul_add(polynomial(z, &LOG), -f), f);
    let log = e.mul_add(P::splat(LN_2), e.mul_add(P::splat(LN_2_REST), log));
    let outside = P::select(x.equal(zero), P::splat(f64::NEG_INFINITY), P::splat(f64::NAN));
    P::select(zero.less(x), P::select(x.less(P::splat(f64::INFINITY)), log, x), outside)
}

/// a · b and its rounding error.
#[cfg_attr(not(debug_assertions), inline(always))]
fn exact_product<P: Doubles>(a: P, b: P) -> (P, P) {
    let product = a * b;
    (product, a.mul_add(b, -product))
}

/// a + b and its rounding error, if |a| ≥ |b| or a = 0.
#[cfg_attr(not(debug_assertions), inline(always))]
fn exact_sum<P: Doubles>(a: P, b: P) -> (P, P) {
    let sum = a + b;
    (sum, a - sum + b)
}

/// ln x as a sum, to about 64 bits, for a positive finite x. A power multiplies its error by 700.
#[cfg_attr(not(debug_assertions), inline(always))]
fn long_ln<P: Doubles>(x: P) -> (P, P) {
    let (one, two_thirds) = (P::splat(1.0), P::splat(2.0 / 3.0));
    let (e, m) = split(x);
    let (f, (d, d_rest)) = (m - one, exact_sum(one, m));
    let inverse = one / d;
    let s = f * inverse;
    let s_rest = (-s).mul_add(d_rest, (-s).mul_add(d, f)) * inverse;

    // ln m = 2s + s³w + 2 s_rest/(1 − z)
    let (z, z_rest) = exact_product(s, s);
    let (cube, cube_rest) = exact_product(z, s);
    let tail = polynomial(z, &LOG_TAIL);
    let w = z.mul_add(tail, two_thirds);
    let w_rest = z.mul_add(tail, two_thirds - w) + P::splat(f64::EPSILON / 6.0);
    let (term, rest) = exact_product(cube, w);
    let rest = cube.mul_add(w_rest, z_rest.mul_add(s, cube_rest).mul_add(w, rest));
    let rest = s_rest.mul_add(polynomial(z, &[2.0; 3]), rest);

    let (log, log_rest) = exact_sum(s + s, term);
    let (whole, whole_rest) = exact_product(e, P::splat(LN_2));
    let (sum, sum_rest) = exact_sum(whole, log);
    (sum, e.mul_add(P::splat(LN_2_REST), whole_rest) + (rest + log_rest) + sum_rest)
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn powf<P: Doubles>(x: P, y: P) -> P {
    let (zero, infinity) = (P::splat(0.0), P::splat(f64::INFINITY));
    let (log, log_rest) = long_ln(x);
    let (product, rest) = exact_product(y, log);
    let in_range = product.abs().less(P::splat(Exponential::<P>::LIMIT));
    let power = Exponential::new(product, P::select(in_range, y.mul_add(log_rest, rest), zero));
    let of_zero = P::select(y.less(zero), infinity, P::select(zero.less(y), zero, P::splat(1.0)));
    let power = P::select(x.equal(zero), of_zero, power.times(1.0));

    // The next bit pattern is a positive number just if x is finite and has no minus sign.
    let next = P::from_bits(x.to_bits().wrapping_add(P::Bits::splat(1)));
    let usual = zero.less(P::select(y.abs().less(infinity), next, zero));
    if P::all(usual) {
        return power;
    }
    rarely();
    P::select(usual, power, lane_by_lane(x, y, pow))
}

/// libm's own lets some negative arguments through.
#[inline]
pub fn acosh(x: f64) -> f64 {
    if x < 1.0 { f64::NAN } else { libm::acosh(x) }
}

/// libm's power, except for huge exponents, where that is off by hundreds of ulp.
#[inline(never)]
pub fn pow(x: f64, y: f64) -> f64 {
    let power = libm::pow(x, y);
    if y.abs() < 2e9 || !y.is_finite() || !x.is_finite() || power.is_nan() {
        return power;
    }
    // Outside its instruction set, this scalar fuses in software.
    let mut size = [0.0];
    powf(OneLane::<f64, true>::splat(x.abs()), OneLane::splat(y)).store(&mut size);
    size[0].copysign(power)
}
