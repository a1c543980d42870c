//! Putting ensembles together, and what they hold beyond moments.

use core::ops::Range;

use super::block::BLOCK;
use super::ensemble::Kept;
use super::sketch::{Quantile, Sketch};
use super::statistics::Statistics;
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
            let Statistics { paths, pairs } = &of.gathered.subtotals.empty;
            let moments = (paths.means.len(), paths.joint, pairs.is_some());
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

    /// For each component, the least value that a share `p` of the paths do not exceed.
    ///
    /// # Errors
    ///
    /// If the run did not [`keep_quantiles`](crate::Run::keep_quantiles), or `p` is not in [0, 1].
    pub fn quantile(&self, p: f64) -> Result<Vec<Quantile>, Error> {
        (0..self.own()).map(|i| self.quantile_of(i, p)).collect()
    }

    #[doc(hidden)]
    pub fn quantile_of(&self, component: usize, p: f64) -> Result<Quantile, Error> {
        let sketch = self.sketch(component, "quantile")?;
        if !(0.0..=1.0).contains(&p) {
            let problem = "give a share from 0 to 1, such as 0.5 for the median";
            return Err(Error::Setting { name: "quantile", problem });
        }
        Ok(sketch.quantile(p))
    }

    fn sketch(&self, component: usize, name: &'static str) -> Result<&Sketch, Error> {
        let problem = "the run kept none: give it `keep_quantiles(true)`";
        self.kept.sketches.get(component).ok_or(Error::Setting { name, problem })
    }

    /// For each component, how many paths lie from each of the `edges` up to the next. The last bin holds
    /// its upper edge too. As for a [`Quantile`], values that are very near an edge may count on either side.
    ///
    /// # Errors
    ///
    /// If the run did not [`keep_quantiles`](crate::Run::keep_quantiles), or the edges do not increase.
    pub fn histogram(&self, edges: &[f64]) -> Result<Vec<Vec<u64>>, Error> {
        (0..self.own()).map(|i| self.histogram_of(i, edges)).collect()
    }

    #[doc(hidden)]
    pub fn histogram_of(&self, component: usize, edges: &[f64]) -> Result<Vec<u64>, Error> {
        let sketch = self.sketch(component, "histogram")?;
        let ([_, .., last], true) = (edges, edges.is_sorted_by(|a, b| a < b)) else {
            return Err(Error::Setting {
                name: "histogram",
                problem: "give two edges or more, in increasing order",
            });
        };
        let below = |edge: &f64| sketch.below(if edge == last { edge.next_up() } else { *edge });
        Ok(edges.windows(2).map(|pair| below(&pair[1]) - below(&pair[0])).collect())
    }

    /// The index and the values of each path that did not fail, in increasing order of index.
    ///
    /// # Errors
    ///
    /// If the run did not [`keep_values`](crate::Run::keep_values).
    pub fn values(&self) -> Result<impl Iterator<Item = (u64, &[f64])>, Error> {
        Ok(self.all_values()?.map(|(path, values)| (path, &values[..self.own()])))
    }

    pub(crate) fn all_values(&self) -> Result<impl Iterator<Item = (u64, &[f64])>, Error> {
        let problem = "the run kept none: give it `keep_values(true)`";
        let values = self.kept.values.as_ref().ok_or(Error::Setting { name: "values", problem })?;
        let paths = self.ranges().into_iter().flatten();
        Ok(paths.zip(values.chunks_exact(self.components)).filter(|path| path.1[0].is_finite()))
    }
}
