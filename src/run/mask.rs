//! Sets of lanes, with a bit for each.

/// The most lanes that a mask holds.
pub const MOST_LANES: usize = u64::BITS as usize;

/// The indices of the set bits.
pub fn ones(mut mask: u64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}

/// Those of `lanes` that are `wanted`.
pub fn select(lanes: u64, wanted: impl Fn(usize) -> bool) -> u64 {
    ones(lanes).filter(|&lane| wanted(lane)).fold(0, |lanes, lane| lanes | 1 << lane)
}

/// Takes off `lanes` all that have the `key` of the first. Returns that key, and those lanes.
pub fn take_alike<K: PartialEq>(lanes: &mut u64, key: impl Fn(usize) -> K) -> Option<(K, u64)> {
    let own = key(ones(*lanes).next()?);
    let alike = select(*lanes, |lane| key(lane) == own);
    *lanes ^= alike;
    Some((own, alike))
}

/// The lowest `count` bits, for 1 to 64 of them.
pub fn low_bits(count: usize) -> u64 {
    u64::MAX >> (64 - count)
}
