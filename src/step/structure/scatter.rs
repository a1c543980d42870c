//! Adding entries to their places in a solver's own storage.

use super::vector::set;
use crate::Real;
use crate::number::vectorized;

/// Consecutive entries whose places are evenly spaced.
struct Stretch {
    entry: u32,
    len: u32,
    place: u32,
    stride: i32,
}

#[derive(Default)]
pub struct Scatter(Vec<Stretch>);

impl Scatter {
    /// Takes the place of each entry in turn, if it has one.
    pub fn new(places: impl Iterator<Item = Option<usize>>) -> Self {
        let (mut stretches, mut before) = (Vec::<Stretch>::new(), 0);
        for (entry, place) in (0..).zip(places) {
            let Some(place) = place.map(|place| place as u32) else { continue };
            let stride = place.wrapping_sub(before) as i32;
            match stretches.last_mut().filter(|last| last.entry + last.len == entry) {
                Some(last) if last.len == 1 || last.stride == stride => {
                    (last.len, last.stride) = (last.len + 1, stride);
                }
                _ => stretches.push(Stretch { entry, len: 1, place, stride: 0 }),
            }
            before = place;
        }
        Self(stretches)
    }

    /// Sets each number of `out` to the sum of its entries.
    #[inline(never)]
    pub fn assemble<S: Real>(&self, entries: &[S], out: &mut [S]) {
        vectorized!(S, {
            out.fill(S::constant(0.0));
            for stretch in &self.0 {
                let values = &entries[stretch.entry as usize..][..stretch.len as usize];
                let mut place = stretch.place as usize;
                if stretch.stride == 1 {
                    set!(out[place..place + values.len()], |sum, values| sum + values);
                    continue;
                }
                for &value in values {
                    out[place] += value;
                    place = place.wrapping_add_signed(stretch.stride as isize);
                }
            }
        });
    }
}
