//! Sums over paths whose bits do not depend on how the work was divided.
//!
//! Paths are summarised in aligned blocks, and blocks are joined along one binary tree over the
//! absolute path index. A result holds the largest whole subtrees that it covers, and the values
//! themselves of a block that it covers in part, so results merge in any order to the same bits.

use core::ops::Range;
use std::borrow::Cow;

use super::block::Block;

/// What is kept of a set of paths.
pub trait Summary: Clone + Send + Sync {
    /// The summary of the good paths of `block`. `self` is that of no paths, and gives the shape.
    fn of(&self, block: &Block) -> Self;
    /// Takes in the summary of paths with higher indices. Either may be of no paths.
    fn join(&mut self, later: &Self);
}

#[derive(Clone, Debug, PartialEq)]
pub enum Piece<T> {
    /// The blocks `first..first + 2^height`, where 2^height divides `first`.
    Whole {
        first: u64,
        height: u32,
        summary: T,
    },
    Part(Block),
}

impl<T> Piece<T> {
    /// What is kept of `block`. `empty` is the summary of no paths.
    fn of(block: Block, empty: &T) -> Self
    where
        T: Summary,
    {
        match block.covered {
            u64::MAX => Self::Whole { first: block.index, height: 0, summary: empty.of(&block) },
            _ => Self::Part(block),
        }
    }

    pub fn blocks(&self) -> Range<u64> {
        match *self {
            Self::Whole { first, height, .. } => first..first + (1 << height),
            Self::Part(Block { index, .. }) => index..index + 1,
        }
    }
}

/// Two results have a path in common.
#[derive(Clone, Copy, Debug)]
pub struct Overlap;

/// The summaries of any set of paths.
#[derive(Clone, Debug, PartialEq)]
pub struct Subtotals<T> {
    /// The summary of no paths.
    pub empty: T,
    /// In the order of their paths. No two are siblings.
    pub pieces: Vec<Piece<T>>,
}

impl<T: Summary> Subtotals<T> {
    pub fn new(empty: T) -> Self {
        Self { empty, pieces: Vec::new() }
    }

    /// Takes in the paths of `other`. After an error it holds only some of them.
    pub fn merge(&mut self, other: Self) -> Result<(), Overlap> {
        other.pieces.into_iter().try_for_each(|piece| self.insert(piece))
    }

    pub fn insert(&mut self, piece: Piece<T>) -> Result<(), Overlap> {
        place(&mut self.pieces, piece, &self.empty)
    }

    /// The summary of all the paths.
    pub fn total(&self) -> T {
        let summaries = self.pieces.iter().map(|piece| match piece {
            Piece::Whole { summary, .. } => Cow::Borrowed(summary),
            Piece::Part(block) => Cow::Owned(self.empty.of(block)),
        });
        let total = summaries.reduce(|mut total, later| {
            total.to_mut().join(&later);
            total
        });
        total.map_or_else(|| self.empty.clone(), Cow::into_owned)
    }
}

/// Puts `piece` among `pieces`, and joins siblings. `empty` is the summary of no paths.
pub fn place<T: Summary>(
    pieces: &mut Vec<Piece<T>>,
    piece: Piece<T>,
    empty: &T,
) -> Result<(), Overlap> {
    let blocks = piece.blocks();
    let mut at = pieces.partition_point(|other| other.blocks().end <= blocks.start);
    match (pieces.get(at), piece) {
        (Some(Piece::Part(other)), Piece::Part(mut block)) if other.index == block.index => {
            if other.covered & block.covered != 0 {
                return Err(Overlap);
            }
            if let Piece::Part(other) = pieces.remove(at) {
                block.absorb(other);
            }
            return place(pieces, Piece::of(block, empty), empty);
        }
        (Some(other), _) if other.blocks().start < blocks.end => return Err(Overlap),
        (_, piece) => pieces.insert(at, piece),
    }
    while let Piece::Whole { first, height, .. } = pieces[at] {
        let Some(left) = at.checked_sub((first >> height & 1) as usize) else { break };
        match pieces.get_mut(left..left + 2) {
            Some(
                [
                    Piece::Whole { first, height, summary },
                    Piece::Whole { first: next, height: other, summary: later },
                ],
            ) if height == other && *first ^ (1 << *height) == *next => {
                summary.join(later);
                *height += 1;
            }
            _ => break,
        }
        pieces.remove(left + 1);
        at = left;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::monte_carlo::moments::Moments;

    fn subtotals(paths: Range<u64>) -> Subtotals<Moments> {
        let mut subtotals = Subtotals::new(Moments::new(1, 1));
        for path in paths {
            let (index, lane) = (path / 64, path % 64);
            let column = || Some([1e9 + (path as f64).sin(); 64]);
            let block = Block::from_columns([index, 1 << lane, 1 << lane], 1, column).unwrap();
            subtotals.insert(Piece::Part(block)).unwrap();
        }
        subtotals
    }

    #[test]
    fn ranges_merge_in_any_order_to_the_bits_of_the_whole() {
        let whole = subtotals(5..3000);
        assert!(whole.pieces.len() <= 12);
        for cuts in [[6, 7], [64, 128], [100, 2049], [1023, 2999]] {
            let mut merged = subtotals(cuts[1]..3000);
            merged.merge(subtotals(5..cuts[0])).unwrap();
            merged.merge(subtotals(cuts[0]..cuts[1])).unwrap();
            assert_eq!(merged.total(), whole.total());
        }
        for overlapping in [0..6, 700..701, 128..256, 2999..4000] {
            assert!(whole.clone().merge(subtotals(overlapping)).is_err());
        }
    }

    #[test]
    fn a_variance_survives_a_large_mean() {
        let values: Vec<f64> = (0..3000).map(|i| (1e9 + f64::from(i).sin()) - 1e9).collect();
        let mean = values.iter().sum::<f64>() / 3000.0;
        let variance = values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 2999.0;
        assert!((subtotals(0..3000).total().variance(0) / variance - 1.0).abs() < 1e-8);
    }
}
