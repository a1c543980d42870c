//! Means, variances and covariances, kept as sums around the mean so that nothing cancels.

use super::block::{BLOCK, Block};
use super::subtotals::Summary;
use crate::run::mask::ones;

/// The most components whose covariance is kept. Each summary of it then takes 1 GiB.
pub const MOST_JOINT: usize = 1 << 14;

/// The first two moments of some quantities.
#[derive(Clone, Debug, PartialEq)]
pub struct Moments {
    pub count: u64,
    pub means: Vec<f64>,
    /// Σ (xᵢ − mean)².
    pub squares: Vec<f64>,
    /// How many of the first quantities have their covariances kept.
    pub joint: usize,
    /// Σ (xᵢ − mean)(xⱼ − mean) for j < i < `joint`, by rows.
    pub products: Vec<f64>,
}

fn pairs(joint: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..joint).flat_map(|i| (0..i).map(move |j| (i, j)))
}

/// Σ aᵢbᵢ in a fixed order, with enough separate sums to be vectorised.
fn dot(a: &[f64; BLOCK], b: &[f64; BLOCK]) -> f64 {
    let mut sums = [0.0; 8];
    for (a, b) in a.chunks_exact(8).zip(b.chunks_exact(8)) {
        (0..8).for_each(|l| sums[l] += a[l] * b[l]);
    }
    sums.iter().sum()
}

/// The sum of a `term` over the `good` paths, in the order of [`dot`].
#[inline(always)]
fn sum(good: u64, column: &[f64; BLOCK], term: impl Fn(f64) -> f64) -> f64 {
    let mut sums = [0.0; 8];
    if good.is_power_of_two() {
        return 0.0 + term(column[good.trailing_zeros() as usize]);
    } else if good == u64::MAX {
        for values in column.chunks_exact(8) {
            (0..8).for_each(|l| sums[l] += term(values[l]));
        }
    } else {
        ones(good).for_each(|path| sums[path % 8] += term(column[path]));
    }
    sums.iter().sum()
}

impl Moments {
    /// The moments of no paths.
    pub fn new(quantities: usize, joint: usize) -> Self {
        let lengths = [quantities, quantities, joint * joint.saturating_sub(1) / 2];
        let [means, squares, products] = lengths.map(|len| vec![0.0; len]);
        Self { count: 0, means, squares, joint, products }
    }

    /// Those of the `good` paths of each column that `read` writes, in the shape of `self`.
    pub fn of_columns(&self, good: u64, read: impl Fn(usize, &mut [f64; BLOCK])) -> Self {
        let count = good.count_ones().into();
        let mut moments = Self { count, ..Self::new(self.means.len(), self.joint) };
        let Some(first) = ones(good).next() else { return moments };
        let (mut kept, mut column) = (Vec::with_capacity(self.joint), [0.0; BLOCK]);
        for i in 0..self.means.len() {
            read(i, &mut column);
            let mean = column[first] + sum(good, &column, |x| x - column[first]) / count as f64;
            moments.means[i] = mean;
            moments.squares[i] = sum(good, &column, |x| (x - mean) * (x - mean));
            if i < self.joint {
                let mut deviations = column.map(|x| x - mean);
                ones(!good).for_each(|path| deviations[path] = 0.0);
                kept.push(deviations);
            }
        }
        for (product, (i, j)) in moments.products.iter_mut().zip(pairs(self.joint)) {
            *product = dot(&kept[i], &kept[j]);
        }
        moments
    }

    /// NaN for no paths.
    pub fn mean(&self, i: usize) -> f64 {
        if self.count == 0 { f64::NAN } else { self.means[i] }
    }

    /// Over n − 1, and so NaN for fewer than two paths.
    pub fn covariance(&self, i: usize, j: usize) -> f64 {
        let (i, j) = (i.max(j), i.min(j));
        let sum = if i == j { self.squares[i] } else { self.products[i * (i - 1) / 2 + j] };
        if self.count < 2 { f64::NAN } else { sum / (self.count - 1) as f64 }
    }

    pub fn variance(&self, i: usize) -> f64 {
        self.covariance(i, i)
    }

    pub fn standard_error(&self, i: usize) -> f64 {
        (self.variance(i) / self.count as f64).sqrt()
    }
}

impl Summary for Moments {
    fn of(&self, block: &Block) -> Self {
        self.of_columns(block.good, |i, column| block.read(i, column))
    }

    /// The pairwise update of Chan, Golub and LeVeque.
    fn join(&mut self, later: &Self) {
        if self.count == 0 {
            return self.clone_from(later);
        } else if later.count == 0 {
            return;
        }
        let share = later.count as f64 / (self.count + later.count) as f64;
        let weight = self.count as f64 * share;
        for (at, (i, j)) in pairs(self.joint).enumerate() {
            let gaps = (later.means[i] - self.means[i]) * (later.means[j] - self.means[j]);
            self.products[at] += later.products[at] + weight * gaps;
        }
        for i in 0..self.means.len() {
            let gap = later.means[i] - self.means[i];
            self.squares[i] += later.squares[i] + weight * (gap * gap);
            self.means[i] += share * gap;
        }
        self.count += later.count;
    }
}
