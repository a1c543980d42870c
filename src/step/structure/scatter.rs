//! Adding entries to their places in a solver's own storage.

use super::vector::{BLOCK, set};
use crate::Real;
use crate::number::vectorized;

/// The storage is filled this many numbers at a time, so that it is written to memory only once.
pub const TILE: usize = 3 * BLOCK;

/// Consecutive entries whose places in a tile are evenly spaced.
struct Transfer {
    entry: u32,
    len: u32,
    place: i16,
    stride: i16,
}

/// The transfers of each tile.
pub struct Scatter(Vec<Vec<Transfer>>);

impl Scatter {
    /// Takes the place of each entry in turn, if it has one.
    pub fn new(places: impl Iterator<Item = Option<usize>>) -> Self {
        let (mut tiles, mut before) = (Vec::<Vec<Transfer>>::new(), 0);
        for (entry, place) in (0..).zip(places) {
            let Some(place) = place else { continue };
            tiles.resize_with(tiles.len().max(place / TILE + 1), Vec::new);
            let (transfers, place) = (&mut tiles[place / TILE], (place % TILE) as i16);
            match transfers.last_mut().filter(|last| last.entry + last.len == entry) {
                Some(last) if last.len == 1 || last.stride == place - before => {
                    (last.len, last.stride) = (last.len + 1, place - before);
                }
                _ => transfers.push(Transfer { entry, len: 1, place, stride: 0 }),
            }
            before = place;
        }
        Self(tiles)
    }

    /// Sets each number of `out` to the sum of its entries.
    pub fn assemble<S: Real>(&self, entries: &[S], out: &mut [S]) {
        out.chunks_mut(TILE).enumerate().for_each(|(index, out)| self.tile(index, entries, out));
    }

    /// The same for one tile.
    #[inline(never)]
    pub fn tile<S: Real>(&self, index: usize, entries: &[S], out: &mut [S]) {
        vectorized!(S, {
            out.fill(S::constant(0.0));
            for transfer in self.0.get(index).into_iter().flatten() {
                let values = &entries[transfer.entry as usize..][..transfer.len as usize];
                let mut place = transfer.place as usize;
                if transfer.stride == 1 {
                    set!(out[place..place + values.len()], |sum, values| sum + values);
                    continue;
                }
                for &value in values {
                    out[place] += value;
                    place = place.wrapping_add_signed(transfer.stride.into());
                }
            }
        });
    }
}
