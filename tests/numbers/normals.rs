//! The law of the normals and signs, and their independence of how they are asked for.

use bseries::__private::{Stream, bits, fill, fill_signs};
use bseries::InstructionSet;

const SIDE: usize = 1024;

/// `SIDE` indices by `SIDE` paths.
fn table(seed: u64, labels: &[u64]) -> Vec<f64> {
    let mut out = vec![0.0; SIDE * SIDE];
    fill(InstructionSet::best(), Stream::new(seed, labels), 0, SIDE, 0, SIDE, 1.0, &mut out, SIDE);
    out
}

/// The mean of independent samples is within 4.5 standard errors, which fails once in 150,000.
#[track_caller]
fn assert_mean(samples: impl Iterator<Item = f64>, mean: f64, variance: f64) {
    let (n, sum) = samples.fold((0.0, 0.0), |(n, sum), x| (n + 1.0, sum + x));
    let score = (sum / n - mean) / (variance / n).sqrt();
    assert!(score.abs() < 4.5, "the mean {} is {score} standard errors from {mean}", sum / n);
}

#[track_caller]
fn assert_unrelated(a: &[f64], b: &[f64]) {
    assert_mean(a.iter().zip(b).map(|(a, b)| a * b), 0.0, 1.0);
    assert_mean(a.iter().zip(b).map(|(a, b)| (a * a - 1.0) * (b * b - 1.0)), 0.0, 4.0);
}

#[test]
fn moments_and_tails() {
    let all: Vec<f64> = (0..8).flat_map(|seed| table(seed, &[])).collect();
    let moment = |k: i32| if k % 2 == 1 { 0.0 } else { (1..k).step_by(2).product::<i32>().into() };
    for k in 1..=6 {
        assert_mean(
            all.iter().map(|x| x.powi(k)),
            moment(k),
            moment(2 * k) - moment(k) * moment(k),
        );
    }
    for level in [0.0, 0.1, 0.5, 1.0, 2.0, 3.0, 4.0, 4.5] {
        let p = libm::erfc(level / 2f64.sqrt()) / 2.0;
        for sign in [1.0, -1.0] {
            assert_mean(all.iter().map(|x| f64::from(sign * x > level)), p, p * (1.0 - p));
        }
    }
}

#[test]
fn paths_indices_streams_and_seeds_are_independent() {
    let base = table(7, &[1, 2]);
    for lag in [1, 2, 8, 16, SIDE, 2 * SIDE, 3 * SIDE, 4 * SIDE, SIDE + 1] {
        assert_unrelated(&base, &base[lag..]);
    }
    let others: [(u64, &[u64]); 8] = [
        (8, &[1, 2]),
        (6, &[1, 2]),
        (7 + (1 << 32), &[1, 2]),
        (7, &[2, 1]),
        (7, &[1, 3]),
        (7, &[1]),
        (7, &[1, 2, 0]),
        (1, &[7, 2]),
    ];
    for (seed, labels) in others {
        assert_unrelated(&base, &table(seed, labels));
    }
}

#[test]
fn a_number_depends_only_on_its_path_and_index() {
    let stream = Stream::new(3, &[]);
    for draw in [fill, fill_signs] {
        let one = |set, path, index| {
            let mut out = [0.0];
            draw(set, stream, path, 1, index, 1, 0.5, &mut out, 1);
            out[0]
        };
        let shapes = [
            (0, 32, 0, 8),
            (5, 1, 3, 301),
            (9, 19, 126, 70),
            (2, 45, 1, 2),
            ((1 << 32) - 3, 7, (1 << 34) - 5, 9),
            (!0 - 2, 17, !0 - 5, 12),
            (0, 0, 0, 4),
            (0, 4, 2, 0),
            (1, 1, 8, 128),
        ];
        for set in InstructionSet::available() {
            for (path, paths, first, count) in shapes {
                for stride in [paths, paths + 3] {
                    let mut out = vec![f64::NAN; count * stride];
                    draw(set, stream, path, paths, first, count, 0.5, &mut out, stride);
                    for (at, &found) in out.iter().enumerate() {
                        if at % stride >= paths {
                            assert!(found.is_nan(), "{set} wrote between the rows");
                            continue;
                        }
                        let (path, index) = (
                            path.wrapping_add((at % stride) as u64),
                            first.wrapping_add((at / stride) as u64),
                        );
                        assert_eq!(found, one(set, path, index), "{set}");
                        assert!((found - one(InstructionSet::Portable, path, index)).abs() < 1e-14);
                        assert!(
                            set == InstructionSet::Portable
                                || found == one(InstructionSet::best(), path, index)
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn signs_are_the_bits_and_are_fair() {
    let (stream, mut out) = (Stream::new(4, &[]), vec![0.0; 300 * SIDE]);
    fill_signs(InstructionSet::best(), stream, 0, SIDE, 0, 300, 1.0, &mut out, SIDE);
    for k in 0..300 {
        let bit = bits(stream, 5, k as u64 / 128)[k / 32 % 4] >> (k % 32) & 1;
        assert_eq!(out[k * SIDE + 5], 1.0 - 2.0 * f64::from(bit));
    }
    assert_mean(out.iter().copied(), 0.0, 1.0);
    for lag in [1, SIDE, 32 * SIDE, 128 * SIDE] {
        assert_mean(out.iter().zip(&out[lag..]).map(|(a, b)| a * b), 0.0, 1.0);
    }
}

#[test]
fn no_two_seeds_share_a_stream() {
    let seeds = (0..40).flat_map(|k| [k, u64::MAX - k]);
    let streams =
        seeds.flat_map(|seed| (0..40).map(move |label| Stream::new(seed, &[label, 1, 0, 0])));
    let words: std::collections::HashSet<_> = streams.map(|stream| bits(stream, 0, 0)).collect();
    assert_eq!(words.len(), 80 * 40);
}
