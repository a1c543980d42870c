//! How a hand-written equation uses the time and the state. An `sde` item states that itself.

use core::ops::RangeInclusive;

use crate::Sde;
use crate::number::Dependence::{self, Broken, Continuous, Free};
use crate::sde::Point;

/// Whether no coefficient depends on the time.
pub fn is_autonomous<E: Sde<N, M>, const N: usize, const M: usize>(sde: &E) -> bool {
    strongest(sde, 0..=M, [Continuous, Free]) == Free
}

/// Whether a diffusion may jump with the state.
pub fn diffusion_may_jump<E: Sde<N, M>, const N: usize, const M: usize>(sde: &E) -> bool {
    strongest(sde, 1..=M, [Free, Continuous]) == Broken
}

/// The strongest dependence in the gⱼ with these `indices`, given that of the time and of the state.
fn strongest<E: Sde<N, M>, const N: usize, const M: usize>(
    sde: &E,
    indices: RangeInclusive<usize>,
    [t, x]: [Dependence; 2],
) -> Dependence {
    let (x, mut g) = (vec![x; N], vec![Free; N]);
    let (at, g) = (Point::new(t, &[], &x, &[]), g.first_chunk_mut().expect("it has N"));
    // With `DRIVES`, one pass gives all the diffusions.
    let passes = indices.take_while(|&j| j <= 1 || E::DRIVES.is_none());
    let each = passes.map(|j| {
        g.fill(Free);
        if j > 0 && E::DRIVES.is_some() {
            sde.diffusions_at(at, g);
        } else {
            sde.field_at(j, at, g);
        }
        g.iter().copied().fold(Free, Ord::max)
    });
    each.fold(Free, Ord::max)
}
