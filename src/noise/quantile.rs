//! The standard normal that has a given share of the distribution below it.
//!
//! The crates that have this function take one number at a time, and branch. Sobol points need one for each step.

use super::box_muller::negative_log2;
use crate::number::pack::{Doubles, MAX_WIDTH, Pair, polynomial};
use crate::number::{InstructionSet, PackJob, with_packs};

/// With x = 2u − 1, the normal over x is a smooth function of w = −log₂(1 − x²), which stays below this for a u of 32 bits.
const REACH: f64 = 31.0;

/// A polynomial needs the fewest terms in 1/(w + `POLE`).
const POLE: f64 = 12.0;

/// The Chebyshev interpolant in that variable, scaled to [−1, 1]. A normal is within 10⁻¹⁰ of the exact one.
const RATIO: [f64; 21] = [
    2.8460618543211553,
    -2.2627606911139417,
    0.7165802027562543,
    -0.1190645183741189,
    0.21141015249949677,
    -0.1665219372427614,
    -0.012034433907648905,
    0.03471713460638603,
    0.03823231780362347,
    -0.03827556351347171,
    -0.009179371727556368,
    0.015841387574649556,
    0.00554557652573205,
    -0.008110901193718423,
    -0.001778429055753523,
    0.0024003867390785852,
    0.001081271702535795,
    -0.0005654339585176991,
    -0.00037155054066764136,
    1.8327193529875325e-05,
    8.835628730962713e-05,
];

/// The number x for the midpoint of the cell that these 32 bits name.
#[inline(always)]
pub fn centred(bits: u32) -> f64 {
    (f64::from((bits ^ 1 << 31) as i32) + 0.5) / f64::from(1_u32 << 31)
}

/// Turns each [`centred`] number into its normal. The length is a multiple of [`MAX_WIDTH`].
pub fn to_normals(set: InstructionSet, numbers: &mut [f64]) {
    debug_assert!(numbers.len().is_multiple_of(MAX_WIDTH));
    with_packs(set, Quantiles(numbers));
}

struct Quantiles<'a>(&'a mut [f64]);

impl PackJob for Quantiles<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<P: Doubles>(self) {
        let (one, [low, high]) = (P::splat(1.0), [1.0 / (REACH + POLE), 1.0 / POLE]);
        let (scale, shift) = (P::splat(2.0 / (high - low)), P::splat((high + low) / (high - low)));
        // One long chain would stall the processor, so there are two passes.
        let mut arguments = [one; 8];
        for numbers in self.0.chunks_mut(arguments.len() * P::WIDTH) {
            for (argument, x) in arguments.iter_mut().zip(numbers.chunks_exact(P::WIDTH)) {
                let x = P::load(x);
                *argument = scale / (negative_log2((one - x) * (one + x)) + P::splat(POLE)) - shift;
            }
            // Twice the chains of Horner's rule take turns.
            for (arguments, numbers) in arguments.chunks(2).zip(numbers.chunks_mut(2 * P::WIDTH)) {
                let Pair(a, b) = polynomial(Pair(arguments[0], arguments[1]), &RATIO);
                for (ratio, x) in [a, b].into_iter().zip(numbers.chunks_exact_mut(P::WIDTH)) {
                    (P::load(x) * ratio).store(x);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_inverts_the_distribution() {
        let tail = (0..32).flat_map(|k| [(1 << k) - 1, 1 << k]);
        let bits = Vec::from_iter(tail.chain((0..1 << 16).map(|k| k * 65_537)));
        for set in InstructionSet::available() {
            let mut normals = Vec::from_iter(bits.iter().map(|&bits| centred(bits)));
            to_normals(set, &mut normals);
            for (&bits, z) in bits.iter().zip(normals) {
                let beyond = (f64::from(bits.min(!bits)) + 0.5) / 2_f64.powi(32);
                let density = (-z * z / 2.0).exp() / core::f64::consts::TAU.sqrt();
                let error = (libm::erfc(z.abs() / 2_f64.sqrt()) / 2.0 - beyond) / density;
                assert!(error.abs() < 1e-10 && (z > 0.0) == (bits >> 31 == 1), "{bits}: {z}");
            }
        }
    }
}
