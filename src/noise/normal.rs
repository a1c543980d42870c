//! Random numbers that are a pure function of a stream, a path and an index.

use super::box_muller::{exponential, normals, scale_of};
use super::philox::philox;
use crate::number::pack::{Doubles, Integers, Pair, store_first};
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
        // The first sum below is symmetric: the seed !a with the label b would have the streams of the
        // seed !b with the label a. Of two such, the one with the greater label gets another key.
        let is_twin = labels.first().is_some_and(|&label| !seed < label);
        let key = if is_twin { mix(mix(seed)) } else { mix(seed) };
        labels.iter().fold(Self(key), |stream, &label| stream.labelled(label))
    }

    #[inline(always)]
    fn labelled(self, label: u64) -> Self {
        Self(mix(self.0.wrapping_add(mix(!label))))
    }

    /// The stream's key, to serve as the seed of a new family of streams.
    #[cfg(feature = "std")]
    #[inline(always)]
    pub(super) fn key(self) -> u64 {
        self.0
    }
}

/// The streams of four labels, of which the second counts up.
#[cfg(feature = "std")]
#[derive(Clone, Copy)]
pub(super) struct Family(Stream, [u64; 3]);

#[cfg(feature = "std")]
impl Family {
    pub fn new(seed: u64, [kind, rest @ ..]: [u64; 4]) -> Self {
        Self(Stream::new(seed, &[kind]), rest)
    }

    /// The stream whose second label is greater by `later`.
    #[inline(always)]
    pub fn member(self, later: u64) -> Stream {
        let Self(stream, [first, b, c]) = self;
        stream.labelled(first.wrapping_add(later)).labelled(b).labelled(c)
    }
}

/// One step of SplitMix64 (Steele, Lea and Flood, 2014, with Stafford's constants): a bijection in
/// which every bit affects every other.
#[inline(always)]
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

/// Fills the first `P::WIDTH` places of `4 * blocks` rows with the normals of each lane's
/// `counter(block)`, which is a path and a block of four indices.
///
/// One long chain from counter to normal would stall the processor, so there are three passes,
/// and the rows hold what lies between them.
#[cfg_attr(not(debug_assertions), inline(always))]
fn draw<P: Doubles>(
    (stream, scale): (Stream, f64),
    blocks: usize,
    counter: impl Fn(u64) -> [P::Bits; 2],
    out: &mut [f64],
    stride: usize,
) {
    let (key, wrap) = (stream.0, u64::MAX / 4);
    // Two blocks at once hide the latency of Philox's products.
    for pair in 0..blocks / 2 {
        let ([p, i], [q, j]) = (counter(2 * pair as u64), counter(2 * pair as u64 + 1));
        let words = philox(key, Pair(p, q), Pair(i, j) & Integers::splat(wrap));
        for (k, Pair(a, b)) in (8 * pair..).zip(words) {
            P::from_bits(a).store(&mut out[k * stride..][..P::WIDTH]);
            P::from_bits(b).store(&mut out[(k + 4) * stride..][..P::WIDTH]);
        }
    }
    if blocks % 2 == 1 {
        let [path, index] = counter(blocks as u64 - 1);
        for (k, word) in (4 * blocks - 4..).zip(philox(key, path, index & Integers::splat(wrap))) {
            P::from_bits(word).store(&mut out[k * stride..][..P::WIDTH]);
        }
    }
    for pair in 0..2 * blocks {
        let [even, odd] = two_rows(&mut out[2 * pair * stride..], stride, P::WIDTH);
        exponential::<P>(P::load(even).to_bits(), P::load(odd).to_bits()).store(even);
    }
    let scale = P::splat(scale_of(scale));
    for pair in 0..2 * blocks {
        let [even, odd] = two_rows(&mut out[2 * pair * stride..], stride, P::WIDTH);
        let [a, b] = normals(P::load(even), P::load(odd).to_bits(), scale);
        a.store(even);
        b.store(odd);
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn two_rows(rows: &mut [f64], stride: usize, width: usize) -> [&mut [f64]; 2] {
    let (first, rest) = rows.split_at_mut(stride);
    [&mut first[..width], &mut rest[..width]]
}

/// Room for the rows that cannot be drawn in place.
#[repr(align(64))]
struct Tile([f64; TILE]);

const TILE: usize = 256;

struct Normals<'a>(Request<'a>);

impl PackJob for Normals<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<P: Doubles>(self) {
        let Request { stream, first_path, paths, first, count, scale, out, stride } = self.0;
        let (width, law) = (P::WIDTH, (stream, scale));
        let (first_block, skipped) = (first / 4, (first % 4) as usize);
        let blocks = (skipped + count).div_ceil(4);
        if blocks == 0 {
            return;
        }

        let mut l = 0;
        while skipped == 0 && count.is_multiple_of(4) && paths - l >= width {
            let lanes = P::Bits::counting(first_path.wrapping_add(l as u64));
            draw::<P>(
                law,
                blocks,
                #[cfg_attr(not(debug_assertions), inline(always))]
                |block| [lanes, P::Bits::splat(first_block + block)],
                &mut out[l..],
                stride,
            );
            l += width;
        }
        if l == paths {
            return;
        }

        let Tile(tile) = &mut Tile([0.0; TILE]);
        while l < paths {
            // A lane for each path, while that takes fewer vectors than a lane for each block.
            let by_path = (paths - l).saturating_mul(blocks.div_ceil(width)) >= blocks;
            let (columns, together) = if by_path { (width.min(paths - l), 1) } else { (1, width) };
            let (path, most) = (first_path.wrapping_add(l as u64), TILE / (4 * width) * together);
            for block in (0..blocks).step_by(most) {
                let (taken, start) = (most.min(blocks - block), first_block + block as u64);
                let [lanes, starts] = if by_path {
                    [P::Bits::counting(path), P::Bits::splat(start)]
                } else {
                    [P::Bits::splat(path), P::Bits::counting(start)]
                };
                draw::<P>(
                    law,
                    if by_path { taken } else { taken.div_ceil(width) },
                    #[cfg_attr(not(debug_assertions), inline(always))]
                    |i| [lanes, starts.wrapping_add(P::Bits::splat(i * together as u64))],
                    tile,
                    width,
                );
                let k = (4 * block).wrapping_sub(skipped);
                if !by_path && stride == 1 && k < count && count - k >= TILE {
                    transpose(tile, &mut out[k + l..][..TILE], width);
                    continue;
                }
                for i in (0..4 * taken).filter(|&i| k.wrapping_add(i) < count) {
                    let to = k.wrapping_add(i) * stride + l;
                    if by_path {
                        out[to..][..columns].copy_from_slice(&tile[i * width..][..columns]);
                    } else {
                        out[to] = tile[(i / (4 * width) * 4 + i % 4) * width + i / 4 % width];
                    }
                }
            }
            l += columns;
        }
    }
}

/// Puts the four normals of each lane side by side. With constant lengths, it is a few shuffles.
#[cfg_attr(not(debug_assertions), inline(always))]
fn transpose(tile: &[f64; TILE], out: &mut [f64], width: usize) {
    for (rows, out) in tile.chunks_exact(4 * width).zip(out.chunks_exact_mut(4 * width)) {
        for (lane, four) in out.chunks_exact_mut(4).enumerate() {
            four.copy_from_slice(&[0, 1, 2, 3].map(|row| rows[row * width + lane]));
        }
    }
}

struct Signs<'a>(Request<'a>);

impl PackJob for Signs<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<P: Doubles>(self) {
        let job = self.0;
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
                let signs = P::from_bits(size ^ (bit << 63));
                store_first(signs, job.paths - l, &mut job.out[k * job.stride + l..]);
            }
        }
    }
}
