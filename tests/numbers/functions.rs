//! Every operation of `Real` on every number type, against std.

use std::f64::consts::{FRAC_PI_2, LN_2};

use bseries::__private::{Job, Lanes, Stream, bits};
use bseries::{Float, InstructionSet, Real};

/// A name, the error allowed in ulp, and the reference.
type Case = (&'static str, f64, fn(f64, f64) -> f64);

macro_rules! cases {
    (|$x:ident, $y:ident| $($bound:literal: $ours:expr $(=> $reference:expr)?;)*) => {
        const CASES: &[Case] = &[$((stringify!($ours), $bound as f64, |$x, $y| {
            let _ = $y;
            [$($reference,)? $ours][0]
        })),*];

        fn operations<S: Real>() -> Vec<fn(S, S) -> S> {
            vec![$(|$x, $y| {
                let _ = $y;
                $ours
            }),*]
        }
    };
}

// std's inverse hyperbolic functions lose accuracy at the ends of their ranges.
cases! { |x, y|
    0: x + y;
    0: x - y;
    0: x * y;
    0: x / y;
    0: -x * 0.5;
    0: x.recip();
    0: x.sqrt();
    0: x.abs();
    0: x.if_less(y, x, y) => if x < y { x } else { y };
    // std leaves the sign of a zero open here, and on Arm does not pass over a signalling NaN.
    0: x.min(y) + 0.0 => if y < x || x.is_nan() { y + 0.0 } else { x + 0.0 };
    0: x.max(y) + 0.0 => if y > x || x.is_nan() { y + 0.0 } else { x + 0.0 };
    2: x.sin();
    2: x.cos();
    2: x.sin_cos().0;
    2: x.sin_cos().1;
    4: x.tan();
    2: x.exp();
    2: x.ln();
    2: x.powf(y);
    4: x.sinh();
    4: x.cosh();
    4: x.tanh();
    4: x.cbrt();
    2: x.asin();
    2: x.acos();
    2: x.atan();
    2: x.asinh() => libm::asinh(x);
    2: x.acosh() => if x >= 1.0 { libm::acosh(x) } else { f64::NAN };
    2: x.atanh() => libm::atanh(x);
}

/// Special values in all pairs, then ordinary, awkward and arbitrary arguments side by side.
fn arguments() -> Vec<[f64; 2]> {
    let sizes = [
        0.0,
        5e-324,
        1e-310,
        f64::MIN_POSITIVE,
        1e-40,
        1e-17,
        0.5,
        1.0,
        2.0,
        3.0,
        20.0,
        40.0,
        709.78,
        709.79,
        710.47,
        710.48,
        745.13,
        745.14,
        1e5,
        1e11,
        1e22,
        f64::MAX,
        f64::INFINITY,
        f64::NAN,
    ];
    let special = sizes.into_iter().flat_map(|x| [x, -x]);
    let mut all: Vec<_> =
        special.clone().flat_map(|x| special.clone().map(move |y| [x, y])).collect();
    for i in 0..12_000 {
        let words = bits(Stream::new(1, &[]), i, 0).map(u64::from);
        let [a, b] = [words[0] << 32 | words[1], words[2] << 32 | words[3]];
        let [u, v] = [a, b].map(|word| word as i64 as f64 / 2f64.powi(63));
        all.extend([
            [f64::from_bits(a), f64::from_bits(b)],
            [f64::from_bits(a >> 1), v],
            [u, 4.0 * v],
            [10.0 * u, (20.0 * v).round()],
            [760.0 * u, 100.0 * v],
            [(26.0 * u).exp(), 30.0 * v],
            [(28.0 * u.abs()).exp().round() * FRAC_PI_2, v],
            [(u * LN_2).exp(), 750.0 * v / (u * LN_2)],
            [1.0 + u.powi(9), 700.0 * v / u.powi(9)],
        ]);
    }
    all.resize(all.len().next_multiple_of(32), [1.0; 2]);
    all
}

struct Evaluate<'a>(usize, &'a [f64], &'a [f64]);

impl Job for Evaluate<'_> {
    type Output = Vec<f64>;

    fn run<S: Lanes>(self) -> Vec<f64> {
        let operation = operations::<S>()[self.0];
        let mut out = vec![0.0; self.1.len()];
        for at in (0..out.len()).step_by(S::WIDTH) {
            let lanes = at..at + S::WIDTH;
            operation(S::load(&self.1[lanes.clone()]), S::load(&self.2[lanes.clone()]))
                .store(&mut out[lanes]);
        }
        out
    }
}

fn same(a: f64, b: f64) -> bool {
    a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan())
}

/// `place` numbers the floats of one sign in order.
fn compare<T: Float>(most: f64, place: fn(f64) -> u64) {
    let round = |x: f64| T::from_f64(x).to_f64();
    let (x, y): (Vec<_>, Vec<_>) = arguments().iter().map(|&[x, y]| (round(x), round(y))).unzip();
    for (case, &(name, bound, reference)) in CASES.iter().enumerate() {
        let mut fused: Option<Vec<f64>> = None;
        for set in InstructionSet::available() {
            let wide = T::wide(set, Evaluate(case, &x, &y));
            let scalar = T::scalar(set, Evaluate(case, &x, &y));
            for (i, (&found, (&x, &y))) in wide.iter().zip(x.iter().zip(&y)).enumerate() {
                let expected = round(reference(x, y));
                let near = !found.is_nan()
                    && !expected.is_nan()
                    && found.is_finite() == expected.is_finite()
                    && place(found).abs_diff(place(expected)) as f64 <= bound.min(most);
                assert!(
                    same(found, expected) || near,
                    "{set}: {name} at {x:e}, {y:e} is {found:e}, not {expected:e}"
                );
                assert!(
                    same(found, scalar[i]),
                    "{set}: {name} at {x:e}, {y:e} differs as a scalar"
                );
            }
            if set != InstructionSet::Portable {
                let first = fused.get_or_insert_with(|| wide.clone());
                assert!(first.iter().zip(&wide).all(|(&a, &b)| same(a, b)), "{set}: {name}");
            }
        }
    }
}

#[test]
fn f64_is_within_its_bounds_on_every_instruction_set() {
    compare::<f64>(f64::INFINITY, f64::to_bits);
}

#[test]
fn f32_is_within_one_ulp_on_every_instruction_set() {
    compare::<f32>(1.0, |x| (x as f32).to_bits().into());
}

#[test]
fn whole_powers() {
    for n in -20..=20 {
        crate::assert_close(Real::powi(-1.1, n), (-1.1f64).powf(n.into()), "powi");
    }
    assert_eq!(Real::powi(f64::NAN, 0), 1.0);
    assert_eq!(Real::powi(-1.0, i32::MIN), 1.0);
    assert_eq!(Real::powi(-0.0, -3), f64::NEG_INFINITY);
}

#[test]
fn a_request_is_capped_to_the_machine() {
    use InstructionSet::{Avx2, Avx512, Neon, Portable};
    for set in [Portable, Neon, Avx2, Avx512] {
        assert!(
            set.capped() <= set && InstructionSet::available().any(|found| found == set.capped())
        );
    }
    assert_eq!(InstructionSet::available().last(), Some(InstructionSet::best()));
}
