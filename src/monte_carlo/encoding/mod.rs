//! An ensemble as a sequence of 64-bit words, for files and for other ranks.
//!
//! Format 2 is format 1, followed by what the guard and the check have found. Format 3 has another
//! identity, and ends with the outputs of a model that has any. Format 4 may hold the means of Sobol
//! scramblings, and derivatives as further outputs. Any change needs a new version, and a way to read the old.

mod decoder;
mod encoder;

use super::check::paired::Pairs;
use super::moments::Moments;
use super::statistics::Statistics;
use super::subtotals::Summary;
use crate::Cause;
pub use decoder::Decoder;
pub use encoder::Encoder;

/// The format that is written.
pub const VERSION: u32 = 4;

/// A summary whose shape is known, as the counts of paths and the floats in it.
trait Stored: Summary {
    /// A summary of the shape of this empty one, with a place for each number.
    fn blank(&self) -> Self {
        self.clone()
    }

    /// Its parts, each with a count, and then any further floats.
    fn parts(&mut self) -> (Vec<&mut Moments>, Vec<&mut [f64]>);
}

impl Stored for Statistics {
    fn blank(&self) -> Self {
        let mut blank = self.clone();
        if let Some(own) = &mut blank.scramblings {
            own.means = vec![own.counts; self.paths.means.len()];
            own.extremes = vec![[0.0; 2]; own.means.len()];
        }
        blank
    }

    fn parts(&mut self) -> (Vec<&mut Moments>, Vec<&mut [f64]>) {
        let floats = (self.scramblings.iter_mut()).flat_map(|own| {
            [&mut own.counts[..], own.means.as_flattened_mut(), own.extremes.as_flattened_mut()]
        });
        ([&mut self.paths].into_iter().chain(&mut self.pairs).collect(), floats.collect())
    }
}

impl Stored for Pairs {
    fn blank(&self) -> Self {
        self.zeros()
    }

    fn parts(&mut self) -> (Vec<&mut Moments>, Vec<&mut [f64]>) {
        let floats = self.columns.iter_mut().flat_map(|one| [&mut one.means[..], &mut one.sums]);
        (vec![&mut self.ranges], floats.collect())
    }
}

/// A cause is saved as its place in this list, so add new ones at the end.
const CAUSES: [Cause; 15] = [
    Cause::NotFinite,
    Cause::NotConverged,
    Cause::Singular,
    Cause::Exact,
    Cause::Tolerance,
    Cause::Event,
    Cause::Input,
    Cause::Correlation,
    Cause::Quantity,
    Cause::Endless,
    Cause::Rate,
    Cause::Wall,
    Cause::Action,
    Cause::Output,
    Cause::Derivative,
];
