//! The normals of many streams at once. A single path has a lane for each stream.

use super::box_muller::{exponential, normals, scale_of};
use super::philox::philox_by_lane;
use crate::number::pack::{Doubles, Integers, MAX_WIDTH, Pair, store_first};
use crate::number::{InstructionSet, PackJob, with_packs};

/// What is drawn of each stream, and where it goes: normal number `first + k` of path `first_path + l`
/// of stream j lies at `k * stride + j * width + l`, for k below `count` and l below `paths`.
#[derive(Clone, Copy)]
pub struct Patch {
    pub first_path: u64,
    pub paths: usize,
    pub width: usize,
    pub first: u64,
    pub count: usize,
    pub stride: usize,
    pub scale: f64,
}

/// Draws `patch` of the streams whose keys are the bits of `keys`.
pub fn fill(set: InstructionSet, keys: &[f64], patch: Patch, out: &mut [f64]) {
    with_packs(set, Keyed { keys, patch, out });
}

/// How many vectors go through each pass together. One long chain from counter to normal would stall
/// the processor.
const VECTORS: usize = 16;

struct Keyed<'a> {
    keys: &'a [f64],
    patch: Patch,
    out: &'a mut [f64],
}

/// Where a vector goes in a row, and how many of its lanes are wanted.
type Target = (usize, usize);

impl Keyed<'_> {
    /// The keys, the paths and the target of the vector that begins at path `l` of stream `j`. Moves
    /// those on to the next. Past the end, no lane is wanted.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next<P: Doubles>(&self, [j, l]: &mut [usize; 2]) -> ([P::Bits; 2], Target) {
        let Patch { first_path, paths, width, .. } = self.patch;
        let (rest, at) = (&self.keys[self.keys.len().min(*j)..], *j * width + *l);
        if width == 1 {
            let lanes = P::WIDTH.min(rest.len());
            let keys = if lanes == P::WIDTH {
                P::load(&rest[..P::WIDTH])
            } else {
                let mut padded = [0.0; MAX_WIDTH];
                padded[..lanes].copy_from_slice(rest);
                P::load(&padded[..P::WIDTH])
            };
            *j += P::WIDTH;
            return ([keys.to_bits(), P::Bits::splat(first_path)], (at, lanes));
        }
        let (key, lanes) = match rest.first() {
            Some(key) => (key.to_bits(), P::WIDTH.min(paths - *l)),
            None => (0, 0),
        };
        let counter = P::Bits::counting(first_path.wrapping_add(*l as u64));
        (*j, *l) = if *l + P::WIDTH < paths { (*j, *l + P::WIDTH) } else { (*j + 1, 0) };
        ([P::Bits::splat(key), counter], (at, lanes))
    }

    /// Writes normal number `first + k`, if that is wanted.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write<P: Doubles>(&mut self, k: usize, (at, lanes): Target, values: P) {
        if k < self.patch.count && lanes > 0 {
            store_first(values, lanes, &mut self.out[k * self.patch.stride + at..]);
        }
    }
}

impl PackJob for Keyed<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<P: Doubles>(mut self) {
        let Patch { first, count, scale, .. } = self.patch;
        let (skipped, scale) = ((first % 4) as usize, P::splat(scale_of(scale)));
        let mut words = [[P::Bits::splat(0); VECTORS]; 4];
        let mut targets = [(0, 0); VECTORS];
        for four in 0..(skipped + count).div_ceil(4) {
            let (index, mut place) =
                (Integers::splat((first / 4 + four as u64) & (u64::MAX / 4)), [0; 2]);
            while place[0] < self.keys.len() {
                let mut taken = 0;
                // Two vectors at once hide the latency of Philox's products.
                while taken < VECTORS && place[0] < self.keys.len() {
                    let ([a, p], first) = self.next::<P>(&mut place);
                    let ([b, q], second) = self.next::<P>(&mut place);
                    let drawn = philox_by_lane(Pair(a, b), Pair(p, q), index);
                    for (row, Pair(a, b)) in words.iter_mut().zip(drawn) {
                        (row[taken], row[taken + 1]) = (a, b);
                    }
                    (targets[taken], targets[taken + 1]) = (first, second);
                    taken += 2;
                }
                for (pair, [even, odd]) in words.as_chunks_mut().0.iter_mut().enumerate() {
                    let k = (4 * four + 2 * pair).wrapping_sub(skipped);
                    if k >= count && k.wrapping_add(1) >= count {
                        continue;
                    }
                    for v in 0..taken {
                        even[v] = exponential::<P>(even[v], odd[v]).to_bits();
                    }
                    for v in 0..taken {
                        let [a, b] = normals(P::from_bits(even[v]), odd[v], scale);
                        self.write(k, targets[v], a);
                        self.write(k.wrapping_add(1), targets[v], b);
                    }
                }
            }
        }
    }
}
