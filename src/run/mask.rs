//! Sets of lanes, with a bit for each, and what they pick of rows.

/// The most lanes that a mask holds.
pub const MOST_LANES: usize = u64::BITS as usize;

/// The most lanes of one vector of `f64`. A group may hold several.
pub const WIDEST_VECTOR: usize = 16;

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

/// Copies the `lanes` of each row.
#[inline]
pub fn copy_lanes(from: &[f64], to: &mut [f64], width: usize, lanes: u64) {
    let len = from.len().min(to.len());
    if lanes == low_bits(width) {
        return to[..len].copy_from_slice(&from[..len]);
    }
    for lane in ones(lanes) {
        (lane..len).step_by(width).for_each(|at| to[at] = from[at]);
    }
}

// The next two mostly find nothing. They look at bits first, which any processor can do to several numbers at once.

/// The lanes in which some row of `state` is not finite.
pub fn not_finite(state: &[f64], width: usize) -> u64 {
    // Only the greatest exponent carries into the sign.
    let carries = state.iter().fold(0, |all, x| all | (x.abs().to_bits() + (1 << 52)));
    if carries >> 63 == 0 {
        return 0;
    }
    state
        .chunks_exact(width)
        .map(|row| select(low_bits(width), |lane| !row[lane].is_finite()))
        .fold(0, |all, lanes| all | lanes)
}

/// The lanes in which a row is not zero.
pub fn not_zero(row: &[f64]) -> u64 {
    match row.iter().fold(0, |all, x| all | x.to_bits()) {
        0 => 0,
        _ => select(low_bits(row.len()), |lane| row[lane] != 0.0),
    }
}
