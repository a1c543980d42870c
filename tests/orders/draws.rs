//! Draws the integrals of a plan, and compares their moments with the exact ones of `bseries-core`.

use bseries::__private::{Areas, NoisePlan, Seeded, draw_words};
use bseries::{Error, InstructionSet};
use bseries_core::{Calculus, Weight};

use crate::assert_mean;

pub const H: f64 = 0.3;
pub const PATHS: usize = 1 << 17;

/// For each word of the plan, its values on the last of `steps` steps of length `H`.
pub fn draw(plan: NoisePlan, steps: u64, paths: usize) -> Result<Vec<Vec<f64>>, Error> {
    let source = Seeded {
        set: InstructionSet::best(),
        seed: 1,
        first_path: 0,
        width: paths,
        antithetic: false,
    };
    draw_words(plan, &source, (steps - 1, steps), H)
}

/// The word, then all that come from it by swapping neighbouring noise indices.
pub fn rearrangements(word: &[u16]) -> Vec<Vec<u16>> {
    let (mut words, mut done) = (vec![word.to_vec()], 0);
    while done < words.len() {
        for at in (1..word.len()).filter(|&at| word[at - 1] != 0 && word[at] != 0) {
            let mut swapped = words[done].clone();
            swapped.swap(at - 1, at);
            if !words.contains(&swapped) {
                words.push(swapped);
            }
        }
        done += 1;
    }
    words
}

/// Each integral, exact and as drawn. A plan without areas serves commuting noise, which sees only
/// the sum over the rearrangements of a word, so that sum stands in the word's place.
fn variables(plan: NoisePlan, steps: u64) -> Vec<(Weight, Vec<f64>)> {
    let drawn = draw(plan, steps, PATHS).unwrap();
    let variable = |word: &&[u16]| {
        let words =
            if plan.areas == Areas::None { rearrangements(word) } else { vec![word.to_vec()] };
        let (mut exact, mut values) = (Weight::zero(), vec![0.0; PATHS]);
        for word in words {
            let row = plan.words.iter().position(|drawn| *drawn == word).expect("the whole sum");
            exact = &exact + &Weight::integral(Calculus::Stratonovich, &word);
            values.iter_mut().zip(&drawn[row]).for_each(|(sum, value)| *sum += value);
        }
        (exact, values)
    };
    plan.words.iter().map(variable).collect()
}

/// Checks the mean of each product of up to `most` integrals whose order is at most `highest`.
pub fn check_moments(plan: NoisePlan, steps: u64, most: usize, highest: f64) {
    let variables = variables(plan, steps);
    let mut products: Vec<Vec<usize>> = (0..variables.len()).map(|i| vec![i]).collect();
    while let Some(factors) = products.pop() {
        let words: Vec<_> = factors.iter().map(|&i| plan.words[i]).collect();
        let order: f64 = words.concat().iter().map(|&j| if j == 0 { 1.0 } else { 0.5 }).sum();
        if order > highest {
            continue;
        }
        let mean =
            factors.iter().fold(Weight::one(), |all, &i| &all * &variables[i].0).expectation();
        let exact = mean.terms().map(|(_, c)| c.to_f64()).sum::<f64>() * H.powf(order);
        let values = (0..PATHS).map(|path| factors.iter().map(|&i| variables[i].1[path]).product());
        assert_mean(values, exact, &format!("{words:?}"));
        if factors.len() < most {
            let last = factors[factors.len() - 1];
            products.extend((0..=last).map(|i| [&factors[..], &[i]].concat()));
        }
    }
}
