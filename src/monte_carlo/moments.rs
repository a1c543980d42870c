//! Means, variances and covariances, kept as sums around the mean so that nothing cancels.

use super::subtotals::{BLOCK, Block, Summary};
use crate::run::mask::ones;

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

impl Moments {
    /// The moments of no paths.
    pub fn new(quantities: usize, joint: usize) -> Self {
        let (zeros, products) = (vec![0.0; quantities], vec![0.0; pairs(joint).count()]);
        Self { count: 0, means: zeros.clone(), squares: zeros, joint, products }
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
        let mut moments = Self { count: block.good.count_ones().into(), ..self.clone() };
        let Some(first) = ones(block.good).next() else { return moments };
        let mut kept = Vec::with_capacity(self.joint);
        for (i, column) in block.columns.iter().enumerate().take(self.means.len()) {
            let around = |centre: f64| {
                let mut deviations = column.map(|x| x - centre);
                ones(!block.good).for_each(|path| deviations[path] = 0.0);
                deviations
            };
            let shift = dot(&around(column[first]), &[1.0; BLOCK]) / moments.count as f64;
            moments.means[i] = column[first] + shift;
            let deviations = around(moments.means[i]);
            moments.squares[i] = dot(&deviations, &deviations);
            if i < self.joint {
                kept.push(deviations);
            }
        }
        for (product, (i, j)) in moments.products.iter_mut().zip(pairs(self.joint)) {
            *product = dot(&kept[i], &kept[j]);
        }
        moments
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
