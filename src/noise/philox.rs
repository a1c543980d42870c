//! Philox4x32-10, the counter-based generator of Salmon, Moraes, Dror and Shaw (*Parallel random
//! numbers: as easy as 1, 2, 3*, 2011). It is written here because each lane needs its own counter.

use crate::number::pack::Integers;

const MULTIPLIERS: [u64; 2] = [0xD251_1F53, 0xCD9E_8D57];
const KEY_STEPS: [u32; 2] = [0x9E37_79B9, 0xBB67_AE85];

/// The four words for the counter (`low`, `high`). Each is the low half of a lane; the high half
/// means nothing.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn philox<W: Integers>(key: u64, low: W, high: W) -> [W; 4] {
    let mut key = [key as u32, (key >> 32) as u32];
    let mut x = [low, low >> 32, high, high >> 32];
    for _ in 0..10 {
        x = round(x, [W::splat(key[0].into()), W::splat(key[1].into())]);
        key = [key[0].wrapping_add(KEY_STEPS[0]), key[1].wrapping_add(KEY_STEPS[1])];
    }
    x
}

/// As [`philox`], with a key for each lane.
#[cfg(feature = "std")]
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn philox_by_lane<W: Integers>(key: W, low: W, high: W) -> [W; 4] {
    let steps = [W::splat(KEY_STEPS[0].into()), W::splat(KEY_STEPS[1].into())];
    let (mut key, mut x) = ([key, key >> 32], [low, low >> 32, high, high >> 32]);
    for _ in 0..10 {
        x = round(x, key);
        key = [key[0].wrapping_add(steps[0]), key[1].wrapping_add(steps[1])];
    }
    x
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn round<W: Integers>(x: [W; 4], key: [W; 2]) -> [W; 4] {
    let a = x[0].low_product(W::splat(MULTIPLIERS[0]));
    let b = x[2].low_product(W::splat(MULTIPLIERS[1]));
    [(b >> 32) ^ x[1] ^ key[0], b, (a >> 32) ^ x[3] ^ key[1], a]
}

#[cfg(test)]
mod tests {
    /// The known answers of the authors' library, Random123.
    #[test]
    fn known_answers() {
        let words = |key, low: u64, high| super::philox(key, low, high).map(|word| word as u32);
        assert_eq!(words(0, 0, 0), [0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8]);
        assert_eq!(words(!0, !0, !0), [0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd]);
        assert_eq!(
            words(0x299f31d0_a4093822, 0x85a308d3_243f6a88, 0x03707344_13198a2e),
            [0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1]
        );
    }
}
