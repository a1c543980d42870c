//! Two standard normals from 64 random bits.
//!
//! The arguments have a known range and 40 bits at most, so the logarithm, sine and cosine here are
//! shorter than those of `Real`: a normal is within 10⁻¹⁰ of the exact transform of its bits.

use core::f64::consts::FRAC_1_SQRT_2;

use crate::number::pack::{Doubles, Integers, polynomial};

// Chebyshev interpolants in z = a², for |a| ≤ ½, of sin(πa/2)/a and cos(πa/2), and in z = s², for
// |s| ≤ 3 − 2√2, of −2 artanh(s)/(s ln 2).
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
    -2.8853900817899873,
    -0.9617966734515485,
    -0.5770835660048659,
    -0.4116737662377106,
    -0.3407120415619086,
];

/// The `scale` that gives [`normals`] this standard deviation.
pub fn scale_of(deviation: f64) -> f64 {
    // √(2 ln 2)
    deviation * 1.1774100225154747
}

/// −log₂ u, for the uniform u that the low 32 bits of `first` and the top 8 of `second` make. The
/// radius √(−2 ln u) stays below 7.54.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn exponential<P: Doubles>(first: P::Bits, second: P::Bits) -> P {
    let (bits, one) = (P::Bits::splat, 1f64.to_bits());
    // Random bits below the point of 1.0, then a set bit, make the midpoint of their cell.
    let high = ((first << 20) & bits(0xFFFF_FFFF << 20)) | bits(one | 1 << 11);
    let uniform = P::from_bits(((second >> 12) & bits(0xFF << 12)) | high) - P::splat(1.0);
    negative_log2(uniform)
}

/// −log₂ u, for a positive u that is not subnormal.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn negative_log2<P: Doubles>(uniform: P) -> P {
    let (bits, one) = (P::Bits::splat, 1f64.to_bits());
    // With the power of two p that is nearest to u, ln(u/p) = 2 artanh s.
    let raised = uniform.to_bits().wrapping_add(bits(one - FRAC_1_SQRT_2.to_bits()));
    let power = P::from_bits(raised & bits(0x7FF << 52));
    let s = (uniform - power) / (uniform + power);
    // The last bit of 2⁵² is worth 1, so the exponent can be written into it.
    let units = (1u64 << 52) as f64;
    let whole = P::splat(units + 1023.0) - P::from_bits((raised >> 52) | bits(units.to_bits()));
    s.mul_add(polynomial(s * s, &LOG), whole)
}

/// The two normals of an [`exponential`] and the low 24 bits of `second`, which give the angle: 22
/// within a quarter turn about 0, one to mirror it in the diagonal and one to add π.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn normals<P: Doubles>(exponential: P, second: P::Bits, scale: P) -> [P; 2] {
    let (bits, one) = (P::Bits::splat, P::splat(1.0));
    let root = exponential.sqrt();
    let fraction = (second << 28) & bits(0x3F_FFFF << 30);
    let a = P::from_bits(fraction | bits(1f64.to_bits() | 1 << 29)) - P::splat(1.5);
    let z = a * a;
    let (sin, cos) = (a * polynomial(z, &SINE), polynomial(z, &COSINE));
    let plain = P::from_bits((second & bits(2)) | bits(1f64.to_bits())).equal(one);
    let radius = root * P::from_bits(scale.to_bits() ^ (second << 63));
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
                let (first, second) = (Integers::splat(first), Integers::splat(second));
                let normals = normals(exponential(first, second), second, P::splat(scale_of(1.0)));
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
