//! Two standard normals from 64 random bits.
//!
//! The arguments have a known range and 40 bits at most, so the logarithm, sine and cosine here are
//! shorter than those of `Real`: a normal is within 10⁻¹⁰ of the exact transform of its bits.

use core::f64::consts::LN_2;

use crate::number::pack::{Doubles, Words, polynomial, split_exponent};

// Chebyshev interpolants in z = a², for |a| ≤ ½, of sin(πa/2)/a and cos(πa/2), and in z = s², for
// |s| ≤ 3 − 2√2, of −4 artanh(s)/s.
const SINE: [f64; 5] = [
    1.5707963267881,
    -0.6459640961467954,
    0.07969258272563062,
    -0.004681266256726245,
    0.00015820630355647733,
];
const COSINE: [f64; 6] = [
    0.9999999999999444,
    -1.2337005501201592,
    0.25366950715370434,
    -0.020863468002244645,
    0.0009191617369539572,
    -2.4850963357813638e-05,
];
const LOG: [f64; 5] = [
    -4.000000000016719,
    -1.3333333049497504,
    -0.8000076934475038,
    -0.5707010207563262,
    -0.4723271819829197,
];

/// The normals of the low 32 bits of `first` and `second`, times `scale`.
///
/// `first` and the top 8 bits of `second` give the radius, which stays below 7.54. The other 24 give
/// the angle: 22 within a quarter turn about 0, one to mirror it in the diagonal and one to add π.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn box_muller<P: Doubles>(first: P::Bits, second: P::Bits, scale: P) -> [P; 2] {
    let (bits, one) = (P::Bits::splat, P::splat(1.0));

    // Random bits below the point of 1.0, then a set bit, make the midpoint of their cell.
    let fraction = ((first << 20) & bits(0xFFFF_FFFF << 20)) | ((second >> 12) & bits(0xFF << 12));
    let uniform = P::from_bits(fraction | bits(1f64.to_bits() | 1 << 11)) - one;
    let (exponent, mantissa) = split_exponent(uniform);
    // ln m = 2 artanh s
    let s = (mantissa - one) / (mantissa + one);
    let square = s.mul_add(polynomial(s * s, &LOG), exponent * P::splat(-2.0 * LN_2));
    let radius = P::from_bits((square.sqrt() * scale).to_bits() ^ (second << 63));

    let fraction = (second << 28) & bits(0x3F_FFFF << 30);
    let a = P::from_bits(fraction | bits(1f64.to_bits() | 1 << 29)) - P::splat(1.5);
    let z = a * a;
    let (sin, cos) = (a * polynomial(z, &SINE), polynomial(z, &COSINE));
    let plain = P::from_bits((second & bits(2)) | bits(1f64.to_bits())).equal(one);
    [radius * P::select(plain, cos, sin), radius * P::select(plain, sin, cos)]
}

#[cfg(test)]
mod tests {
    use core::f64::consts::{FRAC_PI_2, PI};

    use super::*;
    use crate::noise::philox::philox;
    use crate::number::{InstructionSet, PackJob, with_packs};

    struct Compare;

    impl PackJob for Compare {
        fn run<P: Doubles>(self) {
            let extremes = [[0, 0], [0, 0xFF_FFFF], [0xFFFF_FFFF, 0xFF00_0000], [!0, !0]];
            let random = (0..20_000u64).map(|i| philox(1, i, 0)).map(|words| [words[0], words[1]]);
            for [first, second] in random.chain(extremes) {
                let (high, low) = (f64::from(first as u32), second as u32);
                let uniform = (high * 256.0 + f64::from(low >> 24) + 0.5) / 2f64.powi(40);
                let mut angle =
                    ((f64::from(low >> 2 & 0x3F_FFFF) + 0.5) / 2f64.powi(22) - 0.5) * FRAC_PI_2;
                if low & 2 != 0 {
                    angle = FRAC_PI_2 - angle;
                }
                angle += PI * f64::from(low & 1);
                let radius = (-2.0 * uniform.ln()).sqrt();
                let normals = box_muller(Words::splat(first), Words::splat(second), P::splat(1.0));
                for (normal, exact) in normals.into_iter().zip([angle.cos(), angle.sin()]) {
                    assert!(P::all(
                        (normal - P::splat(radius * exact)).abs().less(P::splat(1e-10))
                    ));
                }
            }
        }
    }

    #[test]
    fn is_the_transform_of_its_bits() {
        InstructionSet::available().for_each(|set| with_packs(set, Compare));
    }
}
