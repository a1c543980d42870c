//! The mean over each scrambling of the Sobol points. These are independent where the paths are not.

use super::block::Block;
use super::extremes::{NO_RANGE, including, widen};
use super::subtotals::Summary;
use crate::noise::points::SCRAMBLINGS;

/// A step that the points meet in one stratum gives each scrambling one of two counts, so that all may agree. The
/// rarer count may then still have a chance of 3 in 32, which moves the mean by three paths' worth of the step. So the
/// standard error is at least this many steps over the paths. A step is at least two deviations of single paths; it is
/// the whole range if scramblings tie, as only such values make them.
const HIDDEN_STEPS: f64 = 1.5;

type Row = [f64; SCRAMBLINGS];

#[derive(Clone, Debug, PartialEq)]
pub struct Scramblings {
    /// The good paths of each.
    pub counts: Row,
    /// For each column. Empty while there are no paths.
    pub means: Vec<Row>,
    /// The least and the greatest value in each.
    pub extremes: Vec<[f64; 2]>,
}

/// Takes in the `later` means, which have these `shares` of the paths.
fn blend(means: &mut Row, later: &Row, shares: &Row) {
    for r in 0..SCRAMBLINGS {
        means[r] += shares[r] * (later[r] - means[r]);
    }
}

impl Scramblings {
    pub const EMPTY: Self =
        Self { counts: [0.0; SCRAMBLINGS], means: Vec::new(), extremes: Vec::new() };

    /// Counts further paths, and returns their share of all.
    fn count(&mut self, later: &Row) -> Row {
        core::array::from_fn(|r| {
            self.counts[r] += later[r];
            later[r] / self.counts[r].max(1.0)
        })
    }

    /// That of the mean over all the paths, which have this `variance`. It is NaN with fewer than two scramblings.
    pub fn standard_error(&self, column: usize, variance: f64) -> f64 {
        let Some(means) = self.means.get(column) else { return f64::NAN };
        let used = || self.counts.iter().zip(means).filter(|own| *own.0 > 0.0);
        let (count, paths) = (used().count() as f64, self.counts.iter().sum::<f64>());
        let first = used().next().map_or(0.0, |own| *own.1);
        let mean = first + used().map(|(n, own)| n * (own - first)).sum::<f64>() / paths;
        let squares: f64 = used().map(|(n, own)| (n / paths * (own - mean)).powi(2)).sum();
        if count < 2.0 {
            return f64::NAN;
        }
        let [low, high] = self.extremes[column];
        let is_tie = |a: &f64, b: &f64| (a - b).abs() <= 1e-13 * low.abs().max(high.abs());
        let ties = used().enumerate().any(|(k, a)| used().take(k).any(|b| is_tie(a.1, b.1)));
        let step = if ties { high - low } else { 0.0 }.max(2.0 * variance.sqrt());
        (squares * count / (count - 1.0)).sqrt().max(HIDDEN_STEPS * step / paths)
    }
}

impl Summary for Scramblings {
    fn of(&self, block: &Block) -> Self {
        let is_good = |point: usize, r: usize| block.good >> (point * SCRAMBLINGS + r) & 1 == 1;
        let mut own = Self::EMPTY;
        let shares =
            [0, 1].map(|point| own.count(&core::array::from_fn(|r| is_good(point, r).into())));
        let means = block.cleared_columns().map(|column| {
            let (mut means, points) = ([0.0; SCRAMBLINGS], column.as_chunks().0);
            points
                .iter()
                .zip(&shares)
                .for_each(|(values, shares)| blend(&mut means, values, shares));
            (means, including(NO_RANGE, &column, block.good))
        });
        (own.means, own.extremes) = means.unzip();
        own
    }

    fn join(&mut self, later: &Self) {
        let shares = self.count(&later.counts);
        self.means.resize(self.means.len().max(later.means.len()), [0.0; SCRAMBLINGS]);
        self.means.iter_mut().zip(&later.means).for_each(|(own, later)| blend(own, later, &shares));
        self.extremes.resize(self.means.len(), NO_RANGE);
        widen(&mut self.extremes, &later.extremes);
    }
}
