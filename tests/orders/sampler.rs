//! The law of each way of drawing integrals, on plans that are written out here.

use bseries::__private::{Areas, Mean, NoisePlan};
use bseries::Error;
use bseries_core::{Variable, Word, conditional_mean};

use crate::assert_mean;
use crate::draws::{H, PATHS, check_moments, draw};

const ANY_ORDER: f64 = f64::INFINITY;

fn mean(word: &[u16], modes: u8) -> Mean {
    let rank = |&j: &u16| (1..=j).filter(|k| word.contains(k)).count() as u16;
    let pattern: &[u16] = word.iter().map(rank).collect::<Vec<_>>().leak();
    let factor = |&(variable, power): &(Variable, u32)| match variable {
        Variable::Mode(j, k) => vec![(j, k); power as usize],
        Variable::Sign(..) => unreachable!("a mean has no signs"),
    };
    let terms: Vec<(f64, &[_])> = conditional_mean(&Word::new(pattern), modes)
        .terms()
        .map(|(powers, c)| {
            (c.to_f64(), &*powers.iter().flat_map(factor).collect::<Vec<_>>().leak())
        })
        .collect();
    Mean { pattern, terms: terms.leak() }
}

fn plan(words: &'static [&'static [u16]], modes: u8, areas: Areas, substeps: f64) -> NoisePlan {
    let parts = words.iter().flat_map(|word| (1..=word.len()).flat_map(|len| word.windows(len)));
    let means = parts.filter(|part| part.iter().any(|&j| j != 0)).map(|part| mean(part, modes));
    NoisePlan { words, means: means.collect::<Vec<_>>().leak(), modes, areas, substeps }
}

#[test]
fn gaussian_integrals_are_exact() {
    let words: &[&[u16]] = &[&[1], &[1, 0], &[0, 1], &[0, 1, 0], &[1, 0, 0, 0], &[3], &[0, 0, 3]];
    check_moments(plan(words, 4, Areas::None, 0.0), 8, 2, ANY_ORDER);
}

#[test]
fn areas_have_the_right_joint_law_with_the_modes() {
    let words: &[&[u16]] =
        &[&[1], &[2], &[1, 2], &[2, 1], &[1, 3], &[1, 0], &[2, 0], &[2, 0, 0], &[1, 0, 0, 0]];
    check_moments(plan(words, 4, Areas::Fourier { terms: 0.5 }, 0.0), 16, 3, ANY_ORDER);
}

#[test]
fn signs_make_up_the_variance_of_an_area() {
    check_moments(
        plan(&[&[1], &[2], &[1, 2], &[2, 1], &[2, 3]], 1, Areas::Signs, 0.0),
        4,
        2,
        ANY_ORDER,
    );
    check_moments(plan(&[&[1], &[2], &[1, 2], &[1, 0]], 2, Areas::Signs, 0.0), 4, 3, ANY_ORDER);
}

#[test]
fn joined_parts_have_the_moments_of_the_whole() {
    let words: &[&[u16]] = &[&[1], &[1, 0], &[1, 1, 0], &[1, 2], &[1, 1, 2], &[1, 0, 2]];
    check_moments(plan(words, 2, Areas::Fourier { terms: 0.0 }, 1.0), 24, 2, ANY_ORDER);
}

#[test]
fn the_levy_area_has_its_characteristic_function() {
    let plan = plan(&[&[1], &[2], &[1, 2], &[2, 1]], 1, Areas::Fourier { terms: 0.5 }, 0.0);
    let drawn = draw(plan, 1, 4 * PATHS).unwrap();
    let area = |path: usize| (drawn[2][path] - drawn[3][path]) / 2.0;
    for lambda in [1.0, 2.0, 4.0, 8.0].map(|x| x / H) {
        let values = (0..4 * PATHS).map(|path| (lambda * area(path)).cos());
        assert_mean(values, 1.0 / (lambda * H / 2.0).cosh(), "E cos λA");
    }
    // E[A² | ΔW] = (h² + h|ΔW|²)/12, so what it leaves is orthogonal to |ΔW|².
    let size = |path: usize| drawn[0][path].powi(2) + drawn[1][path].powi(2);
    let left = |path| (area(path).powi(2) - H * (H + size(path)) / 12.0) * size(path);
    assert_mean((0..4 * PATHS).map(left), 0.0, "E[A² | ΔW]");
}

#[test]
fn the_increment_is_the_same_under_every_plan() {
    let alone = draw(plan(&[&[2]], 1, Areas::None, 0.0), 9, 50).unwrap();
    for areas in [Areas::None, Areas::Signs, Areas::Fourier { terms: 0.5 }] {
        for substeps in [0.0, 0.5] {
            let drawn = draw(plan(&[&[1, 2], &[2], &[2, 2, 0]], 3, areas, substeps), 9, 50);
            assert_eq!(drawn.unwrap()[1], alone[0]);
        }
    }
}

#[test]
fn integrals_that_cost_too_much_are_refused() {
    for (terms, substeps) in [(3.0, 0.0), (0.0, 2.0), (400.0, 400.0)] {
        let error = draw(plan(&[&[1, 2]], 2, Areas::Fourier { terms }, substeps), 4096, 1);
        assert!(matches!(error, Err(Error::NoiseCost { normals, .. }) if normals > 1e6));
    }
}
