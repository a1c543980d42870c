//! Puts ensembles of disjoint paths together.

use core::ops::Range;

use super::block::BLOCK;
use super::kept::Kept;
use super::subtotals::Piece;
use crate::run::mask::ones;
use crate::{Ensemble, Error};

impl Ensemble {
    /// The paths that were run, failed ones included, as the fewest ranges in increasing order.
    ///
    /// After a cancelled run this tells where to resume.
    pub fn ranges(&self) -> Vec<Range<u64>> {
        let mut ranges: Vec<Range<u64>> = Vec::new();
        let mut add = |paths: Range<u64>| match ranges.last_mut() {
            Some(last) if last.end == paths.start => last.end = paths.end,
            _ => ranges.push(paths),
        };
        for piece in &self.gathered.subtotals.pieces {
            let [start, end] = [piece.blocks().start, piece.blocks().end];
            let start = start * BLOCK as u64;
            match piece {
                Piece::Whole { .. } => add(start..end * BLOCK as u64),
                Piece::Part(block) => ones(block.covered)
                    .map(|lane| start + lane as u64)
                    .for_each(|path| add(path..path + 1)),
            }
        }
        ranges
    }

    /// Takes in the paths of `other`. The result has the same bits as one run of all the paths, for
    /// any division of them and any order of merging.
    ///
    /// # Errors
    ///
    /// If the two have a path in common, or come from runs that differ in anything but their
    /// threads, instruction set, callback and check. `self` is then left as it was. The user's own
    /// code is compared by its type and its [label](crate::Run::label) alone.
    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        self.identity.check(&other.identity)?;
        let shape = |of: &Self| {
            let kept = (of.kept.sketches.len(), of.kept.values.is_some());
            let empty = &of.gathered.subtotals.empty;
            let moments = (empty.paths.means.len(), empty.paths.joint, empty.sampling());
            (moments, of.components, of.own(), of.rows, kept)
        };
        if shape(self) != shape(other) {
            let [this, other] = [&*self, other].map(|of| format!("{} numbers", of.components));
            return Err(Error::Mismatch { aspect: "layout".to_owned(), this, other });
        }
        let mut ranges: Vec<_> = self.ranges().into_iter().map(|paths| (paths, 0)).collect();
        ranges.extend(other.ranges().into_iter().map(|paths| (paths, 1)));
        ranges.sort_by_key(|(paths, _)| paths.start);
        if let Some(pair) = ranges.windows(2).find(|pair| pair[1].0.start < pair[0].0.end) {
            return Err(Error::Overlap {
                paths: pair[1].0.start..pair[0].0.end.min(pair[1].0.end),
            });
        }

        self.gathered
            .subtotals
            .merge(other.gathered.subtotals.clone())
            .expect("the ranges are disjoint");
        self.identity.complete(&other.identity);
        self.gathered.health.merge(&other.gathered.health);
        self.batched.clear();
        let remarks = other.remarks.iter().filter(|remark| !self.remarks.contains(remark));
        self.remarks.extend(Vec::from_iter(remarks.cloned()));
        self.verdict.take();
        self.total = self.gathered.subtotals.total();
        if other.findings.is_some() {
            self.subject.clone_from(&other.subject);
        }
        match (&mut self.findings, &other.findings) {
            (Some(own), Some(other)) => own.merge(other),
            (own @ None, other) => own.clone_from(other),
            (Some(_), None) => {}
        }
        let Kept { sketches, values } = &mut self.kept;
        sketches.iter_mut().zip(&other.kept.sketches).for_each(|(own, other)| own.merge(other));
        if let (Some(values), Some(others)) = (values, &other.kept.values) {
            let mut merged = Vec::with_capacity(values.len() + others.len());
            let mut sources = [&values[..], others];
            for (paths, source) in ranges {
                let len = (paths.end - paths.start) as usize * self.components;
                merged.extend_from_slice(&sources[source][..len]);
                sources[source] = &sources[source][len..];
            }
            *values = merged;
        }
        Ok(())
    }
}
