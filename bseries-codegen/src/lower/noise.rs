//! How accurately, and from what, the integrals of a step are drawn.
//!
//! Strong order p allows an error of h^(p+½) in an integral, if its mean is zero. When a step is
//! joined from N parts, on each of which an inner integral of order r is replaced by its conditional
//! mean, an integral of order ρ around it errs by h^ρ·N^(½−r). When each part's area takes K
//! Fourier terms, it errs by h^ρ/(K√N).

use std::collections::BTreeSet;

use bseries_core::{NoiseClass, Variable, Word, conditional_mean};

use crate::Proof;
use crate::program::{Areas, Mean, NoisePlan};

/// The word with its noise indices renumbered 1, 2, … in increasing order.
fn pattern(word: &[u16]) -> Word {
    let indices: BTreeSet<u16> = word.iter().copied().chain([0]).collect();
    Word::new(word).relabel(|index| indices.range(..index).count() as u16)
}

/// Whether `length` neighbouring indices are all noise, and not all the same.
fn mixes(word: &[u16], length: usize) -> bool {
    word.windows(length).any(|run| !run.contains(&0) && run.iter().any(|&index| index != run[0]))
}

pub fn plan(proof: &Proof, words: &[Word]) -> NoisePlan {
    let patterns: BTreeSet<Word> = words.iter().map(|word| pattern(word)).collect();
    let modes = match patterns.iter().all(Word::is_gaussian) {
        true => patterns.iter().map(|word| word.len() as u8).max().unwrap_or(1),
        false => proof.method.modes(),
    };
    // With commutative noise, neighbouring indices occur only in symmetric sums, which are exact.
    let has_area = patterns.iter().any(|word| word.len() == 2 && mixes(word, 2));
    let order_matters = has_area || proof.method.equations().class == NoiseClass::General;
    // Divided by a power of h, any integral may be in a condition on a mean. That errs by the square of its error.
    let least = if proof.has_inverse_root() && !proof.stand_ins { 0.25 } else { 0.0 };
    let (mut substeps, mut area_accuracy) = (0.0_f64, None::<f64>);
    for word in patterns.iter().filter(|word| !word.is_gaussian()) {
        let accuracy = (proof.strong.to_f64() + 0.5 - word.order().to_f64()).max(least);
        if order_matters && mixes(word, 2) {
            area_accuracy = Some(area_accuracy.map_or(accuracy, |most| most.max(accuracy)));
        }
        if word.len() > 2 {
            let inner = if order_matters && mixes(word, 3) { 1.5 } else { 2.0 };
            substeps = substeps.max(accuracy / (inner - 0.5));
        }
    }
    let areas = match area_accuracy {
        _ if proof.stand_ins && has_area => Areas::Signs,
        Some(accuracy) if !proof.stand_ins => {
            Areas::Fourier { terms: (accuracy - substeps / 2.0).max(0.0) }
        }
        _ => Areas::None,
    };
    let parts = patterns
        .iter()
        .flat_map(|word| (1..=word.len()).flat_map(|n| word.windows(n).map(pattern)));
    let parts: BTreeSet<Word> = parts.filter(|part| part.noise_count() > 0).collect();
    NoisePlan {
        words: words.iter().map(|word| word.to_vec()).collect(),
        means: parts.iter().map(|part| mean(part, modes)).collect(),
        modes,
        areas,
        substeps,
    }
}

fn mean(pattern: &Word, modes: u8) -> Mean {
    let factors = |&(variable, power): &(Variable, u32)| match variable {
        Variable::Mode(j, k) => vec![(j, k); power as usize],
        Variable::Sign(..) => unreachable!("a conditional mean has no sign in it"),
    };
    let mean = conditional_mean(pattern, modes);
    let terms = mean
        .terms()
        .map(|(powers, value)| (value.to_f64(), powers.iter().flat_map(factors).collect()));
    Mean { pattern: pattern.to_vec(), terms: terms.collect() }
}
