//! Philox4x32-10, the counter-based generator of Salmon, Moraes, Dror and Shaw (*Parallel random
//! numbers: as easy as 1, 2, 3*, 2011). It is written here because each lane needs its own counter.

use crate::number::pack::Words;

const MULTIPLIERS: [u64; 2] = [0xD251_1F53, 0xCD9E_8D57];
const KEY_STEPS: [u32; 2] = [0x9E37_79B9, 0xBB67_AE85];

/// The four words for the counter (`low`, `high`). Each is the low half of a lane; the high half
/// means nothing.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn philox<W: Words>(key: u64, low: W, high: W) -> [W; 4] {
    let mut key = [key as u32, (key >> 32) as u32];
    let mut x = [low, low >> 32, high, high >> 32];
    for _ in 0..10 {
        let a = x[0].low_product(W::splat(MULTIPLIERS[0]));
        let b = x[2].low_product(W::splat(MULTIPLIERS[1]));
        x = [
            (b >> 32) ^ x[1] ^ W::splat(key[0].into()),
            b,
            (a >> 32) ^ x[3] ^ W::splat(key[1].into()),
            a,
        ];
        key = [key[0].wrapping_add(KEY_STEPS[0]), key[1].wrapping_add(KEY_STEPS[1])];
    }
    x
}
