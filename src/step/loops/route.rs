//! Where an index leads, as runs of evenly spaced places, and the copying of numbers from and to those.

use core::ops::ControlFlow;

use bseries_data::loops::{BLOCK, NOWHERE, Outline, Run, runs};

use crate::Real;

/// A long sum has so many partial sums, whatever the number type, so that all give the same bits.
const PARTIAL: usize = 16;

/// The values of one index over one box, cut at the ends of the strips.
pub struct Route {
    runs: Vec<Run>,
    /// Where the runs of each strip begin, and where the last end.
    starts: Vec<u32>,
}

impl Route {
    /// `None` if it has more than `most` runs.
    pub fn new(outline: &Outline, index: u32, extents: &[u32], most: usize) -> Option<Self> {
        let (mut route, mut filled) = (Self { runs: Vec::new(), starts: Vec::new() }, 0);
        let ended = runs((&outline.indices, &outline.numbers), index, extents, &mut |mut run| {
            while run.len > 0 {
                route.starts.extend((filled == 0).then_some(route.runs.len() as u32));
                let len = run.len.min(BLOCK - filled);
                route.runs.push(Run { len, stride: if len == 1 { 1 } else { run.stride }, ..run });
                (filled, run) =
                    ((filled + len) % BLOCK, Run { first: run.at(len), len: run.len - len, ..run });
            }
            if route.runs.len() > most { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        route.starts.push(route.runs.len() as u32);
        ended.is_continue().then_some(route)
    }

    /// The runs of one strip.
    #[inline(always)]
    pub fn of(&self, strip: usize) -> &[Run] {
        &self.runs[self.starts[strip] as usize..self.starts[strip + 1] as usize]
    }
}

/// Copies the numbers that a run points at.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn gather<S: Real>(from: &[S], run: Run, out: &mut [S]) {
    match (run.first, run.stride) {
        (NOWHERE, _) => out.fill(S::constant(0.0)),
        (first, 0) => out.fill(from[first as usize]),
        (first, 1) if run.len > 1 => out.copy_from_slice(&from[first as usize..][..run.len]),
        _ => (0..run.len).for_each(|k| out[k] = from[run.at(k) as usize]),
    }
}

/// Merges `values` into the places that a run points at.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn scatter<S: Real>(values: &[S], run: Run, to: &mut [S], merge: impl Fn(S, S) -> S) {
    match (run.first, run.stride) {
        (NOWHERE, _) => {}
        (first, 1) => {
            for (old, &new) in to[first as usize..][..run.len].iter_mut().zip(values) {
                *old = merge(*old, new);
            }
        }
        (first, 0) => {
            let (mut all, (whole, rest)) = (to[first as usize], values.as_chunks::<PARTIAL>());
            if let Some((&(mut partial), later)) = whole.split_first() {
                for values in later {
                    for k in 0..PARTIAL {
                        partial[k] = merge(partial[k], values[k]);
                    }
                }
                for half in [8, 4, 2, 1] {
                    for k in 0..half {
                        partial[k] = merge(partial[k], partial[k + half]);
                    }
                }
                all = merge(all, partial[0]);
            }
            for &value in rest {
                all = merge(all, value);
            }
            to[first as usize] = all;
        }
        _ => {
            for (k, &new) in values.iter().enumerate() {
                let old = &mut to[run.at(k) as usize];
                *old = merge(*old, new);
            }
        }
    }
}
