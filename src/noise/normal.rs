//! Random numbers that are a pure function of a stream, a path and an index.

use super::box_muller::box_muller;
use super::philox::philox;
use crate::number::pack::{Doubles, MAX_WIDTH, Pack, Pair, Words};
use crate::number::{InstructionSet, PackJob, with_packs};

/// A family of sequences, one for each path. Normals, signs and bits of one stream come from the
/// same words, so each use needs a stream of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stream(u64);

impl Stream {
    /// The stream of a seed for the purpose that `labels` names. Distinct arguments give unrelated
    /// streams.
    #[inline]
    pub fn new(seed: u64, labels: &[u64]) -> Self {
        Self(labels.iter().fold(mix(seed), |key, &label| mix(key.wrapping_add(mix(!label)))))
    }
}

/// One step of SplitMix64 (Steele, Lea and Flood, 2014, with Stafford's constants): a bijection in
/// which every bit affects every other.
#[inline]
fn mix(x: u64) -> u64 {
    let x = x.wrapping_add(0x9E37_79B9_7F4A_7C15);
    let x = (x ^ (x >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    x ^ (x >> 31)
}

/// 128 uniform bits.
#[inline]
pub fn bits(stream: Stream, path: u64, index: u64) -> [u32; 4] {
    philox(stream.0, path, index).map(|word| word as u32)
}

/// Sets `out[k * stride + l]` to `scale` times normal number `first + k` of path `first_path + l`,
/// for k below `count` and l below `paths`. Path numbers and indices wrap.
#[expect(clippy::too_many_arguments, reason = "a strided block of a two-dimensional table")]
pub fn fill(
    set: InstructionSet,
    stream: Stream,
    first_path: u64,
    paths: usize,
    first: u64,
    count: usize,
    scale: f64,
    out: &mut [f64],
    stride: usize,
) {
    with_packs(
        set,
        Normals(Request { stream, first_path, paths, first, count, scale, out, stride }),
    );
}

/// As [`fill`], with ±`scale` at even odds.
#[expect(clippy::too_many_arguments, reason = "as `fill`")]
pub fn fill_signs(
    set: InstructionSet,
    stream: Stream,
    first_path: u64,
    paths: usize,
    first: u64,
    count: usize,
    scale: f64,
    out: &mut [f64],
    stride: usize,
) {
    with_packs(set, Signs(Request { stream, first_path, paths, first, count, scale, out, stride }));
}

struct Request<'a> {
    stream: Stream,
    first_path: u64,
    paths: usize,
    first: u64,
    count: usize,
    scale: f64,
    out: &'a mut [f64],
    stride: usize,
}

impl Request<'_> {
    /// Writes row `k` from column `l` on, as far as there are paths.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write<P: Doubles>(&mut self, k: usize, l: usize, values: P) {
        let row = &mut self.out[k * self.stride + l..];
        let left = self.paths - l;
        if left >= P::WIDTH {
            values.store(&mut row[..P::WIDTH]);
        } else {
            let mut lanes = [0.0; MAX_WIDTH];
            values.store(&mut lanes[..P::WIDTH]);
            row[..left].copy_from_slice(&lanes[..left]);
        }
    }

    /// The four normals of each lane's path and block of indices.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn normals<P: Doubles>(&self, path: P::Bits, block: P::Bits) -> [P; 4] {
        let words = philox(self.stream.0, path, block & P::Bits::splat(u64::MAX / 4));
        let (first, second) = (Pair(words[0], words[2]), Pair(words[1], words[3]));
        let [even, odd] = box_muller(first, second, Pair::<P>::splat(self.scale));
        [even.0, odd.0, even.1, odd.1]
    }
}

struct Normals<'a>(Request<'a>);

impl PackJob for Normals<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<P: Doubles>(self) {
        let mut job = self.0;
        let (first_block, skipped) = (job.first / 4, (job.first % 4) as usize);
        let blocks = (skipped + job.count).div_ceil(4);

        // A lane for each path, while that takes fewer vectors than a lane for each block.
        let mut l = 0;
        while l < job.paths && (job.paths - l).saturating_mul(blocks.div_ceil(P::WIDTH)) >= blocks {
            let paths = P::Bits::counting(job.first_path.wrapping_add(l as u64));
            for block in 0..blocks {
                let normals = job.normals::<P>(paths, P::Bits::splat(first_block + block as u64));
                for (i, values) in normals.into_iter().enumerate() {
                    let k = (4 * block + i).wrapping_sub(skipped);
                    if k < job.count {
                        job.write(k, l, values);
                    }
                }
            }
            l += P::WIDTH;
        }

        for l in l..job.paths {
            let mut lanes = [[0.0; MAX_WIDTH]; 4];
            let path = P::Bits::splat(job.first_path.wrapping_add(l as u64));
            for block in (0..blocks).step_by(P::WIDTH) {
                let normals = job.normals::<P>(path, P::Bits::counting(first_block + block as u64));
                for (values, lanes) in normals.into_iter().zip(&mut lanes) {
                    values.store(&mut lanes[..P::WIDTH]);
                }
                let k = (4 * block).wrapping_sub(skipped);
                if job.stride == 1 && k < job.count && job.count - k >= 4 * P::WIDTH {
                    // With a constant length, this becomes a few shuffles.
                    for (lane, four) in
                        job.out[k + l..][..4 * P::WIDTH].chunks_exact_mut(4).enumerate()
                    {
                        four.copy_from_slice(&[
                            lanes[0][lane],
                            lanes[1][lane],
                            lanes[2][lane],
                            lanes[3][lane],
                        ]);
                    }
                    continue;
                }
                for i in 0..4 * P::WIDTH.min(blocks - block) {
                    let k = k.wrapping_add(i);
                    if k < job.count {
                        job.out[k * job.stride + l] = lanes[i % 4][i / 4];
                    }
                }
            }
        }
    }
}

struct Signs<'a>(Request<'a>);

impl PackJob for Signs<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<P: Doubles>(self) {
        let mut job = self.0;
        let size = P::splat(job.scale).to_bits();
        for l in (0..job.paths).step_by(P::WIDTH) {
            let paths = P::Bits::counting(job.first_path.wrapping_add(l as u64));
            let mut words = [paths; 4];
            for k in 0..job.count {
                let index = job.first.wrapping_add(k as u64);
                if k == 0 || index.is_multiple_of(128) {
                    words = philox(job.stream.0, paths, P::Bits::splat(index / 128));
                }
                let bit = words[(index / 32 % 4) as usize] >> (index % 32) as u32;
                job.write(k, l, P::from_bits(size ^ (bit << 63)));
            }
        }
    }
}
